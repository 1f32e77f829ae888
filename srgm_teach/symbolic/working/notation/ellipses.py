"""Sums and products written with dots, such as ``x_1 + x_2 + … + x_n``."""

from __future__ import annotations

from itertools import pairwise, product
from typing import Any

import sympy as sp

from srgm_teach.symbolic.working.names import Names
from srgm_teach.symbolic.working.notation.tokens import Token, at


def without_dots(tokens: list[Token], names: Names) -> list[Token]:
    """Put Σ or Π for each run of terms that differ only in one index. Other dots stay, for `progression`."""
    for place in reversed(range(len(tokens))):
        if at(tokens, place).kind == "DOTS":
            tokens = _as_sign(tokens, place, names) or tokens
    return tokens


def progression(first: list[Any], last: Any) -> Any:
    """The sum from the ``first`` terms to the ``last``, if some part of them goes up or down in ones."""
    if len(first) < 2:
        return None
    index = _spare_index([*first, last])
    starts = [*map(sp.Integer, range(3)), *sp.preorder_traversal(first[0])]
    for end in (part for part in sp.preorder_traversal(last) if not part.is_number):
        for start, step in product(starts, (1, -1)):
            # The index counts the terms from 1.
            term = last.xreplace({end: start + step * (index - 1)})
            count = sp.expand(step * (end - start) + 1)
            if (
                all(term.subs(index, k) == shown for k, shown in enumerate(first, 1))
                and not count.is_negative
            ):
                return sp.Sum(term, (index, 1, count))
    return None


def series(first: list[Any]) -> Any:
    """The endless sum with these ``first`` terms. Unless it is geometric, the rest is only an order term."""
    ratios = {after / before for before, after in pairwise(first)}
    if len(first) < 3 or len(ratios) > 1:
        return sp.Add(*first, sp.Symbol("O(…)", positive=True), evaluate=False)
    index = _spare_index(first)
    return sp.Sum(first[0] * ratios.pop() ** index, (index, 0, sp.oo))


def _spare_index(terms: list[Any]) -> sp.Symbol:
    used = {str(symbol) for symbol in sp.Tuple(*terms).free_symbols}
    return sp.Symbol(next((letter for letter in "ijk" if letter not in used), "j_0"), positive=True)


def _as_sign(tokens: list[Token], place: int, names: Names) -> list[Token] | None:
    dots = tokens[place]
    joiner = at(tokens, place + 1) if at(tokens, place + 1).kind in ("SIGN", "TIMES") else None
    if joiner and (joiner.text not in "+*·" or at(tokens, place - 1).text != joiner.text):
        return None
    gap = 1 if joiner else 0
    before, after = tokens[: place - gap], tokens[place + 1 + gap :]
    for length in range(min(len(before), len(after)), 0, -1):
        last = after[:length]
        low = _index_in(before[-length:], last)
        if low is None or not _is_whole_term(
            last, at(after, length), is_sum=bool(joiner and joiner.text == "+")
        ):
            continue
        first, before = before[-length:], before[:-length]
        # The terms before it, as x_1 is before x_2.
        while _index_in(before[len(before) - length - gap : len(before) - gap], last) == low - 1:
            low, before = low - 1, before[: len(before) - length - gap]
        return [*before, *_sign(first, last, low, dots, joiner, names), *after[length:]]
    return None


def _is_whole_term(term: list[Token], following: Token, is_sum: bool) -> bool:
    depth = 0
    for token in term:
        if token.kind in ("OPEN", "INDEX"):
            depth += 1
        elif token.kind == "CLOSE":
            depth -= 1
        if depth < 0 or (depth == 0 and token.kind in ("SIGN", "RELATION")):
            return False
    return depth == 0 and (following.kind in ("EDGE", "SIGN", "RELATION", "CLOSE") or not is_sum)


def _index_in(first: list[Token], last: list[Token]) -> int | None:
    """The number that ``first`` has wherever ``last`` has a letter, if the two differ in nothing else."""
    if len(first) != len(last):
        return None
    pairs = set()
    for one, other in zip(first, last, strict=True):
        if one.text != other.text:
            (stem, _, low), (other_stem, _, high) = one.text.rpartition("_"), other.text.rpartition("_")
            pairs.add((low, high) if stem == other_stem else ("", ""))
    if len(pairs) != 1:
        return None
    low, high = pairs.pop()
    return int(low) if low.isdigit() and high.isalpha() else None


def _sign(
    first: list[Token], last: list[Token], low: int, dots: Token, joiner: Token | None, names: Names
) -> list[Token]:
    def made(kind: str, text: str) -> Token:
        return dots.turned(kind, text)

    index = next((letter for letter in "ijk" if all(letter not in token.text for token in last)), "r")
    body, high = [], ""
    for one, other in zip(first, last, strict=True):
        if one.text == other.text:
            body.append(one)
            continue
        stem, _, high = other.text.rpartition("_")
        if stem:
            names.base(stem)
            body += [made("NAME", stem), made("INDEX", "["), made("NAME", index), made("CLOSE", "]")]
        else:
            body.append(made("NAME", index))
    opening, closing = made("OPEN", "{"), made("CLOSE", "}")
    start = [
        made("SUB", "_"),
        opening,
        made("NAME", index),
        made("RELATION", "="),
        made("NUMBER", str(low)),
        closing,
    ]
    sign = made("RANGED", "sum" if joiner and joiner.text == "+" else "prod")
    return [
        made("OPEN", "("),
        sign,
        *start,
        made("POWER", "^"),
        made("NAME", high),
        opening,
        *body,
        closing,
        made("CLOSE", ")"),
    ]
