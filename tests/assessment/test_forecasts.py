import math

import numpy as np
import pytest
from scipy import integrate, stats

import srgm_teach as srgm
from srgm_teach.assessment import forecast

SEEN = srgm.FailureTimes([1, 3, 4, 8], end=10)


def after_seen(model, **values):
    return forecast(srgm.get_model(model)(**values), SEEN)


def test_goel_okumoto_against_its_closed_forms():
    ahead, left = after_seen("goel_okumoto", a=6, b=0.1), 6 / math.e
    assert ahead.remaining_faults == pytest.approx(left)
    assert ahead.no_fault_left == pytest.approx(math.exp(-left))
    assert ahead.mtbf == pytest.approx(10 / left)
    assert ahead.expected_failures([0, 5]) == pytest.approx([0, left * (1 - math.exp(-0.5))])
    assert ahead.failures_interval(20) == stats.poisson.interval(0.9, left * (1 - math.exp(-2)))
    for chance in (1e-4, 0.5, 0.88):
        assert ahead.next_failure(chance) == pytest.approx(-10 * math.log1p(math.log1p(-chance) / left))
    assert ahead.next_failure(0.9) == ahead.mean_time_to_failure == math.inf
    assert "infinite, as there may be no next failure" in str(ahead)


def test_the_next_period_is_as_long_as_the_last():
    fit = srgm.fit("goel_okumoto", srgm.FailureCounts([30, 20, 22], [1, 2, 5]))
    assert forecast(fit).expected_failures() == pytest.approx(np.diff(fit.curve.mean_value([5, 8]))[0])


@pytest.mark.parametrize("theta", [0.05, 0.95, 1.0, 3.0])
def test_musa_okumoto_has_a_mean_wait_only_below_theta_one(theta):
    ahead = after_seen("musa_okumoto", lambda0=2, theta=theta)
    expected = (1 + 20 * theta) / 2 / (1 - theta) if theta < 1 else math.inf
    assert ahead.mean_time_to_failure == pytest.approx(expected, rel=1e-6)
    assert (ahead.remaining_faults, ahead.no_fault_left) == (math.inf, 0)


def test_jelinski_moranda_against_its_closed_forms():
    ahead = after_seen("jelinski_moranda", N=14, phi=0.05)
    assert (ahead.remaining_faults, ahead.no_fault_left) == (pytest.approx(10), 0)
    assert [ahead.mtbf, ahead.mean_time_to_failure, 1 / ahead.failure_rate] == pytest.approx([2, 2, 2])
    assert ahead.next_failure() == pytest.approx(2 * math.log(2))
    found = 1 - np.exp(-0.05 * np.array([20, 2, 1000]))
    assert ahead.expected_failures([20, 2, 1000]) == pytest.approx(10 * found, abs=0.15)
    assert ahead.failures_interval(20) == stats.binom.interval(0.9, 10, found[0])
    effort = ahead.until_rate(0.16)
    assert effort.failures == 7
    assert effort.time == pytest.approx(sum(20 / left for left in range(4, 11)), rel=0.04)
    assert ahead.until_reliability(math.exp(-0.16 * 3), mission=3) == effort
    assert ahead.until_rate(1e-9).failures == 10
    assert ahead.until_rate(1).message == "The target is met already."


def test_littlewood_against_faults_that_fail_independently():
    ahead = after_seen("littlewood", N=24, alpha=0.5, beta=5)
    assert ahead.expected_failures(45) == pytest.approx(20 * (1 - (15 / 60) ** 0.5), rel=0.02)
    assert ahead.mean_time_to_failure == pytest.approx(15 / (20 * 0.5 - 1))


def test_quiet_time_alone_can_meet_a_target():
    # The hazard 0.1 / (15 + s) halves at s = 15, and the one fault stays hidden that long 93 % of the time.
    effort = after_seen("littlewood", N=5, alpha=0.1, beta=5).until_rate(0.1 / 30)
    assert effort.time_quantiles[1:] == pytest.approx([15, 15], rel=1e-5)
    assert effort.failures == pytest.approx(1 - 0.5**0.1, abs=0.025)


def test_schick_wolverton_counts_the_quiet_time():
    ahead = after_seen("schick_wolverton", N=5, phi=0.1)

    def lasts(s):
        return math.exp(-0.05 * ((2 + s) ** 2 - 4))

    assert ahead.reliability(2) == pytest.approx(lasts(2))
    assert ahead.expected_failures(2) == pytest.approx(1 - lasts(2), abs=0.025)
    assert ahead.mean_time_to_failure == pytest.approx(integrate.quad(lasts, 0, 50)[0])
    with pytest.raises(srgm.InputError, match="until_reliability"):
        ahead.until_rate(0.1)


def test_imperfect_repairs_leave_faults_behind():
    ahead = after_seen("littlewood_imperfect", N=4, alpha=1, beta=5, p=0.5)
    assert ahead.remaining_faults == pytest.approx(2)
    effort = after_seen("littlewood_imperfect", N=6, alpha=5, beta=5, p=0.5).until_rate(1e-3)
    assert effort.time == math.inf
    assert "within 2 more failures" in effort.message


def test_when_every_fault_has_been_found():
    ahead = forecast(srgm.fit("jelinski_moranda", srgm.FailureTimes([1, 2, 3.5, 5, 8], 400)))
    assert (ahead.remaining_faults, ahead.no_fault_left, ahead.expected_failures()) == (0, 1, 0)
    assert ahead.next_failure() == ahead.mtbf == math.inf
    assert ahead.until_rate(1e-9).time == 0


@pytest.mark.parametrize("model", ["goel_okumoto", "jelinski_moranda"])
def test_worsening_data_give_the_limit_and_say_so(model):
    ahead = forecast(srgm.fit(model, srgm.FailureTimes(np.sqrt(np.arange(1, 17)))))
    assert [ahead.mtbf, ahead.mean_time_to_failure] == pytest.approx([0.25, 0.25])
    assert ahead.remaining_faults == math.inf
    assert "no maximum" in str(ahead)


def test_simulated_answers_follow_the_seed():
    fit = srgm.fit("geometric", srgm.load_dataset("ntds"))
    first, again, other = (forecast(fit, seed=seed).expected_failures() for seed in (1, 1, 2))
    assert first == again != other


def test_bad_questions():
    with pytest.raises(srgm.InputError, match="no failures"):
        forecast(srgm.fit("goel_okumoto", srgm.FailureTimes([], 5)))
    with pytest.raises(srgm.InputError, match="fewer faults"):
        after_seen("jelinski_moranda", N=3, phi=1)
    with pytest.raises(srgm.InputError, match="within"):
        after_seen("goel_okumoto", a=6, b=0.1).expected_failures(-1)
