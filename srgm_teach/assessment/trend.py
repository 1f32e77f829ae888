"""Is reliability growing at all? These need no model."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import scipy

from srgm_teach.assessment.finding import Finding
from srgm_teach.errors import Floats, require_number
from srgm_teach.failures.data import FailureCounts, FailureData, FailureTimes, require_data

Trend = Literal["growth", "decay", "none", "undetermined"]

# With fewer failures than this, the factor is too far from normal for its p-value to be taken literally.
_FEW = 5


@dataclass(frozen=True, eq=False, repr=False)
class LaplaceTest(Finding):
    """``factor`` and its two-sided ``p_value`` are for all the data; both are None if there are too few.

    ``factors`` is the running factor at ``times``, where ``numbers`` counts the failures (or periods) so far.
    It starts at the first point that has a factor, and ends with ``factor``.
    """

    factor: float | None
    p_value: float | None
    trend: Trend
    verdict: str
    #: A factor beyond plus or minus this is evidence of a trend: 1.96 at the 5% level.
    threshold: float
    times: Floats
    numbers: Floats
    factors: Floats

    def __str__(self) -> str:
        return self.verdict


class RunningMean(NamedTuple):
    times: Floats
    means: Floats


def laplace_test(data: FailureData, significance: float = 0.05) -> LaplaceTest:
    """Do failures come earlier (a negative factor) or later than a constant rate would place them?

    Under a constant rate the factor is close to standard normal. Where observation stopped at a failure,
    that failure only sets the length of the test. Counted failures stand at the middles of their periods.
    """
    data = require_data(data)
    significance = require_number("significance", significance, low=0, high=1, exclusive=True)
    threshold = float(-scipy.special.ndtri(significance / 2))
    times, numbers, placed, positions, variances = (
        _moments_of_times(data) if isinstance(data, FailureTimes) else _moments_of_counts(data)
    )
    known = (placed > 0) & (variances > 0)
    offsets = positions[known] / placed[known] - times[known] / data.end / 2
    factors = offsets * np.sqrt(placed[known] / variances[known])
    running = times[known], numbers[known], factors
    if not factors.size:
        return LaplaceTest(None, None, "undetermined", _too_few(data), threshold, *running)

    factor = float(factors[-1])
    p_value = math.erfc(abs(factor) / math.sqrt(2))
    trend: Trend = "growth" if factor < -threshold else "decay" if factor > threshold else "none"
    meaning = {
        "growth": f"below −{threshold:.2f}: failures are thinning out, so reliability is growing.",
        "decay": f"above {threshold:.2f}: failures are coming faster, so reliability is getting worse. "
        "A model that assumes growth from the start does not suit these data.",
        "none": f"within ±{threshold:.2f}: there is no evidence of a trend, so a constant failure rate "
        "may explain these data as well as a growth model.",
    }[trend]
    chance = f"p = {p_value:.2g}" if p_value >= 1e-4 else "p < 0.0001"
    verdict = f"The Laplace factor is {f'{factor:.2f}'.replace('-', '−')} ({chance}), {meaning}"
    if data.total < _FEW:
        verdict += " With so few failures the test is only a rough guide."
    return LaplaceTest(factor, p_value, trend, verdict, threshold, *running)


def running_mean(data: FailureData) -> RunningMean:
    """For times, the mean gap so far, which rises as reliability grows.

    For counts, the failures per unit of time so far, which falls.
    """
    data = require_data(data)
    if isinstance(data, FailureTimes):
        return RunningMean(data.times, data.times / data.cumulative)
    return RunningMean(data.times, data.cumulative / data.times)


def _moments_of_times(data: FailureTimes) -> tuple[Floats, ...]:
    """At each point: its time and number, then of the failures that were free to fall anywhere before it,
    how many, the sum of their positions, and the variance of one under a constant rate (end = 1)."""
    times, numbers = data.times, data.cumulative.astype(float)
    if not data.total or data.end > times[-1]:
        times, numbers = np.append(times, data.end), np.append(numbers, data.total)
    positions = np.append(0.0, np.cumsum(data.times / data.end))[: len(times)]
    return times, numbers, np.arange(len(times), dtype=float), positions, (times / data.end) ** 2 / 12


def _moments_of_counts(data: FailureCounts) -> tuple[Floats, ...]:
    starts, ends = data.starts / data.end, data.times / data.end
    positions = np.cumsum(data.counts * (starts + ends) / 2)
    # (T³ - Σ width³) / 12T, as a sum in which nothing cancels. With k equal periods it is (k² - 1) / 12.
    variances = np.cumsum(starts * ends * (ends - starts)) / (4 * ends)
    return data.times, np.arange(1.0, len(ends) + 1), data.cumulative.astype(float), positions, variances


def _too_few(data: FailureData) -> str:
    if not data.total:
        return "There are no failures, so there is no trend to test."
    if isinstance(data, FailureCounts):
        return "One period cannot show a trend. Count the failures in at least two."
    return "One failure, at the very end of the test, cannot show a trend. Observe for longer."
