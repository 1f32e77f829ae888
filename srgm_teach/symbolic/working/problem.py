"""An exercise in working: where it starts, and the form that it must reach."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from srgm_teach.errors import InputError
from srgm_teach.symbolic.time_limit import time_limit
from srgm_teach.symbolic.working.goals import Goal
from srgm_teach.symbolic.working.line_marking import SECONDS_FOR_A_LINE
from srgm_teach.symbolic.working.lines import as_lines
from srgm_teach.symbolic.working.marking import Marker, Reached
from srgm_teach.symbolic.working.marks import Mark, MarkedWorking
from srgm_teach.symbolic.working.trees import evaluated, outline


@dataclass(frozen=True)
class Progress:
    """The marks of the given lines and the learner's, whether the goal is reached, and what to say."""

    marked: MarkedWorking
    reached: bool
    message: str
    marker: Marker = field(repr=False, compare=False)
    goal: Goal | None = field(default=None, repr=False, compare=False)

    @property
    def brief(self) -> str:
        return self.message if self.marked else self.marked.brief

    @cached_property
    def shares(self) -> tuple[float, ...]:
        """How far the form of each line has come towards the goal, from 0 to 1, right or wrong."""
        shares = []
        for mark in self.marked.marks:
            reached = self.marker.reached_in(mark.number) if mark.number > self.marked.given else None
            share = 0.0
            if self.goal and reached and mark.status in ("right", "wrong", "start"):
                with suppress(TimeoutError), time_limit(SECONDS_FOR_A_LINE):
                    share = self.goal.share(reached)
            shares.append(share)
        return tuple(shares)

    @cached_property
    def repeats(self) -> tuple[bool, ...]:
        """Whether each line only says again what an earlier one does, with its terms in some order."""
        outlines = [_outline(entry, outline) for entry in self.marker.working.entries]
        return tuple(bool(own) and own in outlines[:place] for place, own in enumerate(outlines))


@dataclass(frozen=True)
class Problem:
    """The learner continues from ``start``. The last line of ``solution``, if there is one, sets the goal.

    Any route will do. One of the learner's lines must mean the same as that last line, and be as far on.
    ``notation`` are the lesson's own definitions, which a learner may use though they are not shown.
    """

    start: tuple[Any, ...] = ()
    solution: tuple[Any, ...] = ()
    unknown: Any = None
    assume: str = ""
    notation: tuple[str, ...] = ()

    @cached_property
    def _model(self) -> Marker:
        # All its lines count as given, since a later one can show what an equation is solved for.
        model = Marker([*self.start, *self.solution], self.unknown, self.assume, 0, self.notation)
        if not model.marked or _last_reached(model) is None:
            raise InputError(f"The exercise's own solution fails. {model.marked.message}")
        return model

    @cached_property
    def _goal(self) -> Goal | None:
        if not self.solution:
            return None
        last = _last_reached(self._model)
        assert last is not None
        return Goal(self._model.knowledge_after(len(self.start)), last)

    def _marker(self, lines: Any) -> Marker:
        unknown = self.unknown
        if unknown is None and self._goal is not None:
            unknown = self._goal.first_unknown
        return Marker([*self.start, *as_lines(lines)], unknown, self.assume, len(self.start), self.notation)

    def progress(self, lines: Any) -> Progress:
        marker, goal = self._marker(lines), self._goal
        marked = marker.marked
        if goal is None or not marked:
            return Progress(marked, False, marked.message, marker, goal)
        if all(mark.status == "blank" for mark in marked.marks[len(self.start) :]):
            return Progress(marked, False, "Write the next line.", marker, goal)
        if to_do := self._left_to_do(marker, goal):
            message = f"No line is wrong, but you are not there yet. {to_do} {marked.unchecked}"
        elif marked.unchecked:
            message = f"No line is wrong, and you have reached the goal. {marked.unchecked}"
        else:
            message = "Every line is right, and you have reached the goal."
        return Progress(marked, not to_do, message.rstrip(), marker, goal)

    def _left_to_do(self, marker: Marker, goal: Goal) -> str:
        """Empty if some line meets the goal. Else what the latest line of the main calculation lacks."""
        own = range(len(marker.marked.marks), len(self.start), -1)
        results = [reached for reached in map(marker.reached_in, own) if reached]
        advice = []
        for reached in sorted(results, key=goal.is_beside_the_point):
            try:
                with time_limit(SECONDS_FOR_A_LINE):
                    advice.append(goal.left_to_do(reached))
            except TimeoutError:
                return f"Line {reached.line} takes too long to compare with the goal. Simplify it."
            if not advice[-1]:
                return ""
        return advice[0] if advice else "Write the next line."

    def hints(self, lines: Any) -> list[str]:
        """The lines of the solution that lie beyond the furthest of them that the learner has written."""
        first = len(self.start)
        own = {_outline(entry, evaluated) for entry in self._marker(lines).working.entries[first:]}
        model = self._model.working
        steps = [k for k in range(first, len(model.entries)) if not isinstance(model.entries[k], Mark)]
        furthest = max((k for k in steps if _outline(model.entries[k], evaluated) in own), default=-1)
        return [model.texts[k] for k in steps if k > furthest]

    def ends_alike(self, lines: Any, others: Any) -> bool:
        """Whether two attempts end in lines that mean the same, right or wrong."""
        one, other = (_last_reached(self._marker(each)) for each in (lines, others))
        with suppress(TimeoutError), time_limit(SECONDS_FOR_A_LINE):
            return bool(one and other and self._goal and self._goal.mean_the_same(one, other))
        return False


def _last_reached(marker: Marker) -> Reached | None:
    lines = range(len(marker.marked.marks), 0, -1)
    return next(filter(None, map(marker.reached_in, lines)), None)


def _outline(entry: Any, form: Any) -> frozenset[Any]:
    """The sides of a line in no order, each in a ``form`` that forgets the order of its terms."""
    if isinstance(entry, Mark):
        return frozenset()
    return frozenset(form(side) for statement in entry[0].statements for side in statement.sides)
