"""No point of a dense grid may be cheaper than the optimum. The grid's costs are written out afresh here."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import ndtr

import srgm_teach as srgm


def spread(low, high):
    return st.floats(0, 1).map(lambda share: low * (high / low) ** share)


def price(low, high):
    return st.one_of(*[spread(low, high)] * 3, spread(low, high).map(lambda x: x * (x > 3 * low)))


def changing(t, a, b1, b2, tau):
    left = a * np.exp(-b1 * np.minimum(t, tau) - b2 * np.maximum(t - tau, 0))
    return a - left, left * np.where(t <= tau, b1, b2)


def bell(t, a, mu, sigma):
    z, scale = (t - mu) / sigma, a / ndtr(mu / sigma)
    return scale * (ndtr(z) - ndtr(-mu / sigma)), scale * np.exp(-z * z / 2) / sigma / np.sqrt(2 * np.pi)


SIZE, RATE = spread(20, 500), spread(0.003, 0.1)
# For each model: m and λ, and its parameters.
CURVES = {
    "goel_okumoto": (
        lambda t, a, b: (a - a * np.exp(-b * t), a * b * np.exp(-b * t)),
        {"a": SIZE, "b": RATE},
    ),
    "delayed_s": (
        lambda t, a, b: (a - a * (1 + b * t) * np.exp(-b * t), a * b * b * t * np.exp(-b * t)),
        {"a": SIZE, "b": RATE},
    ),
    "truncated_normal": (bell, {"a": SIZE, "mu": spread(30, 300), "sigma": spread(15, 100)}),
    "power_law": (
        lambda t, a, b: (a * t**b, a * b * t ** (b - 1)),
        {"a": spread(0.1, 5), "b": spread(0.3, 1.5)},
    ),
    "change_point": (changing, {"a": SIZE, "b1": RATE, "b2": RATE, "tau": spread(10, 300)}),
}
SETTINGS = st.fixed_dictionaries(
    {
        "c0": price(0.1, 10),
        "cw": price(0.3, 30),
        "cL": price(1, 100),
        "ct0": price(0.01, 10),
        "ctw": price(0.01, 10),
        "cp": st.just(2),
        "life": spread(50, 3000),
        "patches": st.sampled_from([1, 2, 3, 7, 20]),
        "equation": st.sampled_from(["2.11", "2.11", "2.10"]),
    }
)


def cost(plan, t0, tw):
    def at(t):
        return CURVES[plan.curve.model.name][0](t, **plan.curve.params)

    if plan.equation == "2.11":
        during = tw / plan.patches * sum(at(t0 + k * tw / plan.patches)[1] for k in range(plan.patches))
        after = at(t0 + tw)[1] * (plan.life - tw)
    else:
        during, after = at(t0 + tw)[0] - at(t0)[0], at(t0 + plan.life)[0] - at(t0 + tw)[0]
    fixes = plan.c0 * at(t0)[0] + plan.cw * during + plan.cL * after
    return fixes + plan.cp * plan.patches + plan.ct0 * t0 + plan.ctw * tw


def assert_beats(best, plan, releases, warranties):
    assert best.cost <= cost(plan, releases[:, None], warranties).min() * (1 + 1e-9)
    assert best.candidates[0].passes_hessian_test is not False
    if 0 < best.release < 1e9:
        assert best.cost == pytest.approx(cost(plan, best.release, best.warranty), rel=1e-8)


@pytest.mark.parametrize("name", CURVES)
@settings(max_examples=30, derandomize=True, deadline=None, database=None)
@given(data=st.data(), costs=SETTINGS, earliest=st.sampled_from([0, 40]), share=st.floats(0, 1))
def test_no_grid_point_is_cheaper(name, data, costs, earliest, share):
    curve = srgm.get_model(name)(**data.draw(st.fixed_dictionaries(CURVES[name][1])))
    plan = srgm.WarrantyPlan(curve, **costs)
    releases = earliest + np.union1d(np.linspace(1e-9, 800, 160), np.geomspace(0.01, 1e5, 60))
    warranties = plan.life * np.union1d(np.linspace(0, 1, 130), np.geomspace(1e-3, 1, 40))
    assert_beats(plan.optimize(earliest=earliest), plan, releases, warranties)

    release, warranty = 1 + 400 * share, plan.life * share
    fine = np.linspace(1e-9, 1, 5000)
    assert_beats(plan.optimize(release=release), plan, np.array([release]), plan.life * fine)
    assert_beats(plan.optimize(warranty=warranty, earliest=earliest), plan, earliest + 2000 * fine, warranty)


@pytest.mark.parametrize("patches", [5, 100])
def test_the_optimum_can_sit_on_a_change_point(patches):
    curve = srgm.get_model("change_point")(a=100, b1=0.02, b2=0.0005, tau=150)
    plan = srgm.WarrantyPlan(curve, c0=1, cw=3, cL=20, ct0=1.5, ctw=0.3, cp=0, life=1000, patches=patches)
    best = plan.optimize()
    assert best.kind == "on a change point"
    assert best.release + best.warranty == pytest.approx(150)
    assert_beats(best, plan, np.linspace(0, 200, 201), np.linspace(0.001, 200.001, 201))
