"""Real JupyterLab on 127.0.0.1, driven in Chromium. The browser tests and the benchmarks share it.

with start_lab() as lab, lab.open(["1 + 1"]) as notebook:
    notebook.run_all()
    assert notebook.errors() == []
    notebook.screenshot("seen.png")
"""

import itertools
import json
import os
import secrets
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import urlsplit

import nbformat

from srgm_teach.course.lab import SERVER_SETTINGS
from tests.browser.delay import delaying_proxy

LAPTOP = {"width": 1366, "height": 768}
WINDOW = {"viewport": LAPTOP, "accept_downloads": True}
KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}
CHROMIUM_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
OFFLINE_OPTIONS = [
    "--LabApp.news_url=None",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    "--LabApp.extension_manager=readonly",
    "--LanguageServerManager.autodetect=False",
]
_SETTINGS = {
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
    "docmanager-extension/plugin": {"autosave": False},
    # Every cell stays in the page, so that a test can look at outputs below the fold.
    "notebook-extension/tracker": {"windowingMode": "none"},
}
_TIME_LIMIT = 120  # seconds
_NOTEBOOK_NUMBERS = itertools.count(1)
_PANEL = "window.jupyterapp.shell.currentWidget"
# A page can miss the kernel's first "idle", and hears another only after asking it something.
KERNEL_IS_READY = """name => {
    const context = window.jupyterapp?.shell.currentWidget?.sessionContext;
    const kernel = context?.path === name ? context.session?.kernel : null;
    if (kernel?.status === 'idle') return true;
    if (kernel?.connectionStatus === 'connected') kernel.requestKernelInfo();
    return false;
}"""
_CLOSE = f"""async () => {{
    const panel = {_PANEL}, {{sessionContext}} = panel;
    await sessionContext.shutdown();
    panel.dispose();
}}"""


def find_chromium():
    """The path of Chromium or Chrome on PATH, or None."""
    return next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)


