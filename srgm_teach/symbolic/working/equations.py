"""Do two equations have the same roots in an unknown, whatever the other symbols are?"""

from __future__ import annotations

import random
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import mpmath
import sympy as sp
from sympy.core.function import AppliedUndef

from srgm_teach.symbolic.checking import roots
from srgm_teach.symbolic.checking.equivalence import Verdict, real_value
from srgm_teach.symbolic.checking.sampling import Point
from srgm_teach.symbolic.numeric import precise
from srgm_teach.symbolic.time_limit import time_limit
from srgm_teach.symbolic.working.context import Context
from srgm_teach.symbolic.working.trees import CALCULUS, built, evaluated, negated, replaced
from srgm_teach.symbolic.working.unknown_functions import differentiated

# One ``Eq`` for each alternative: x = 1 or x = 2.
Alternatives = tuple[Any, ...]

# Enough to survive the cancellation at the ends of the grid. Quadrature cannot afford them.
_DIGITS, _DIGITS_FOR_QUADRATURE = 90, 30
_POINTS, _POINTS_FOR_QUADRATURE = 9, 3
# Some values leave an equation with no root, as some data leave a model with no estimate.
_FEWEST_POINTS_WITH_ROOTS = 3
_MOST_ROUNDS = 4
_SECONDS_FOR_AN_INTEGRAL = 1
_BITS_A_DIGIT = 3.32


@dataclass(frozen=True)
class RootsAt:
    """The roots of the old and the new equation at one point, and those that only one of them has."""

    point: Point = field(repr=False)
    values: dict[str, Any]
    old: list[Any]
    new: list[Any]
    lost: list[Any]
    gained: list[Any]
    always: tuple[bool, bool] = (False, False)


@dataclass(frozen=True)
class RootComparison:
    """``differences`` holds one or two points at which the roots differ."""

    verdict: Verdict
    differences: tuple[RootsAt, ...] = ()

    def __bool__(self) -> bool:
        return self.verdict == "equal"

    def is_within(self, tolerance: float) -> bool:
        """Whether the roots differ, but by no more than this relative error."""
        for each in self.differences:
            if not each.lost or len(each.lost) != len(each.gained):
                return False
            if any(
                abs(old - new) > tolerance * abs(new) for old, new in zip(each.lost, each.gained, strict=True)
            ):
                return False
        return bool(self.differences)


def residual(equation: Any) -> Any:
    return built(sp.Add, equation.lhs, negated(equation.rhs))


def solution(equation: Any, unknown: Any, context: Context) -> Any:
    """The other side, if ``unknown`` stands alone on one side and nowhere else."""
    for alone, other in (equation.args, equation.args[::-1]):
        if alone == unknown and unknown not in context.inputs(other):
            return other
    return None


def linear_root(formula: Any, symbol: sp.Symbol) -> Any:
    """Where ``formula`` is 0, if its numerator is linear in ``symbol``. Else None."""
    numerator = sp.numer(sp.together(sp.factor_terms(formula)))
    factors = [f for f in sp.Mul.make_args(numerator) if f.has(symbol) and not f.is_positive]
    if len(factors) != 1:
        return None
    slope = factors[0].diff(symbol)
    if slope == 0 or slope.has(symbol):
        return None
    return -factors[0].xreplace({symbol: 0}) / slope


@lru_cache(maxsize=256)
def isolated(equation: Any, symbol: sp.Symbol, context: Context) -> Any:
    """The value that ``equation`` gives to ``symbol``, if it is linear in that symbol. Else None."""
    if (stated := solution(equation, symbol, context)) is not None:
        return stated
    return linear_root(differentiated(evaluated(context.written_out(residual(equation)))), symbol)


