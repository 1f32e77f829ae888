"""Are two expressions equal wherever their symbols may be? If not, a counterexample."""

from __future__ import annotations

import random
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Literal

import mpmath
import sympy as sp
from mpmath.libmp import NoConvergence

from srgm_teach.symbolic.checking.sampling import Domain, Point, Sampler
from srgm_teach.symbolic.numeric import precise
from srgm_teach.symbolic.numeric.convergence import UnsettledError

DIGITS = 30
# A disagreement may be rounding, so it is looked at again with these many digits until it stays or goes.
_MORE_DIGITS = (40, 80, 240)
_MORE_DIGITS_FOR_QUADRATURE = (30, 45, 70)
_TOLERANCE = 1e-20
# Quadrature, and constants typed as decimals, are good for fewer digits.
_LOOSE_TOLERANCE = 1e-11
_POINTS, _POINTS_FOR_QUADRATURE = 9, 5
_FEWEST_POINTS = 3
_BITS_A_DIGIT = 3.32
# Even its millionth root is negligible.
_ALMOST_ZERO = mpmath.ldexp(1, -(10**12))
_FAILURES = (ArithmeticError, LookupError, NoConvergence, TypeError, ValueError)

Verdict = Literal["equal", "different", "undecided"]


@dataclass(frozen=True)
class Counterexample:
    """Values of the symbols, by name, at which two expressions differ, and the value of each there."""

    values: Mapping[str, Any]
    one: Any
    other: Any
    point: Point = field(default_factory=dict, repr=False)

    @property
    def where(self) -> str:
        """Such as "at a = 2, b = 0.5". Empty if there are no symbols."""
        return describe_place(self.values)

    @property
    def is_complex(self) -> bool:
        """Whether either value has an imaginary part."""
        return any(mpmath.isfinite(value) and not _is_real(value) for value in (self.one, self.other))

    @property
    def shown(self) -> tuple[str, str]:
        """The two values as text, with enough digits to tell them apart."""
        texts = ((_in_words(self.one, digits), _in_words(self.other, digits)) for digits in (6, 12, 18, 24))
        return next((pair for pair in texts if pair[0] != pair[1]), ("undefined", "undefined"))


@dataclass(frozen=True)
class Agreement:
    """The outcome of ``compare``. It is true only if the verdict is "equal".

    ``points`` agreed. ``skipped`` more could not be evaluated, for ``reason``, and count for nothing.
    """

    verdict: Verdict
    points: int = 0
    skipped: int = 0
    counterexample: Counterexample | None = None
    reason: str = ""

    def __bool__(self) -> bool:
        return self.verdict == "equal"


def compare(
    one: sp.Expr,
    other: sp.Expr,
    *,
    definitions: Mapping[Any, Any] | None = None,
    conditions: Iterable[Any] = (),
    sampler: Sampler | None = None,
    points: int | None = None,
    tolerance: float = 0,
    where_finite: bool = False,
) -> Agreement:
    """Test ``one = other`` in high precision: at many scales, at the domain's edges, and on every branch.

    ``definitions`` maps a symbol to an expression, and a function or an indexed name to a ``Lambda``.
    ``conditions`` and ``sampler`` are those of ``Domain``. ``tolerance`` allows a greater relative
    error than usual, for rounded numbers. ``where_finite`` leaves out the points at which a side diverges.
    The same call always gives the same answer.
    """
    one, other = sp.sympify(one, strict=True), sp.sympify(other, strict=True)
    with precise.digits(DIGITS):
        domain = Domain([one, other], definitions or {}, conditions, sampler)
        if domain.undefined:
            return Agreement("undecided", reason=f"{domain.undefined[0]} has not been defined")
        return _Trial(one, other, domain, tolerance, where_finite).run(points)


def real_value(expression: sp.Expr, domain: Domain, point: Point) -> Any:
    """``expression`` at one of ``domain``'s points, at the current precision. None if it is not real."""
    try:
        value = domain.evaluator.at(point)(expression)
    except _FAILURES:
        return None
    return mpmath.re(value) if _is_real(value) else None


class _UndecidedError(Exception):
    """A point gives no evidence either way."""


