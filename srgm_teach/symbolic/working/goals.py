"""Has a line reached an exercise's goal, and if not, what is still in the way?"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy as sp

from srgm_teach.symbolic.working.context import Context
from srgm_teach.symbolic.working.equations import compare_roots, residual, solution
from srgm_teach.symbolic.working.knowledge import Equation, Knowledge, Quantity
from srgm_teach.symbolic.working.marking import Reached
from srgm_teach.symbolic.working.trees import built, evaluated
from srgm_teach.symbolic.working.unknown_functions import differentiated

_TO_WORK_OUT = {
    sp.Derivative: "Work out the derivative.",
    sp.Integral: "Work out the integral.",
    sp.Limit: "Work out the limit.",
    sp.Product: "Get rid of the product.",
    sp.Sum: "Work out the sum.",
}
# A line such as t ≈ 0.693/b has been marked to its own digits already. This only says that it is the goal.
_ROUNDING = 5e-3
# One formula, or the alternatives of an equation.
_Parts = tuple[Any, ...]


@dataclass(frozen=True)
class Goal:
    """``question`` is what is known at the start, and ``last`` is the last line of the model solution.

    A line meets the goal if it means the same as ``last``, and holds nothing that the solution got rid of,
    such as a derivative or a symbol.
    """

    question: Knowledge
    last: Reached

    @property
    def first_unknown(self) -> Any:
        """What the question's own equation is solved for, if it is one."""
        return self.question.latest.unknown if isinstance(self.question.latest, Equation) else None

    @property
    def _unknown(self) -> Any:
        return self.last.result.unknown if isinstance(self.last.result, Equation) else None

    @cached_property
    def _context(self) -> Context:
        return Context(conditions=self.question.context.conditions)

    def parts(self, result: Quantity | Equation, known: Knowledge) -> _Parts:
        """The result with no defined name in it, so that renaming the question does not pass."""
        free = frozenset(name for name in self.question.used if not self.question.context.defines(name))
        parts = result.alternatives if isinstance(result, Equation) else (result.value,)
        return tuple(known.context.written_out(part, keep=free) for part in parts)

    @cached_property
    def first(self) -> _Parts:
        """The parts of the question's last line."""
        return () if self.question.latest is None else self.parts(self.question.latest, self.question)

    @cached_property
    def final(self) -> _Parts:
        """The parts of the solution's last line."""
        return self.parts(self.last.result, self.last.knowledge)

    @cached_property
    def _got_rid_of(self) -> set[str]:
        premises = [meaning for _, meaning in self.question.context.definitions]
        at_start = {*self._obstacles((*self.first, *premises)), *_TO_WORK_OUT.values()}
        return at_start - set(self._obstacles(self.final))

    def _obstacles(self, parts: _Parts) -> list[str]:
        """What to do about each thing that might stand between ``parts`` and a goal, most pressing first."""
        whole = sp.Tuple(*parts)
        steps = [step for kind, step in _TO_WORK_OUT.items() if whole.has(kind)]
        inside_logs = (log.args[0] for log in whole.atoms(sp.log))
        if self._unknown is None and any(isinstance(part, sp.Mul | sp.Pow | sp.exp) for part in inside_logs):
            steps.append("Split up the logarithm.")
        steps += [f"Get rid of {name}." for name in sorted(self._context.inputs(whole), key=str)]
        if self._unknown is not None and any(not self._is_solved(part, self._unknown) for part in parts):
            steps.append(f"Get {self._unknown} alone on one side.")
        return steps

    def _is_solved(self, part: Any, unknown: Any) -> bool:
        return part.is_Relational and solution(part, unknown, self._context) is not None

    def is_beside_the_point(self, reached: Reached) -> bool:
        """Whether the line is a side calculation, or a formula where an equation is asked for."""
        if isinstance(reached.result, Equation):
            return self._unknown is None
        return self._unknown is not None or (reached.result.is_aside and self.question.latest is not None)

    def mean_the_same(self, one: Reached, other: Reached) -> bool:
        first, second = (self.parts(each.result, each.knowledge) for each in (one, other))
        if self._are_alike(first, second, one):
            return True
        # The learner may have explained one of the question's symbols, and written it out.
        explained = [tuple(map(other.knowledge.context.written_out, parts)) for parts in (first, second)]
        return explained != [first, second] and self._are_alike(explained[0], explained[1], one)

    def _are_alike(self, first: _Parts, second: _Parts, one: Reached) -> bool:
        has_decimals = any(number.q >= 10 for number in sp.Tuple(*second).atoms(sp.Rational))
        tolerance = _ROUNDING if has_decimals else 0
        if not first[0].is_Relational and not second[0].is_Relational:
            variable = getattr(one.result, "constant_in", None)
            if variable is not None:
                first, second = ((built(sp.Derivative, parts[0], variable),) for parts in (first, second))
            return bool(self._context.compare_where_real(first[0], second[0], tolerance))
        if self._unknown is None or not (first[0].is_Relational and second[0].is_Relational):
            return False
        if isinstance(first[0], sp.Eq) != isinstance(second[0], sp.Eq):
            return False
        # Each step to an inequality has been marked, so its direction is right if its boundary is.
        first, second = (tuple(built(sp.Eq, *part.args) for part in parts) for parts in (first, second))
        comparison = compare_roots(first, second, self._unknown, self._context)
        return bool(comparison) or comparison.is_within(tolerance)

    def left_to_do(self, reached: Reached) -> str:
        """What to do next, or nothing if the line meets the goal."""
        parts, unknown = self.parts(reached.result, reached.knowledge), self._unknown
        if isinstance(reached.result, Equation) != (unknown is not None):
            return (
                f"End with an equation for {unknown}." if unknown else "End with a formula, not an equation."
            )
        if in_the_way := [step for step in self._obstacles(parts) if step in self._got_rid_of]:
            solved = getattr(reached.result, "unknown", unknown)
            if solved != unknown and self._is_solved(parts[0], solved):
                return f"You have {solved}. Now go on to the equation for {unknown}."
            return in_the_way[0]
        if not self.mean_the_same(self.last, reached):
            return "Go on: no line so far is the result that the exercise asks for."
        if self._is_plain_algebra and not _is_nearer(parts, self.final, self.first):
            return "Keep going: this is still too like the first line."
        return ""

    @cached_property
    def _is_plain_algebra(self) -> bool:
        """Whether no obstacle tells the start from the goal."""
        return bool(self.first) and not self._got_rid_of & set(self._obstacles(self.first))

    def share(self, reached: Reached) -> float:
        """The share of the way from the question to the goal that the line's form has come."""
        result = reached.result
        parts = self.parts(result, reached.knowledge)
        is_side_work = isinstance(result, Quantity) and result.is_aside and result.variable is None
        symbols, wanted = self._context.inputs(*parts), self._context.inputs(*self.final)
        if (is_side_work and self.first) or (wanted and 2 * len(symbols & wanted) < len(wanted)):
            return 0.0
        if self._is_plain_algebra:
            return float(_is_nearer(parts, self.final, self.first))
        at_start = self._got_rid_of & set(self._obstacles(self.first)) or self._got_rid_of
        # A symbol that goes with the derivative is no step of its own.
        worked_out = tuple(differentiated(evaluated(part)) for part in self.first if not part.is_Relational)
        worked_out += tuple(
            differentiated(evaluated(residual(part))) for part in self.first if part.is_Relational
        )
        at_start = at_start & {*_TO_WORK_OUT.values(), *self._obstacles(worked_out)} or at_start
        remaining = self._got_rid_of & set(self._obstacles(parts))
        if self._unknown is not None and getattr(result, "unknown", None) != self._unknown:
            # On the way to the right equation: it is one more thing to do.
            at_start, remaining = at_start | {"equation"}, remaining | {"equation"}
            if any(part.has(sp.Derivative) for part in parts):
                return 0.0
        return max(0.0, 1 - len(remaining) / len(at_start))


def _size(parts: _Parts) -> int:
    formulas = (residual(part) if part.is_Relational else part for part in parts)
    return sum(1 for formula in formulas for _ in sp.preorder_traversal(formula))


def _is_nearer(last: _Parts, goal: _Parts, first: _Parts) -> bool:
    """Whether ``last`` is much shorter than the first line, or is the goal itself."""
    if _size(goal) < _size(first) and 3 * _size(last) <= 2 * _size(goal) + _size(first):
        return True
    return [*map(evaluated, last)] == [*map(evaluated, goal)] != [*map(evaluated, first)] or last == goal
