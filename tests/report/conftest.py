import pytest

import srgm_teach as srgm

COSTS = {"c0": 1, "cw": 3, "cL": 20, "ct0": 8, "ctw": 0.5, "cp": 2, "life": 100, "patches": 10}


@pytest.fixture(scope="package")
def costs():
    return dict(COSTS)


@pytest.fixture(scope="package")
def analysis():
    """Chang and Che's counts, under names that would do harm if they did not stay text."""
    data = srgm.FailureCounts(
        srgm.load_dataset("chang_che").counts,
        name="=cmd|' /C calc'!A0 <script>alert(1)</script> 결함",
        unit="$\\oops{$ <b>주</b>",
        notes=('Ignored column <img src="x" onerror="alert(2)">.',),
    )
    models = ["goel_okumoto", "delayed_s", "weibull", "jelinski_moranda"]
    goals = {"fraction": 0.95, "intensity": 2, "reliability": 0.8, "mission": 0.1}
    return srgm.report.analyse(data, models, costs=COSTS, refits=20, **goals)
