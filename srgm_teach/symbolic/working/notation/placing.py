"""What the place of a run of letters in its line says: an operand, a subject, a unit or a word."""

from __future__ import annotations

from collections.abc import Sequence

from srgm_teach.symbolic.working.names import GREEK, Names
from srgm_teach.symbolic.working.notation.spelling import FUNCTIONS, is_english_word, is_said
from srgm_teach.symbolic.working.notation.tokens import Token, at, outside_brackets, touching
from srgm_teach.symbolic.working.notation.vocabulary import CONNECTIVES, ENGLISH, GIVING, LIKE_PRODUCTS, UNITS

OPERATORS = ("TIMES", "OVER", "POWER", "RELATION")


def is_operand(tokens: Sequence[Token], place: int) -> bool:
    """Whether a sign next to the word needs it as a value."""
    token, before, after = tokens[place], at(tokens, place - 1), at(tokens, place + 1)
    if before.kind in OPERATORS or after.kind in (*OPERATORS, "SUB"):
        return True
    if before.kind == "SIGN":
        other = at(tokens, place - 2)
        is_hyphen = touching(other, before) and touching(before, token) and len(other.text) > 1
        is_dash = not touching(before, token) and after.kind == "WORD" and len(after.text) > 1
        return not (is_hyphen or is_dash or (other.kind == "EDGE" and after.kind == "WORD"))
    if after.kind == "SIGN":
        other = at(tokens, place + 2)
        is_hyphen = touching(token, after) and other.kind == "WORD" and len(other.text) > 1
        return not is_hyphen and touching(token, after) == touching(after, other)
    in_a_call = before.kind == "COMMA" or (before.kind == "OPEN" and touching(at(tokens, place - 2), before))
    return in_a_call and after.kind in ("CLOSE", "COMMA") and place not in outside_brackets(tokens)


def is_subject(tokens: Sequence[Token], place: int) -> bool:
    return at(tokens, place + 1).text in ("=", "≈") and at(tokens, place - 1).kind not in (
        *OPERATORS,
        "SIGN",
    )


def ends_a_phrase(tokens: Sequence[Token], place: int, names: Names) -> bool:
    """Whether this is the last word of a name such as "faults left", which is another than "left"."""
    token, before = tokens[place], at(tokens, place - 1)
    if token.kind != "WORD" or not token.text.islower() or token.text in names.operands:
        return False
    is_qualified = (
        is_english_word(before, names) and before.text.lower() not in CONNECTIVES | GIVING | LIKE_PRODUCTS
    )
    return is_qualified and is_subject(tokens, place) and is_english_word(token, Names())


def stands_apart(tokens: Sequence[Token], place: int, names: Names) -> bool:
    """Whether letters are placed as a unit or a word is: after a number or a word, with no formula next."""
    token, before, after = tokens[place], at(tokens, place - 1), at(tokens, place + 1)
    if follows_a_number(tokens, place):
        is_per = after.kind == "POWER" and "-" in (at(tokens, place + 2).text, at(tokens, place + 3).text)
        goes_on = (
            after.kind in ("RELATION", "OVER", "TIMES", "SIGN") and at(tokens, place + 2).kind == "NUMBER"
        )
        if is_per or (goes_on and token.text == "h"):
            return True
    elif before.text == "per":
        return True
    elif (
        not (before.kind in ("EDGE", "COMMA", "STOP") or is_english_word(before, names))
        or len(token.text) == 1
    ):
        return False
    return (
        after.kind in ("EDGE", "STOP", "COMMA", "NUMBER")
        or is_said(after, names)
        or _opens_a_remark(tokens, place + 1)
    )


def _opens_a_remark(tokens: Sequence[Token], place: int) -> bool:
    opening = at(tokens, place)
    return (
        opening.text == "("
        and not touching(tokens[place - 1], opening)
        and len(at(tokens, place + 1).text) > 3
    )


def follows_a_number(tokens: Sequence[Token], place: int) -> bool:
    """Whether all of its side before this token is a calculation in numbers, as in ``t = 115.1 h``."""
    before = at(tokens, place - 1)
    if before.kind == "OVER":
        is_a_rate = "." in at(tokens, place - 2).text and at(tokens, place - 3).kind in (
            "RELATION",
            "WORD",
            "PROSE",
        )
        return is_a_rate or (touching(before, tokens[place]) and follows_a_number(tokens, place - 1))
    if before.kind not in ("NUMBER", "CLOSE") or touching(before, tokens[place]):
        return False
    if place not in outside_brackets(tokens):
        return False
    for token in reversed(tokens[:place]):
        if token.kind in ("RELATION", "PROSE", "COMMA") or token.text.lower() in ENGLISH:
            return True
        is_a_letter = token.kind in ("WORD", "NAME") and token.text not in (*FUNCTIONS, *UNITS, "e", "h")
        if is_a_letter:
            return len(token.text) > 3 and token.text not in GREEK
    return False