@lru_cache(maxsize=256)
def has_roots(equation: Alternatives, unknown: sp.Symbol, context: Context) -> bool:
    """Whether the equation can be met at all."""
    search = RootSearch(equation, equation, unknown, context)
    with precise.digits(search.digits):
        for point in search.domain.points(1 if search.constant else _POINTS, random.Random(0)):
            for root in search.roots(search.old, point, signed=not unknown.is_nonnegative):
                # Quadrature always loses a term near the ends of its range.
                if search.slow or not search.is_blurred(root, point):
                    return True
    return False


@lru_cache(maxsize=1024)
def compare_roots(
    old: Alternatives, new: Alternatives, unknown: sp.Symbol, context: Context
) -> RootComparison:
    """Compare the roots at points of many scales. "Equal" needs several points at which there are roots."""
    old, new = (tuple(without_derivatives(each, context) for each in line) for line in (old, new))
    if len(old) == len(new) == 1 and _holes(old[0], unknown) == _holes(new[0], unknown):
        for same in (residual(new[0]), negated(residual(new[0]))):
            if context.compare(residual(old[0]), same):
                return RootComparison("equal")
    search = RootSearch(old, new, unknown, context)
    with precise.digits(search.digits):
        comparison = search.run(signed=not unknown.is_nonnegative)
        # With no positive root on either line, as in exp(x) = 1/2, the learner must mean a negative one.
        return search.run(signed=True) if comparison.verdict == "undecided" else comparison


@lru_cache(maxsize=256)
def without_derivatives(equation: Any, context: Context) -> Any:
    """A search for roots takes thousands of values, and a derivative by differences is too slow for that."""
    equation = _without_integrals(equation, context)
    if not equation.has(sp.Derivative):
        return equation
    sides = [evaluated(context.written_out(side)) for side in equation.args]
    if any(side.has(sp.Product, sp.Limit, sp.Min, sp.Max) for side in sides):
        return equation
    logs_split = [side.replace(sp.log, lambda inside: sp.expand_log(sp.log(inside))) for side in sides]
    return built(equation.func, *map(differentiated, logs_split))


@lru_cache(maxsize=256)
def _without_integrals(relation: Any, context: Context) -> Any:
    """So is quadrature. An integral stays if SymPy does not soon find a closed form for it."""
    whole, closed = context.written_out(relation), {}
    for integral in whole.atoms(sp.Integral):
        if len(integral.limits[0]) < 3 or integral.has(sp.Indexed, sp.Derivative, AppliedUndef):
            continue
        with suppress(TimeoutError), time_limit(_SECONDS_FOR_AN_INTEGRAL):
            value = sp.integrate(evaluated(integral.function), *integral.limits)
            if not value.has(sp.Integral, sp.Piecewise, sp.nan, sp.oo) and context.compare(
                integral, value, 3
            ):
                closed[integral] = value
    return replaced(whole, closed) if closed else relation


