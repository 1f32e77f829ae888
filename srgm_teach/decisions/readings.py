"""A curve's values, as fast as they can be trusted.

A curve guards every value against cancellation, which costs ten times the arithmetic. The search reads
tens of thousands of values on each move of a slider, so it uses the model's formula as written, but only
on a curve where that formula has matched the guarded values across 27 decades of time.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from srgm_teach.decisions.curves import Survey, survey
from srgm_teach.errors import Floats
from srgm_teach.symbolic import t
from srgm_teach.symbolic.numeric import lambdified

if TYPE_CHECKING:
    from srgm_teach.models.nhpp import NHPPModel
    from srgm_teach.models.nhpp_curve import NHPPCurve

# The survey's times are multiples of the product's life, which makes the search the same in any unit.
_LIVES = np.concatenate([[0], np.logspace(-12, 15, 27 * 12 + 1)])


@lru_cache(maxsize=128)
def _as_written(model: NHPPModel, what: str) -> Callable[..., Any]:
    formulas = (model.mean_value,) if what == "mean" else (model.intensity,)
    if what == "slopes":
        first = model.intensity.diff(t)
        formulas = tuple(x.replace(sp.DiracDelta, lambda *_: 0) for x in (first, first.diff(t)))
    return lambdified(formulas, (t, *(parameter.symbol for parameter in model.parameters)))


class Readings:
    """Values of ``curve`` on arrays of times. The caller silences NumPy's warnings."""

    def __init__(self, curve: NHPPCurve, life: float) -> None:
        self.curve, self.life = curve, life
        self._values = [np.float64(value) for value in curve.params.values()]
        self._from_zero = survey(curve, life * _LIVES)
        self.fast = len(self._values) == len(curve.model.parameters) and self._matches()

    def survey(self, start: float) -> Survey:
        return survey(self.curve, np.unique(start + self.life * _LIVES)) if start else self._from_zero

    def intensity(self, times: Floats) -> Floats:
        if not self.fast:
            return self.curve.intensity(times)
        return _mended(self._plain("intensity", times)[0], times, self.curve.intensity)

    def slopes(self, times: Floats) -> list[Floats]:
        """The intensity's first and second derivatives."""
        if not self.fast:
            return [self.curve.intensity_derivative(times, order) for order in (1, 2)]
        return self._plain("slopes", times)

    def found(self, times: Floats) -> Floats:
        """The failures expected from time 0."""
        if not self.fast:
            return self.curve.failures_between(0.0, times)
        counts = np.maximum(self._plain("mean", times)[0] - self._at_zero, 0)
        return _mended(counts, times, lambda at: self.curve.failures_between(0.0, at))

    def _plain(self, what: str, times: Floats) -> list[Floats]:
        results = _as_written(self.curve.model, what)(times, *self._values)
        return [x if np.shape(x) == times.shape else np.full(times.shape, x, float) for x in results]

    def _matches(self) -> bool:
        times, rates, found = self._from_zero
        with np.errstate(all="ignore"):
            try:
                (plain_rates,), (plain_mean,) = self._plain("intensity", times), self._plain("mean", times)
            except NotImplementedError:  # a function that only mpmath has
                return False
            self._at_zero = plain_mean[0]
            in_life = np.interp(self.life, times, found)
            wrong_rates = np.abs(plain_rates - rates) > 1e-11 * rates + 1e-30 * in_life / self.life
            wrong_counts = np.abs(plain_mean - self._at_zero - found) > 1e-12 * (found + in_life)
        wrong = (wrong_rates & np.isfinite(plain_rates)) | (wrong_counts & np.isfinite(plain_mean))
        return bool(np.isfinite(self._at_zero) and not wrong.any())


def _mended(values: Floats, times: Floats, guarded: Callable[[Floats], Floats]) -> Floats:
    """The formula as written gives 0/0 or ∞ × 0 at the ends of time."""
    broken = ~np.isfinite(values)
    if broken.any():
        values[broken] = guarded(times[broken])
    return values
