"""Is a run of letters a product, a name, a function or English? The working's own symbols decide."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from srgm_teach.symbolic.working.names import CONSTANTS, GREEK, Names, plain_name
from srgm_teach.symbolic.working.notation import statistics
from srgm_teach.symbolic.working.notation.placing import (
    OPERATORS,
    ends_a_phrase,
    follows_a_number,
    is_operand,
    stands_apart,
)
from srgm_teach.symbolic.working.notation.spelling import (
    FUNCTIONS,
    NEED_NO_BRACKET,
    is_english_word,
    is_new,
    is_product,
    looks_like_a_word,
    pieces_of,
    split_up,
)
from srgm_teach.symbolic.working.notation.subscripts import decorated, subscript_at, with_pairs_joined
from srgm_teach.symbolic.working.notation.tokens import Token, at, touching
from srgm_teach.symbolic.working.notation.vocabulary import CONNECTIVES, ENGLISH, LIKE_PRODUCTS, UNITS

_SHORT_UNITS = {"h": "hours", "s": "seconds"}


def classed(tokens: Sequence[Token], names: Names) -> list[Token]:
    """``tokens`` with each word turned into names, built-in functions, numbers or prose."""
    waiting, done = with_pairs_joined(tokens, names), list[Token]()
    has_a_sum = any(
        token.text in ("Σ", "Π") or FUNCTIONS.get(token.text) in ("sum", "prod") for token in tokens
    )
    while len(done) < len(waiting):
        place = len(done)
        token = waiting[place]
        if token.kind in ("WORD", "UPRIGHT"):
            waiting[place : place + 1] = _word(waiting, place, names, has_a_sum)
        if waiting[place].kind == "NAME":
            waiting[place:] = decorated(waiting, place, names)
        done.append(waiting[place])
    return done


def _word(tokens: list[Token], place: int, names: Names, has_a_sum: bool) -> list[Token]:
    token, before, after = tokens[place], at(tokens, place - 1), at(tokens, place + 1)
    word = token.text
    if word == "x" and before.kind == after.kind == "NUMBER" and not touching(token, after):  # 3 x 10^4
        return [token.turned("TIMES", "·")]
    if word == "sum" and after.kind == "SUB" and _is_part_of_a_name(at(tokens, place + 2), names):
        return [token.turned("NAME")]
    if word in statistics.OPERATORS and (
        after.kind in ("OPEN", "NAME") or (len(after.text) == 1 and after.kind == "WORD")
    ):
        return [token.turned("NAME")]
    if _is_prose(tokens, place, names):
        return [token.turned("PROSE", _SHORT_UNITS.get(word, word))]
    is_a_function = word in FUNCTIONS and after.kind != "RELATION"
    if is_a_function and plain_name(word) not in names.symbols and not word[-1].isdigit():
        return [token.turned("BUILTIN", FUNCTIONS[word])]
    if (
        token.kind == "UPRIGHT"
        or names.knows(word)
        or names.knows(f"{word}_{subscript_at(tokens, place + 1)[0]}")
    ):
        return [token.turned("NAME")]
    accent = re.fullmatch(r"(\w+?)(hat|star)", word)
    if accent and word.lower() not in ENGLISH:
        *others, last = split_up(replace(token, text=accent[1]), pieces_of(accent[1], names, called=False))
        return [*others, replace(last, accent=accent[2], end=token.end)]
    called = after.kind == "OPEN"
    pieces = pieces_of(word, names, called)
    if has_a_sum and len(word) > 1 and word[-1] in names.indices and "ln" not in pieces[-1:]:
        # Under a sum, ti is the entry t_i, unless i is a factor elsewhere.
        *factors, stem = pieces_of(word[:-1], names, called=False)
        if stem in names.data or (stem in "txny" and not names.knows(word[-1])):
            names.base(stem)
            index = Token("NAME", word[-1], token.end - 1, token.end)
            return [*split_up(token, [*factors, stem]), index.turned("SUB", "_"), index]
    takes_one_value = after.text == "(" and touching(token, after) and at(tokens, place + 3).text == ")"
    if takes_one_value and word.islower() and len(pieces) > 1 and all(is_new(p, names) for p in pieces):
        return [token.turned("NAME")]  # a function that we do not have, such as lg(x)
    if not is_product(tokens, place, pieces, names):
        is_name = (called and touching(token, after)) or before.kind == "BUILTIN"
        is_name |= word.isupper() and before.kind != "PROSE" and after.kind not in ("WORD", "NUMBER")
        return [token.turned("NAME" if is_name and word.lower() not in UNITS else "PROSE")]
    return split_up(token, pieces)


def _is_part_of_a_name(subscript: Token, names: Names) -> bool:
    """The t of ``sum_t`` is, but the i of ``sum_i x_i`` is an index."""
    return subscript.kind == "WORD" and subscript.text not in names.indices


def _is_prose(tokens: list[Token], place: int, names: Names) -> bool:
    token, before, after = tokens[place], at(tokens, place - 1), at(tokens, place + 1)
    word = token.text.lower()
    if token.text in CONSTANTS:
        return False
    if word in UNITS and follows_a_number(tokens, place):
        return True
    if _is_stray(tokens, place, names) or ends_a_phrase(tokens, place, names):
        return True
    # In "one fault has hazard h1 = …", the word only says what h1 is.
    comes_before_a_name = after.kind in ("WORD", "NAME") and at(tokens, place + 2).text == "="
    if (
        before.kind == "PROSE"
        and comes_before_a_name
        and token.text not in names.operands
        and is_english_word(token, Names())
    ):
        return True
    if names.knows(token.text) and len(word) > 1:
        return False
    if token.text in FUNCTIONS:
        if after.kind in ("OPEN", "SUB") and (touching(token, after) or token.text in NEED_NO_BRACKET):
            return False
        takes_a_value = after.kind in (
            "NAME",
            "NUMBER",
            "POWER",
            "FRAC",
            "BUILTIN",
            "BAR",
            "OPEN",
            "SIGN",
        ) or (after.kind in ("WORD", "UPRIGHT") and not _is_prose(tokens, place + 1, names))
        if after.kind == "WORD" and looks_like_a_word(after.text, pieces_of(after.text, names, False), names):
            takes_a_value = names.knows(after.text)
        if after.kind == "SIGN" and touching(token, after):  # log-likelihood
            return True
        is_english = token.text.lower() in ("product", "integrate", "integral", "derivative", "limit", "min")
        return not takes_a_value or (is_english and after.kind != "OPEN")
    if word in LIKE_PRODUCTS:
        if before.kind == "PROSE" and after.kind not in OPERATORS:
            return True
        if before.kind in (*OPERATORS, "SIGN", "BUILTIN") or (
            touching(before, token) and before.kind != "OPEN"
        ):
            return False
        if after.kind == "SIGN" and not touching(after, at(tokens, place + 2)):
            return False
        return not (after.kind in (*OPERATORS, "EDGE") or touching(token, after))
    # The HR of βHR/t is no unit, nor the put of x = put/2 a verb, where each letter is a symbol.
    is_in_a_term = before.kind in ("NAME", "SIGN", *OPERATORS) and (
        touching(before, token) or after.kind in OPERATORS
    )
    if (
        is_in_a_term
        and len(word) < 4
        and all(names.knows(each) or each in names.letters for each in token.text)
    ):
        return False
    if word in ENGLISH or word in UNITS:
        return word in UNITS or after.kind != "POWER"  # are^(-bt) is a product
    # In "the expected number", no sign is near to make a product of exp, e, c, t, e and d.
    if before.kind != "PROSE" or not token.text.islower() or not word.isalpha() or word in GREEK:
        return False
    if after.kind == "WORD" and len(after.text) > 2 and len(word) > 4:
        return True
    # Nor is there in "Fisher info I", where o is no symbol.
    is_placed_as_a_word = len(word) > 3 and not touching(token, after) and not is_operand(tokens, place)
    return is_placed_as_a_word and word not in names.operands and before.text.lower() not in CONNECTIVES


def _is_stray(tokens: list[Token], place: int, names: Names) -> bool:
    """Whether letters that stand apart are no symbols, as in "115 h", "1170 ish" and "0.2 i think"."""
    word = tokens[place].text
    if word in FUNCTIONS or word in GREEK or not stands_apart(tokens, place, names):
        return False
    if len(word) == 1:
        is_a_pronoun = word in "iI" and is_english_word(at(tokens, place + 1), names)
        return (word in _SHORT_UNITS or is_a_pronoun) and word not in names.letters
    return not names.knows(word) and word.isalpha() and not set(word) <= names.letters