class RootSearch:
    def __init__(self, old: Alternatives, new: Alternatives, unknown: sp.Symbol, context: Context) -> None:
        old, new = (tuple(without_derivatives(each, context) for each in line) for line in (old, new))
        self.old, self.new, self.unknown, self.context = old, new, unknown, context
        self.domain = context.domain(*map(residual, (*old, *new)), unknown)
        self.slow = any(part.has(sp.Integral, sp.Limit, sp.oo) for part in self.domain.parts)
        self.has_corners = any(part.has(sp.Abs, sp.Min, sp.Max, sp.Piecewise) for part in self.domain.parts)
        self.digits = _DIGITS_FOR_QUADRATURE if self.slow else _DIGITS
        self.constant = self.domain.symbols == [unknown] and not self.domain.data
        self.grid: Sequence[float] = roots.FINEST_GRID if self.constant else roots.FINE_GRID
        if self.slow:
            self.grid = roots.COARSE_GRID
        ranges = (c for c in context.conditions if not isinstance(c, sp.Eq) and unknown in context.inputs(c))
        self.ranges = [c for c in ranges if context.inputs(c) <= {*self.domain.symbols, *self.domain.data}]

    def run(self, signed: bool) -> RootComparison:
        generator, agreed, differences = random.Random(0), 0, list[RootsAt]()
        count = _POINTS_FOR_QUADRATURE if self.slow else _POINTS
        if self.constant:
            count = 1
        needed = min(count, _FEWEST_POINTS_WITH_ROOTS)
        for _ in range(1 if self.constant else _MOST_ROUNDS):
            for point in self._points(count, generator):
                if self._proportional(point):
                    agreed += 1
                    continue
                found = self._at(point, signed)
                if found.lost or found.gained or len(set(found.always)) > 1:
                    differences.append(found)
                    if len(differences) == 2:
                        break
                agreed += bool(found.old) or all(found.always)
            if differences:
                return RootComparison("different", tuple(differences))
            if agreed >= needed:
                return RootComparison("equal")
        return RootComparison("undecided")

    def _points(self, count: int, generator: random.Random) -> Iterator[Point]:
        drawn = list(self.domain.points(count, generator))
        yield from drawn[:1] if self.constant else drawn
        yield from () if self.constant else self.domain.branch_points(drawn)

    def along(self, expression: Any, point: Point) -> roots.Residual:
        def value(place: Any) -> Any:
            moved = self.domain.with_tied({**point, self.unknown: place})
            allowed = all(real_value(condition, self.domain, moved) for condition in self.ranges)
            return real_value(expression, self.domain, moved) if allowed else None

        return value

    def solves(self, place: Any, alternatives: Alternatives, point: Point) -> bool:
        def is_zero(expression: Any) -> bool:
            return roots.vanishes(self.along(expression, point), place)

        return any(
            is_zero(residual(each)) and not any(map(is_zero, _holes(each, self.unknown)))
            for each in alternatives
        )

    def _proportional(self, point: Point) -> bool:
        """Whether one equation is the other times a number, which saves the search for roots."""
        if len(self.old) > 1 or len(self.new) > 1 or self.has_corners:
            return False
        if _holes(self.old[0], self.unknown) != _holes(self.new[0], self.unknown):
            return False
        old, new = (self.along(residual(each[0]), point) for each in (self.old, self.new))
        ratios, seen = [], list[Any]()
        for factor in (1, 1.37, 0.011, 97):
            values = old(point[self.unknown] * factor), new(point[self.unknown] * factor)
            if values == (None, None):
                continue
            if not all(values) or not 1e-30 < abs(values[0] / values[1]) < 1e30:
                return False
            # Where e^-bt is lost in rounding, any two equations look like numbers.
            if any(mpmath.almosteq(values[0], other, 1e-9, 0) for other in seen):
                return False
            seen.append(values[0])
            ratios.append(values[0] / values[1])
            if not mpmath.almosteq(ratios[0], ratios[-1], mpmath.mpf(10) ** -(self.digits // 2.5), 0):
                return False
        return len(ratios) > 2

    def _at(self, point: Point, signed: bool) -> RootsAt:
        always = _is_identity(self.old, self.context), _is_identity(self.new, self.context)
        new = [] if always[1] else self.roots(self.new, point, signed)
        old = [] if always[0] else self.roots(self.old, point, signed, likely=new)
        if not (old or new or signed or any(always)):
            # A negative solution that both lines have saves the search for one.
            stated = [solution(each, self.unknown, self.context) for each in self.new]
            if None not in stated:
                new = [
                    root for root in self.roots(self.new, point, True) if self.solves(root, self.old, point)
                ]
        if _is_a_probability(self.unknown, self.old[0]):
            old, new = ([root for root in found if root < 1 - 1e-12] for found in (old, new))
        lost = [root for root in old if not self.solves(root, self.new, point)]
        gained = [root for root in new if not self.solves(root, self.old, point)]
        # A clear root that is lost is evidence enough, if no root of the new line is near it.
        is_far = self.constant and all(abs(one - other) > abs(one) / 10 for one in lost for other in gained)
        if any(self.is_blurred(root, point) for root in (lost if lost and is_far else (*lost, *gained))):
            return RootsAt(point, {}, [], [], [], [])
        # A root that the search found in only one equation may still belong to both.
        shared = [root for root in (*old, *new) if root not in (*lost, *gained)]
        values = {name: v for name, v in self.domain.describe(point).items() if name != str(self.unknown)}
        old, new = roots.distinct(shared + lost), roots.distinct(shared + gained)
        return RootsAt(point, values, old, new, lost, gained, always)

    def is_blurred(self, root: Any, point: Point) -> bool:
        """Whether a term is lost in rounding there, as in 1 - e^-500. Such a root is no evidence."""
        holes = _holes(self.old[0], self.unknown)
        if self.constant and any(roots.vanishes(self.along(hole, point), root) for hole in holes):
            return False
        evaluator = self.domain.evaluator
        evaluator.widest_sum, evaluator.least_bits = 0, 0
        gaps = [self.along(residual(equation), point) for equation in (*self.old, *self.new)]
        values = [gap(root * shift) for gap in gaps for shift in (1, 1 - 1e-12, 1 + 1e-12)]
        widest, evaluator.widest_sum = evaluator.widest_sum, None
        bits = _BITS_A_DIGIT * self.digits
        # A root that is only a tiny exponential away from where a logarithm fails cannot be placed either.
        is_at_an_edge = None in values and evaluator.least_bits < -bits / 8
        return (
            is_at_an_edge
            or bool(widest and widest > bits / 2)
            or self.domain.ties_lose_a_term(point, bits / 2)
        )

    def roots(
        self, alternatives: Alternatives, point: Point, signed: bool, likely: Sequence[Any] = ()
    ) -> list[Any]:
        found = []
        for equation in alternatives:
            stated = solution(equation, self.unknown, self.context)
            if stated is None:
                for factor in _factors(equation):
                    along, start = self.along(factor, point), point[self.unknown]
                    found += roots.find_roots(along, self.grid, signed, start, likely, self.has_corners)
                continue
            value = real_value(stated, self.domain, self.domain.with_tied(point))
            # One of several stated solutions is held to the equation even if it is negative.
            if value is not None and (
                signed or value > 0 or (alternatives is self.new and len(self.new) > 1)
            ):
                found.append(value)
        return [root for root in roots.distinct(found) if self.solves(root, alternatives, point)]


def _is_a_probability(unknown: sp.Symbol, equation: Any) -> bool:
    """Whether the equation has a power such as (1 - p)^300, whose roots from 1 upwards nobody wants."""
    powers = [power for power in equation.atoms(sp.Pow) if evaluated(power.base) == 1 - unknown]
    return any(str(unknown) in ("p", "q", "R", "F") or power.exp not in (2, -1, -2) for power in powers)


def _is_identity(alternatives: Alternatives, context: Context) -> bool:
    """Whether every value of the unknown is a solution, as of 0 = 0."""
    return any(context.compare(*each.args) for each in alternatives)


@lru_cache(maxsize=256)
def _holes(equation: Any, unknown: sp.Symbol) -> set[Any]:
    """Denominators such as x - 1. Where one is 0 there is no root, even if the fraction has a limit there."""
    if equation.has(*CALCULUS):
        return set()
    below = {power.base for power in equation.atoms(sp.Pow) if power.exp.is_Number and power.exp < 0}
    return {base for base in below if base.has(unknown) and base.has(sp.Add) and not base.has(sp.Function)}


def _factors(equation: Any) -> list[Any]:
    """The factors of a product that is set to 0 are searched one by one, which keeps close roots apart."""
    if equation.rhs != 0:
        return [residual(equation)]
    return [factor.base if factor.is_Pow else factor for factor in sp.Mul.make_args(equation.lhs)]
