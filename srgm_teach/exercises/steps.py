"""The lines of a derivation as steps: how far each has come, and whether it is working or only padding."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise
from typing import Any, NamedTuple

import sympy as sp

from srgm_teach.symbolic.time_limit import time_limit
from srgm_teach.symbolic.working.goals import Goal
from srgm_teach.symbolic.working.knowledge import Equation
from srgm_teach.symbolic.working.line_marking import SECONDS_FOR_A_LINE
from srgm_teach.symbolic.working.marks import Mark
from srgm_teach.symbolic.working.problem import Progress
from srgm_teach.symbolic.working.trees import CALCULUS, TooLarge, evaluated
from srgm_teach.symbolic.working.unknown_functions import differentiated

# How far a line has come if it is a step of the solution that works nothing out; a derivative worked out on
# the side; or one move from the goal.
_SET_UP, _ON_THE_SIDE, _NEARLY_THERE = 0.25, 0.5, 0.75
# What stands between the equals signs of one statement.
_Sides = tuple[Any, ...]


class Step(NamedTuple):
    """A judged line: the ``share`` of the way that it has come, and its ``gain`` on earlier lines.

    It ``is_padding`` if it only rearranges a given line or the result, or has no bearing on the unknown.
    It ``holds_working`` if it gives the result, and some steps to it as well.
    """

    mark: Mark
    share: float
    gain: float
    is_padding: bool
    holds_working: bool


def steps_in(progress: Progress, solution: Progress) -> list[Step]:
    """The learner's right and wrong lines, without those that repeat an earlier one."""
    steps, furthest = [], 0.0
    for mark in progress.marked.marks[progress.marked.given :]:
        if mark.status == "wrong" or (mark.status == "right" and not progress.repeats[mark.number - 1]):
            number = mark.number
            share, is_padding, holds_working = progress.shares[number - 1], False, True
            # A line that is too much for SymPy has the benefit of the doubt.
            with suppress(TimeoutError, TooLarge, sp.PolynomialError), time_limit(SECONDS_FOR_A_LINE):
                share = _share(progress, number, solution, furthest)
                is_padding = share < 1 and _is_padding(progress, _sides(progress, number), share)
                holds_working = share == 1 and _holds_working(progress, number)
            steps.append(Step(mark, share, max(share - furthest, 0.0), is_padding, holds_working))
            furthest = max(furthest, share)
    return steps


def result_of(progress: Progress, steps: Sequence[Step]) -> Any:
    """The formula that the learner arrives at, be it right or wrong. None if they stop short of one."""
    ends = [
        step for step in steps if step.share >= _NEARLY_THERE and progress.shares[step.mark.number - 1] == 1
    ]
    ends = [step for step in ends if step.mark.status == "right"] or ends
    reached = progress.marker.reached_in(ends[-1].mark.number) if ends else None
    if not reached or not progress.goal:
        return None
    result, *other_roots = progress.goal.parts(reached.result, reached.knowledge)
    if not isinstance(reached.result, Equation):
        return evaluated(result)
    if other_roots or reached.result.unknown not in result.args:
        return None
    return evaluated(result.rhs if result.lhs == reached.result.unknown else result.lhs)


def _share(progress: Progress, number: int, solution: Progress, furthest: float) -> float:
    """The marker's share, which goes by what a line has got rid of, in finer steps."""
    goal, reached, share = progress.goal, progress.marker.reached_in(number), progress.shares[number - 1]
    if not goal or not reached:
        return share
    parts = goal.parts(reached.result, reached.knowledge)
    if isinstance(reached.result, Equation):
        return share if share == 1 else _share_of_solving(goal, parts, share)
    if not share:
        own = evaluated(_sides(progress, number)[-1][-1])
        return _SET_UP if own in _last_sides(solution) and goal.first_unknown is None else 0.0
    if share == 1 and reached.result.is_aside and not goal.mean_the_same(goal.last, reached):
        return _ON_THE_SIDE
    # A derivative straight from the product rule has the goal's form, but is longer.
    if share == 1 and furthest < _NEARLY_THERE and _length(parts[0]) > _length(goal.final[0]):
        return _NEARLY_THERE
    return share


def _length(formula: Any) -> int:
    return sum(part.is_Symbol for part in sp.preorder_traversal(formula))


def _last_sides(progress: Progress) -> list[Any]:
    numbers = range(progress.marked.given + 1, len(progress.marked.marks) + 1)
    return [evaluated(sides[-1]) for number in numbers for sides in _sides(progress, number)]


def _sides(progress: Progress, number: int) -> list[_Sides]:
    entry = progress.marker.working.entries[number - 1]
    if isinstance(entry, Mark):
        return []
    return [tuple(statement.sides) for statement in entry[0].statements]


def _share_of_solving(goal: Goal, parts: Sequence[Any], share: float) -> float:
    """To solve an equation is to undo, one by one, the operations that stand round the unknown."""
    unknown = goal.first_unknown
    has_calculus = any(part.has(*CALCULUS) for part in goal.first)
    if unknown is None or (has_calculus and not share):
        return share
    at_start, now = (
        sum(
            _operations_round(unknown, differentiated(evaluated(side))) for part in each for side in part.args
        )
        for each in (goal.first, parts)
    )
    undone = 1 - now / at_start if 0 < now < at_start else 0.0
    return share + undone * max(_NEARLY_THERE - share, 0.0) if share else undone


def _operations_round(unknown: Any, formula: Any) -> int:
    """In a*exp(-b*t) there are three round t: a product, the exponential and another product."""
    if not formula.args or not formula.has(unknown):
        return 0
    return 1 + sum(_operations_round(unknown, part) for part in formula.args)


def _holds_working(progress: Progress, number: int) -> bool:
    """Whether the line has steps before its result, as in "n/b = S, so b = n/S"."""
    statements = _sides(progress, number)
    if progress.goal and progress.goal.first_unknown is not None:
        return len(statements) > 1 and not _is_padding(progress, statements[:-1], share=0)
    *earlier, result = (evaluated(side) for sides in statements for side in sides)
    given = [evaluated(side) for sides in _given(progress) for side in sides]
    return any(isinstance(side, sp.Add | sp.Mul) and side not in (result, *given) for side in earlier)


def _is_padding(progress: Progress, statements: Sequence[_Sides], share: float) -> bool:
    goal, own = progress.goal, _differences(statements)
    if not goal or goal.first_unknown is None or not own:
        return False
    known = _differences(_given(progress))
    known += _differences([part.args for part in goal.final if part.is_Relational])
    for difference in own:
        if difference == 0 or any(_is_a_multiple(difference, other) for other in known):
            continue
        # A defined name may stand for something that holds the unknown.
        written_out = goal.question.context.written_out(difference, keep=frozenset())
        if share or written_out.has(goal.first_unknown, *CALCULUS):
            return False
    return True


def _given(progress: Progress) -> list[_Sides]:
    return [sides for number in range(1, progress.marked.given + 1) for sides in _sides(progress, number)]


def _differences(statements: Sequence[_Sides]) -> list[Any]:
    """Left side less right side, for each equals sign. No derivative is worked out."""
    return [evaluated(left) - evaluated(right) for sides in statements for left, right in pairwise(sides)]


def _is_a_multiple(one: Any, other: Any) -> bool:
    """Whether two equations differ only in the side on which a term stands, and in a numerical factor."""
    # Names take the place of derivatives and the like, since SymPy would work them out.
    names = {part: sp.Dummy() for part in sp.Tuple(one, other).atoms(*CALCULUS)}
    return other != 0 and bool(sp.cancel(one.xreplace(names) / other.xreplace(names)).is_Number)