class _OutsideError(_UndecidedError):
    """The expressions have no value at a point, so there is nothing to compare."""


class _Trial:
    def __init__(
        self, one: sp.Expr, other: sp.Expr, domain: Domain, tolerance: float, where_finite: bool
    ) -> None:
        self.sides, self.domain, self.where_finite = (one, other), domain, where_finite
        self.quadrature = any(map(_needs_quadrature, domain.parts))
        loose = self.quadrature or any(part.has(sp.Float, sp.Limit) for part in domain.parts)
        self.tolerance = max(tolerance, _LOOSE_TOLERANCE if loose else _TOLERANCE)
        self.starts = [0, _ALMOST_ZERO] if domain.starts_at_zero else [0]
        self.agreed: list[Point] = []
        self.unsure: list[Point] = []
        self.reasons: list[str] = []

    def run(self, count: int | None) -> Agreement:
        domain, generator = self.domain, random.Random(0)
        constant = not (domain.symbols or domain.data)
        count = count or (_POINTS_FOR_QUADRATURE if self.quadrature else _POINTS)
        needed = 1 if constant else min(count, max(_FEWEST_POINTS, count // 2))
        drawn = [domain.with_tied({})] if constant else list(domain.points(count, generator))
        found = self.first_difference(drawn)
        if not found and len(self.agreed) < needed and not constant:
            found = self.first_difference(domain.points(2 * count, generator))
        enough = len(self.agreed) >= needed
        found = found or self.first_difference(domain.branch_points(drawn))
        if not found and self.agreed and not self.quadrature:
            found = self.first_difference(domain.edge_points(self.agreed[0]), on_edge=True)
        counts = len(self.agreed), len(self.reasons)
        if found:
            return Agreement("different", *counts, found)
        reason = self.reasons[0] if self.reasons else "no values meet the conditions"
        unchecked = set(map(domain.branch, self.unsure)) - set(map(domain.branch, self.agreed))
        if not enough or any(0 not in branch and None not in branch for branch in unchecked):
            return Agreement("undecided", *counts, reason=reason)
        return Agreement("equal", *counts, reason=reason if self.reasons else "")

    def first_difference(self, points: Iterable[Point], on_edge: bool = False) -> Counterexample | None:
        for point in points:
            try:
                values = self._differing_values(point)
                # A symbol declared with no sign is not held to negative values that make no sense.
                unsigned = any(s.is_real is None and point[s] < 0 for s in self.domain.symbols)
                if values and (on_edge or unsigned or self.where_finite) and not all(map(_is_real, values)):
                    raise _OutsideError("one side has no finite value")
            except _UndecidedError as error:
                if not isinstance(error, _OutsideError) and not on_edge:
                    self.unsure.append(point)
                if not on_edge:
                    self.reasons.append(str(error))
                continue
            if values:
                return Counterexample(self.domain.describe(self.domain.with_tied(point)), *values, point)
            self.agreed.append(point)
        return None

    def _differing_values(self, point: Point) -> tuple[Any, Any] | None:
        """The values of the two sides if they surely differ, and None if they agree."""
        try:
            one, other = self._values(point, DIGITS, noisy=False)
            if self._close(one, other):
                return None
        except _OutsideError:
            pass  # A division by zero may be rounding, too.
        # A tied value is rounded before it is used, and no further digits may bring back what it lost.
        if self.domain.ties_lose_a_term(point, _BITS_A_DIGIT * DIGITS / 2):
            raise _OutsideError("a term is lost in rounding")
        before = None
        ladder = _MORE_DIGITS_FOR_QUADRATURE if self.quadrature else _MORE_DIGITS
        for digits in ladder:
            # No precision within reach would keep a term as small as e^-5000 beside 1.
            if digits == ladder[-1] and self.domain.evaluator.least_bits < -_BITS_A_DIGIT * digits:
                break
            try:
                one, other = self._values(point, digits, noisy=True)
            except _OutsideError:
                if digits == ladder[-1]:
                    raise
                continue
            if self._close(one, other):
                return None
            if before is not None:
                if _steady(before[0], one) and _steady(before[1], other):
                    if not any(_is_real(value) or mpmath.isinf(value) for value in (one, other)):
                        raise _OutsideError("neither side is a real number")
                    return one, other
                if _vanishing(before[0], one) and _vanishing(before[1], other):
                    return None
                # Terms that cancel to 0 on one side only.
                if (
                    _steady(before[0], one)
                    and _is_real(one)
                    and _vanishing(min(before[1], one, key=abs), other)
                ):
                    return one, mpmath.mpf(0)
                if (
                    _steady(before[1], other)
                    and _is_real(other)
                    and _vanishing(min(before[0], other, key=abs), one)
                ):
                    return mpmath.mpf(0), other
            before = one, other
        raise _UndecidedError("rounding errors swamp the values")

    def _close(self, one: Any, other: Any) -> bool:
        if mpmath.isinf(one) or mpmath.isinf(other):
            return bool(one == other)
        with precise.digits(DIGITS):
            return bool(abs(one - other) <= self.tolerance * abs(other))

    def _values(self, point: Point, digits: int, noisy: bool) -> tuple[Any, Any]:
        """Both sides. Where data start at 0, a term such as t ln t or t/(1 - e^-t) is taken just after it."""
        if len(self.starts) == 1:
            return self._evaluate(self.domain.starting_at(point, self.starts[0]), digits, noisy)
        for start in self.starts:
            with suppress(_UndecidedError):
                values = self._evaluate(self.domain.starting_at(point, start), digits, noisy)
                if not any(map(mpmath.isnan, values)):
                    self.starts = [start]
                    return values
        return self._evaluate(self.domain.starting_at(point, mpmath.mpf(10) ** (-digits // 2)), digits, noisy)

    def _evaluate(self, point: Point, digits: int, noisy: bool) -> tuple[Any, Any]:
        evaluator = self.domain.evaluator
        with precise.digits(digits):
            value = evaluator.at(self.domain.with_tied(point))
            evaluator.noise = random.Random(digits) if noisy else None
            evaluator.overflowed, evaluator.least_bits = False, 0
            try:
                one, other = map(value, self.sides)
            except ZeroDivisionError:
                raise _OutsideError("there is a division by zero") from None
            except _FAILURES as error:
                is_explained = isinstance(error, UnsettledError)
                raise _UndecidedError(str(error) if is_explained else "a part cannot be worked out") from None
            finally:
                evaluator.noise = None
        if evaluator.overflowed and not all(side and _is_real(side) for side in (one, other)):
            raise _UndecidedError("the numbers are too large")
        return one, other


def _needs_quadrature(expression: sp.Expr) -> bool:
    endless = (total for total in expression.atoms(sp.Sum, sp.Product) if total.has(sp.oo, -sp.oo))
    return bool(expression.has(sp.Integral)) or any(endless)


def _is_real(value: Any) -> bool:
    return bool(mpmath.isfinite(value) and abs(mpmath.im(value)) <= _TOLERANCE * abs(value))


def _steady(before: Any, now: Any) -> bool:
    """Whether more digits left a value as it was."""
    if not (mpmath.isfinite(before) and mpmath.isfinite(now)):
        return bool(before == now or (mpmath.isnan(before) and mpmath.isnan(now)))
    return bool(abs(now - before) <= _LOOSE_TOLERANCE / 10 * abs(now))


def _vanishing(before: Any, now: Any) -> bool:
    """Whether a value is only the rounding error of terms that cancel, and so shrinks with more digits."""
    return bool(mpmath.isfinite(before) and abs(now) <= 1e-5 * abs(before))


def describe_place(values: Mapping[str, Any]) -> str:
    listed = ", ".join(f"{name} = {_in_words(value, 6)}" for name, value in values.items())
    return f"at {listed}" if listed else ""


def _in_words(value: Any, digits: int) -> str:
    if mpmath.isnan(value):
        return "undefined"
    if mpmath.isinf(value):
        return "infinity" if mpmath.re(value) > 0 else "minus infinity"
    if not _is_real(value):
        return "no real number"
    return str(mpmath.nstr(mpmath.re(value), digits)).removesuffix(".0")
