"""Learn from all the lines of a working which symbols, data and longer names it has."""

from __future__ import annotations

import re
from collections.abc import Sequence

from srgm_teach.symbolic.working.names import CONSTANTS, GREEK, Names, plain_name
from srgm_teach.symbolic.working.notation.placing import ends_a_phrase, is_operand, is_subject, stands_apart
from srgm_teach.symbolic.working.notation.spelling import (
    FUNCTIONS,
    is_english_word,
    is_new,
    is_product,
    is_said,
    looks_like_a_word,
    pieces_of,
)
from srgm_teach.symbolic.working.notation.subscripts import pair_at, subscript_at, with_pairs_joined
from srgm_teach.symbolic.working.notation.tokens import Token, at, closing, touching
from srgm_teach.symbolic.working.notation.vocabulary import CONNECTIVES, ENGLISH, LIKE_PRODUCTS, UNITS

_FUNCTIONS_OF_TIME = ("f", "m", "u", "v", "x", "y", "z", "F", "N", "P", "R")
# Too short to be told from products by their spelling.
_ABBREVIATIONS = ("var", "cov", "sd", "se", "std", "lam", "avg")


def learn_names(lines: Sequence[Sequence[Token]], names: Names) -> None:
    """Add to ``names`` the letters that stand alone in ``lines``, their data, and their longer names."""
    _learn_pairs(lines, names)
    lines = [with_pairs_joined(tokens, names) for tokens in lines]
    for tokens in lines:
        for place, token in enumerate(tokens):
            if token.kind in ("WORD", "NAME") and at(tokens, place - 1).kind != "SUB":
                _learn_letter(tokens, place, names)
    _learn_what_is_calculated_with(lines, names)
    met: set[str] = set()
    factors = _letters_of_products(lines)
    for tokens in lines:
        for place, token in enumerate(tokens):
            if ends_a_phrase(tokens, place, names):
                continue
            is_first = token.text not in met or token.text in ENGLISH or is_english_word(token, names)
            # Letters that only ever come together, as in R(tm) and tm = 5, are one name.
            is_first |= factors.isdisjoint(token.text) and not any(map(names.knows, token.text))
            if is_first and _is_new_left_side(tokens, place, names, factors):
                names.expected.add(plain_name(token.text))
            if (token.kind == "WORD" and _is_long_name(tokens, place, names, token.text in met)) or (
                token.kind == "UPRIGHT" and token.text.lower() not in ENGLISH | UNITS | {"d", "e", *FUNCTIONS}
            ):
                names.expected.add(plain_name(token.text))
            if not is_english_word(at(tokens, place - 1), names) or is_operand(tokens, place):
                met.add(token.text)


def _learn_what_is_calculated_with(lines: Sequence[Sequence[Token]], names: Names) -> None:
    names.letters |= set(names.symbols)
    for tokens in lines:
        for place, token in enumerate(tokens):
            before, after = at(tokens, place - 1), at(tokens, place + 1)
            if token.kind != "WORD" or token.text in (*FUNCTIONS, *GREEK, "hat") or before.kind == "SUB":
                continue
            is_an_operand = is_operand(tokens, place)
            if is_an_operand and not is_subject(tokens, place):
                names.operands.add(token.text)
            is_in_a_formula = is_an_operand or not (is_said(before, names) or is_said(after, names))
            is_called = after.text == "(" and len(token.text) == 1
            if is_in_a_formula and not (
                is_called or is_english_word(token, names) or stands_apart(tokens, place, names)
            ):
                names.letters |= set(token.text)


def _is_left_side(tokens: Sequence[Token], place: int) -> bool:
    before = at(tokens, place - 1)
    is_after_a_word = before.kind in ("WORD", "PROSE") and len(before.text) > 3 and before.text not in GREEK
    is_first = before.kind in ("EDGE", "COMMA", "STOP", "IMPLIES") or (
        is_after_a_word and len(tokens[place].text) == 2
    )
    return tokens[place].kind == "WORD" and is_first and at(tokens, place + 1).text in ("=", "≈")


def _letters_of_products(lines: Sequence[Sequence[Token]]) -> set[str]:
    """The letters of the words that are calculated with, but for words that are a left side somewhere."""
    places = [(tokens, place) for tokens in lines for place in range(len(tokens))]
    left_sides = {tokens[place].text for tokens, place in places if _is_left_side(tokens, place)}
    words = {tokens[k].text for tokens, k in places if tokens[k].kind == "WORD" and is_operand(tokens, k)}
    return {letter for word in words - left_sides - {*FUNCTIONS, *GREEK} for letter in word}


def _is_new_left_side(tokens: Sequence[Token], place: int, names: Names, factors: set[str]) -> bool:
    """Whether this is such as ``det = …``, with a letter that is no symbol anywhere else."""
    word = tokens[place].text
    if not _is_left_side(tokens, place) or not word.isalpha() or word.lower() in CONNECTIVES | LIKE_PRODUCTS:
        return False
    pieces = pieces_of(word, names, called=False)
    is_a_differential = pieces[0] == "d" and len(pieces) == 2
    if len(pieces) == 1 or is_a_differential or pieces[0] in FUNCTIONS or word.endswith(("hat", "star")):
        return False
    if is_english_word(tokens[place], names):
        return True
    letters = [piece for piece in pieces if len(piece) == 1 and not names.knows(piece)]
    return any(letter == "e" or letter not in factors for letter in letters)


