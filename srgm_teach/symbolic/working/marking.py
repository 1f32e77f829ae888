"""Go down a piece of working, and mark each line against all that is known by then."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import takewhile
from typing import Any

import sympy as sp

from srgm_teach.errors import InputError
from srgm_teach.symbolic.time_limit import time_limit
from srgm_teach.symbolic.working.cases import parallel_line
from srgm_teach.symbolic.working.context import Context
from srgm_teach.symbolic.working.equations import has_roots
from srgm_teach.symbolic.working.judging import evidence, statements
from srgm_teach.symbolic.working.judging.claims import Claim
from srgm_teach.symbolic.working.judging.explaining import FURTHER_EQUATION
from srgm_teach.symbolic.working.judging.slips import MISREADINGS
from srgm_teach.symbolic.working.judging.sources import by_custom
from srgm_teach.symbolic.working.judging.systems import draws_on_several
from srgm_teach.symbolic.working.knowledge import Equation, Knowledge, Quantity
from srgm_teach.symbolic.working.lines import NEW_PART, ParsedWorking, as_lines, read_working
from srgm_teach.symbolic.working.marks import Mark, MarkedWorking
from srgm_teach.symbolic.working.names import plain_name
from srgm_teach.symbolic.working.notation.vocabulary import names_a_quantity
from srgm_teach.symbolic.working.parser import ABOVE, ParsedLine, ParseError, Reading
from srgm_teach.symbolic.working.trees import TooLarge, replaced

SECONDS_FOR_A_LINE = 5
_TOO_SLOW = Mark("undecided", "It takes too long to check. Try a smaller step.")
_BEYOND_US = Mark("undecided", "It has a part that cannot be worked out. Try a smaller step.")
_MOST_SECOND_THOUGHTS = 4
# In place of the number of a reading: the usual one, with the line taken as a further equation that is given.
_AS_PREMISE = -1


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
class _State:
    """Where the working stands after a line.

    A line is right if it follows from ``carried``, which adopts every slip, so that one slip costs one mark.
    It is right too if it follows from ``exact``, which adopts none, so that a learner can start again.
    ``sides`` are those of the latest statement, in line ``sides_line``.
    """

    carried: Knowledge
    exact: Knowledge
    sides: tuple[Any, ...] = ()
    sides_line: int = 0
    setback: evidence.Setback | None = None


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
        self._unanswerable: dict[int, Mark] = {}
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

    def _with_second_thoughts(self) -> tuple[list[Mark], list[_State]]:
        """The marks. If a cross goes when an earlier line is read otherwise, the earlier line is at issue."""
        choices: dict[int, int] = {}
        marks, states = self._marks(choices)
        for attempt, (number, choice) in enumerate(self._other_choices(marks)):
            if attempt == _MOST_SECOND_THOUGHTS:
                break
            other_marks, other_states = self._marks(choices | {number: choice})
            is_better = _crosses(other_marks[number:]) < _crosses(marks[number:])
            if choice == _AS_PREMISE:
                is_better = self._is_used_as_premise(number, marks, other_marks)
                is_better = is_better and _can_be_met(other_states[number].carried)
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
                yield number, _AS_PREMISE

    def _is_used_as_premise(self, number: int, marks: list[Mark], as_premise: list[Mark]) -> bool:
        """Whether a crossed line is a further equation: a later line needs it, and an earlier one too."""
        before, after = marks[number:], as_premise[number:]
        if as_premise[number - 1].status != "start" or _refused(after) > _refused(before) + 1:
            return False
        pairs = zip(before, after, strict=True)
        if any(old.status != "right" and new.status == "right" for old, new in pairs):
            return _refused(after) <= _refused(before)
        # The line that uses both may have a slip of its own.
        in_this_part = takewhile(lambda mark: mark.message != NEW_PART, reversed(marks[:number]))
        is_before_any_step = all(mark.status != "right" for mark in in_this_part)
        could_be_given = is_before_any_step and marks[number - 1].message.endswith(FURTHER_EQUATION)
        if could_be_given and _refused(after) <= _refused(before) and self._is_taken_up_again(number, before):
            return True
        if _refused(after) > _refused(before):
            after = [mark for mark in after if mark.status not in ("remark", "blank")][:1]
        return could_be_given and any(map(draws_on_several, after))

    def _is_taken_up_again(self, number: int, later: list[Mark]) -> bool:
        """Whether a later cross has a symbol that this line lacks, so that it draws on an earlier one too."""

        def symbols(line: int) -> set[Any]:
            written = self.working.statements(line)
            return {
                symbol for statement in written for side in statement.sides for symbol in side.free_symbols
            }

        lost = set().union(*map(symbols, range(1, number))) - symbols(number)
        return any(
            mark.status == "wrong" and symbols(line) & lost for line, mark in enumerate(later, number + 1)
        )

    def _marks(self, choices: Mapping[int, int]) -> tuple[list[Mark], list[_State]]:
        known = Knowledge(Context(conditions=self.working.conditions))
        for name, value in self.working.notation:
            known = known.defining(name, value)
        known = replace(known, used=frozenset(dict(known.context.definitions)))
        marks, states = list[Mark](), [_State(known, known)]
        unread = 0  # a line that could not be read, with no right line since
        for number, entry in enumerate(self.working.entries, 1):
            state = states[-1]
            if isinstance(entry, Mark):
                mark = entry
                if mark.message == NEW_PART:
                    state, unread = _State(state.carried.afresh(), state.exact.afresh()), 0
            else:
                mark, state = self._timed(number, entry, state, choices.get(number, 0))
                if self._is_named_in_words(number, marks) and not (mark.accepted or mark.slip):
                    mark, state = self._timed(number, _without_first_sign(entry), states[-1], _AS_PREMISE)
                if not mark.accepted and (earlier := parallel_line(self.working, number) or 0) > self.given:
                    other, after = self._timed(number, entry, states[earlier - 1], 0)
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

    def _timed(
        self, number: int, readings: tuple[Reading, ...], state: _State, choice: int
    ) -> tuple[Mark, _State]:
        if number not in self._unanswerable:
            try:
                with time_limit(SECONDS_FOR_A_LINE):
                    return self._line(number, readings, state, choice)
            except (TimeoutError, RecursionError, MemoryError, TooLarge):
                self._unanswerable[number] = _TOO_SLOW
            except (ArithmeticError, LookupError, NotImplementedError, TypeError, ValueError):
                # SymPy raises these for formulas that it can build but cannot work with.
                self._unanswerable[number] = _BEYOND_US
        return replace(self._unanswerable[number], latex=readings[0].latex), state

    def _line(
        self, number: int, readings: tuple[Reading, ...], state: _State, choice: int
    ) -> tuple[Mark, _State]:
        """Mark the usual reading. If another would be marked differently, ask which is meant."""
        if choice > 0:
            _, after = self._reading(number, readings[choice], state)
            return self._question(number, readings[0], readings[choice]), after
        mark, after = self._reading(number, readings[0], state, is_premise=choice == _AS_PREMISE)
        for other in readings[1:]:
            is_open = other.doubt is not None and other.doubt.is_open and number > self.given
            if mark.accepted and not (is_open and mark.status == "right"):
                continue
            other_mark, other_after = self._reading(number, other, state)
            if other_mark.accepted != mark.accepted and "right" in (mark.status, other_mark.status):
                return self._question(number, readings[0], other), after if mark.accepted else other_after
        return mark, after

    def _question(self, number: int, usual: Reading, other: Reading) -> Mark:
        assert other.doubt is not None
        error = ParseError(other.doubt.question, self.working.texts[number - 1], other.doubt.position)
        both = rf"{usual.latex} \qquad\text{{or}}\qquad {other.latex}"
        return Mark("unreadable", error.reason, pointer=error.pointer, latex=both)

    def _reading(
        self, number: int, reading: Reading, state: _State, is_premise: bool = False
    ) -> tuple[Mark, _State]:
        marks, before = list[Mark](), state
        ordered = _in_order_of_need(reading.statements, state.carried)
        has_a_step = any(each.role == "step" and not each.is_a_case for each in ordered)
        for place, statement in enumerate(ordered):
            if state.sides and statement.sides[0].has(ABOVE):
                limit = replaced(statement.sides[0], {ABOVE: state.sides[-1]})
                statement = replace(statement, sides=(limit, *statement.sides[1:]))
            if any(mark.message == evidence.CASE_NOT_PUT_IN for mark in marks):
                statement = statement.after_words("in this case")
            later = (*ordered[place + 1 :], *self._statements_after(number))
            # In "x + y = 3, x - y = 1" both are given, and so is the last line of an exercise's question.
            is_listed = statement.joiner in ("and", ",", ";") and bool(marks) and marks[-1].status == "start"
            is_listed |= statement.joiner == "," and _gives_a_product_a_value(statement, marks)
            is_given = is_premise or is_listed or (number == self.given and not later)
            for claim in self._claims(number, statement, state, later):
                mark, state = self._claim(replace(claim, is_premise=is_given and not claim.earlier), state)
                marks.append(mark)
            sides = (*state.sides, *statement.sides) if statement.continues else statement.sides
            # "= A, where u = B" goes on from the line above, and the next line goes on from A.
            is_an_aside = statement.role in ("explanation", "restriction") or statement.is_a_case
            is_an_aside |= (
                statement.joiner == "," and mark.status == "defined" and statement.sides[-1].is_Number
            )
            if len(ordered) == 1 or (mark.status != "remark" and not (is_an_aside and has_a_step)):
                state = replace(state, sides=sides, sides_line=number)
        if any(statement.role == "restriction" for statement in ordered):
            carried = replace(state.carried, values=before.carried.values)
            exact = (
                carried if state.exact is state.carried else replace(state.exact, values=before.exact.values)
            )
            state = replace(state, carried=carried, exact=exact)
        return replace(_overall(marks), latex=reading.latex), state

    def _statements_after(self, number: int) -> Iterator[ParsedLine]:
        """Those after this line, to the end of its part. A learner's lines cannot change the given ones."""
        end = self.given if number <= self.given else len(self.working.entries)
        for entry in self.working.entries[number:end]:
            if not isinstance(entry, Mark):
                yield from entry[0].statements
            elif entry.message == NEW_PART:
                return

    def _claims(
        self, number: int, statement: ParsedLine, state: _State, later: tuple[ParsedLine, ...]
    ) -> Iterator[Claim]:
        """One claim for each sign in the statement, or one for a formula that has none."""
        claim = Claim(
            None,
            "=",
            None,
            number,
            statement,
            later=later,
            unknown=self.unknown,
            is_in_question=number <= self.given,
            is_in_exercise=0 < self.given < number,
        )
        sides, relations = list(statement.sides), list(statement.relations)
        numbers = list(statement.numbers) or [()] * len(sides)
        if statement.is_a_range:
            typed = tuple(number for own in numbers for number in own)
            yield replace(claim, left=sides[-2], relation=relations[-1], right=sides[-1], numbers=typed)
            return
        if statement.continues and len(state.sides) > 1:
            earlier = list(state.sides)
        elif statement.continues or not relations:
            relation = relations.pop(0) if relations else "="
            yield replace(claim, relation=relation, right=sides[0], numbers=numbers.pop(0))
            earlier = [sides[0], sides.pop(0)]
        else:
            earlier = [sides.pop(0)]
            numbers[:2] = [(*numbers[0], *numbers[1])]
        for relation, side, own in zip(relations, sides, numbers, strict=True):
            yield replace(
                claim,
                left=earlier[-1],
                relation=relation,
                right=side,
                earlier=tuple(earlier[:-1]),
                numbers=own,
            )
            earlier.append(side)

    def _claim(self, claim: Claim, state: _State) -> tuple[Mark, _State]:
        above = Quantity(state.carried.prepared(state.sides[-1]), state.sides_line) if state.sides else None
        outcome = statements.judged(claim, state.carried, above)
        mark, again = outcome.mark, outcome
        if state.exact is not state.carried:
            again = statements.judged(claim, state.exact, None)
        if again.mark.status == "right" and not again.is_rounded and mark.status != "right":
            # A formula in names, such as f/R, says nothing of which f is meant.
            is_explicit = state.exact.context.inputs(claim.right) == state.exact.inputs(claim.right)
            state = replace(state, setback=None) if is_explicit else state
            return again.mark, replace(state, carried=again.knowledge, exact=again.knowledge)
        is_exact = again.mark.accepted and not again.is_rounded
        exact = again.knowledge if is_exact else again.exact or state.exact
        if again.mark.status == "right" and not mark.accepted:
            return again.mark, replace(state, carried=again.knowledge, exact=exact)
        if mark.status == "wrong" and state.setback and again.mark == mark:
            mark = evidence.after(state.setback, claim, state.carried, outcome)
        if mark.status == "wrong" or not (mark.accepted or state.setback):
            state = replace(state, setback=evidence.Setback(claim.line, mark.status == "wrong", claim))
        return mark, replace(state, carried=outcome.knowledge, exact=exact)


