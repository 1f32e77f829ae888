"""Read all the lines of a piece of working, typed or given as SymPy objects, in one set of symbols."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import islice
from numbers import Real
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from srgm_teach.errors import InputError
from srgm_teach.symbolic import typeset
from srgm_teach.symbolic.time_limit import time_limit
from srgm_teach.symbolic.working.marks import Mark
from srgm_teach.symbolic.working.names import Names, plain_name
from srgm_teach.symbolic.working.notation.tokens import ParseError, tokens_of, with_backslashes
from srgm_teach.symbolic.working.parser import (
    ParsedLine,
    Reading,
    learn,
    learn_names,
    parse_assumptions,
    readings_of,
)
from srgm_teach.symbolic.working.trees import TooLarge, built, evaluated, replaced

MOST_LINES = 200
NEW_PART = "A new part."
_SECONDS_TO_READ = 2
FIXED = "An exercise's symbols and assumptions are fixed. Only a new name can be defined."
_MATRIX = re.compile(r"\\begin\{[a-zA-Z]?matrix|\[\s*\[[^][]*,[^][]*\]\s*,")
_AIM = re.compile(r"[A-Za-z ]*\b(to show|to prove|show that|prove that)\b", re.IGNORECASE)
_INDEX = sp.Dummy("j", integer=True)


@dataclass(frozen=True)
class ParsedWorking:
    """Each entry is the readings of a line, with the usual one first, or the `Mark` of a line that has none.

    ``notation`` pairs each name that is known without being shown with its formula.
    """

    texts: tuple[str, ...]
    entries: tuple[tuple[Reading, ...] | Mark, ...]
    names: Names
    conditions: tuple[Any, ...]
    notation: tuple[tuple[Any, Any], ...] = ()

    def statements(self, number: int) -> tuple[ParsedLine, ...]:
        """Those of the usual reading of a line, counted from 1. A line with no reading has none."""
        entry = self.entries[number - 1]
        return () if isinstance(entry, Mark) else entry[0].statements


def as_lines(lines: Any) -> list[Any]:
    """A list of lines, from a list or from text with one on each row."""
    if isinstance(lines, str):
        lines = [line.strip() for line in with_backslashes(lines).strip().splitlines()]
    if not isinstance(lines, Iterable) or isinstance(lines, bytes | dict | set):
        raise InputError('Give the lines as a list, such as ["ln(a*b)", "ln(a) + ln(b)"], or as one text.')
    listed = list(islice(lines, MOST_LINES + 1))
    if len(listed) > MOST_LINES:
        raise InputError(f"There are more than {MOST_LINES} lines. Check the working in parts.")
    return [with_backslashes(line) if isinstance(line, str) else line for line in listed]


def _is_assumption(line: Any) -> bool:
    return isinstance(line, str) and bool(re.match(r"\s*assume\b.*([<>≤≥]|real|whole|integer)", line))


def read_working(
    lines: list[Any], assume: str, unknown: Any, given: int = 0, notation: tuple[str, ...] = ()
) -> ParsedWorking:
    """Read the lines. The first ``given`` are an exercise's own, and only they can make assumptions."""
    names = Names()
    for line in (unknown, *lines):
        for symbol in line.atoms(sp.Symbol) if isinstance(line, sp.Basic) else ():
            names.expected.add(plain_name(symbol.name))
            if symbol.is_real:
                names.symbols.setdefault(plain_name(symbol.name), symbol)
    if isinstance(unknown, str):
        names.expected.add(plain_name(unknown))
    typed = [line if isinstance(line, str) else "" for line in lines]
    names.has_decimal_commas = _has_decimal_commas(typed[given:]) and not given
    # An exercise's own names are learnt first, so that nothing a learner types can change them.
    learn_names([assume, *typed[:given], *notation], names)
    learn([*typed[:given], *notation, *typed[given:]], names)
    stated = [line for line in (lines[:given] if given else lines) if _is_assumption(line)]
    # To start with "c < 0" is to take back the rule that symbols are positive.
    if negative := re.fullmatch(r"\s*(?:[A-Za-z]{2,}\s+)*([A-Za-zΑ-ω])\s*<\s*0\W*", "".join(typed[:1])):
        stated.append(f"assume {negative[1]} real")
    conditions = _conditions(stated, assume, names)
    entries = [_read(line, names, is_fixed=False) for line in lines[:given]]
    variable = names.variable
    defined = [readings_of(text, names)[0].statements[0].sides for text in notation]
    names.variable = variable or names.variable
    entries += [_read(line, names, is_fixed=given > 0) for line in lines[given:]]
    texts = tuple(_text(line, entry) for line, entry in zip(lines, entries, strict=True))
    for number in range(max(given, 1), len(entries)):
        entries[number] = _after_remark(entries[number], entries[number - 1], texts[number - 1])
    return ParsedWorking(
        texts, tuple(entries), names, (*conditions, *_data_in_order(entries)), tuple(defined)
    )


def _has_decimal_commas(lines: list[str]) -> bool:
    """Whether several lines have such as 0,5, and none has a point. A single comma is asked about."""
    if any(re.search(r"\d\.\d", line) for line in lines):
        return False
    with_commas = [line for line in lines if re.search(r"\d,\d", line)]
    return len(with_commas) > 1 and any(re.search(r"(?<![\d,])0,\d\d*(?!\d*,)", line) for line in lines)


