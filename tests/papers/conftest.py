from pathlib import Path

import pytest

from srgm_teach import papers


@pytest.fixture(scope="session")
def workbook():
    path = Path(__file__).parents[3] / "shared" / "failure-data" / "example_failure_data_sets.xlsx"
    if not path.exists():
        pytest.skip("SFRAT's example workbook is not beside the repository; it may not be bundled.")
    return path


@pytest.fixture(scope="session")
def park_lee_in_full(workbook):
    return papers.claims("park_lee", workbook)
