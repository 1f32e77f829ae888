import os

import pytest

from tests.browser.harness import find_chromium, start_lab


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config, items):
    """A lesson's run in JupyterLab checks all that its run in a bare kernel does, so only one is needed."""

    def runs(folder, name):
        found = (item for item in items if item.path.parent.name == folder and item.name.startswith(name))
        return {item.callspec.id: item for item in found}

    in_browser = runs("browser", "test_runs_in_jupyterlab_") if find_chromium() else {}
    twice = [
        item for lesson, item in runs("course", "test_runs_cleanly_with_").items() if lesson in in_browser
    ]
    config.hook.pytest_deselected(items=twice)
    items[:] = [item for item in items if item not in twice]


@pytest.fixture(scope="session")
def lab():
    """One JupyterLab and one Chromium for all the browser tests."""
    if find_chromium() is None:
        reason = "The browser tests need chromium on PATH."
        if os.environ.get("CI"):
            pytest.fail(f"{reason} They may not be skipped in CI.")
        pytest.skip(reason)
    with start_lab() as running:
        yield running