class Notebook:
    """One open notebook. ``page`` is its Playwright page, and ``path`` its file."""

    def __init__(self, page, path):
        self.page = page
        self.path = path

    def command(self, name, **arguments):
        """Run a JupyterLab command, such as ``docmanager:save``, to its end."""
        self.page.evaluate(
            "async ([name, args]) => { await window.jupyterapp.commands.execute(name, args); }",
            [name, arguments],
        )

    def run_all(self, timeout=_TIME_LIMIT):
        """Run every cell, and wait until they have finished."""
        self.page.evaluate(
            """seconds => Promise.race([
                window.jupyterapp.commands.execute('notebook:run-all-cells').then(() => null),
                new Promise((_, fail) => setTimeout(() => fail(Error('cells still run')), 1000 * seconds)),
            ])""",
            timeout,
        )
        self.wait_until_idle()

    def wait_until_idle(self):
        """Wait for the kernel, and for each widget to be drawn."""
        self.page.wait_for_function(
            f"""() => {_PANEL}.sessionContext.session?.kernel?.status === 'idle'
                && ![...document.querySelectorAll('.jp-OutputArea-output')]
                    .some(output => output.textContent.startsWith('Loading widget'))"""
        )

    def evaluate(self, code):
        """Run ``code`` in the kernel, outside any cell, and return what it prints."""
        return self.page.evaluate(
            f"""async code => {{
                const kernel = {_PANEL}.sessionContext.session.kernel;
                const future = kernel.requestExecute({{code, store_history: false}});
                let printed = '';
                future.onIOPub = message => {{ printed += message.content.text ?? ''; }};
                const {{content}} = await future.done;
                if (content.status !== 'ok') throw Error(`${{content.ename}}: ${{content.evalue}}`);
                return printed;
            }}""",
            code,
        )

    def errors(self):
        """The text of each traceback, warning, dead widget and failed equation on the page."""
        return self.page.evaluate(
            """() => [...document.querySelectorAll(
                `.jp-OutputArea-output[data-mime-type="application/vnd.jupyter.stderr"],
                 .jp-OutputArea-output[data-mime-type="application/vnd.jupyter.error"],
                 .jupyter-widgets-error-widget, mjx-merror`)].map(node => node.textContent || node.outerHTML)
                .concat([...document.querySelectorAll('.jp-OutputArea-output')].map(node => node.textContent)
                    .filter(text => /^(Error displaying widget|Loading widget)/.test(text)))"""
        )

    def contents(self):
        """The notebook with the outputs that it has now."""
        return nbformat.reads(self.page.evaluate(f"() => {_PANEL}.model.toString()"), as_version=4)

    def saved(self):
        """The notebook as its file has it."""
        return nbformat.read(self.path, as_version=4)

    def wait_until(self, condition):
        """Wait for a function of ours to return something true, and return that."""
        deadline = time.monotonic() + _TIME_LIMIT
        while time.monotonic() < deadline:
            # Jupyter's server writes a file in place, so a reader can meet half of it.
            with suppress(nbformat.reader.NotJSONError):
                if found := condition():
                    return found
            self.page.wait_for_timeout(100)
        raise TimeoutError(f"{condition.__code__} never held.")

    def save(self):
        self.command("docmanager:save")

    def reload(self):
        """Load the page again, as F5 does, without saving. The kernel goes on running."""
        self.page.reload()
        self.page.wait_for_function(KERNEL_IS_READY, arg=self.path.name, polling=250)
        self.page.wait_for_selector("#jupyterlab-splash", state="detached")

    def stop_kernel(self):
        """Shut the kernel down, and leave the notebook open."""
        self.page.evaluate(f"() => {_PANEL}.sessionContext.shutdown()")

    def reopen(self, *, same_kernel):
        """Save, close and open again; unless ``same_kernel``, with the kernel stopped in between."""
        self.command("docmanager:save")
        self.page.evaluate(f"() => {_PANEL}.dispose()" if same_kernel else _CLOSE)
        self.command("docmanager:open", path=self.path.name)
        self.page.wait_for_function(KERNEL_IS_READY, arg=self.path.name, polling=250)
        self.wait_until_idle()

    def accessibility_faults(self, selector=".srgm-explorer"):
        """What axe-core finds in the elements that match ``selector``."""
        from axe_playwright_python.sync_playwright import Axe

        violations = Axe().run(self.page, context=[selector]).response["violations"]
        return [f"{each['id']}: {node['html'][:200]}" for each in violations for node in each["nodes"]]

    def screenshot(self, path):
        """What the window shows."""
        self.page.screenshot(path=str(path))


class Lab:
    """A running server and a browser. ``folder`` is the server's root."""

    def __init__(self, url, token, folder, browser):
        self.url = url
        self.token = token
        self.folder = folder
        self.browser = browser
        self._page = None

    @contextmanager
    def distant(self):
        """The same server behind a proxy, and a function that sets the proxy's round trip in seconds."""
        with delaying_proxy(urlsplit(self.url).port) as (port, set_round_trip):
            far = Lab(f"http://127.0.0.1:{port}/", self.token, self.folder, self.browser)
            try:
                yield far, set_round_trip
            finally:
                far._close_page()

    def _close_page(self):
        if self._page is not None:
            self._page.context.close()

    @contextmanager
    def open(self, source, front_end="lab"):
        """A ``Notebook`` with a fresh, idle kernel, which is shut down afterwards. One is open at a time.

        ``source`` is a list of code cells, or a notebook. JupyterLab takes seconds to load, so the next
        notebook opens in the same page, unless something went wrong in this one. With
        ``front_end="notebook"`` it opens in Notebook 7, in a page of its own.
        """
        if isinstance(source, list):
            cells = [nbformat.v4.new_code_cell(code) for code in source]
            source = nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": KERNEL})
        number = next(_NOTEBOOK_NUMBERS)
        path = self.folder / f"notebook-{number}.ipynb"
        nbformat.write(source, path)
        in_lab = front_end == "lab"
        page, self._page = (self._page, None) if in_lab else (None, self._page)
        route, kept = f"lab/workspaces/w{number}/tree" if in_lab else "notebooks", False
        try:
            if page is None:
                page = self.browser.new_context(**WINDOW).new_page()
                page.context.set_default_timeout(1000 * _TIME_LIMIT)
                # A page with unsaved changes asks before it is reloaded.
                page.on("dialog", lambda dialog: dialog.accept())
                page.goto(f"{self.url}{route}/{path.name}?token={self.token}")
            else:
                Notebook(page, path).command("docmanager:open", path=path.name)
            page.wait_for_function(KERNEL_IS_READY, arg=path.name, polling=250)
            page.wait_for_selector("#jupyterlab-splash", state="detached")
            yield Notebook(page, path)
            if in_lab:
                page.evaluate(_CLOSE)
                self._page, kept = page, True
        finally:
            if page is not None and not kept:
                self._abandon(page.context, path.name)

    def _abandon(self, context, name):
        for page in context.pages:
            page.close()
        headers = {"Authorization": f"token {self.token}"}
        for session in context.request.get(f"{self.url}api/sessions", headers=headers).json():
            if session["path"] == name:
                context.request.delete(f"{self.url}api/sessions/{session['id']}", headers=headers)
        context.close()


