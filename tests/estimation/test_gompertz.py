import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import srgm_teach as srgm
from srgm_teach import FailureCounts
from srgm_teach.estimation import gompertz_regression, virene

HOURLY = srgm.load_dataset("sys1_hourly")


def exact_counts(times):
    """So many failures that rounding them to whole numbers is lost."""
    return FailureCounts(np.diff(np.round(1e11 * np.exp(-3 * np.exp(-0.2 * times))), prepend=0), times)


@pytest.mark.parametrize("rule", ["correlation", "last_point", 1e11])
def test_regression_recovers_an_exact_curve_in_unequal_periods(rule):
    found = gompertz_regression(exact_counts(np.array([0.5, 2, 3, 7, 8, 12.5])), rule)
    assert found.params == pytest.approx({"a": 1e11, "b": 3, "c": 0.2}, rel=1e-5)
    assert found.correlation == pytest.approx(-1)


def test_virene_recovers_an_exact_curve_on_a_clock_with_a_long_first_period():
    data = exact_counts(4 + 0.5 * np.arange(11))
    found = virene(data)
    assert found.params == pytest.approx({"a": 1e11, "b": np.exp(-3), "c": np.exp(-0.2)}, rel=1e-6)
    assert found.notes == ("Three groups of 3 leave the last 2 periods unused.",)
    late = virene(data, one_step_late=True)
    assert late.fitted[:-1] == pytest.approx(found.fitted[1:])


@pytest.mark.parametrize(
    "method", [gompertz_regression, lambda d: gompertz_regression(d, "last_point"), virene]
)
def test_neither_the_unit_of_time_nor_leading_zeros_change_the_curve(method):
    plain = method(HOURLY)
    assert method(HOURLY.rescaled(3600)).fitted == pytest.approx(plain.fitted, rel=1e-6)
    padded = method(FailureCounts([0, 0, *HOURLY.counts]))
    assert padded.fitted[2:] == pytest.approx(plain.fitted, rel=1e-6)
    assert "2 periods before the first failure" in repr(padded)
    assert "2 periods before the first failure" in padded._repr_markdown_()


def test_failure_times_give_one_point_each():
    data = srgm.load_dataset("sys1")
    found = gompertz_regression(data, 150)
    slope, intercept = np.polyfit(data.times, np.log(-np.log(np.arange(1, 137) / 150)), 1)
    assert found.params == pytest.approx({"a": 150, "b": np.exp(intercept), "c": -slope})
    assert "quiet time" in found.notes[0]


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(st.integers(1, 60), min_size=3, max_size=10), st.integers(0, 3))
def test_the_rules_for_a_against_a_dense_grid(counts, quiet):
    data = FailureCounts(counts + [0] * quiet)
    headrooms = np.geomspace(1e-11, 590, 3000)
    heights = np.log(headrooms[:, None] + np.log(data.total / data.cumulative))
    heights -= heights.mean(axis=1, keepdims=True)
    t = data.times - data.times.mean()
    strengths = -heights @ t / np.linalg.norm(heights, axis=1) / np.linalg.norm(t)
    try:
        assert -gompertz_regression(data).correlation >= strengths.max() - 1e-8
    except srgm.InputError as error:
        assert "has no maximum" in str(error)
        assert strengths.argmax() in (0, len(headrooms) - 1)
    try:
        assert gompertz_regression(data, "last_point").fitted[-1] == pytest.approx(data.total, rel=1e-7)
    except srgm.InputError as error:
        assert "meet the last point" in str(error)
        assert len(set(np.sign(heights[:, -1] - t[-1] * (heights @ t) / (t @ t)))) == 1


WORSENING = FailureCounts([1, 1, 3, 10, 50, 400])


@pytest.mark.parametrize(
    ("attempt", "reason"),
    [
        (lambda: gompertz_regression(WORSENING), "no maximum at a finite a"),
        (lambda: gompertz_regression(WORSENING, "last_point"), "always passes below"),
        (lambda: gompertz_regression(HOURLY, 136), "greater than 136"),
        (lambda: gompertz_regression(HOURLY, "last point"), "Did you mean 'last_point'"),
        (lambda: gompertz_regression(FailureCounts([0, 4, 1, 0])), "needs 3 different.*have 2"),
        (lambda: gompertz_regression(srgm.FailureTimes([2, 2, 2]), 9), "needs 2 different.*have 1"),
        (lambda: gompertz_regression(FailureCounts([0, 0, 0])), "no failures"),
        (
            lambda: gompertz_regression(FailureCounts([9, 5, 2], 1e6 + np.arange(3))),
            "nearer the first failure",
        ),
        (lambda: virene(FailureCounts([9, 5, 2], 1e6 + np.arange(3))), "nearer the first failure"),
        (lambda: virene(WORSENING), "c ≥ 1"),
        (lambda: virene(FailureCounts([1, 1, 2])), "c ≥ 1"),
        (lambda: virene(FailureCounts([5, 3, 0])), "no c above 0"),
        (lambda: virene(FailureCounts([0, 5, 3])), "needs 3 periods.*have 2"),
        (lambda: virene(FailureCounts([9, 5, 2], [1, 2, 4])), "from 1 to 2 long"),
        (lambda: virene(srgm.load_dataset("ntds")), "grouped"),
        (lambda: virene([9, 5, 2]), "must be FailureTimes or FailureCounts"),
    ],
)
def test_no_answer_comes_with_its_reason(attempt, reason):
    with pytest.raises(srgm.InputError, match=reason):
        attempt()


def test_a_ceiling_below_the_data_is_pointed_out():
    assert "below the 46 failures" in repr(virene(FailureCounts([10, 5, 1, 30])))
