"""Two ways to fit a Gompertz curve without a likelihood, as in Park and Lee (2004)."""

from __future__ import annotations

import html
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from srgm_teach.errors import Floats, InputError, require_number, unknown_name
from srgm_teach.failures.data import FailureCounts, FailureData, require_data
from srgm_teach.models.catalogue import get_model
from srgm_teach.models.nhpp_curve import NHPPCurve

RULES = ("correlation", "last_point")
_USE_LIKELIHOOD = "or use srgm.fit('gompertz', data)"

# The ceiling is searched as its headroom, ln(ln(a / final count)). Outside this range a float cannot
# hold a, or cannot tell it from the final count; the grid runs on past both ends to see where the best lies.
_LOWEST, _HIGHEST = math.log(1e-12), math.log(600.0)
_HEADROOMS = np.concatenate([-np.geomspace(1e6, 31, 40), np.arange(-30, 8, 0.1), np.arange(8.0, 25)])


@dataclass(frozen=True, eq=False, repr=False)
class GompertzEstimate:
    """``curve.mean_value`` follows the cumulative counts; ``notes`` say what was left out.

    A regression also has its ``correlation``, and its ``points``: the times and their ln(−ln(C/a)).
    Virene's method has its three ``sums``.
    """

    method: str
    data: FailureData
    curve: NHPPCurve
    notes: tuple[str, ...] = ()
    correlation: float | None = None
    points: tuple[Floats, Floats] | None = None
    sums: tuple[float, ...] | None = None

    @property
    def params(self) -> dict[str, float]:
        """a, b and c of ``curve.model``, on the data's own clock."""
        return dict(self.curve.params)

    @property
    def fitted(self) -> Floats:
        """m(t) at each of ``data.times``, with m(0) left in, as these methods fit it."""
        return np.asarray(self.curve.mean_value(self.data.times))

    def _lines(self) -> list[str]:
        values = ", ".join(f"{name} = {value:.6g}" for name, value in self.params.items())
        correlation = "" if self.correlation is None else f"; correlation {self.correlation:.5f}"
        formula = f"m(t) = {self.curve.model.mean_value}"
        return [f"Gompertz curve by {self.method}", f"{formula} with {values}{correlation}", *self.notes]

    def __repr__(self) -> str:
        return "\n  ".join(self._lines())

    def _repr_html_(self) -> str:
        head, *rest = map(html.escape, self._lines())
        return f'<p class="tex2jax_ignore mathjax_ignore"><b>{head}</b><br>{"<br>".join(rest)}</p>'


def gompertz_regression(data: FailureData, a: float | str = "correlation") -> GompertzEstimate:
    """Fit m = a·exp(−b·exp(−ct)) by regressing ln(−ln(C/a)) on t, where C is the cumulative count.

    ``a`` is a number above the final count, ``"correlation"`` for the value that makes the points
    straightest, or ``"last_point"`` for the one whose curve meets the last count. Periods may be unequal;
    failure times give one point a failure.
    """
    data = require_data(data)
    if isinstance(a, str) and a not in RULES:
        raise unknown_name("rule for a called", a, RULES)
    times, counts, notes = _positive_rows(data)
    needed, levels = 3 if isinstance(a, str) else 2, min(len(np.unique(counts)), len(np.unique(times)))
    if levels < needed:
        raise InputError(
            f"This regression needs {needed} different cumulative counts above 0, at different times, and "
            f"the data have {levels}. Collect more data."
        )
    lines = _Lines(times, counts)
    if a == "correlation":
        ceiling, how = lines.ceiling(lines.straightest()), "a of greatest correlation"
    elif a == "last_point":
        best, *others = lines.meeting_last_point()
        ceiling, how = lines.ceiling(best), "a such that the curve meets the last point"
        if others:
            listed = ", ".join(f"{lines.ceiling(other):.6g}" for other in others)
            notes.append(f"The last point is also met at a = {listed}, with a weaker correlation.")
    else:
        ceiling, how = require_number("a", a, low=data.total, exclusive=True), "a as given"
    heights = np.log(np.log1p((ceiling - counts) / counts))
    slope = float(lines.centred @ heights / (lines.centred @ lines.centred) / times[-1])
    curve = _curve("gompertz", a=ceiling, b=_exp(heights.mean() - slope * times.mean()), c=-slope)
    correlation = float(np.corrcoef(lines.centred, heights)[0, 1])
    return GompertzEstimate(f"regression, {how}", data, curve, tuple(notes), correlation, (times, heights))


