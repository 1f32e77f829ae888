"""Read typed mathematics: first the names that all the lines use, then each line against those names."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

import sympy as sp
from lark import Tree

from srgm_teach.errors import InputError
from srgm_teach.symbolic.definitions import defined_name
from srgm_teach.symbolic.working.names import Names, name_latex
from srgm_teach.symbolic.working.notation import asides, calculus, calls, learning, terms, words
from srgm_teach.symbolic.working.notation.formulas import Doubt, FormulaReader
from srgm_teach.symbolic.working.notation.grammar import syntax_tree
from srgm_teach.symbolic.working.notation.prose import Clause, clauses_of
from srgm_teach.symbolic.working.notation.tokens import (
    ParseError,
    Token,
    at,
    closing,
    require_brackets_to_match,
    tokens_of,
    touching,
    with_backslashes,
)
from srgm_teach.symbolic.working.notation.vocabulary import CONNECTIVES
from srgm_teach.symbolic.working.trees import built, evaluated

INEQUALITIES = {"<": sp.Lt, "≤": sp.Le, ">": sp.Gt, "≥": sp.Ge}
_RELATION_LATEX = {"<": r"\lt", "≤": r"\le", ">": r"\gt", "≥": r"\ge", "≈": r"\approx", "≠": r"\ne"}
_RELATION_LATEX |= {"∝": r"\propto", "→": r"\to"}
# In "→ a as t → ∞", this stands for the last side of the line above.
ABOVE = sp.Symbol("the line above", positive=True)
IN_A_LIMIT = "in the limit"
_MOST_READINGS = 6
_DECIMAL_COMMA = "Is this a decimal comma? Write 2.5 with a point, 1000 with no comma, and a list as 2, 5."


@dataclass(frozen=True)
class ParsedLine:
    """One statement, unevaluated.

    Attributes
    ----------
    sides, relations : tuple
        The formulas, and the signs between them. A statement that ``continues`` the one above has a sign
        before its first side too.
    others : tuple
        Further equations, after "or" or from ±.
    role, joiner, is_given, is_a_case, words
        As for `Clause`.
    is_estimate : bool
        Whether the left side has a hat or a star, and so names a solved value.
    numbers : tuple
        The numbers in each side, with the digits that were typed.
    """

    sides: tuple[Any, ...]
    latex: str
    relations: tuple[str, ...] = ()
    others: tuple[tuple[Any, ...], ...] = ()
    continues: bool = False
    role: str = "step"
    joiner: str = ""
    is_given: bool = False
    is_a_case: bool = False
    words: tuple[str, ...] = ()
    is_estimate: bool = False
    numbers: tuple[tuple[Decimal, ...], ...] = ()

    def after_words(self, *words: str) -> ParsedLine:
        return replace(self, words=(*self.words, *words))

    @property
    def is_a_range(self) -> bool:
        """Whether it is such as 0 < t < T, which is one claim and not two."""
        return len(self.sides) > len(self.relations) > 1 and set(self.relations) <= set(INEQUALITIES)


@dataclass(frozen=True)
class Reading:
    """One way to read a line. ``doubt`` is where it parts from the usual way, if it does."""

    statements: tuple[ParsedLine, ...]
    latex: str
    doubt: Doubt | None = None


@dataclass(frozen=True)
class Assumptions:
    """Inequalities, and the symbols said to be ``real`` (of either sign) or ``whole``."""

    conditions: tuple[Any, ...] = ()
    real: frozenset[sp.Symbol] = frozenset()
    whole: frozenset[sp.Symbol] = frozenset()
    latex: str = ""


def learn_names(texts: Sequence[str], names: Names) -> list[list[Token]]:
    """Add to ``names`` the symbols and data that ``texts`` use. Returns the tokens of those that have any."""
    lines = []
    for text in texts:
        with suppress(ParseError):
            lines.append(tokens_of(text))
    asides.learn(lines, names)
    lines = [asides.with_asides_as_words(tokens, names) for tokens in lines]
    learning.learn_names(lines, names)
    return lines


def learn(texts: Sequence[str], names: Names) -> None:
    """Add to ``names`` what ``texts`` show about their symbols, data and functions."""
    lines = learn_names(texts, names)
    statements = []
    for tokens in lines:
        for clause in clauses_of(words.classed(tokens, names)):
            # What a sentence only mentions must not change how another line is read.
            if clause.role != "mention":
                statements.append(calculus.regular(clause.tokens, names))
    calls.learn_functions(statements, names)


def readings_of(text: str, names: Names) -> list[Reading]:
    """The usual reading of a line, and then each other one. Call `learn` first."""
    reader = FormulaReader(text, names)
    readings = [_reading(reader)]
    doubts = sorted(reader.doubts.values(), key=lambda doubt: not doubt.is_open)
    # Someone who writes e^-bt twice means the same by it both times.
    alike = [[each for each in doubts if each.question == doubt.question] for doubt in doubts]
    for group in [*([doubt] for doubt in doubts), *(group for group in alike if len(group) > 1)][
        :_MOST_READINGS
    ]:
        with suppress(ParseError):
            other = _reading(FormulaReader(text, names, frozenset(doubt.position for doubt in group)))
            if all(_values(other) != _values(known) for known in readings):
                readings.append(replace(other, doubt=group[0]))
    return readings


def _values(reading: Reading) -> list[Any]:
    return [evaluated(side) for statement in reading.statements for side in statement.sides]


def _reading(reader: FormulaReader) -> Reading:
    tokens = asides.with_asides_as_words(tokens_of(reader.text), reader.names)
    require_brackets_to_match(tokens, reader.text)
    tokens = _without_decimal_commas(words.classed(tokens, reader.names), reader)
    statements = []
    words_said = [each for each in tokens if each.kind == "PROSE" and each.text.lower() not in CONNECTIVES]
    is_a_sentence = len(words_said) > 3 or (bool(words_said) and tokens[0].kind in ("TIMES", "OVER"))
    for clause in clauses_of(tokens):
        try:
            statements.append(_statement(clause, reader))
        except ParseError:
            is_an_interval = reader.has_both_signs and clause.tokens[0].kind != "NAME"  # = 0.02 ± 0.01
            claims_nothing = all(token.kind != "RELATION" for token in clause.tokens) and is_a_sentence
            if clause.role != "mention" and not (is_an_interval or claims_nothing):
                raise
    latex = ""
    for statement in statements:
        if latex:
            is_word = statement.joiner.isascii() and statement.joiner.isalpha()
            joiner = rf"\text{{{statement.joiner}}}" if is_word else r"\Rightarrow"
            latex += r", \quad " if statement.joiner in (",", ";", ".", ":") else rf" \quad {joiner} \quad "
        latex += statement.latex
    return Reading(tuple(statements), latex)


def _without_decimal_commas(tokens: list[Token], reader: FormulaReader) -> list[Token]:
    """A comma between digits is asked about, unless it parts the arguments of a function that has several."""
    for place in reversed(range(1, len(tokens) - 1)):
        before, comma, after = at(tokens, place - 1), at(tokens, place), at(tokens, place + 1)
        if not (before.kind == after.kind == "NUMBER" and comma.text == ","):
            continue
        if not (touching(before, comma) and touching(comma, after)) or "." in before.text + after.text:
            continue
        around = [
            k for k in range(place) if tokens[k].kind in ("OPEN", "INDEX") and closing(tokens, k) > place
        ]
        caller = at(tokens, around[-1] - 1) if around else None
        if reader.names.has_decimal_commas:
            tokens[place - 1 : place + 2] = [
                replace(before, text=f"{before.text}.{after.text}", end=after.end)
            ]
            continue
        if caller is not None:
            typed = reader.text[caller.start : caller.end]
            takes_one = typed.lstrip("\\").lower() in ("ln", "exp", "sqrt", "√") or caller.kind not in (
                "BUILTIN",
                "NAME",
                "COMMA",
            )
            if takes_one:
                raise reader.error(_DECIMAL_COMMA, comma)
        elif _may_group_thousands(before, after):
            point = "." if reader.other_way(comma, _DECIMAL_COMMA) else ""
            tokens[place - 1 : place + 2] = [
                replace(before, text=f"{before.text}{point}{after.text}", end=after.end)
            ]
            continue
        elif before.text == "0" or len(after.text) > 1:
            raise reader.error(_DECIMAL_COMMA, comma)
        if (caller is None or caller.text == "ln") and reader.other_way(comma, _DECIMAL_COMMA):
            tokens[place - 1 : place + 2] = [
                replace(before, text=f"{before.text}.{after.text}", end=after.end)
            ]
    return tokens


def _may_group_thousands(before: Token, after: Token) -> bool:
    return len(before.text) <= 3 and before.text != "0" and after.text.isdigit() and len(after.text) % 3 == 0


def _tree(tokens: list[Token], reader: FormulaReader) -> Any:
    return syntax_tree(calls.with_calls(calculus.regular(tokens, reader.names), reader.names), reader.text)


def _chain(tree: Any, reader: FormulaReader, limit: Any = None) -> ParsedLine:
    signs = [child for child in tree.children if isinstance(child, Token)]
    sides, numbers = [], []
    for node in (child for child in tree.children if isinstance(child, Tree)):
        reader.decimals = []
        sides.append(reader(node))
        numbers.append(tuple(reader.decimals))
    continues = len(signs) == len(sides)
    for sign in signs[0 if continues else 1 :]:
        if sign.text == ":=":
            raise reader.error("Only the first sign of a line can be :=. Use = here.", sign)
    if any(sign.text == "→" for sign in signs):
        place = [sign.text for sign in signs].index("→") - int(continues)
        if place < 0:  # The line starts with the arrow.
            sides, numbers, place, continues = (
                [terms.constant(ABOVE, r"\ldots"), *sides],
                [(), *numbers],
                0,
                False,
            )
        if limit is None:
            raise reader.error("Say what tends to what, as in: m(t) → a as t → ∞.", signs[0])
        variable, end = (reader(node) for node in limit.children[::2])
        with reader.blaming(limit):
            latex = rf"\lim_{{{variable.latex} \to {end.bare}}} {sides[place].in_brackets().latex}"
            sides = [terms.applied(sp.Limit, [sides[place], variable, end], latex), *sides[place + 1 :]]
        signs, numbers, continues = signs[place + int(continues) :], numbers[place:], False
    relations = tuple("=" if sign.text == "→" else sign.text for sign in signs)
    shown = [] if continues else [sides[0].bare]
    for relation, side in zip(relations, sides[len(shown) :], strict=True):
        shown += [_RELATION_LATEX.get(relation, relation), side.bare]
    first = next(tree.scan_values(lambda token: True))
    return ParsedLine(
        tuple(side.written for side in sides),
        " ".join(shown),
        relations,
        continues=continues,
        is_estimate=bool(first.accent),
        numbers=tuple(numbers),
    )


def _statement(clause: Clause, reader: FormulaReader) -> ParsedLine:
    reader.plus_minus, reader.has_both_signs = "+", False
    trees = [_tree(tokens, reader) for tokens in (clause.tokens, *clause.alternatives)]
    limit = _tree(clause.limit, reader) if clause.limit else None
    line, *others = (_chain(tree, reader, limit) for tree in trees)
    latex = r" \quad\text{or}\quad ".join(each.latex for each in (line, *others))
    if reader.has_both_signs:
        reader.plus_minus = "-"
        others += [_chain(tree, reader) for tree in trees]
    if others and (len(line.sides) < 2 or line.relations[0] not in ("=", "≈")):
        raise reader.error("'or' and ± join the solutions of an equation, as in x = 1 or x = 2.", trees[-1])
    if others:
        line = replace(line, sides=(line.sides[0], line.sides[-1]), relations=line.relations[-1:])
        line = replace(line, numbers=(line.numbers[0], line.numbers[-1]))
    # In "x = 2, 3" the second solution has no left side of its own.
    equations = tuple((each.sides[0] if each.relations else line.sides[0], each.sides[-1]) for each in others)
    line = replace(line, latex=latex, others=equations, role=clause.role, joiner=clause.joiner)
    line = replace(line, is_given=clause.is_given, is_a_case=clause.is_a_case)
    if clause.limit and not line.sides[0].has(sp.Limit):
        line = line.after_words(IN_A_LIMIT)
    return line.after_words(*clause.words)


def _only_reading(text: str, names: Names) -> Reading:
    """For text with no verdict to settle a doubt: an open one is refused."""
    if not isinstance(text, str):
        raise InputError(f"Typed mathematics must be text, not {type(text).__name__}. Put it in quotes.")
    text = with_backslashes(text)
    learn([text], names)
    usual, *others = readings_of(text, names)
    for other in others:
        if other.doubt and other.doubt.is_open:
            raise ParseError(other.doubt.question, text, other.doubt.position)
    return usual


def parse_line(text: str, names: Names) -> ParsedLine:
    """Read one formula or equation, and add its names to ``names``."""
    statements = _only_reading(text, names).statements
    _require_no_prose(text, names)
    if len(statements) != 1:
        raise ParseError("Give one formula or equation here.", text, 0)
    return statements[0]


def _require_no_prose(text: str, names: Names) -> None:
    """Where a formula is asked for, a word that is no symbol must not be dropped in silence."""
    for token in words.classed(asides.with_asides_as_words(tokens_of(text), names), names):
        if token.kind == "PROSE" and token.text not in ("or", "and", "to", "from", "choose"):
            reason = f"{token.text!r} is not a symbol here. Put * between its factors, or leave it out."
            raise ParseError(reason, text, token.start)


def parse_settings(text: str, symbols: Iterable[Any] = ()) -> list[tuple[Any, sp.Expr]]:
    """The pairs in text such as "p = 1, cw = cL". Each left side is a symbol, or a call such as m(t)."""
    names, pairs = Names.of(symbols), []
    statements = _only_reading(text, names).statements
    _require_no_prose(text, names)
    for statement in statements:
        if statement.others:
            raise ParseError(f"{statement.sides[0]} cannot have both values. Give it one.", text, 0)
        is_equation = len(statement.sides) == 2 and statement.relations in (("=",), (":=",))
        if not is_equation or defined_name(statement.sides[0]) is None:
            raise ParseError("Write a name, an equals sign and a value, such as p = 1.", text, 0)
        pairs.append((statement.sides[0], evaluated(statement.sides[1])))
    return pairs


def parse_assumptions(text: str, names: Names) -> Assumptions:
    """Read text such as "0 < p < 1, N > n, x real, k whole"."""
    if not isinstance(text, str):
        raise InputError(f"Assumptions must be text, not {type(text).__name__}. Put them in quotes.")
    kinds: dict[str, set[sp.Symbol]] = {"real": set(), "whole": set(), "integer": set()}
    shown = []
    for match in re.finditer(r"([^\s,;]+)\s+(?:is\s+)?(real|whole|integer)\b", text):
        kinds[match[2]].add(names.symbol(match[1]))
        shown.append(rf"{name_latex(match[1])} \text{{ {match[2]}}}")
        text = text.replace(match[0], " " * len(match[0]), 1)
    conditions = []
    for statement in _only_reading(text, names).statements:
        if (
            not statement.relations
            or not set(statement.relations) <= set(INEQUALITIES)
            or statement.continues
        ):
            raise ParseError("Write an assumption like p < 1, x real or k whole.", text, 0)
        sides = [evaluated(side) for side in statement.sides]
        for left, sign, right in zip(sides, statement.relations, sides[1:], strict=False):
            conditions.append(built(INEQUALITIES[sign], left, right))
        shown.append(statement.latex)
    if not shown:
        raise ParseError("Write an assumption like p < 1, x real or k whole.", text, 0)
    latex = r"\text{assume } " + r",\ ".join(shown)
    return Assumptions(
        tuple(conditions), frozenset(kinds["real"]), frozenset(kinds["whole"] | kinds["integer"]), latex
    )
