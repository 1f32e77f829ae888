import math
from dataclasses import replace

import mpmath as mp
import numpy as np
import pytest
from scipy import integrate, stats

from srgm_teach import ImperfectDebugging, InputError, load_dataset

FIGURES = ImperfectDebugging(N=200, alpha=1, beta=5, p=0.5, failures=150, tau=10)
SIZES = [(1, 0), (3, 3), (7.5, 7), (200, 0), (200, 150), (200, 200), (100_000, 60_000), (100_000, 100_000)]
CHANCES = [0, 1e-12, 0.3, 1 - 1e-12, 1]


@pytest.fixture(autouse=True)
def many_digits():
    with mp.workdps(50):
        yield


def exact(state):
    return (*map(mp.mpf, (state.N, state.alpha, state.p)), state.failures, mp.mpf(state.beta) + state.tau)


def binomial_terms(state, spread=12):
    """(k, probability), leaving out what lies many standard deviations from the mean."""
    _, _, p, i, _ = exact(state)
    if p in (0, 1):
        return [(int(i * p), mp.mpf(1))]
    reach = spread * mp.sqrt(i * p * (1 - p)) + 200
    first, last = max(0, int(i * p - reach)), min(i, int(i * p + reach))
    terms = [(first, mp.binomial(i, first) * p**first * (1 - p) ** (i - first))]
    for k in range(first, last):
        terms.append((k + 1, terms[-1][1] * (i - k) / (k + 1) * p / (1 - p)))
    return terms


def close(expected):
    return pytest.approx(float(expected), rel=1e-9, abs=1e-300)


@pytest.mark.parametrize(
    ("p", "reliability", "hazard", "mttf"),
    [
        (0, 0.26476608, 13.333333, 0.07537688),
        (0.5, 0.43616266, 8.333333, 0.12126494),
        (1, 0.71732437, 3.333333, 0.30612245),
    ],
)
def test_values_behind_the_papers_figures(p, reliability, hazard, mttf):
    state = replace(FIGURES, p=p)
    assert state.reliability(0.1) == pytest.approx(reliability, abs=5e-9)
    assert state.hazard(0) == pytest.approx(hazard, abs=5e-7)
    assert state.mean_rate() == pytest.approx(hazard, abs=5e-7)
    assert state.mttf() == pytest.approx(mttf, abs=5e-9)


@pytest.mark.parametrize(
    ("parameters", "loglik"),
    [((60, 1, 5, 0.5), 41.3107), ((64, 0.959, 4.719, 0.4), 41.4727), ((60, 1e9, 5e9, 1), 41.9150)],
)
def test_likelihood_of_the_papers_table(parameters, loglik):
    times = np.append(0, load_dataset("kim_kim_lee").times)
    gaps = np.diff(times)
    assert gaps == pytest.approx(5 / (61 - np.arange(1, 41)), abs=1e-8)
    assert gaps.sum() == pytest.approx(5.41065, abs=5e-6)
    densities = [ImperfectDebugging(*parameters, i, times[i]).pdf(gap) for i, gap in enumerate(gaps)]
    assert np.log(densities).sum() == pytest.approx(loglik, abs=5e-5)


@pytest.mark.parametrize("p", CHANCES)
@pytest.mark.parametrize(("faults", "failures"), SIZES)
def test_time_to_failure_agrees_with_mpmath(faults, failures, p):
    times = [0, 1e-300, 1e-12, 1e-6, 1e-3, 0.1, 14.9, 15.1, 1e3, 1e12, 1e100]
    for shape in (0.01, 1.7, 40):
        state = ImperfectDebugging(faults, shape, 5, p, failures, 10)
        N, alpha, chance, i, B = exact(state)
        found = zip(times, state.reliability(times), state.hazard(times), state.pdf(times), strict=True)
        for t, reliability, hazard, pdf in found:
            u = ((B + t) / B) ** alpha
            R = u**-N * (chance * u + (1 - chance)) ** i
            # The textbook's hazard over one denominator: at i = N it would need 4000 digits otherwise.
            h = alpha / (B + t) * ((N - i) * chance * u + N * (1 - chance)) / (chance * u + (1 - chance))
            assert (reliability, hazard, pdf) == (close(R), close(h), close(h * R))


