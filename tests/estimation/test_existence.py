import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import srgm_teach as srgm
from srgm_teach import FailureCounts, FailureTimes
from srgm_teach.estimation import goel_okumoto_exists, jelinski_moranda_exists

quick = settings(max_examples=80, derandomize=True, deadline=None)
failure_times = st.builds(
    lambda gaps, quiet: FailureTimes(np.cumsum([1, *gaps]), 1 + sum(gaps) + quiet),
    st.lists(st.integers(0, 30), min_size=1, max_size=10),
    st.just(0) | st.integers(1, 80),
)
failure_counts = st.lists(st.tuples(st.integers(0, 12), st.integers(1, 9)), min_size=2, max_size=7).map(
    lambda rows: FailureCounts([count for count, _ in rows], np.cumsum([length for _, length in rows]))
)


def clear_of_the_thresholds(verdict):
    """Nearer than this, the maximum is too slight for a numerical search to be the judge."""
    return all(
        not 0 < abs(verdict.mean_time - edge) < 2e-3 * verdict.upper
        for edge in (verdict.lower, verdict.upper)
    )


@quick
@given(failure_times | failure_counts)
def test_goel_okumoto_against_a_dense_profile_and_the_fit(data):
    assume(data.total)
    verdict = goel_okumoto_exists(data)
    assume(clear_of_the_thresholds(verdict))
    b = np.geomspace(1e-4, 3000, 4000)[:, None] / data.end
    if data.kind == "times":
        each = np.log(b) - b * data.times
    else:
        each = data.counts * (np.log(-np.expm1(-b * data.intervals)) - b * data.starts)
    profile = each.sum(axis=1) - data.total * np.log(-np.expm1(-b[:, 0] * data.end))
    assert verdict.exists == (profile.max() > max(profile[0], profile[-1]) + 1e-9)
    assert verdict.exists == (verdict.lower < verdict.mean_time < verdict.upper)
    assert verdict.exists == (srgm.fit("goel_okumoto", data).status == "converged")


@quick
@given(failure_times)
def test_jelinski_moranda_against_a_dense_profile_and_the_fit(data):
    verdict, n = jelinski_moranda_exists(data), data.total
    assume(clear_of_the_thresholds(verdict))
    N = n + np.append(0, np.geomspace(1e-5, 1e5, 4000))
    left = N[:, None] - np.arange(n)
    exposure = left @ data.intervals + (N - n) * (data.end - data.times[-1])
    top = (np.log(left).sum(axis=1) - n * np.log(exposure)).argmax()
    assert (verdict.exists, verdict.interior) == (top < len(N) - 1, 0 < top < len(N) - 1)
    best = srgm.fit("jelinski_moranda", data)
    assert verdict.interior == (best.status == "converged")
    assert verdict.exists == ("N" in best.params)
    if verdict and not verdict.interior:
        assert best.params["N"] == n


@pytest.mark.parametrize(
    ("check", "data", "exists", "words"),
    [
        (goel_okumoto_exists, FailureTimes([1, 2], 10), True, "is 1.5, before the middle of the test at 5"),
        (goel_okumoto_exists, FailureTimes([3]), False, "constant intensity"),
        (goel_okumoto_exists, FailureTimes([], 3), False, "no failures"),
        (goel_okumoto_exists, FailureTimes([0, 0], 3), False, "time 0"),
        (goel_okumoto_exists, FailureCounts([4]), False, "single period"),
        (goel_okumoto_exists, FailureCounts([4, 0, 0]), False, "first period"),
        (goel_okumoto_exists, FailureCounts([4] * 7).rescaled(0.1), False, "not before"),
        (jelinski_moranda_exists, FailureTimes([], 3), False, "no failures"),
        (jelinski_moranda_exists, FailureTimes([3]), False, "as likely as any other"),
        (jelinski_moranda_exists, FailureTimes([3], 4), True, "N = n = 1"),
        (jelinski_moranda_exists, FailureTimes([0, 0], 3), False, "no bound"),
        (jelinski_moranda_exists, FailureTimes.from_intervals([0.1] * 7), False, "N → ∞"),
        (jelinski_moranda_exists, srgm.load_dataset("ntds"), True, "N exceeds n = 26"),
    ],
)
def test_the_sentence_gives_the_reason(check, data, exists, words):
    verdict = check(data)
    assert bool(verdict) is exists
    assert words in repr(verdict)
    assert words in verdict._repr_html_()


def test_counts_have_no_gaps():
    with pytest.raises(srgm.InputError, match="counts"):
        jelinski_moranda_exists(FailureCounts([3, 1]))
