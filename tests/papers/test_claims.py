import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from matplotlib.figure import Figure

import srgm_teach as srgm
from srgm_teach import papers, plots
from srgm_teach.papers.claim import CITATIONS, Claim, OtherWay
from srgm_teach.papers.listing import Claims

PAGE = Path(__file__).parents[2] / "docs" / "papers.md"


@pytest.fixture(scope="module")
def everything():
    return papers.claims()


def one(claims, what):
    (found,) = [claim for claim in claims if claim.what == what]
    return found


@pytest.mark.parametrize(
    ("printed", "computed", "verdict"),
    [
        ("0.129", 0.1286, "reproduced"),
        ("0.129", 0.1299, "reproduced"),
        ("0.129", 0.1284, "differs"),
        ("0.129", 0.13, "differs"),
        ("0.1290", 0.1299, "differs"),
        ("-0.44", -0.449, "reproduced"),
        ("-0.44", -0.434, "differs"),
        ("24", 25, "differs"),
        ("24", "none", "differs"),
        ("yes", "yes", "reproduced"),
        ("yes", "no", "differs"),
        ("1.5", None, "not checkable"),
    ],
)
def test_the_printed_digits_set_the_tolerance(printed, computed, verdict):
    assert Claim("chang_che", "here", "x", printed, computed).verdict == verdict


def test_a_cause_is_asserted_only_if_it_gives_the_printed_value():
    claim = Claim("chang_che", "here", "x", "2.00", 3.0)
    assert claim.explanation == "No cause was found."
    for other, verdict, words in [
        (OtherWay("a slip", 2.0), "differs", "is obtained by a slip"),
        (OtherWay("a slip", 2.1), "differs", "does not give"),
        (OtherWay("eye", 2.1, rough=True), "differs", "is close to"),
        (OtherWay("eye", 2.9, rough=True), "differs", "does not give"),
        (OtherWay("rounding", 2.0, rounding=True), "reproduced", "is obtained by rounding"),
        (OtherWay("rounding", 2.1, rounding=True), "differs", "No cause"),
    ]:
        assert replace(claim, other_way=other).verdict == verdict
        assert words in replace(claim, other_way=other).explanation
    assert replace(claim, doubt="Other data.").verdict == "not checkable"


def test_all_of_chang_and_che_is_reproduced():
    assert papers.claims("chang_che").counts() == {"reproduced": 7, "differs": 0, "not checkable": 0}


def test_one_term_explains_kim_and_shins_row_and_ranking():
    found = papers.claims("kim_shin")
    for claim in [
        *found.select("Table 2", "inverse exponential"),
        one(found, "lower MSE"),
        one(found, "higher R²"),
    ]:
        assert (claim.verdict, claim.explained) == ("differs", True)
    verdicts = [claim.verdict for claim in found.select("Table 2", "Goel–Okumoto")]
    assert verdicts == ["reproduced"] * 3 + ["differs"]
    assert "-3.54 at failure 24 and -3.71" in found.select("Figure 1")[0].explanation


def test_every_cell_of_nam_and_kim_is_computed_by_both_equations():
    found = papers.claims("nam_kim")
    cells = [claim for claim in found if claim.where.startswith("Table")]
    assert len(cells) == 60 + 60 + 18
    assert {(claim.verdict, claim.explained) for claim in cells} == {("differs", False)}
    for what, printed, expected in [
        ("t0* at ct0 = 0.25, tw = 250", "55.01", 193.85),
        ("EC at ct0 = 0.25, tw = 250", "495.87", 335.57),
        ("EC at ct0 = 0.20, t0 = 500", "716.90", 302.17),
        ("t0** at ct0 = 0.20", "364.38", 440.741),
        ("EC at ct0 = 0.20", "328.52", 297.5367),
    ]:
        assert (one(found, what).printed, one(found, what).computed) == (
            printed,
            pytest.approx(expected, abs=0.006),
        )
    assert [claim.other_way.value for claim in cells[:2]] == pytest.approx([168.03, 302.99], abs=0.006)
    assert [claim.verdict for claim in found.select("Checks by hand")] == ["differs", "differs"]


def test_kim_kim_and_lee():
    found = papers.claims("kim_kim_lee")
    assert one(found, "test time, τ").explained
    assert one(found, "eq. (10), slope").explained
    assert [claim.verdict for claim in found.select("Section 2")] == ["reproduced"] * 2
    assert one(found, "estimate of N").computed == pytest.approx(60, abs=1e-4)
    assert all(
        score in one(found, "estimate of p").explanation for score in ("41.4727", "41.3107", "41.9150")
    )


def test_without_the_workbook_park_and_lees_rows_name_the_remedy():
    found = papers.claims("park_lee")
    assert (len(found.select("Table 3")), len(found.select("Table 4"))) == (13 * 6, 13 * 4)
    assert not found.select(what="Data 2", verdict="not checkable")
    assert len(found.select(what="Data 1")) == 12
    for claim in found.select(what="Data 7"):
        assert claim.verdict == "not checkable"
        assert "give the path" in claim.explanation


