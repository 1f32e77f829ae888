import math

import numpy as np
import pytest

import srgm_teach as srgm
from srgm_teach.decisions import decision_intervals
from srgm_teach.estimation import bootstrap

COSTS = dict(c0=1, cw=3, cL=20, ct0=4, ctw=2, cp=2, life=100, patches=5)


def test_each_interval_is_that_of_the_closed_form():
    fit = srgm.fit("goel_okumoto", srgm.load_dataset("chang_che"))
    result, plan = bootstrap(fit, 40, progress=False), srgm.WarrantyPlan(fit.curve, **COSTS)
    found = decision_intervals(
        result, mission=0.1, fraction=0.95, intensity=1, reliability=0.9, plan=plan, level=0.8
    )
    closed_forms = {
        "remaining": lambda a, b: a * math.exp(-18 * b),
        "reliability": lambda a, b: math.exp(-a * (math.exp(-18 * b) - math.exp(-18.1 * b))),
        "time_to_fraction": lambda a, b: math.log(20) / b,
        "time_to_intensity": lambda a, b: math.log(a * b) / b,
        "time_to_reliability": lambda a, b: math.log(a * math.expm1(-0.1 * b) / math.log(0.9)) / b,
    }
    for name, formula in closed_forms.items():
        expected = result.interval(lambda curve, formula=formula: formula(**curve.params), 0.8)
        np.testing.assert_allclose(
            [*found[name], found[name].estimate], [*expected, expected.estimate], rtol=1e-8
        )
    assert found["release"].low < plan.optimize().release == found["release"].estimate < found["release"].high
    assert "80% interval" in found._repr_html_()


@pytest.mark.parametrize("name", ["goel_okumoto", "jelinski_moranda"])
def test_weak_growth_leaves_the_remaining_faults_unbounded(name):
    result = bootstrap(srgm.fit(name, srgm.load_dataset("ntds").until(150)), 40, progress=False)
    found = decision_intervals(result, mission=5)
    assert found["remaining"].high == math.inf and "unbounded" in found._repr_html_()
    assert 0 < found["reliability"].low < found["reliability"].high <= 1
    with pytest.raises(ValueError, match="Give mission"):
        decision_intervals(result, reliability=0.9)