@pytest.mark.parametrize("p", CHANCES)
@pytest.mark.parametrize(("faults", "failures"), SIZES)
def test_rate_density_and_mttf_agree_with_mpmath(faults, failures, p):
    for shape in (0.3, 2.5) if faults < 1000 else (2.5,):
        state = ImperfectDebugging(faults, shape, 5, p, failures, 10)
        N, alpha, _, _, B = exact(state)
        terms = binomial_terms(state)
        gammas = [(w / mp.gamma((N - k) * alpha), (N - k) * alpha) for k, w in terms if k < N]
        mean, spread = state.mean_rate(), state.rate_std()
        rates = [max(mean - 4 * spread, 1e-200), mean + 0.01, mean + 5 * spread + 0.1]
        for rate, density in zip(rates, state.rate_pdf(rates), strict=True):
            z, log_z = B * rate, mp.log(B * rate)
            assert density == close(mp.fsum(w * mp.exp(s * log_z - z) for w, s in gammas) / rate)
        if (faults - failures * (p > 0)) * shape > 1:
            assert state.mttf() == close(B * mp.fsum(w / ((N - k) * alpha - 1) for k, w in terms))
            assert state.mttf_reason() is None
        else:
            assert state.mttf() == math.inf


def test_binomial_weights_keep_their_digits():
    state = ImperfectDebugging(100_000, 1, 1, 0.3, 100_000)
    for k, weight in binomial_terms(state, spread=30)[::500]:
        assert state.removed_pmf(k) == pytest.approx(float(weight), rel=1e-11, abs=0)
    assert state.removed_pmf([-1, 0.5, 100_001]).tolist() == [0, 0, 0]


def test_mttf_is_infinite_even_when_the_culprit_underflows():
    state = ImperfectDebugging(N=100_000, alpha=0.5, beta=5, p=0.5, failures=99_998)
    assert state.removed_pmf(99_998) == 0
    assert state.mttf() == math.inf
    assert "1e-30102" in state.mttf_reason()
    assert "2 faults are left" in state.mttf_reason()
    assert replace(state, failures=99_997).mttf() < 1
    assert replace(state, p=0).mttf() == pytest.approx(5 / 49_999)


def test_a_program_may_never_fail_again():
    state = ImperfectDebugging(N=4, alpha=1.5, beta=5, p=0.8, failures=4, tau=1)
    assert state.never_fails() == pytest.approx(0.8**4)
    assert state.reliability([1e300, math.inf]) == pytest.approx(0.8**4)
    assert integrate.quad(state.rate_pdf, 0, np.inf)[0] == pytest.approx(1 - 0.8**4)
    assert integrate.quad(state.pdf, 0, np.inf)[0] == pytest.approx(1 - 0.8**4)
    assert "never fails" in state.mttf_reason()
    assert replace(state, N=4.5).never_fails() == 0


@pytest.mark.parametrize("p", [0, 0.4, 1])
@pytest.mark.parametrize(("faults", "failures"), [(5, 0), (5, 2), (5, 5)])
def test_the_ends_of_time_and_rate(faults, failures, p):
    state = ImperfectDebugging(faults, 2, 1e-3, p, failures)
    assert state.reliability([0, 1e308, math.inf]) == pytest.approx([1, *[state.never_fails()] * 2])
    assert state.hazard(math.inf) == state.pdf(math.inf) == 0
    assert state.rate_pdf([0, 1e308, math.inf]).tolist() == [0, 0, 0]


@pytest.mark.parametrize(("alpha", "start"), [(0.4, math.inf), (0.5, 15 * 0.6**3), (0.6, 0)])
def test_rate_density_at_zero(alpha, start):
    state = ImperfectDebugging(5, alpha, 5, 0.6, 3, 10)
    assert state.rate_pdf(0) == pytest.approx(start)
    assert state.rate_pdf_approx(0) == pytest.approx(start)


