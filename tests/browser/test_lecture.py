"""Decks and handouts in Chromium, opened from a file with the network off."""

import re

import pytest

from srgm_teach.course.lecture.handout import handout
from srgm_teach.course.lecture.pages import scripts
from srgm_teach.course.lecture.slides import deck
from srgm_teach.resources import bundled_folder

pytestmark = pytest.mark.browser

LESSONS = sorted(bundled_folder("notebooks").glob("[0-9]*.ipynb"))
PROJECTOR = {"width": 1280, "height": 720}
SMALLEST_LEGIBLE_TEXT = 22
A4_TEXT_WIDTH = 658  # 174 mm, in pixels

FAULTS_OF_MATHEMATICS = r"""() => {
    const faults = [...document.querySelectorAll('[data-mjx-error], [data-mml-node="mtext"][fill="red"]')];
    const walker = document.createTreeWalker(document.querySelector("main"), NodeFilter.SHOW_TEXT);
    while (walker.nextNode()) {
        const node = walker.currentNode;
        const isCode = node.parentElement.closest("pre, code, style, mjx-container");
        if (!isCode && /\$|\\[a-zA-Z]/.test(node.textContent)) faults.push(node);
    }
    return faults.map((node) => node.outerHTML ?? node.textContent);
}"""
MEASURE_SLIDES = """() => Reveal.getSlides().map((slide, number) => {
    Reveal.slide(number, 0, 99);
    const sheet = slide.querySelector(".sheet");
    const parts = [...sheet.querySelectorAll(".part, .part table, mjx-container > svg")];
    const boxes = parts.map((part) => part.getBoundingClientRect());
    return {
        title: sheet.firstElementChild.textContent,
        size: parseFloat(getComputedStyle(sheet).fontSize),
        inside: boxes.every((box) => box.left >= 0 && box.right <= 1280 && box.bottom <= 720),
    };
})"""


@pytest.fixture(scope="module")
def scripts_url(tmp_path_factory):
    """One copy of the scripts, as on the website. The test of the keys opens a deck that holds its own."""
    folder = tmp_path_factory.mktemp("scripts")
    for name, content in scripts().items():
        (folder / name).write_bytes(content)
    return folder.as_uri()


@pytest.fixture(scope="module")
def page(lab):
    """One window for all the decks, since Chromium takes as long to open a window as to show a deck."""
    context = lab.browser.new_context(viewport=PROJECTOR, offline=True)
    context.set_default_timeout(120_000)
    yield context.new_page()
    context.close()


@pytest.fixture
def opened(page, tmp_path):
    """Open a page, and at the end require that it asked for nothing else and raised no error."""
    path, faults = tmp_path / "page.html", []
    listeners = {
        "pageerror": lambda error: faults.append(str(error)),
        "requestfailed": lambda request: faults.append(request.url),
    }
    for event, listener in listeners.items():
        page.on(event, listener)
    page.emulate_media(media="null")
    page.set_viewport_size(PROJECTOR)

    def open_page(html):
        path.write_text(html, encoding="utf-8")
        page.goto(path.as_uri())
        page.evaluate("MathJax.startup.promise.then(() => null)")
        return page

    yield open_page
    for popup in page.context.pages[1:]:
        popup.close()
    page.goto("about:blank")
    for event, listener in listeners.items():
        page.remove_listener(event, listener)
    assert not faults


@pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
def test_every_slide_fits_and_is_legible(opened, scripts_url, path):
    # The notes hold most of the mathematics. They are the lesson's prose, which is read in JupyterLab.
    page = opened(re.sub(r'(?s)<aside class="notes">.*?</aside>', "", deck(path, scripts_url)))
    page.wait_for_function("Reveal.isReady()")
    assert not page.evaluate(FAULTS_OF_MATHEMATICS)
    slides = page.evaluate(MEASURE_SLIDES)
    assert len(slides) >= 15
    assert [slide for slide in slides if slide["size"] < SMALLEST_LEGIBLE_TEXT or not slide["inside"]] == []


def test_the_keys_step_through_a_slide_and_open_the_notes(opened):
    (path,) = bundled_folder("notebooks").glob("07_*")
    page = opened(deck(path))
    page.wait_for_function("Reveal.isReady()")
    assert not page.evaluate(FAULTS_OF_MATHEMATICS)
    page.evaluate("Reveal.slide(2)")
    question = page.locator(".present .part", has_text="What can we promise now?")
    assert not question.is_visible()
    page.keyboard.press("Space")
    page.keyboard.press("Space")
    question.wait_for()
    with page.expect_popup() as speaker:
        page.keyboard.press("s")
    speaker.value.get_by_text("Make a guess.").wait_for()


@pytest.mark.parametrize("number", ["07", "09", "10"])
def test_a_handout_fits_the_width_of_the_paper(opened, scripts_url, number):
    """These three have the longest equations and the widest tables."""
    (path,) = bundled_folder("notebooks").glob(f"{number}_*")
    page = opened(handout(path, scripts_url))
    page.emulate_media(media="print")
    page.set_viewport_size({"width": A4_TEXT_WIDTH, "height": 900})
    assert not page.evaluate(FAULTS_OF_MATHEMATICS)
    assert page.evaluate("document.documentElement.scrollWidth") <= A4_TEXT_WIDTH