def _in_order_of_need(written: tuple[ParsedLine, ...], known: Knowledge) -> list[ParsedLine]:
    """People put "where u = …", "at t = 0" and ", w = …" after the statement that needs them."""
    first, others = [], list[ParsedLine]()
    for statement in written:
        name = statement.sides[0]
        is_new = name.is_Symbol and name not in known.used and statement.joiner in (",", ";", "and")
        is_needed = is_new and any(other.sides[-1].has(name) for other in others)
        if is_needed or statement.role in ("explanation", "restriction"):
            first.append(statement)
        else:
            others.append(statement)
    return first + others


def _gives_a_product_a_value(statement: ParsedLine, before: list[Mark]) -> bool:
    """Such as the second half of "n = 40, bT = 2"."""
    is_a_value = len(statement.sides) == 2 and statement.sides[0].is_Mul and statement.sides[1].is_Number
    return is_a_value and bool(before) and before[-1].status == "defined"


def _without_first_sign(readings: tuple[Reading, ...]) -> tuple[Reading, ...]:
    """The usual reading of "= formula", as the start of a new calculation."""
    first, *others = readings[0].statements
    alone = replace(first, continues=False, relations=first.relations[1:])
    return (replace(readings[0], statements=(alone, *others)),)


def _can_be_met(known: Knowledge) -> bool:
    """Whether the latest equation has a solution. A false identity often has none."""
    equation = known.latest
    if not isinstance(equation, Equation) or not isinstance(equation.alternatives[0], sp.Eq):
        return True
    symbols = by_custom({each for each in known.inputs(*equation.alternatives) if each.is_Symbol})
    with suppress(TimeoutError), time_limit(SECONDS_FOR_A_LINE):
        return any(has_roots(equation.alternatives, symbol, known.context) for symbol in symbols)
    return True


def _crosses(marks: list[Mark]) -> int:
    return sum(mark.status == "wrong" for mark in marks)


def _refused(marks: list[Mark]) -> int:
    return sum(not mark.accepted for mark in marks)


def _overall(marks: list[Mark]) -> Mark:
    """The mark of a line, from those of its claims."""
    for status in ("wrong", "unreadable", "undecided"):
        for mark in marks:
            if mark.status == status:
                return mark
    right = [mark for mark in marks if mark.status == "right"]
    if not right:
        return marks[-1]
    if len(marks) == 1:
        return marks[0]
    unchecked = dict.fromkeys(mark.message for mark in marks if mark.status != "right")
    checked = right[0].message if len(right) == 1 else "Each step in it is right."
    return Mark("right", " ".join([checked, *unchecked]))
