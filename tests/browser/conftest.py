import os

import pytest

from tests.browser.harness import find_chromium, start_lab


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