def _after_remark(entry: tuple[Reading, ...] | Mark, above: Any, text: str) -> tuple[Reading, ...] | Mark:
    """Words on a line of their own bear on the first statement of the next."""
    if isinstance(entry, Mark) or not (isinstance(above, Mark) and above.status == "remark"):
        return entry
    words = re.findall(r"(?<!\\)\b[a-z]{3,}\b", text.lower())
    return tuple(
        replace(each, statements=(each.statements[0].after_words(*words), *each.statements[1:]))
        for each in entry
    )


def _conditions(stated: list[str], assume: str, names: Names) -> list[Any]:
    """Assumptions hold for every line, so they are read first. A line that cannot be read is marked later."""
    texts = [line for line in stated if _read(line, names.copy(), is_fixed=False).status == "defined"]  # type: ignore[union-attr]
    if assume:
        texts.append(assume)
    for text in texts:
        kinds = parse_assumptions(text, names.copy())
        for symbol in kinds.real | kinds.whole:
            sign = {"real": True} if symbol in kinds.real else {"positive": True}
            whole = {"integer": True} if symbol in kinds.whole else {}
            names.symbols[plain_name(symbol.name)] = sp.Symbol(symbol.name, **sign, **whole)
    return [condition for text in texts for condition in parse_assumptions(text, names).conditions]


def _text(line: Any, entry: tuple[Reading, ...] | Mark) -> str:
    if isinstance(line, str):
        return line
    if isinstance(entry, Mark):
        return f"({type(line).__name__})"
    return " = ".join(sp.sstr(side, order="none") for side in entry[0].statements[0].sides)


def _data_in_order(entries: list[tuple[Reading, ...] | Mark]) -> list[Any]:
    """Data whose neighbours are subtracted, as in x[i] - x[i - 1], are times or running totals: they rise."""
    statements = [each for entry in entries if not isinstance(entry, Mark) for each in entry[0].statements]
    sides = [side for statement in statements for side in statement.sides if side.has(sp.Indexed)]
    totals = (part for side in sides for part in side.atoms(sp.Add, sp.Mul) if not part.has(sp.Abs))
    rising = set()
    for total in totals:
        used = total.atoms(sp.Indexed)
        rising |= {x.base for x in used if not x.indices[0].is_number and x.base[x.indices[0] - 1] in used}
    return [built(sp.Gt, base[_INDEX], base[_INDEX - 1]) for base in sorted(rising, key=str)]


def _read(line: Any, names: Names, is_fixed: bool) -> tuple[Reading, ...] | Mark:
    """``is_fixed`` says that the line comes too late to make an assumption."""
    try:
        with time_limit(_SECONDS_TO_READ):
            if not isinstance(line, str):
                statement = _from_sympy(line, names)
                return (Reading((statement,), statement.latex),)
            if re.fullmatch(r"\s*-{3,}\s*(#.*)?", line):
                return Mark("blank", NEW_PART)
            if not tokens_of(line):
                return Mark("blank")
            if _MATRIX.search(line):
                return Mark("remark", "Matrices are not read, so it is not checked.")
            if _AIM.match(line):
                return Mark("remark", "It says what is to be shown, and is not checked.")
            if _is_assumption(line):
                latex = parse_assumptions(line, names).latex
                return (
                    Mark("unreadable", FIXED)
                    if is_fixed
                    else Mark("defined", "Assumed in every line.", latex=latex)
                )
            readings = readings_of(line, names)
            return (
                tuple(readings)
                if readings[0].statements
                else Mark("remark", "Read as words, and not checked.")
            )
    except ParseError as error:
        return Mark("unreadable", error.reason, pointer=error.pointer)
    except (InputError, TooLarge) as error:
        return Mark("unreadable", str(error))
    except (TimeoutError, RecursionError):
        return Mark("unreadable", "That is too large to work out. Give part of it a name, on a line before.")


def _from_sympy(line: Any, names: Names) -> ParsedLine:
    if isinstance(line, bool) or line is sp.true or line is sp.false:
        raise InputError(
            f"This equation has already become {line}. Write sp.Eq(left, right, evaluate=False)."
        )
    if isinstance(line, Real):
        line = sp.sympify(line, strict=True)
    if not isinstance(line, sp.Expr | sp.Eq) or line.is_Matrix or isinstance(line, sp.Lambda):
        raise InputError(
            f"A line must be text, a SymPy expression or an Eq, and this is a {type(line).__name__}."
        )
    outside_data = replaced(line, dict.fromkeys(line.atoms(sp.Indexed), sp.S.One)).atoms(sp.Symbol)
    # SymPy also holds as symbols the name of the data, and the + or - of a limit.
    labels = {base.label for base in line.atoms(sp.IndexedBase)} - outside_data
    directions = {limit.args[3] for limit in line.atoms(sp.Limit)}
    ours: dict[Any, Any] = {base: names.base(base.name) for base in line.atoms(sp.IndexedBase)}
    ours |= {index: names.symbol(index.name) for index in line.atoms(sp.Idx)}
    for symbol in line.atoms(sp.Symbol) - labels - directions:
        if not symbol.is_Dummy:
            ours[symbol] = names.symbol(symbol.name)
    for call in line.atoms(AppliedUndef):
        function = names.function(call.name)
        ours[call] = function(*(replaced(argument, ours) for argument in call.args))
    sides = tuple(replaced(side, ours) for side in (line.args if isinstance(line, sp.Eq) else [line]))
    shown = [typeset.latex(evaluated(side)) for side in sides]
    return ParsedLine(sides, " = ".join(shown), ("=",) if len(sides) > 1 else ())
