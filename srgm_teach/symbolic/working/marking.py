"""Go down a piece of working, and mark each line against all that is known by then."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from srgm_teach.errors import InputError
from srgm_teach.symbolic.working.cases import parallel_line
from srgm_teach.symbolic.working.context import Context
from srgm_teach.symbolic.working.further_equations import can_be_met, is_used_as_premise
from srgm_teach.symbolic.working.judging import evidence
from srgm_teach.symbolic.working.judging.explaining import FURTHER_EQUATION
from srgm_teach.symbolic.working.judging.slips import MISREADINGS
from srgm_teach.symbolic.working.judging.systems import draws_on_several
from srgm_teach.symbolic.working.knowledge import Equation, Knowledge, Quantity
from srgm_teach.symbolic.working.line_marking import AS_PREMISE, LineMarker, State
from srgm_teach.symbolic.working.lines import NEW_PART, ParsedWorking, as_lines, read_working
from srgm_teach.symbolic.working.marks import Mark, MarkedWorking
from srgm_teach.symbolic.working.names import plain_name
from srgm_teach.symbolic.working.notation.vocabulary import names_a_quantity
from srgm_teach.symbolic.working.parser import Reading

_MOST_SECOND_THOUGHTS = 4


def check_working(lines: Any, unknown: Any = None, *, assume: str = "") -> MarkedWorking:
    """Mark a derivation line by line, each line against all that is known by then.

    Write the lines as on paper, or paste them as LaTeX. They are compared in high precision, at values of
    many sizes. Text is parsed, and never run as code.

    Parameters
    ----------
    lines : list of str or SymPy objects, or str
        The working: formulas, equations, inequalities and definitions, with any words round them.
        A line ``---`` starts a new part.
    unknown : str or sympy.Symbol, optional
        What the equations are solved for. By default, the working shows it.
    assume : str, optional
        Conditions such as ``"p < 1, N > n, x real, k whole"``. Symbols are otherwise positive.

    Returns
    -------
    MarkedWorking
        ``first_wrong`` is a line counted from 1, or None. ``message`` gives a counterexample and, where it
        can be told, the slip. ``marks`` has one mark for each line.

    Examples
    --------
    >>> import srgm_teach as srgm
    >>> srgm.symbolic.check_working(["abe^(-bt) = c", "so t = ln(ab/c)/b"]).message
    'The step is right. Taken as given: line 1.'
    >>> marked = srgm.symbolic.check_working(["d/db (1 - e^(-bT))", "e^(-bT)"])
    >>> marked.first_wrong, marked.marks[1].slip
    (2, 'chain rule')
    """
    return Marker(as_lines(lines), unknown, assume).marked


@dataclass(frozen=True)
class Reached:
    """What a line arrived at, with all that was known then."""

    line: int
    result: Quantity | Equation
    knowledge: Knowledge


class Marker:
    """Marks the lines in order.

    The first ``given`` lines are an exercise's own. ``notation`` are definitions that are not shown.
    """

    def __init__(
        self, lines: list[Any], unknown: Any, assume: str, given: int = 0, notation: tuple[str, ...] = ()
    ) -> None:
        if unknown is not None and not isinstance(unknown, str | sp.Symbol):
            raise InputError(f'The unknown is {unknown!r}, but must be one name, such as "t".')
        self.working: ParsedWorking = read_working(lines, assume, unknown, given, notation)
        self.unknown = None if unknown is None else self.working.names.symbols.get(plain_name(str(unknown)))
        self.given = given
        self._lines = LineMarker(self.working, self.unknown, given)
        marks, self.states = self._with_second_thoughts()
        numbered = zip(marks, self.working.texts, strict=True)
        self.marked = MarkedWorking(
            tuple(replace(mark, number=k, text=text) for k, (mark, text) in enumerate(numbered, 1)), given
        )
        is_readable = all(mark.status != "unreadable" for mark in marks)
        is_missing = unknown is not None and self.unknown is None
        if is_missing and plain_name(str(unknown)) in self.working.names.functions:
            is_missing = False
        if is_missing and is_readable and self.knowledge_after(len(marks)).used:
            raise InputError(f"The unknown {unknown} is in none of the lines. Name one of their symbols.")

    def knowledge_after(self, line: int) -> Knowledge:
        return self.states[line].carried

    def reached_in(self, line: int) -> Reached | None:
        """The formula or equation that a line arrived at, if it did more than define or assume."""
        known = self.knowledge_after(line)
        results = [known.latest, *reversed(known.equations), *reversed(known.quantities)]
        result = next((each for each in results if each is not None and each.line == line), None)
        return None if result is None else Reached(line, result, known)

    def _with_second_thoughts(self) -> tuple[list[Mark], list[State]]:
        """The marks. If a cross goes when an earlier line is read otherwise, the earlier line is at issue."""
        choices: dict[int, int] = {}
        marks, states = self._marks(choices)
        for attempt, (number, choice) in enumerate(self._other_choices(marks)):
            if attempt == _MOST_SECOND_THOUGHTS:
                break
            other_marks, other_states = self._marks(choices | {number: choice})
            is_better = _crosses(other_marks[number:]) < _crosses(marks[number:])
            if choice == AS_PREMISE:
                is_better = is_used_as_premise(self.working, number, marks, other_marks)
                is_better = is_better and can_be_met(other_states[number].carried)
            if is_better:
                choices[number] = choice
                marks, states = other_marks, other_states
        return marks, states

    def _other_choices(self, marks: list[Mark]) -> Iterator[tuple[int, int]]:
        for number, entry in enumerate(self.working.entries, 1):
            if number <= self.given or isinstance(entry, Mark):
                continue
            mark, later = marks[number - 1], marks[number:]
            if mark.status in ("start", "defined") and _crosses(later):
                yield from ((number, choice) for choice in range(1, len(entry)))
            is_all_right = all(each.status in ("right", "remark", "blank") for each in later)
            is_settled = is_all_right and not any(map(draws_on_several, later))
            is_doubted = mark.status == "wrong" or mark.message.endswith(FURTHER_EQUATION)
            is_doubted &= mark.slip not in MISREADINGS
            if is_doubted and not self.given and not is_settled:
                yield number, AS_PREMISE

    def _marks(self, choices: Mapping[int, int]) -> tuple[list[Mark], list[State]]:
        known = Knowledge(Context(conditions=self.working.conditions))
        for name, value in self.working.notation:
            known = known.defining(name, value)
        known = replace(known, used=frozenset(dict(known.context.definitions)))
        marks, states = list[Mark](), [State(known, known)]
        unread = 0  # a line that could not be read, with no right line since
        for number, entry in enumerate(self.working.entries, 1):
            state = states[-1]
            if isinstance(entry, Mark):
                mark = entry
                if mark.message == NEW_PART:
                    state, unread = State(state.carried.afresh(), state.exact.afresh()), 0
            else:
                mark, state = self._lines.marked(number, entry, state, choices.get(number, 0))
                if self._is_named_in_words(number, marks) and not (mark.accepted or mark.slip):
                    mark, state = self._lines.marked(
                        number, _without_first_sign(entry), states[-1], AS_PREMISE
                    )
                if not mark.accepted and (earlier := parallel_line(self.working, number) or 0) > self.given:
                    other, after = self._lines.marked(number, entry, states[earlier - 1], 0)
                    mark, state = (other, after) if other.accepted else (mark, state)
            if unread and mark.status == "wrong":
                reason = f"This cannot be checked until line {unread} can be. Mend that line first."
                mark = Mark("undecided", reason, latex=mark.latex)
            elif mark.status == "right":
                unread = 0
            elif mark.status == "unreadable" and (isinstance(entry, Mark) or not mark.pointer):
                unread = unread or number
            if mark.status in ("unreadable", "undecided") and state is states[-1]:
                state = replace(state, setback=evidence.Setback(number))
            marks.append(mark)
            states.append(state)
        return marks, states

    def _is_named_in_words(self, number: int, marks: list[Mark]) -> bool:
        """Whether this line starts with "=", and the one above names a quantity, as "Faults left" does."""
        entry = self.working.entries[number - 1]
        if not marks or marks[-1].status != "remark" or isinstance(entry, Mark):
            return False
        return entry[0].statements[0].continues and names_a_quantity(self.working.texts[number - 2])


def _without_first_sign(readings: tuple[Reading, ...]) -> tuple[Reading, ...]:
    """The usual reading of "= formula", as the start of a new calculation."""
    first, *others = readings[0].statements
    alone = replace(first, continues=False, relations=first.relations[1:])
    return (replace(readings[0], statements=(alone, *others)),)


def _crosses(marks: list[Mark]) -> int:
    return sum(mark.status == "wrong" for mark in marks)
