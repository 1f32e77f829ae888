"""A name with its subscript, hat or star, and names that are typed in two pieces."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from srgm_teach.symbolic.working.names import GREEK, Names, plain_name
from srgm_teach.symbolic.working.notation.spelling import is_new, pieces_of, split_up
from srgm_teach.symbolic.working.notation.tokens import Token, at, closing, touching
from srgm_teach.symbolic.working.notation.vocabulary import ENGLISH, LIKE_PRODUCTS, UNITS


def subscript_at(tokens: Sequence[Token], place: int) -> tuple[str, int]:
    """The text of the subscript that starts at ``place``, if one does, and the place after it."""
    if at(tokens, place).kind != "SUB":
        return "", place
    first = at(tokens, place + 1)
    if first.kind == "OPEN":
        last = closing(tokens, place + 1)
        inside = tokens[place + 2 : last]
        return "".join(token.text for token in inside if token.text not in "_{}"), last + 1
    if first.kind in ("WORD", "NAME", "NUMBER", "UPRIGHT"):
        return first.text, place + 2
    return "", place


def decorated(tokens: list[Token], place: int, names: Names) -> list[Token]:
    """The tokens from ``place`` on, with that name joined to its subscript and its hat or star."""
    name, rest = tokens[place], tokens[place + 1 :]
    if [token.text for token in rest[:2]] == ["-", "hat"] and touching(name, rest[0]):
        rest = rest[1:]
    if at(rest, 0).text == "hat" and at(rest, 1).text != "(":  # theta hat
        name, rest = replace(name, accent="hat", end=rest[0].end), rest[1:]
    if name.text == "hat" and at(rest, 0).text == "(" and at(rest, 2).text == ")":
        name, rest = replace(rest[1], kind="NAME", accent="hat", start=name.start, end=rest[2].end), rest[3:]
    while True:
        subscript, after = subscript_at(rest, 0)
        if length := _length_of_star(name, rest):
            accent = "hat" if length == 1 and rest[0].kind == "POWER" else "star"
            name, rest = replace(name, accent=accent, end=rest[length - 1].end), rest[length:]
        elif not subscript or "=" in subscript:
            return [name, *rest]
        else:
            if rest[1].kind == "WORD":
                rest = [rest[0], *_cut_subscript(name, rest[1], names), *rest[2:]]
                subscript = rest[1].text
            end = rest[min(after, len(rest)) - 1].end
            if subscript in ("hat", "star"):
                name, rest = replace(name, accent=subscript, end=end), rest[after:]
            elif _is_entry(name.text, subscript, names) and not _is_called(rest, after):
                index = rest[2 : after - 1] if rest[1].kind == "OPEN" else rest[1:2]
                return [
                    name,
                    rest[0].turned("INDEX", "["),
                    *index,
                    Token("CLOSE", "]", end, end),
                    *rest[after:],
                ]
            else:
                name, rest = replace(name, text=f"{name.text}_{subscript}", end=end), rest[after:]


def _is_called(tokens: list[Token], place: int) -> bool:
    """Whether ``(t)`` or a prime follows, as in P_k(t), which is then a function's name and no entry."""
    opening, first = at(tokens, place), at(tokens, place + 1)
    return opening.kind == "PRIME" or (
        opening.text == "(" and first.text == "t" and at(tokens, place + 2).text in ")+"
    )


def _cut_subscript(name: Token, word: Token, names: Names) -> list[Token]:
    """In ``c_pN`` and ``x_ie^b``, only the first letter is the subscript."""
    if name.text == "∂" and len(word.text) > 1 and word.text not in GREEK:
        return [*split_up(word, [word.text[0]]), replace(word, text=word.text[1:], start=word.start + 1)]
    if word.text in GREEK or word.text.lower() in ENGLISH | {"hat", "star"} or name.text == "l":
        return [word]
    for length in range(len(word.text) - 1, 0, -1):
        head, tail = word.text[:length], word.text[length:]
        is_known = head == "hat" or names.knows(f"{name.text}_{head}") or head in names.indices
        if (
            is_known
            and tail[0].isalpha()
            and not any(is_new(piece, names) for piece in pieces_of(tail, names, True))
        ):
            middle = word.start + length
            return [replace(word, text=head, end=middle), replace(word, text=tail, start=middle)]
    return [word]


def _is_entry(stem: str, subscript: str, names: Names) -> bool:
    if plain_name(f"{stem}_{subscript}") in {*names.symbols, *names.functions}:
        return False
    if subscript in names.indices or re.search(r"\w[-+]\w", subscript):
        return True
    is_indexed = plain_name(stem) in names.data
    return is_indexed and bool(re.fullmatch("[0-9]+|[a-zNK]", subscript))


def _length_of_star(name: Token, rest: list[Token]) -> int:
    """How many tokens make the star of ``T*``, ``T^*`` or ``T^{*}``, or the hat of ``b^ = n/S``."""
    texts = [token.text for token in rest[:4]]
    if texts == ["^", "{", "*", "}"]:
        return 4
    if texts[:2] == ["^", "*"]:
        return 2
    if texts[:1] not in (["*"], ["^"]) or not touching(name, rest[0]):
        return 0
    after = at(rest, 1)
    if texts[:2] == ["*", "("] and name.text in ("T", "t") and at(rest, closing(rest, 1) + 1).text == "=":
        return int(
            all(each.kind in ("WORD", "NAME", "COMMA") for each in rest[2 : closing(rest, 1)])
        )  # T*(b) =
    if after.kind in ("EDGE", "RELATION", "CLOSE", "COMMA", "STOP", "OVER", "POWER", "TIMES", "IMPLIES"):
        return 1 if texts[0] == "*" or after.kind == "RELATION" else 0
    stands_apart = after.kind == "SIGN" and not touching(rest[0], after) and not touching(after, at(rest, 2))
    return 1 if stands_apart or after.text in ENGLISH - LIKE_PRODUCTS else 0


def pair_at(tokens: Sequence[Token], place: int) -> str:
    """The name that a Greek letter makes with a letter that touches it, such as ``lambda_P``. Else empty."""
    first, second = at(tokens, place), at(tokens, place + 1)
    is_a_letter = second.kind in ("WORD", "NAME") and (len(second.text) == 1 or second.text in GREEK)
    is_a_letter |= first.text == "Delta" and second.kind == "WORD" and second.text.isupper()  # ΔAIC
    if (
        second.text == "'"
        and at(tokens, place + 2).text != "'"
        and (re.fullmatch("[A-Za-z]", first.text) or first.text in GREEK)
    ):
        return f"{first.text}_prime"
    if first.kind == "NAME" and first.text in GREEK and is_a_letter and touching(first, second):
        return f"{first.text}_{second.text}"
    return ""


def with_pairs_joined(tokens: Sequence[Token], names: Names) -> list[Token]:
    """With ``Δt`` as one name, and so ``bugs_left``."""
    joined = list(tokens)
    for place in reversed(range(len(joined))):
        first, sign, second = (at(joined, place + step) for step in range(3))
        if (pair := pair_at(joined, place)) in names.pairs:
            joined[place : place + 2] = [Token("NAME", pair, first.start, sign.end)]
        elif sign.kind == "SUB" and first.kind == "WORD" and second.kind in ("WORD", "NAME"):
            is_english = first.text.lower() in (ENGLISH | UNITS) - LIKE_PRODUCTS
            if is_english and len(second.text) > 1 and second.text not in ("hat", "star"):
                joined[place : place + 3] = [
                    Token("NAME", f"{first.text}_{second.text}", first.start, second.end)
                ]
    return joined