def _learn_pairs(lines: Sequence[Sequence[Token]], names: Names) -> None:
    """``Δt`` is one name. So is the ``λP`` of ``λP = 3``, if P is nowhere else."""
    places = [(tokens, place) for tokens in lines for place in range(len(tokens))]
    alone = {tokens[place].text for tokens, place in places if not pair_at(tokens, place)}
    spellings = {tokens[place].text for tokens, place in places}
    for tokens, place in places:
        if not (pair := pair_at(tokens, place)):
            continue
        first, second = pair.split("_")
        is_a_left_side = at(tokens, place + 2).text == "=" and at(tokens, place - 1).kind in ("EDGE", "COMMA")
        if second == "prime":
            # k' = k + n is an updated parameter, whereas y' = y + 1 is a differential equation.
            is_updated = [each.text for each in tokens[place + 2 : place + 5]] == ["=", first, "+"]
            names.pairs |= {pair} if is_updated and first not in _FUNCTIONS_OF_TIME else set()
            continue
        if first == "Delta":
            apart = [t[k] for t, k in places if t[k].text == first and not pair_at(t, k)]
        elif is_a_left_side or (
            second.isupper() and f"{first}0" in spellings and first not in alone
        ):  # λF, λ0
            apart = [t[k] for t, k in places if second in t[k].text and pair_at(t, k - 1) != pair]
            apart = [token for token in apart if len(token.text) < 4 or token.text == second]
        else:
            continue
        if not apart and not names.knows(first if first == "Delta" else second):
            names.pairs.add(pair)


def _learn_letter(tokens: Sequence[Token], place: int, names: Names) -> None:
    token, following = tokens[place], at(tokens, place + 1)
    is_single = token.kind == "NAME" or token.text in GREEK or re.fullmatch(r"[A-Za-z][0-9]*", token.text)
    subscript, after = subscript_at(tokens, place + 1)
    if following.text == "[" and closing(tokens, place + 1) == place + 3:
        subscript = tokens[place + 2].text
    if at(tokens, place - 2).kind == "SUB" and following.text == "=" and at(tokens, place - 3).text in "ΣΠ":
        names.indices.add(token.text)
    if subscript[:1] in names.indices and (len(subscript) == 1 or subscript[1] in "+-"):
        is_described = at(tokens, after).text == "=" and is_english_word(at(tokens, after + 1), names)
        if token.text not in FUNCTIONS and token.text not in names.functions and not is_described:
            names.base(token.text if is_single else pieces_of(token.text, names, called=False)[-1])
    elif is_single and subscript not in ("", "hat"):
        names.expected.add(plain_name(f"{token.text}_{subscript}"))
    elif is_single and token.text not in ("e", "pi", "oo", "∂") and not _may_be_differential(tokens, place):
        names.expected.add(plain_name(token.text))


def _may_be_differential(tokens: Sequence[Token], place: int) -> bool:
    following = at(tokens, place + 1)
    return tokens[place].text in ("d", "d2") and (
        following.kind in ("NAME", "WORD", "POWER", "OVER", "OPEN") or following.text == "}"
    )


def _is_long_name(tokens: Sequence[Token], place: int, names: Names, met_before: bool) -> bool:
    """Whether a word is defined here, as in ``MTTF = 1/b``, or is calculated with, as in ``rate*t``."""
    word, before, after = tokens[place].text, at(tokens, place - 1), at(tokens, place + 1)
    if names.knows(word) or word in FUNCTIONS or word in GREEK or word in CONSTANTS or before.kind == "SUB":
        return False
    if len(word) == 1 or word.endswith(("hat", "star")):
        return False
    if word.lower() in _ABBREVIATIONS and after.text in ("=", "≈", "(", "[", "_") and before.kind != "NAME":
        return True
    has_arguments = after.text == "(" and touching(tokens[place], after)
    if has_arguments:
        inside = tokens[place + 2 : closing(tokens, place + 1)]
        if all(token.kind in ("WORD", "NAME", "COMMA", "BAR") for token in inside):
            after = at(tokens, closing(tokens, place + 1) + 1)
    pieces = pieces_of(word, names, called=False)
    new = [piece for piece in pieces if is_new(piece, names)]
    starts_statement = before.kind in ("EDGE", "COMMA", "STOP", "IMPLIES") or before.text.lower() in ENGLISH
    if len(pieces) == 2 and pieces[0] in (*GREEK, "lam") and pieces[1].isupper() and pieces[1] in new:
        return True  # lamF
    if starts_statement and after.text in ("=", ":=", "≈", "∝") and word.lower() not in ENGLISH:
        if after.text == ":=" or (pieces[-1].isdigit() and pieces[0] not in FUNCTIONS):
            return True
        if has_arguments and pieces[0] in ("sin", "cos") and len(word) > 3:  # cost(t)
            return True
        if met_before or pieces[0] in ("ln", "log") or (pieces[0] == "d" and len(pieces) == 2):
            return False
        is_short_product = len(word) <= 3 and not word.isupper() and len(new) < len(pieces)
        is_short_product &= not (has_arguments and pieces[0] in new and len(word) == 3)
        has_a_double_letter = len(set(pieces)) < len(pieces)
        return (
            has_a_double_letter
            or (bool(new) and not is_short_product)
            or looks_like_a_word(word, pieces, names)
        )
    # Someone who writes cw*tw or ct0*t0 puts a star in every product.
    has_a_star = "*" in (before.text, after.text) and "ln" not in pieces and "e" not in pieces
    if has_a_star and word not in UNITS and new and (new == pieces or word[-1].isdigit()):
        return True
    if word.lower() in ENGLISH | UNITS or is_product(tokens, place, pieces, names):
        return False
    is_called = at(tokens, place + 1).text == "(" and touching(tokens[place], tokens[place + 1])
    return not is_called and is_operand(tokens, place)