def virene(data: FailureData, *, one_step_late: bool = False) -> GompertzEstimate:
    """Fit m = a·b^(c^t) by Virene's method: match the sums of ln C over three equal groups of periods.

    The method numbers its rows from 0, and the result is moved to the data's own clock. ``one_step_late``
    reads row j at j + 1 instead, which reproduces Park and Lee's figures.
    """
    data = require_data(data)
    if not isinstance(data, FailureCounts):
        raise InputError(
            "Virene's method needs counts at equally spaced times, and these are failure times. "
            "Count them in periods with data.grouped(width), or use gompertz_regression."
        )
    times, counts, notes = _positive_rows(data)
    size, spare = divmod(len(times), 3)
    if not size:
        raise InputError(
            f"Virene's method needs 3 periods from the first failure on, and the data have {len(times)}. "
            "Collect more data."
        )
    steps = np.diff(times[: 3 * size])
    if not np.allclose(steps, steps[0], rtol=1e-6, atol=0):
        raise InputError(
            f"The periods are from {steps.min():g} to {steps.max():g} long, but Virene's method needs "
            "them equal. Use gompertz_regression, or count time in periods with FailureCounts(data.counts)."
        )
    if spare:
        notes.append(f"Three groups of {size} leave the last {_periods(spare)} unused.")
    first, second, third = np.log(counts[: 3 * size]).reshape(3, size).sum(axis=1).tolist()
    early, late = second - first, third - second
    if late <= 0:
        raise InputError(
            "The count does not rise after the first period of the second group, so Virene's method "
            f"gives no c above 0. Leave out the quiet end with data.until(...), {_USE_LIKELIHOOD}."
        )
    if late >= early * (1 - 1e-12):
        raise InputError(
            f"The sums of ln C rise by {early:.4g} and then by {late:.4g}, which gives c ≥ 1: growth is "
            "not slowing, so the curve has no ceiling. Test for longer, or choose a model without a ceiling."
        )
    log_a, log_b, log_c = virene_logs(first, second, third, size)
    step = float(steps.mean())
    rows_before = times[0] / step - one_step_late
    curve = _curve(
        "gompertz_log",
        a=_exp(log_a),
        b=_exp(log_b * _exp(-log_c * rows_before)),
        c=math.exp(log_c / step),
    )
    if curve.params["a"] < data.total:
        notes.append(f"The ceiling a is below the {data.total} failures already seen.")
    method = "Virene's method" + ", read one step late" * one_step_late
    return GompertzEstimate(method, data, curve, tuple(notes), sums=(first, second, third))


def virene_logs(first: float, second: float, third: float, size: int) -> tuple[float, float, float]:
    """ln a, ln b and ln c from the sums over three groups of ``size`` rows, numbered from 0."""
    early = second - first
    shrink = (third - second) / early
    log_c = math.log(shrink) / size
    return (first + early / (1 - shrink)) / size, early * math.expm1(log_c) / (1 - shrink) ** 2, log_c


