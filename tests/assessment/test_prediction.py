import math

import numpy as np
import pytest
from scipy import optimize, stats

import srgm_teach as srgm
from srgm_teach.assessment import holdout, prequential

SYS1 = srgm.load_dataset("sys1")
STEADY = srgm.NHPPModel("steady", srgm.get_model("goel_okumoto").symbols[0] * srgm.t)


def goel_okumoto_estimate(times):
    n, end = len(times), times[-1]
    b = optimize.brentq(
        lambda b: n / b - times.sum() - n * end / math.expm1(b * end), 1e-3 / end, 50 / end, xtol=1e-18
    )
    return n / -math.expm1(-b * end), b


def test_prequential_likelihood_against_separate_refits():
    result, logs, u = prequential("goel_okumoto", SYS1, start=126), [], []
    for seen in range(126, 136):
        a, b = goel_okumoto_estimate(SYS1.times[:seen])
        before, after = a * np.exp(-b * SYS1.times[seen - 1 : seen + 1])
        logs.append(math.log(b * after) - (before - after))
        u.append(1 - math.exp(after - before))
    quiet = after - a * math.exp(-b * SYS1.end)
    assert result.loglik == pytest.approx(sum(logs) - quiet, abs=1e-4)
    assert result.u == pytest.approx(u, rel=1e-5)
    x = -np.log1p(-np.array(u))
    for values, distance, chance in (
        (u, result.u_distance, result.u_p_value),
        (x.cumsum()[:-1] / x.sum(), result.y_distance, result.y_p_value),
    ):
        assert (distance, chance) == pytest.approx(tuple(stats.kstest(values, "uniform")), rel=1e-4)
    assert result.table()["failure"].tolist() == list(range(127, 137))


def test_counts_in_unequal_periods():
    data = srgm.FailureCounts([4, 6, 0, 9], [1, 3, 4, 8])
    means = np.array([4 * 2, 10 / 3, 10])
    result = prequential(STEADY, data, start=1)
    assert result.logs == pytest.approx(stats.poisson.logpmf([6, 0, 9], means))
    assert np.all(stats.poisson.cdf([5, -1, 8], means) < result.u)
    assert np.all(result.u < stats.poisson.cdf([6, 0, 9], means))
    hidden = holdout(STEADY, data, fraction=0.5)
    assert hidden.predicted == pytest.approx([10 / 3, 50 / 3])
    assert hidden.error == pytest.approx(50 / 3 - 9)
    assert hidden.rmse == pytest.approx(math.sqrt(((10 / 3) ** 2 + (50 / 3 - 9) ** 2) / 2))
    assert hidden.loglik == pytest.approx(stats.poisson.logpmf([0, 9], [10 / 3, 40 / 3]).sum())


def test_u_is_uniform_for_small_counts_under_the_right_model():
    data = srgm.FailureCounts(np.random.default_rng(3).poisson(0.7, 2000))
    calls = []
    result = prequential(STEADY, data, refits=4, progress=lambda *call: calls.append(call))
    assert len(result.u) == 1000
    assert min(result.u_p_value, result.y_p_value) > 0.05
    assert calls == [(1, 4), (2, 4), (3, 4), (4, 4)]


def test_the_direction_of_a_bias_is_named_for_both_kinds_of_data():
    assert "optimistic" in str(prequential("goel_okumoto", SYS1, refits=10))
    assert "pessimistic" in str(prequential(STEADY, SYS1, refits=10))
    assert "pessimistic" in str(prequential(STEADY, srgm.load_dataset("chang_che")))


@pytest.mark.parametrize("model", ["goel_okumoto", "geometric", "littlewood_verrall"])
def test_the_held_out_likelihood_is_the_whole_less_the_part_seen(model):
    result = holdout(model, SYS1)
    assert (result.fit.data.total, result.observed[-1], result.times[-1]) == (109, 27, SYS1.end)
    assert result.loglik == pytest.approx(result.fit.curve.loglik(SYS1) - result.fit.loglik)


def test_a_fit_keeps_its_method_and_fixed_values():
    earlier = holdout(srgm.fit("goel_okumoto", SYS1, "least_squares", fixed={"a": 150})).fit
    assert (earlier.method, earlier.params["a"]) == ("least_squares", 150)


def test_a_failure_that_the_model_ruled_out_is_reported():
    data = srgm.FailureTimes.from_intervals([1, 1, 2, 300, 20, 30])
    result = prequential("jelinski_moranda", data, start=4)
    assert result.loglik == -math.inf
    assert "ruled out what happened at failure 5" in str(result)
    assert "boundary fits" in str(result)
    assert holdout("jelinski_moranda", data, fraction=0.3).loglik == -math.inf


def test_failed_refits_are_listed():
    result = prequential("goel_okumoto", srgm.FailureCounts([0, 0, 5, 3, 2, 1]), start=1)
    assert list(result.skipped) == [2, 3]
    assert result.numbers.tolist() == [4, 5, 6]
    assert "cannot be compared" in str(result)


def test_ties_and_failures_at_time_zero():
    result = prequential("goel_okumoto", srgm.FailureTimes([0, 0, 0, 0, 2, 2, 7]))
    assert result.numbers.tolist() == [6, 7]
    assert result.u[0] == 0
    assert math.isfinite(result.loglik)


@pytest.mark.parametrize("assess", [holdout, prequential])
@pytest.mark.parametrize(
    ("model", "data", "reason"),
    [
        ("goel_okumoto", srgm.FailureTimes([], 3), "too few"),
        ("goel_okumoto", srgm.FailureTimes([2], 3), "too few"),
        ("goel_okumoto", srgm.FailureCounts([0, 0, 0, 4]), "no failures"),
        ("geometric", srgm.FailureCounts([3, 2, 1]), "counts do not tell"),
        ("geometric", None, "then the data"),
    ],
)
def test_no_prediction_gives_a_reason(assess, model, data, reason):
    with pytest.raises(srgm.InputError, match=reason):
        assess(model, data)
