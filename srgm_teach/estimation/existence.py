"""Exactly when the Goel–Okumoto and Jelinski–Moranda estimates exist.

Each profile likelihood turns at most once, so the signs of its slope at the two ends decide. For both
models, those signs depend on the data only through the mean time of the failures.
"""

from __future__ import annotations

import html
from dataclasses import dataclass

import numpy as np

from srgm_teach.errors import InputError
from srgm_teach.failures.data import FailureCounts, FailureData, FailureTimes, require_data

# Decimal times that tie exactly on paper miss each other by a few units in the last place.
_TIE = 1e-13


@dataclass(frozen=True, repr=False)
class Existence:
    """The maximum is interior exactly when ``lower < mean_time < upper``. True if an estimate ``exists``.

    An estimate may exist without being ``interior``: Jelinski–Moranda's N can equal the failures seen.
    With no failures, ``mean_time`` is None.
    """

    exists: bool
    interior: bool
    mean_time: float | None
    lower: float
    upper: float
    message: str

    def __bool__(self) -> bool:
        return self.exists

    def __repr__(self) -> str:
        return self.message

    def _repr_html_(self) -> str:
        return f"<p>{html.escape(self.message)}</p>"


def goel_okumoto_exists(data: FailureData) -> Existence:
    """The estimate exists exactly when the failures come, on average, in the first half of the test.

    Counts stand at the middles of their periods, which may be unequal. The failures must also not all lie
    in the first period, or all at time 0.
    """
    data = require_data(data)
    upper = data.end / 2
    if isinstance(data, FailureCounts):
        places, weights, lower = (data.starts + data.times) / 2, data.counts, float(data.times[0] / 2)
        what, start = (
            "the mean failure time, with each count at the middle of its period,",
            "in the first period",
        )
    else:
        places, weights, lower = data.times, None, 0.0
        what, start = "the mean failure time", "at time 0"
    if not data.total:
        return _no_failures(lower, upper)
    mean = float(np.average(places, weights=weights))

    def verdict(exists: bool, why: str) -> Existence:
        opening = "The Goel–Okumoto estimate exists" if exists else "There is no Goel–Okumoto estimate"
        return Existence(exists, exists, mean, lower, upper, f"{opening}: {why}.")

    if isinstance(data, FailureCounts) and len(data.times) == 1:
        return verdict(False, "with a single period, every b is as likely as any other")
    if not (data.counts[1:] if isinstance(data, FailureCounts) else data.times).any():
        return verdict(False, f"every failure is {start}, so the likelihood keeps rising as b → ∞")
    if mean < upper * (1 - _TIE):
        return verdict(True, f"{what} is {mean:.6g}, before the middle of the test at {upper:.6g}")
    return verdict(
        False,
        f"{what} is {mean:.6g}, not before the middle of the test at {upper:.6g}, so the likelihood keeps "
        "rising as b → 0 and a → ∞, towards a constant intensity",
    )


def jelinski_moranda_exists(data: FailureTimes) -> Existence:
    """For n failures observed until T, with N real and at least n; quiet time at the end is allowed.

    N has a finite estimate exactly when the mean failure time is above 0 and below T(n + 1)/(2n). That
    estimate is above n exactly when the mean is above T/(1 + 1/2 + … + 1/n).
    """
    if not isinstance(require_data(data), FailureTimes):
        raise InputError(
            "Jelinski–Moranda is a model of the gaps between failures, and these data are counts. "
            "Give failure times, or use goel_okumoto_exists."
        )
    n, end = data.total, data.end
    if not n:
        return _no_failures(0.0, end)
    mean = float(data.times.mean())
    lower, upper = end / float(np.sum(1 / np.arange(1, n + 1))), end * (n + 1) / (2 * n)

    def verdict(exists: bool, interior: bool, why: str) -> Existence:
        opening = (
            "The Jelinski–Moranda estimate exists" if exists else "There is no Jelinski–Moranda estimate"
        )
        return Existence(exists, interior, mean, lower, upper, f"{opening}: {why}.")

    stated, bound = f"the mean failure time is {mean:.6g}", f"T(n + 1)/(2n) = {upper:.6g}"
    if mean == 0:
        return verdict(False, False, "every failure is at time 0, so the likelihood has no bound as φ → ∞")
    if mean >= upper * (1 - _TIE):
        if n == 1:
            return verdict(
                False, False, "with one failure and no time after it, every N is as likely as any other"
            )
        rising = "so the likelihood keeps rising as N → ∞, towards a constant rate"
        return verdict(False, False, f"{stated}, not below {bound}, {rising}")
    edge = f"T/(1 + 1/2 + … + 1/n) = {lower:.6g}"
    if mean <= lower * (1 + _TIE):
        return verdict(
            True, False, f"{stated}, not above {edge}, so it is on the edge N = n = {n}: no fault is left"
        )
    return verdict(True, True, f"{stated}, below {bound}; and as it is above {edge}, N exceeds n = {n}")


def _no_failures(lower: float, upper: float) -> Existence:
    return Existence(False, False, None, lower, upper, "There is no estimate: there are no failures.")
