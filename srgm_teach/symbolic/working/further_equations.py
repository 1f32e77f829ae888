"""A line that looked like a slip may prove to be a further equation, once later lines use it."""

from __future__ import annotations

from contextlib import suppress
from itertools import takewhile
from typing import Any

import sympy as sp

from srgm_teach.symbolic.time_limit import time_limit
from srgm_teach.symbolic.working.equations import has_roots
from srgm_teach.symbolic.working.judging.explaining import FURTHER_EQUATION
from srgm_teach.symbolic.working.judging.premises import rearranges_a_definition
from srgm_teach.symbolic.working.judging.sources import by_custom
from srgm_teach.symbolic.working.judging.systems import draws_on_several
from srgm_teach.symbolic.working.knowledge import Equation, Knowledge
from srgm_teach.symbolic.working.line_marking import SECONDS_FOR_A_LINE
from srgm_teach.symbolic.working.lines import NEW_PART, ParsedWorking
from srgm_teach.symbolic.working.marks import Mark


def is_used_as_premise(
    working: ParsedWorking, number: int, marks: list[Mark], as_premise: list[Mark]
) -> bool:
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
    if could_be_given and _refused(after) <= _refused(before) and _is_taken_up_again(working, number, before):
        return True
    if _refused(after) > _refused(before):
        after = [mark for mark in after if mark.status not in ("remark", "blank")][:1]
    return could_be_given and any(map(draws_on_several, after))


def _is_taken_up_again(working: ParsedWorking, number: int, later: list[Mark]) -> bool:
    """Whether a later cross has a symbol that this line lacks, so that it draws on an earlier one too."""

    def symbols(line: int) -> set[Any]:
        written = working.statements(line)
        return {symbol for statement in written for side in statement.sides for symbol in side.free_symbols}

    lost = set().union(*map(symbols, range(1, number))) - symbols(number)
    return any(mark.status == "wrong" and symbols(line) & lost for line, mark in enumerate(later, number + 1))


def can_be_met(known: Knowledge) -> bool:
    """Whether the latest equation has a solution, and is no misstated form of a definition."""
    equation = known.latest
    if not isinstance(equation, Equation) or not isinstance(equation.alternatives[0], sp.Eq):
        return True
    is_compound = (
        not known.is_named(equation.alternatives[0].lhs) and not equation.alternatives[0].rhs.is_number
    )
    if is_compound and rearranges_a_definition(equation.alternatives, known):
        return False
    symbols = by_custom({each for each in known.inputs(*equation.alternatives) if each.is_Symbol})
    with suppress(TimeoutError), time_limit(SECONDS_FOR_A_LINE):
        return any(has_roots(equation.alternatives, symbol, known.context) for symbol in symbols)
    return True


def _refused(marks: list[Mark]) -> int:
    return sum(not mark.accepted for mark in marks)