def isolated_folders(home):
    """The variables that keep Jupyter in ``home``, which gets the settings that the tests need."""
    for plugin, values in _SETTINGS.items():
        file = home / "settings" / "@jupyterlab" / f"{plugin}.jupyterlab-settings"
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(json.dumps(values))
    # Each page would ask whether JupyterLab needs rebuilding, and the server would run Yarn to find out.
    page_settings = home / "config" / "labconfig" / "page_config.json"
    page_settings.parent.mkdir(parents=True, exist_ok=True)
    page_settings.write_text(json.dumps({"buildCheck": False}))
    folders = {
        "JUPYTER_CONFIG_DIR": "config",
        "JUPYTER_DATA_DIR": "data",
        "JUPYTER_RUNTIME_DIR": "runtime",
        "JUPYTERLAB_SETTINGS_DIR": "settings",
        "JUPYTERLAB_WORKSPACES_DIR": "workspaces",
        "IPYTHONDIR": "ipython",
    }
    return {variable: str(home / folder) for variable, folder in folders.items()}


def _wait_for_url(server, home):
    """The server picks a free port, and records it in its runtime folder."""
    deadline = time.monotonic() + _TIME_LIMIT
    while server.poll() is None and time.monotonic() < deadline:
        time.sleep(0.1)
        for record in (home / "runtime").glob("jpserver-*.json"):
            if record.read_text().endswith("}") and "is running at" in (home / "server.log").read_text():
                return f"http://127.0.0.1:{json.loads(record.read_text())['port']}/"
    raise RuntimeError(f"JupyterLab did not start:\n{(home / 'server.log').read_text()}")


@contextmanager
def start_lab():
    """A ``Lab``: the server, and a browser to drive it."""
    from playwright.sync_api import sync_playwright

    with serve_lab() as (url, token, folder), sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=CHROMIUM_FLAGS)
        try:
            yield Lab(url, token, folder, browser)
        finally:
            browser.close()


@contextmanager
def serve_lab():
    """The address, token and temporary folder of a server that touches none of the user's settings."""
    if find_chromium() is None:
        raise RuntimeError("There is no chromium on PATH. Install Chromium or Chrome.")
    token = secrets.token_hex(16)
    with tempfile.TemporaryDirectory(prefix="srgm-lab-") as temporary:
        home = Path(temporary)
        (home / "work").mkdir()
        command = [
            *(sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root", "--expose-app-in-browser"),
            *("--ip=127.0.0.1", "--port=0", f"--ServerApp.root_dir={home / 'work'}"),
            *(f"--{name}={value}" for name, value in SERVER_SETTINGS.items()),
            "--JupyterNotebookApp.expose_app_in_browser=True",
            *OFFLINE_OPTIONS,
        ]
        inherited = {name: value for name, value in os.environ.items() if name != "SRGM_TEACH_STILLS"}
        environment = inherited | isolated_folders(home) | {"JUPYTER_TOKEN": token}
        with (home / "server.log").open("w") as log:
            server = subprocess.Popen(command, env=environment, stdout=log, stderr=log, cwd=home / "work")
        try:
            yield _wait_for_url(server, home), token, home / "work"
        finally:
            server.terminate()
            try:
                with suppress(subprocess.TimeoutExpired):
                    server.wait(10)
            finally:
                server.kill()
                server.wait()
