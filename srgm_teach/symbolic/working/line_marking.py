"""Mark one line, in each of its readings, from where the working stands."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from srgm_teach.symbolic.time_limit import time_limit
from srgm_teach.symbolic.working.judging import evidence, statements
from srgm_teach.symbolic.working.judging.claims import Claim
from srgm_teach.symbolic.working.knowledge import Knowledge, Quantity
from srgm_teach.symbolic.working.lines import NEW_PART, ParsedWorking
from srgm_teach.symbolic.working.marks import Mark
from srgm_teach.symbolic.working.notation.vocabulary import CONNECTIVES
from srgm_teach.symbolic.working.parser import ABOVE, ParsedLine, ParseError, Reading
from srgm_teach.symbolic.working.trees import TooLarge, replaced

SECONDS_FOR_A_LINE = 5
_TOO_SLOW = Mark("undecided", "It takes too long to check. Try a smaller step.")
_BEYOND_US = Mark("undecided", "It has a part that cannot be worked out. Try a smaller step.")
# In place of the number of a reading: the usual one, with the line taken as a further equation that is given.
AS_PREMISE = -1


@dataclass(frozen=True)
class State:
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


class LineMarker:
    """Marks single lines of ``working``, of which the first ``given`` are an exercise's own."""

    def __init__(self, working: ParsedWorking, unknown: Any, given: int) -> None:
        self.working, self.unknown, self.given = working, unknown, given
        self._unanswerable: dict[int, Mark] = {}

    def marked(
        self, number: int, readings: tuple[Reading, ...], state: State, choice: int
    ) -> tuple[Mark, State]:
        if number not in self._unanswerable:
            try:
                with time_limit(SECONDS_FOR_A_LINE):
                    return self._line(number, readings, state, choice)
            except (TimeoutError, RecursionError, MemoryError, TooLarge):
                self._unanswerable[number] = _TOO_SLOW
            except (ArithmeticError, AttributeError, LookupError, NotImplementedError, TypeError, ValueError):
                # SymPy raises these for formulas that it can build but cannot work with.
                self._unanswerable[number] = _BEYOND_US
        return replace(self._unanswerable[number], latex=readings[0].latex), state

    def _line(
        self, number: int, readings: tuple[Reading, ...], state: State, choice: int
    ) -> tuple[Mark, State]:
        """Mark the usual reading. If another would be marked differently, ask which is meant."""
        if choice > 0:
            _, after = self._reading(number, readings[choice], state)
            return self._question(number, readings[0], readings[choice]), after
        mark, after = self._reading(number, readings[0], state, is_premise=choice == AS_PREMISE)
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
        self, number: int, reading: Reading, state: State, is_premise: bool = False
    ) -> tuple[Mark, State]:
        marks, before = list[Mark](), state
        ordered = _in_order_of_need(reading.statements, state.carried)
        for place, statement in enumerate(ordered):
            if state.sides and statement.sides[0].has(ABOVE):
                limit = replaced(statement.sides[0], {ABOVE: state.sides[-1]})
                statement = replace(statement, sides=(limit, *statement.sides[1:]))
            if any(mark.message == evidence.CASE_NOT_PUT_IN for mark in marks):
                statement = statement.after_words("in this case")
            later = (*ordered[place + 1 :], *self._statements_after(number))
            # In "x + y = 3, x - y = 1" both are given, and so is the last line of an exercise's question.
            is_parallel = statement.joiner == ordered[place - 1].joiner and statement.joiner not in (
                "⇒",
                *CONNECTIVES,
            )
            is_listed = (
                (is_parallel or statement.joiner in ("and", ",", ";"))
                and bool(marks)
                and marks[-1].status == "start"
            )
            is_listed |= statement.joiner == "," and _gives_a_product_a_value(statement, marks)
            is_given = is_premise or is_listed or (number == self.given and not later)
            for claim in self._claims(number, statement, state, later):
                mark, state = self._claim(replace(claim, is_premise=is_given and not claim.earlier), state)
                marks.append(mark)
            if _is_gone_on_from(statement, mark, reading):
                sides = (*state.sides, *statement.sides) if statement.continues else statement.sides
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
                yield from (each for each in entry[0].statements if each.role != "mention")
            elif entry.message == NEW_PART:
                return

    def _claims(
        self, number: int, statement: ParsedLine, state: State, later: tuple[ParsedLine, ...]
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

    def _claim(self, claim: Claim, state: State) -> tuple[Mark, State]:
        above = Quantity(state.carried.prepared(state.sides[-1]), state.sides_line) if state.sides else None
        outcome = statements.judged(claim, state.carried, above)
        mark, again = outcome.mark, outcome
        if state.exact is not state.carried:
            again = statements.judged(claim, state.exact, None)
        if again.mark.status == "right" and not again.is_rounded and mark.status not in ("right", "remark"):
            # A formula in names, such as f/R, says nothing of which f is meant.
            is_explicit = not state.exact.has_defined_names(claim.right)
            state = replace(state, setback=None) if is_explicit else state
            return again.mark, replace(state, carried=again.knowledge, exact=again.knowledge)
        is_exact = again.mark.accepted and not again.is_rounded
        exact = again.knowledge if is_exact else again.exact or state.exact
        if again.mark.status == "right" and not mark.accepted:
            return again.mark, replace(state, carried=again.knowledge, exact=exact)
        if state.setback and state.setback.is_a_slip and not again.mark.accepted:
            mark = evidence.carried_on(state.setback, mark)
        if mark.status == "wrong" and state.setback and (again.mark == mark or not state.setback.is_a_slip):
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


def _is_gone_on_from(statement: ParsedLine, mark: Mark, reading: Reading) -> bool:
    """Whether a later "= …" would go on from this statement. After "= A, where u = B", it goes on from A."""
    if len(reading.statements) == 1:
        return True
    # In "let t = u^2, dt = 2u du", each side has been divided by dt.
    if mark.status == "remark" or any(
        each.sides[0] == 1 and each.joiner == "," for each in reading.statements
    ):
        return False
    is_a_value = statement.joiner == "," and mark.status == "defined" and statement.sides[-1].is_Number
    is_an_aside = is_a_value or statement.role in ("explanation", "restriction") or statement.is_a_case
    return not (
        is_an_aside and any(each.role == "step" and not each.is_a_case for each in reading.statements)
    )


def _gives_a_product_a_value(statement: ParsedLine, before: list[Mark]) -> bool:
    """Such as the second half of "n = 40, bT = 2"."""
    is_a_value = len(statement.sides) == 2 and statement.sides[0].is_Mul and statement.sides[1].is_Number
    return is_a_value and bool(before) and before[-1].status == "defined"


def _overall(marks: list[Mark]) -> Mark:
    """The mark of a line, from those of its claims."""
    for status in ("wrong", "unreadable", "undecided"):
        for mark in marks:
            if mark.status == status:
                return mark
    right = [mark for mark in marks if mark.status == "right"]
    if not right:
        said = [mark for mark in marks if mark.message] or marks
        return replace(said[-1], message=" ".join(dict.fromkeys(mark.message for mark in said)))
    if len(marks) == 1:
        return marks[0]
    unchecked = dict.fromkeys(mark.message for mark in marks if mark.status != "right" and mark.message)
    checked = right[0].message if len(right) == 1 else "Each step in it is right."
    return Mark("right", " ".join([checked, *unchecked]))