def test_mttf_and_moments_are_the_integrals_they_claim_to_be():
    state = ImperfectDebugging(N=12.5, alpha=0.7, beta=2, p=0.6, failures=8, tau=3)
    assert integrate.quad(state.reliability, 0, np.inf)[0] == pytest.approx(state.mttf())
    moments = [integrate.quad(lambda x, n=n: x**n * state.rate_pdf(x), 0, np.inf)[0] for n in range(3)]
    assert moments == pytest.approx([1, state.mean_rate(), state.mean_rate() ** 2 + state.rate_std() ** 2])


@pytest.mark.parametrize("p", [0, 0.5, 1])
def test_eq_7_as_the_paper_prints_it(p):
    state = ImperfectDebugging(2000, 1.3, 5, p, 20, 10)
    N, alpha, chance, i, B = exact(state)
    for rate in (160, 172, 190):
        z, smallest = B * rate, (N - i) * alpha
        bracket = chance * z**-alpha + (1 - chance) * smallest**-alpha
        printed = z ** (N * alpha) * mp.exp(-z) / rate / mp.gamma(smallest) * bracket**i
        assert state.rate_pdf_approx(rate) == close(printed)
        assert state.rate_pdf_error(rate) == pytest.approx(
            float(printed) / state.rate_pdf(rate) - 1, abs=1e-9
        )
    area = integrate.quad(state.rate_pdf_approx, 130, 220)[0]
    assert state.rate_pdf_approx_area() == pytest.approx(area)


def test_eq_7_needs_far_more_faults_than_failures():
    assert replace(FIGURES, failures=3).rate_pdf_approx_area() == pytest.approx(1, abs=0.01)
    assert FIGURES.rate_pdf_approx_area() > 1e25
    with pytest.raises(InputError, match="N far above i"):
        replace(FIGURES, failures=200).rate_pdf_approx(1)


def test_simulating_the_assumptions_gives_the_formulas():
    state = ImperfectDebugging(N=9, alpha=0.8, beta=2, p=0.6, failures=6, tau=3)
    sample = state.simulate(40_000, seed=1)
    assert stats.kstest(sample.times, lambda t: 1 - state.reliability(t)).pvalue > 0.01
    assert stats.kstest(sample.times, lambda t: 1 - replace(state, p=0.65).reliability(t)).pvalue < 0.01
    assert sample.rates.mean() == pytest.approx(state.mean_rate(), rel=0.01)
    assert sample.rates.std() == pytest.approx(state.rate_std(), rel=0.02)
    assert np.array_equal(sample.times, state.simulate(40_000, seed=1).times)
    never = np.isinf(replace(state, N=6).simulate(40_000, seed=2).times)
    assert never.mean() == pytest.approx(0.6**6, abs=0.004)


def test_shapes_are_kept():
    for method in ("reliability", "hazard", "pdf", "rate_pdf", "rate_pdf_approx", "rate_pdf_error"):
        function = getattr(FIGURES, method)
        assert type(function(8)) is float
        assert function(np.full((2, 3), 8)) == pytest.approx(np.full((2, 3), function(8)))
        assert function([]).shape == (0,)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"failures": 201}, "Raise N or lower i"),
        ({"failures": 1.5}, "whole number"),
        ({"p": 1.1}, "at most 1"),
        ({"alpha": 0}, "greater than 0"),
        ({"beta": math.nan}, "finite number"),
        ({"tau": -1}, "at least 0"),
        ({"N": "200"}, "finite number"),
    ],
)
def test_an_impossible_state_is_refused(change, words):
    with pytest.raises(InputError, match=words):
        replace(FIGURES, **change)


@pytest.mark.parametrize("method", ["reliability", "hazard", "rate_pdf", "rate_pdf_error", "simulate"])
@pytest.mark.parametrize("argument", [-1, math.nan, "soon"])
def test_a_bad_argument_is_refused(method, argument):
    with pytest.raises(InputError):
        getattr(FIGURES, method)(argument)