@pytest.mark.parametrize("name", ["Data 3", "Data 7", "Data 8", "Data 10", "Data 14"])
def test_the_workbook_gives_park_and_lees_figures_to_the_last_digit(park_lee_in_full, name):
    found = park_lee_in_full.select(what=name)
    differing = {claim.what.removeprefix(f"{name}, "): claim for claim in found.select(verdict="differs")}
    assert found.counts()["reproduced"] == 8
    assert set(differing) == {"regression, a", "regression, c", "Virene, last m(t)", "Virene, MMRE"}
    assert "meet the last point" in differing.pop("regression, a").explanation
    assert all(claim.explained for claim in differing.values())


def test_the_workbooks_awkward_sets(park_lee_in_full):
    found = park_lee_in_full
    assert all(claim.explained for claim in found.select("Table 4", "Data 5"))
    assert one(found, "Data 1, regression, MMRE").verdict == "reproduced"
    assert "c ≥ 1" in one(found, "Data 1, Virene, a").explanation
    assert [c.what for c in found if "misprint" in c.explanation] == [
        "Data 1, regression, b",
        "Data 5, Virene, c",
    ]
    assert one(found, "Data 6, Virene, a").explanation == "No cause was found."
    assert one(found, "Data 9, Virene, a").verdict == "not checkable"
    assert "19 periods" in one(found, "Data 4, Virene, a").explanation
    (score,) = re.findall(r"\d of the \d", found.select(what="9 sets")[0].explanation)
    assert score in PAGE.read_text(encoding="utf-8")


def test_wrong_arguments_are_refused_with_the_remedy(tmp_path):
    with pytest.raises(srgm.InputError, match="Did you mean 'kim_shin'"):
        papers.claims("kim_sin")
    with pytest.raises(srgm.InputError, match="SFRAT"):
        papers.claims(workbook=tmp_path / "missing.xlsx")
    other = openpyxl.Workbook()
    other.active.title = "DATA1"
    for row in [("T", "FC"), (1, 3), (2, 1)]:
        other.active.append(row)
    other.save(tmp_path / "other.xlsx")
    with pytest.raises(srgm.InputError, match="should hold counts of 27 failures"):
        papers.claims(workbook=tmp_path / "other.xlsx")
    with pytest.raises(srgm.InputError, match="Choose from: Table 4"):
        papers.claims("chang_che").select("Table 9")
    with pytest.raises(srgm.InputError, match="verdict"):
        papers.claims("chang_che").select(verdict="wrong")


def test_every_view_holds_every_claim_in_full(everything):
    records = json.loads(json.dumps(everything.to_json(), allow_nan=False))
    assert [record["verdict"] for record in records] == list(everything.table().verdict)
    assert list(dict.fromkeys(record["paper"] for record in records)) == list(CITATIONS)
    text = " ".join(str(everything).split())
    assert max(map(len, str(everything).splitlines())) <= 120
    for claim in everything:
        assert claim.explanation or claim.verdict == "reproduced"
        assert claim.explanation.replace(" ", "") in text.replace(" ", "")
    assert everything._repr_html_().count("<tr><td") == len(everything)


def test_text_stays_text_in_a_notebook():
    page = Claims([Claim("<p1>", "<p2>", "<p3>", "<p4>", "<p5>", note="<p6>")])._repr_html_()
    assert not re.search(r"<p\d", page)
    assert str(Claims([])) == "No claims."


def test_the_manual_quotes_what_is_computed(everything):
    section = PAGE.read_text(encoding="utf-8").split("## Main findings")[1].split("##")[0]
    rows = [line.split(" | ") for line in section.strip().splitlines()[2:]]
    assert len(rows) >= 10
    for authors, what, printed, computed, _ in rows:
        claim = one(everything, what) if what != "a" else one(papers.claims("chang_che"), what)
        assert CITATIONS[claim.paper].startswith(authors.removeprefix("| "))
        assert (printed, computed) == (claim.printed, claim.shown(claim.computed))


def test_the_surfaces_against_equation_8_written_out():
    gaps = srgm.load_dataset("kim_kim_lee").intervals

    def loglik(N, alpha, beta, p):
        i, B = np.arange(40), beta + np.cumsum(gaps) - gaps
        u = ((B + gaps) / B) ** alpha
        mix = p * u + 1 - p
        return np.log(alpha / (B + gaps) * (N - i * p * u / mix) * u**-N * mix**i).sum()

    six, eight = papers.kim_kim_lee.figure_6(points=9), papers.kim_kim_lee.figures_7_and_8(points=9)
    assert six.loglik == pytest.approx(
        np.array([[loglik(N, 1.5, beta, 0.3) for N in six.N] for beta in six.y])
    )
    expected = [[loglik(N, 3.778 - 0.044 * N, 0.3 * N - 14.5, p) for N in eight.N] for p in eight.y]
    assert eight.loglik == pytest.approx(np.array(expected))


def test_the_plot_marks_the_top_of_the_surface():
    surface = papers.kim_kim_lee.figures_7_and_8(points=41)
    ax = plots.plot_likelihood_surface(surface, Figure().add_subplot())
    assert ax.lines[0].get_xydata()[0] == pytest.approx([64.5, 0.4], abs=0.03)
    relief = plots.plot_likelihood_surface(surface, Figure().add_subplot(projection="3d"), relief=True)
    assert relief.get_zlim()[0] < surface.best["loglik"] < relief.get_zlim()[1]
    with pytest.raises(srgm.InputError, match="3-D"):
        plots.plot_likelihood_surface(surface, Figure().add_subplot(), relief=True)
