"""What a line has that is not calculated with: headings, labels, units, ranges and remarks in brackets."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import pairwise

from srgm_teach.symbolic.working.names import Names
from srgm_teach.symbolic.working.notation.phrases import has_relation
from srgm_teach.symbolic.working.notation.spelling import FUNCTIONS
from srgm_teach.symbolic.working.notation.tokens import Token, at, closing, outside_brackets, touching
from srgm_teach.symbolic.working.notation.vocabulary import CONNECTIVES, ENGLISH, UNITS

_DISTRIBUTION = re.compile(
    r"Gam\w*|Po|Pois\w*|Exp\w*|Bin\w*|N|NB|Normal|Beta|Pareto|Weibull|U|Unif\w*|Geo\w*|Erlang|Bern\w*|chi"
)
_SEPARATORS = ("COMMA", "STOP", "IMPLIES")


def _as_words(tokens: Sequence[Token]) -> list[Token]:
    """``tokens`` as words of a sentence, from which no symbol is learnt."""
    words = [token.turned("PROSE") for token in tokens if token.kind in ("WORD", "PROSE", "UPRIGHT")]
    return words or [tokens[0].turned("PROSE", "…")]


def with_asides_as_words(tokens: list[Token], names: Names) -> list[Token]:
    """Take out what only looks like a formula. This comes before any run of letters is cut into symbols."""
    for find in (_interval, _distribution, _range_of_an_index, _heading):
        place = 0
        while place < len(tokens):
            start, end = find(tokens, place) or (place, place)
            if start < end:
                words = _as_words(tokens[start:end])
                tokens = [*tokens[:start], *words, *tokens[end:]]
                place = start + len(words) + 1
            else:
                place = closing(tokens, place) + 1
    tokens = _without_descriptions(tokens)
    for place in reversed(list(outside_brackets(tokens))):
        if _label_at(tokens, place) in names.labels:
            tokens[place : place + 3] = _as_words(tokens[place : place + 1])
        elif tokens[place].text == ":" and _is_a_division(tokens, place):
            tokens[place] = tokens[place].turned("OVER", "/")
    return tokens


def _without_descriptions(tokens: list[Token]) -> list[Token]:
    """In "p = chance that a fault survives = e^-1", the middle side only says what p is."""
    signs = [place for place in outside_brackets(tokens) if tokens[place].text == "="]
    for start, end in reversed(list(pairwise([*signs, len(tokens)]))):
        side = tokens[start + 1 : end]
        if len(side) > 2 and all(each.kind == "WORD" for each in side) and sum(map(_is_a_word, side)) > 2:
            kept = [] if end < len(tokens) else [tokens[start], *_as_words(side)]
            tokens = [*tokens[:start], *kept, *tokens[end:]]
    return tokens


def _interval(tokens: list[Token], place: int) -> tuple[int, int] | None:
    """Such as the (0, T] of "failures in (0, T]", or a list, as in p = (0.5, 0.3, 0.2)."""
    before, opening, last = at(tokens, place - 1), tokens[place], closing(tokens, place)
    inside = tokens[place + 1 : last]
    commas = [k for k in outside_brackets(inside) if inside[k].text == ","]
    if opening.text not in "([" or opening.end - opening.start > 1 or not commas or last == len(tokens):
        return None
    follows_a_word = _is_a_word(before) and not touching(before, opening)
    # (2,5) may have a decimal comma.
    is_a_list = len(commas) > 1 or not touching(inside[commas[0]], at(inside, commas[0] + 1))
    stands_alone = before.kind in ("EDGE", "RELATION", *_SEPARATORS) and at(tokens, last + 1).kind != "OPEN"
    return (place, last + 1) if follows_a_word or (is_a_list and stands_alone) else None


def _is_a_word(token: Token) -> bool:
    if token.kind != "WORD" or token.text in FUNCTIONS:
        return token.kind == "PROSE"
    return token.text in ENGLISH or (len(token.text) > 3 and token.text.islower())


def _distribution(tokens: list[Token], place: int) -> tuple[int, int] | None:
    """Such as "X ~ Exp(b)", with its subject, or the Poisson(a) of a sentence."""
    name, is_after_a_tilde = tokens[place], at(tokens, place - 1).kind == "TILDE"
    if not _DISTRIBUTION.fullmatch(name.text) or at(tokens, place + 1).text != "(":
        return None
    last = closing(tokens, place + 1)
    if is_after_a_tilde:
        starts = [k + 1 for k in outside_brackets(tokens[:place]) if _ends_a_statement(tokens, k)]
        start = max(starts, default=0)
        # In "W = Σ x_i ~ Gamma(n, b)", the definition stays.
        return (place - 1 if has_relation(tokens[start:place]) else start), last + 1
    has_a_list = any(each.text == "," for each in tokens[place:last])
    is_in_a_sentence = at(tokens, place - 1).kind in ("WORD", "PROSE") and (
        has_a_list or len(tokens[place - 1].text) > 1
    )
    is_no_function = name.text not in ("N", "U", "Exp") and (has_a_list or name.text != "Gamma")
    return (place, last + 1) if is_in_a_sentence and is_no_function else None


def _ends_a_statement(tokens: list[Token], place: int) -> bool:
    return tokens[place].kind in _SEPARATORS or tokens[place].text in ("with", "where", "and", "so")


def _range_of_an_index(tokens: list[Token], place: int) -> tuple[int, int] | None:
    """Such as "i = 1..n" or "k = 0, 1, …, n", which says only what the letter runs over."""
    before = at(tokens, place - 1)
    if at(tokens, place + 1).text != "=" or not (before.kind in _SEPARATORS or _is_a_word(before)):
        return None
    end = place + 2
    while at(tokens, end).kind == "NUMBER" or at(tokens, end).text == ",":
        end += 1
    if end > place + 2 and at(tokens, end).kind in ("DOTS", "RANGE"):
        end += 2 if at(tokens, end + 1).text == "," else 1
        return place, end + 3 if at(tokens, end + 1).kind == "SIGN" else end + 1
    is_a_list = tokens[place].text in ("i", "j") and at(tokens, place + 3).text == "," and end >= place + 5
    return (place, end) if is_a_list else None


def _is_a_division(tokens: list[Token], place: int) -> bool:
    before, colon, after = at(tokens, place - 1), tokens[place], at(tokens, place + 1)
    is_balanced = touching(before, colon) == touching(colon, after)
    is_a_count = at(tokens, place - 2).kind == "WORD"  # as in "Step 1:2x = 4"
    return is_balanced and before.kind == after.kind == "NUMBER" and not is_a_count


def _heading(tokens: list[Token], place: int) -> tuple[int, int] | None:
    """What stands before a colon, if it claims nothing: "G-O:", "(1)/(2):" or "d/db:"."""
    if tokens[place].text != ":" or not place or _is_a_division(tokens, place):
        return None
    start = max((k + 1 for k in outside_brackets(tokens[:place]) if tokens[k].text in (":", ";")), default=0)
    heading, rest = tokens[start:place], tokens[place + 1 :]
    # "abe^(-bt): the intensity" is a formula with a remark.
    is_a_formula = at(heading, 0).kind != "PROSE" and any(each.kind == "POWER" for each in heading)
    if not heading or has_relation(heading) or (is_a_formula and not has_relation(rest)):
        return None
    return start, place


def _label_at(tokens: Sequence[Token], place: int) -> str:
    """The 1 of a ``(1)`` that stands apart from what is before it."""
    opening, before = at(tokens, place), at(tokens, place - 1)
    if opening.text != "(" or at(tokens, place + 2).text != ")" or touching(before, opening):
        return ""
    is_an_operand = before.kind in ("RELATION", "SIGN", "TIMES", "OVER", "POWER", "BUILTIN")
    return "" if is_an_operand or before.text in ("ln", "log", "exp", "sqrt") else tokens[place + 1].text


def learn(lines: Sequence[list[Token]], names: Names) -> None:
    """Add to ``names`` the labels of equations, and the end of any range that is said in words."""
    _learn_labels(lines, names)
    for tokens in lines:
        for place in outside_brackets(tokens):
            _, end = _range_of_an_index(tokens, place) or (0, 0)
            if at(tokens, end - 1).kind == "WORD" and len(tokens[end - 1].text) == 1:
                names.count = tokens[end - 1].text


def _learn_labels(lines: Sequence[Sequence[Token]], names: Names) -> None:
    """Equations are labelled in order, as (1), (2) or (A), (B), at the ends of their lines. Or with (*)."""
    expected = {"*", "1", "A", "I", "i"}
    for tokens in lines:
        label = _label_at(tokens, len(tokens) - 3)
        if label in expected and has_relation(list(tokens)):
            names.labels.add(label)
            expected.add(str(int(label) + 1) if label.isdigit() else chr(ord(label[-1]) + 1))
            expected.add(label + label[0])


def without_asides(tokens: list[Token]) -> list[Token]:
    """Drop units, remarks in brackets such as "(take logs)", and the signs that belong to words."""
    tokens = _without_conversions(tokens)
    kept: list[Token] = []
    place = 0
    while place < len(tokens):
        token, before, after = tokens[place], at(tokens, place - 1), at(tokens, place + 1)
        last = closing(tokens, place)
        inside = tokens[place + 1 : last]
        if token.kind == "OPEN" and _is_aside(before, token, inside):
            if before.kind == "SUB":  # the label under a brace
                kept.pop()
            place = last + 1
            continue
        if token.text in ("argmax", "argmin"):  # It says only that the next side is an estimate.
            place = next((k for k in range(place, len(tokens)) if tokens[k].kind == "RELATION"), len(tokens))
            del kept[-1:]
            continue
        goes_on = at(tokens, place + 2).kind in ("NUMBER", "OPEN") and after.kind in ("OVER", "TIMES", "SIGN")
        is_a_unit = token.kind == "PROSE" and token.text.lower() in UNITS and before.kind == "NUMBER"
        if is_a_unit and (goes_on or after.kind in ("RELATION", "CLOSE")):
            place += 1
            continue
        if _belongs_to_a_word(tokens, place):
            token = token.turned("PROSE")
        kept.append(token)
        place += 1
        if token.kind == "PROSE" and after.kind == "POWER":  # per hour, as hour^-1
            place = closing(tokens, place + (2 if at(tokens, place + 1).kind == "SIGN" else 1)) + 1
    return kept


def _without_conversions(tokens: list[Token]) -> list[Token]:
    """Of "3 days = 72 hours" only one side can stay, since units are not calculated with."""
    unit = tokens[-1].text if tokens and tokens[-1].kind == "PROSE" else ""
    for place, token in enumerate(tokens[:-1]):
        later = [each.text for each in tokens[place + 1 :]]
        if token.text == "per" and at(tokens, place + 2).text in ("=", "≈") and "per" in later:
            return _without_conversions([*tokens[:place], *tokens[place + 1 :]])
        has_a_unit = token.text in (*UNITS, "min") and at(tokens, place - 1).kind == "NUMBER"
        if not has_a_unit or tokens[place + 1].text not in ("=", "≈") or unit[:1] in ("", token.text[0]):
            continue
        signs = [k for k in range(place) if tokens[k].kind == "RELATION"]
        if not signs and at(tokens, place + 2).kind == "NUMBER":
            return [*tokens[: place - 1], *tokens[place + 2 :]]
        if signs == [place - 2]:  # A value that is given: the later lines use the converted one.
            return [*tokens[: place - 1], *tokens[place + 2 :]]
        if signs and tokens[signs[-1]] is at(tokens, place - 2):
            return tokens[: place + 1]
    return tokens


def _is_aside(before: Token, opening: Token, inside: list[Token]) -> bool:
    words = [token.text for token in inside if token.kind == "PROSE"]
    is_a_quantity = (
        at(inside, 0).kind == "NUMBER" and set(words) <= UNITS and before.kind in ("OVER", "TIMES")
    )
    is_notation = (
        is_a_quantity
        or words == ["choose"]
        or (set(words) <= {"from", "to", "for", "in", "range"} and ("to" in words or "range" in words))
    )
    if words and not is_notation:
        return before.kind in ("SUB", "PROSE") or not touching(before, opening)
    # A condition, as in t = c/b (b > 0), or the number of a line.
    is_condition = any(token.text in ("<", ">", "≤", "≥", "≠") for token in inside)
    is_reference = before.kind == "PROSE" and before.text.lower() not in CONNECTIVES and len(inside) == 1
    is_a_method = at(inside, 0).kind in ("TIMES", "OVER")  # (×β²)
    return (
        opening.text != "{"
        and not touching(before, opening)
        and (is_condition or is_reference or is_a_method)
    )


def _belongs_to_a_word(tokens: list[Token], place: int) -> bool:
    """Such as the hyphen of "log-likelihood", the slash of "faults/day", or the s of "let's"."""
    token, before, after = tokens[place], at(tokens, place - 1), at(tokens, place + 1)
    if token.kind == "OVER":
        return after.kind == "PROSE" or (before.kind == "PROSE" and after.kind not in ("NUMBER", "OPEN"))
    if token.kind == "SIGN":
        return after.kind == "PROSE" or (after.text == "-" and at(tokens, place + 2).kind == "PROSE")
    if token.kind in ("PRIME", "BANG"):
        return before.kind == "PROSE"
    return token.kind == "NAME" and before.kind == "PRIME" and at(tokens, place - 2).kind == "PROSE"