class _Lines:
    """The regression for every ceiling, as a function of the headroom ln(ln(a / final count))."""

    def __init__(self, times: Floats, counts: Floats) -> None:
        self.final = float(counts[-1])
        self.centred = (times - times.mean()) / times[-1]
        with np.errstate(divide="ignore"):
            self._log_depths = np.log(np.log(self.final / counts))

    def ceiling(self, headroom: float) -> float:
        return self.final * math.exp(math.exp(headroom))

    def _heights(self, headroom: float) -> Floats:
        """ln(−ln(C/a)), centred and of length 1. This form keeps its digits however large a is."""
        heights = np.logaddexp(0, self._log_depths - headroom)
        heights -= heights.mean()
        return heights / np.linalg.norm(heights)

    def strength(self, headroom: float) -> float:
        return float(-self._heights(headroom) @ self.centred / np.linalg.norm(self.centred))

    def last_residual(self, headroom: float) -> float:
        heights, x = self._heights(headroom), self.centred
        return float(heights[-1] - x[-1] * (x @ heights) / (x @ x))

    def straightest(self) -> float:
        from scipy.optimize import minimize_scalar

        grid = _HEADROOMS
        strengths = np.array([self.strength(headroom) for headroom in grid])
        inner = strengths[1:-1]
        candidates = [(strengths[0], grid[0]), (strengths[-1], grid[-1])]
        for peak in np.flatnonzero((inner > strengths[:-2]) & (inner >= strengths[2:])):
            bounds, options = (grid[peak], grid[peak + 2]), {"xatol": 1e-10}
            top = minimize_scalar(
                lambda h: -self.strength(h), bounds=bounds, method="bounded", options=options
            )
            candidates.append((-top.fun, top.x))
        strength, headroom = max(candidates)
        if headroom > _HIGHEST:
            raise InputError(
                f"The correlation has no maximum at a finite a: it strengthens towards {-strength:.5f} as "
                "a grows without end, so the counts show no ceiling. Give a as a number, or choose a "
                "model without one."
            )
        if headroom < _LOWEST:
            raise InputError(
                "The correlation has no maximum above the final count: it strengthens as a falls to "
                f"{self.final:g}, where the logarithm is undefined. Give a as a number, {_USE_LIKELIHOOD}."
            )
        return float(headroom)

    def meeting_last_point(self) -> list[float]:
        """Every headroom at which the line passes through the last point, the straightest first."""
        from scipy.optimize import brentq

        grid = _HEADROOMS[(_HEADROOMS > _LOWEST) & (_HEADROOMS < _HIGHEST)]
        above = np.array([self.last_residual(headroom) > 0 for headroom in grid])
        roots = [brentq(self.last_residual, grid[k], grid[k + 1]) for k in np.flatnonzero(np.diff(above))]
        if not roots:
            raise InputError(
                "No a makes the curve meet the last point: it always passes "
                f"{'above' if above[0] else 'below'} the final count of {self.final:g}. Give a as a "
                f"number, {_USE_LIKELIHOOD}."
            )
        return sorted(roots, key=self.strength, reverse=True)


def _positive_rows(data: FailureData) -> tuple[Floats, Floats, list[str]]:
    """The rows whose cumulative count has a logarithm, and a note on any others."""
    if not data.total:
        raise InputError(
            "There are no failures, so there is no curve to fit. Test for longer, or check the data."
        )
    empty = int(np.sum(data.cumulative == 0))
    notes = [f"Left out, as 0 has no logarithm: the {_periods(empty)} before the first failure."] * (
        empty > 0
    )
    if data.end > data.times[-1]:
        notes.append("The quiet time after the last failure gives no point, and is not used.")
    return data.times[empty:], data.cumulative[empty:].astype(float), notes


def _periods(count: int) -> str:
    return "period" if count == 1 else f"{count} periods"


def _exp(power: Any) -> float:
    return math.exp(power) if power < 709 else math.inf


def _curve(name: str, **params: float) -> NHPPCurve:
    model = get_model(name)
    for parameter in model.parameters:
        if not parameter.low + 1e-300 < params[parameter.name] < parameter.high:
            raise InputError(
                f"On this clock {parameter.name} comes to {params[parameter.name]:g}, beyond what "
                "floating point can tell apart. Count time from nearer the first failure, in a unit near "
                "the length of a period."
            )
    curve: NHPPCurve = model(**params)
    return curve
