import numpy as np
import pytest

import srgm_teach as srgm
from srgm_teach.assessment import mmre, mse, r_squared, squared_correlation

HUNDREDS = srgm.load_dataset("kim_shin").rescaled(0.01)


@pytest.mark.parametrize(
    ("model", "error", "explained"),
    [("goel_okumoto", 5.8430, 0.9272), ("inverse_exponential", 1.6761, 0.9791)],
)
def test_kim_and_shin_recomputed(model, error, explained):
    fit = srgm.fit(model, HUNDREDS)
    assert (mse(fit), r_squared(fit)) == pytest.approx((error, explained), abs=5e-5)


def test_kim_and_shin_as_printed():
    assert mse(srgm.get_model("goel_okumoto")(a=33.4092, b=0.3089), HUNDREDS) == pytest.approx(
        5.8501, abs=5e-5
    )
    curve = srgm.get_model("inverse_exponential")(theta=31.851, beta=2.2616)
    found = [measure(curve, HUNDREDS) for measure in (mse, squared_correlation, r_squared)]
    assert found == pytest.approx([66.0673, 0.9061, 0.1769], abs=5e-5)


def test_park_and_lee_mmre():
    cumulative = srgm.load_dataset("sys1_hourly").cumulative
    cumulative[8] = 92  # As the paper counted the ninth hour.
    data = srgm.FailureCounts(np.diff(cumulative, prepend=0))
    assert mmre(srgm.get_model("gompertz")(a=143.55, b=1.49415, c=0.13276), data) == pytest.approx(
        4.5408, abs=1e-3
    )
    virene = srgm.get_model("gompertz_log")(a=149.132, b=0.27152, c=0.89016)
    assert mmre(virene, data) == pytest.approx(6.6297, abs=5e-3)
    assert mmre(virene.mean_value(data.times - 1), data) == pytest.approx(5.0009, abs=5e-3)


@pytest.mark.parametrize("method", ["mle", "least_squares"])
def test_only_a_likelihood_fit_is_judged_without_its_starting_value(method):
    data = srgm.FailureCounts([9, 8, 14, 17, 15, 11, 8, 4, 3, 1])
    fit = srgm.fit("gompertz", data, method)
    a, b, c = (fit.params[name] for name in "abc")
    expected = a * np.exp(-b * np.exp(-c * data.times)) - a * np.exp(-b) * (method == "mle")
    assert mse(fit) == pytest.approx(np.sum((expected - data.cumulative) ** 2) / 7)


def test_a_model_of_the_gaps_is_judged_on_its_summed_hazard():
    data = srgm.FailureTimes.from_intervals([1, 2, 4])
    curve = srgm.get_model("jelinski_moranda")(N=4, phi=0.25)
    assert mse(curve, data) == pytest.approx(0**2 + 0.5**2 + 1.5**2)


def test_mmre_leaves_out_periods_before_the_first_failure():
    assert mmre([1, 3, 3], srgm.FailureCounts([0, 2, 2])) == pytest.approx((50 + 25) / 2)


@pytest.mark.parametrize(
    ("call", "reason"),
    [
        (lambda: mse([1, 2], srgm.FailureTimes([1, 2]), n_parameters=2), "more points than parameters"),
        (lambda: mse([1, 2], srgm.FailureTimes([1, 2])), "n_parameters"),
        (lambda: r_squared([1, 2], srgm.FailureCounts([3, 0])), "same at every point"),
        (lambda: squared_correlation([2, 2], srgm.FailureCounts([1, 1])), "same at every point"),
        (lambda: mmre([1, 2], srgm.FailureCounts([0, 0])), "no failures"),
        (lambda: mmre([], srgm.FailureTimes([], 1)), "no failures"),
        (lambda: mmre([1], HUNDREDS), "30 numbers"),
        (lambda: mse("goel_okumoto", HUNDREDS), "must be a fit"),
        (lambda: mse(srgm.get_model("goel_okumoto")(a=1, b=1)), "Give the data"),
    ],
)
def test_a_measure_that_does_not_exist_says_why(call, reason):
    with pytest.raises(srgm.InputError, match=reason):
        call()
