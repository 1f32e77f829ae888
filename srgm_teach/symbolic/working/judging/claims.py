"""One claim of a line, and what comes of judging it."""

from __future__ import annotations

from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import sympy as sp

from srgm_teach.symbolic.working.knowledge import Knowledge
from srgm_teach.symbolic.working.marks import Mark
from srgm_teach.symbolic.working.parser import ParsedLine
from srgm_teach.symbolic.working.trees import CALCULUS, replaced

# A decimal with fewer digits than this, inside a formula, is taken to be exact.
_FEWEST_DIGITS = 3
# For a result with a single digit, such as 0.6 for 0.607.
_NEAR_ENOUGH = 0.02
COUNTS = ("n", "N", "k", "r")


def _digits(number: Decimal) -> tuple[int, float]:
    """How many digits were typed, and what one in the last place is worth."""
    _, digits, exponent = number.as_tuple()
    return len(digits), 10.0 ** int(exponent)


def _has_point(number: Decimal) -> bool:
    return int(number.as_tuple().exponent) < 0 or "E" in str(number)


@dataclass(frozen=True)
class Claim:
    """Two neighbouring sides of a statement, or a formula that stands alone, which has no ``left``.

    Attributes
    ----------
    earlier : tuple
        In a chain such as A = B = C, the sides before ``left``, with the first first.
    numbers : tuple
        The numbers of ``right``, or of both sides at the start of a statement, as they were typed.
    later : tuple of ParsedLine
        The statements to come. They show what an equation is going to be solved for.
    unknown : Symbol
        What the working is said to solve for, if anything.
    tolerance : float
        The relative error that is allowed besides, for numbers that are no longer as they were typed.
    is_premise : bool
        Whether the line is known to be given, and no step.
    is_in_question, is_in_exercise : bool
        Whether it is one of an exercise's own lines, or one that a learner wrote after them.
    """

    left: Any
    relation: str
    right: Any
    line: int
    statement: ParsedLine
    earlier: tuple[Any, ...] = ()
    numbers: tuple[Decimal, ...] = ()
    later: tuple[ParsedLine, ...] = ()
    unknown: Any = None
    tolerance: float = 0
    is_premise: bool = False
    is_in_question: bool = False
    is_in_exercise: bool = False

    def rounding(self, is_numerical: bool) -> float:
        """The relative error that its rounded numbers allow. After "=", only numbers may be rounded."""
        is_approximate = self.relation == "≈"
        # In t = ln(2)/b = 0.693/b, the exact value has been given too.
        if not (is_approximate or is_numerical or self.earlier):
            return 0
        allowed = self.tolerance
        for number in filter(None, self.numbers):
            if self.right.is_Number and abs(self.right) == sp.Rational(str(number)):
                allowed += self._error_of_a_result(number, is_numerical) / float(number)
            else:
                allowed += self._error_of_a_part(number, is_numerical) * self._weight_of(number)
        return allowed

    def _error_of_a_result(self, number: Decimal, is_numerical: bool) -> float:
        """How far off a number may be that is a whole side."""
        digits, last_place = _digits(number)
        # Just under one in the last place, so that a number may be cut off as well as rounded.
        if self.relation == "≈" and not _has_point(number) and _digits(number.normalize())[0] > 1:
            return 0.999 * _digits(number.normalize())[1]
        if self.relation == "≈" or (_has_point(number) and digits > 1):
            return 0.999 * last_place
        if not is_numerical:
            return 0
        if _has_point(number):
            return _NEAR_ENOUGH * float(number)
        # As in T = 1151 hours. A count may be rounded up, but 25/2 is not 12.
        if digits == 1:
            return 0
        return 0.999 if str((*self.earlier, self.left)[0]) in COUNTS else 0.499

    def _error_of_a_part(self, number: Decimal, is_numerical: bool) -> float:
        """How far off a number may be that is inside a formula."""
        digits, last_place = _digits(number)
        if not _has_point(number):
            return 0.499 if is_numerical and digits > _FEWEST_DIGITS else 0
        if digits >= _FEWEST_DIGITS or (self.relation == "≈" and digits > 1):
            return last_place
        # A number that is only copied from another side is exact.
        exact = sp.Rational(str(number))
        is_worked_out = sum(side.has(exact, -exact) for side in self.statement.sides) == 1
        return last_place / 2 if is_numerical and is_worked_out and digits > 1 else 0

    def _weight_of(self, number: Decimal) -> float:
        """The relative change in the right side for each unit of ``number``. It is large in 1 - 0.99."""
        exact, step = sp.Rational(str(number)), sp.Rational(1, 10**9)
        if self.right.is_number and self.right.has(exact, -exact) and not self.right.has(*CALCULUS):
            moved = replaced(self.right, {each: each * (1 + step) for each in (exact, -exact)})
            before, after = self.right.evalf(30), moved.evalf(30)
            if before.is_Float and after.is_Float and before:
                return float(abs(after / before - 1) / (exact * step))
        return 1 / float(number)

    def solved_later(self, symbols: set[Any]) -> list[tuple[Any, Any]]:
        """Each of ``symbols`` that a later line has alone on one side, with the other side."""
        found = []
        for statement in self.later:
            if statement.relations and statement.relations[0] != ":=" and not statement.continues:
                if statement.is_given:
                    continue
                left, right = statement.sides[:2]
                if left in symbols:
                    found.append((left, right))
                elif right in symbols and not left.is_Symbol and not right.free_symbols & left.free_symbols:
                    found.append((right, left))
        return found


@dataclass(frozen=True)
class Outcome:
    """The mark of a claim, and what is known once it is adopted, right or wrong.

    If the claim is wrong or rounded, ``exact`` is what is known if it is not adopted, where that is more
    than was known before it. ``source`` is the line that a wrong claim was taken for a step from, if any.
    """

    mark: Mark
    knowledge: Knowledge
    is_rounded: bool = False
    exact: Knowledge | None = None
    source: int = 0
