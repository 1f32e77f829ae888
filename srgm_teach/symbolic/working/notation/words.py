"""Is a run of letters a product, a name, a function or English? The working's own symbols decide."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from srgm_teach.symbolic.working.names import CONSTANTS, GREEK, Names, plain_name
from srgm_teach.symbolic.working.notation import statistics
from srgm_teach.symbolic.working.notation.tokens import Token, at, closing, outside_brackets, touching
from srgm_teach.symbolic.working.notation.vocabulary import CONNECTIVES, ENGLISH, GIVING, LIKE_PRODUCTS, UNITS

_SPELLINGS = {
    "ln": "ln log Ln LN Log",
    "exp": "exp Exp EXP",
    "sqrt": "sqrt Sqrt",
    "diff": "diff Diff Derivative",
    "sum": "sum Sum SUM",
    "prod": "prod product Product Prod",
    "integrate": "integrate integral int Integral Integrate",
    "limit": "limit lim Limit",
    "abs": "abs Abs",
    "min": "min Min",
    "max": "max Max",
    "ceil": "ceil ceiling",
    "atan": "atan arctan",
    "binomial": "binomial binom nCr",
}
_ONE_SPELLING = "floor factorial lowergamma uppergamma erf erfc sin cos tan sinh cosh tanh log10 log2"
_SPELLINGS |= {name: name for name in _ONE_SPELLING.split()}
FUNCTIONS = {spelling: name for name, spellings in _SPELLINGS.items() for spelling in spellings.split()}
# These are functions even with no bracket after them, as in n ln a.
_NEED_NO_BRACKET = {"ln", "Ln", "log", "exp", "sqrt", "lim", "sin", "cos", "sinh", "cosh"}
_OPERATORS = ("TIMES", "OVER", "POWER", "RELATION")
_COST_OF_A_NEW_LETTER = 4
# Too short to be told from products by their spelling.
_ABBREVIATIONS = ("var", "cov", "sd", "se", "std", "lam", "avg")
_SHORT_UNITS = {"h": "hours", "s": "seconds"}


def learn_names(lines: Sequence[Sequence[Token]], names: Names) -> None:
    """Add to ``names`` the letters that stand alone in ``lines``, their data, and their longer names."""
    _learn_pairs(lines, names)
    lines = [_with_pairs_joined(tokens, names) for tokens in lines]
    for tokens in lines:
        for place, token in enumerate(tokens):
            if token.kind in ("WORD", "NAME") and at(tokens, place - 1).kind != "SUB":
                _learn_letter(tokens, place, names)
    _learn_calculated_letters(lines, names)
    met: set[str] = set()
    factors = _letters_of_products(lines)
    for tokens in lines:
        for place, token in enumerate(tokens):
            if _ends_a_phrase(tokens, place, names):
                continue
            is_first = token.text not in met or token.text in ENGLISH or _is_word(token, names)
            if is_first and _is_new_left_side(tokens, place, names, factors):
                names.expected.add(plain_name(token.text))
            if (token.kind == "WORD" and _is_long_name(tokens, place, names, token.text in met)) or (
                token.kind == "UPRIGHT" and token.text.lower() not in ENGLISH | UNITS | {"d", "e", *FUNCTIONS}
            ):
                names.expected.add(plain_name(token.text))
            met.add(token.text)


def _learn_calculated_letters(lines: Sequence[Sequence[Token]], names: Names) -> None:
    names.letters |= set(names.symbols)
    for tokens in lines:
        for place, token in enumerate(tokens):
            if token.kind == "WORD" and _is_operand(tokens, place) and not _is_subject(tokens, place):
                names.operands.add(token.text)
            is_called = at(tokens, place + 1).text == "(" and len(token.text) == 1
            if token.kind == "WORD" and token.text not in FUNCTIONS and not is_called:
                is_english = token.text in ENGLISH and not _is_operand(tokens, place)
                is_english |= token.text == "a" and _is_word(at(tokens, place + 1), names)
                is_english |= at(tokens, place - 1).kind == "SUB"
                if not (is_english or _is_word(token, names) or _stands_apart(tokens, place, names)):
                    names.letters |= set(token.text)


def _is_subject(tokens: Sequence[Token], place: int) -> bool:
    return at(tokens, place + 1).text in ("=", "≈") and at(tokens, place - 1).kind not in (
        *_OPERATORS,
        "SIGN",
    )


def _ends_a_phrase(tokens: Sequence[Token], place: int, names: Names) -> bool:
    """Whether this is the last word of a name such as "faults left", which is another than "left"."""
    token, before = tokens[place], at(tokens, place - 1)
    if token.kind != "WORD" or not token.text.islower() or token.text in names.operands:
        return False
    is_qualified = _is_word(before, names) and before.text.lower() not in CONNECTIVES | GIVING | LIKE_PRODUCTS
    return is_qualified and _is_subject(tokens, place) and _is_word(token, Names())


def _is_word(token: Token, names: Names) -> bool:
    """Whether this is English by its spelling alone."""
    if token.kind != "WORD" or token.text in FUNCTIONS or token.text in GREEK:
        return token.kind == "PROSE"
    if token.text.lower() in (ENGLISH | UNITS) - LIKE_PRODUCTS:
        return True
    return _looks_like_a_word(token.text, _pieces(token.text, names, called=False), names)


def _stands_apart(tokens: Sequence[Token], place: int, names: Names) -> bool:
    """Whether letters are placed as a unit or a word is: after a number or a word, with no formula next."""
    token, before, after = tokens[place], at(tokens, place - 1), at(tokens, place + 1)
    if _follows_a_number(tokens, place):
        is_per = after.kind == "POWER" and "-" in (at(tokens, place + 2).text, at(tokens, place + 3).text)
        goes_on = (
            after.kind in ("RELATION", "OVER", "TIMES", "SIGN") and at(tokens, place + 2).kind == "NUMBER"
        )
        if is_per or (goes_on and token.text == "h"):
            return True
    elif before.text == "per":
        return True
    elif not (before.kind in ("EDGE", "COMMA", "STOP") or _is_word(before, names)) or len(token.text) == 1:
        return False
    return (
        after.kind in ("EDGE", "STOP", "COMMA")
        or _is_word(after, names)
        or _opens_a_remark(tokens, place + 1)
    )


def _opens_a_remark(tokens: Sequence[Token], place: int) -> bool:
    opening = at(tokens, place)
    return (
        opening.text == "("
        and not touching(tokens[place - 1], opening)
        and len(at(tokens, place + 1).text) > 3
    )


def _follows_a_number(tokens: Sequence[Token], place: int) -> bool:
    """Whether all of its side before this token is a calculation in numbers, as in ``t = 115.1 h``."""
    before = at(tokens, place - 1)
    if before.kind == "OVER":
        return at(tokens, place - 3).kind == "RELATION" and "." in tokens[place - 2].text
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
    words = {tokens[k].text for tokens, k in places if tokens[k].kind == "WORD" and _is_operand(tokens, k)}
    return {letter for word in words - left_sides - {*FUNCTIONS, *GREEK} for letter in word}


def _is_new_left_side(tokens: Sequence[Token], place: int, names: Names, factors: set[str]) -> bool:
    """Whether this is such as ``det = …``, with a letter that is no symbol anywhere else."""
    word = tokens[place].text
    if not _is_left_side(tokens, place) or not word.isalpha() or word.lower() in CONNECTIVES | LIKE_PRODUCTS:
        return False
    pieces = _pieces(word, names, called=False)
    is_a_differential = pieces[0] == "d" and len(pieces) == 2
    if len(pieces) == 1 or is_a_differential or pieces[0] in FUNCTIONS or word.endswith(("hat", "star")):
        return False
    if _is_word(tokens[place], names):
        return True
    letters = [piece for piece in pieces if len(piece) == 1 and not names.knows(piece)]
    return any(letter == "e" or letter not in factors for letter in letters)


def _pair_at(tokens: Sequence[Token], place: int) -> str:
    """The name that a Greek letter makes with a letter that touches it, such as ``lambda_P``. Else empty."""
    first, second = at(tokens, place), at(tokens, place + 1)
    is_a_letter = second.kind in ("WORD", "NAME") and (len(second.text) == 1 or second.text in GREEK)
    is_a_letter |= first.text == "Delta" and second.kind == "WORD" and second.text.isupper()  # ΔAIC
    if first.kind == "NAME" and first.text in GREEK and is_a_letter and touching(first, second):
        return f"{first.text}_{second.text}"
    return ""


def _learn_pairs(lines: Sequence[Sequence[Token]], names: Names) -> None:
    """``Δt`` is one name. So is the ``λP`` of ``λP = 3``, if P is nowhere else."""
    places = [(tokens, place) for tokens in lines for place in range(len(tokens))]
    for tokens, place in places:
        if not (pair := _pair_at(tokens, place)):
            continue
        first, second = pair.split("_")
        if first == "Delta":
            apart = [t[k] for t, k in places if t[k].text == first and not _pair_at(t, k)]
        elif at(tokens, place + 2).text == "=" and at(tokens, place - 1).kind in ("EDGE", "COMMA"):
            apart = [t[k] for t, k in places if second in t[k].text and _pair_at(t, k - 1) != pair]
            apart = [token for token in apart if len(token.text) < 4 or token.text == second]
        else:
            continue
        if not apart and not names.knows(first if first == "Delta" else second):
            names.pairs.add(pair)


def _with_pairs_joined(tokens: Sequence[Token], names: Names) -> list[Token]:
    """With ``Δt`` as one name, and so ``bugs_left``."""
    joined = list(tokens)
    for place in reversed(range(len(joined))):
        first, sign, second = (at(joined, place + step) for step in range(3))
        if (pair := _pair_at(joined, place)) in names.pairs:
            joined[place : place + 2] = [Token("NAME", pair, first.start, sign.end)]
        elif sign.kind == "SUB" and first.kind == "WORD" and second.kind in ("WORD", "NAME"):
            is_english = first.text.lower() in (ENGLISH | UNITS) - LIKE_PRODUCTS
            if is_english and len(second.text) > 1 and second.text not in ("hat", "star"):
                joined[place : place + 3] = [
                    Token("NAME", f"{first.text}_{second.text}", first.start, second.end)
                ]
    return joined


def _learn_letter(tokens: Sequence[Token], place: int, names: Names) -> None:
    token, following = tokens[place], at(tokens, place + 1)
    is_single = token.kind == "NAME" or token.text in GREEK or re.fullmatch(r"[A-Za-z][0-9]*", token.text)
    subscript, after = _subscript(tokens, place + 1)
    if following.text == "[" and closing(tokens, place + 1) == place + 3:
        subscript = tokens[place + 2].text
    if at(tokens, place - 2).kind == "SUB" and following.text == "=" and at(tokens, place - 3).text in "ΣΠ":
        names.indices.add(token.text)
    if subscript[:1] in names.indices and (len(subscript) == 1 or subscript[1] in "+-"):
        is_described = at(tokens, after).text == "=" and _is_word(at(tokens, after + 1), names)
        if token.text not in FUNCTIONS and token.text not in names.functions and not is_described:
            names.base(token.text if is_single else _pieces(token.text, names, called=False)[-1])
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
    pieces = _pieces(word, names, called=False)
    new = [piece for piece in pieces if _is_new(piece, names)]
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
            or _looks_like_a_word(word, pieces, names)
        )
    # Someone who writes cw*tw or ct0*t0 puts a star in every product.
    has_a_star = "*" in (before.text, after.text) and "ln" not in pieces and "e" not in pieces
    if has_a_star and word not in UNITS and new and (new == pieces or word[-1].isdigit()):
        return True
    if word.lower() in ENGLISH | UNITS or _is_product(tokens, place, pieces, names):
        return False
    is_called = at(tokens, place + 1).text == "(" and touching(tokens[place], tokens[place + 1])
    return not is_called and _is_operand(tokens, place)


def _is_operand(tokens: Sequence[Token], place: int) -> bool:
    """Whether a sign next to the word needs it as a value."""
    token, before, after = tokens[place], at(tokens, place - 1), at(tokens, place + 1)
    if before.kind in _OPERATORS or after.kind in (*_OPERATORS, "SUB"):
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


def _is_new(piece: str, names: Names) -> bool:
    if piece.isdigit() or piece in ("d", "d2") or piece in FUNCTIONS or piece in GREEK or piece in CONSTANTS:
        return False
    return not names.knows(piece)


def _pieces(word: str, names: Names, called: bool) -> list[str]:
    """The way to cut ``word`` into factors that needs the fewest new letters, and then the fewest pieces."""
    best: dict[int, tuple[float, list[str]]] = {len(word): (0, [])}
    for start in reversed(range(len(word))):
        options = []
        for end in range(start + 1, min(start + 24, len(word)) + 1):
            cost = _cost(word[start:end], names, called and end == len(word))
            if cost is not None and not (word[end - 1].isdigit() and word[end : end + 1].isdigit()):
                options.append((cost + best[end][0], [word[start:end], *best[end][1]]))
        best[start] = min(options, key=lambda option: option[0], default=(999, [word[start:]]))
    return best[0][1]


def _cost(piece: str, names: Names, called: bool) -> float | None:
    if piece in _NEED_NO_BRACKET or (called and piece in FUNCTIONS):
        return 0.9
    if piece in ("pi", "nu", "mu", "xi") and not names.knows(piece):
        return 2.5  # So p i wins, where both letters are known.
    if names.knows(piece) or piece in GREEK or piece in CONSTANTS or piece in ("d", "d2", "ell"):
        return 1
    if piece.isdigit():
        return _COST_OF_A_NEW_LETTER
    stem = piece.rstrip("0123456789")
    return _COST_OF_A_NEW_LETTER if len(stem) == 1 or stem in GREEK or stem == "lam" else None


def _looks_like_a_word(word: str, pieces: list[str], names: Names) -> bool:
    new = [piece for piece in pieces if _is_new(piece, names)]
    if word.isupper() and word.isalpha():
        return len(new) > 1 or (len(word) > 2 and bool(new))
    if len(word) < 4 or not word.isalpha():
        return False
    if not new:
        has_a_double_letter = len(set(pieces)) < len(pieces)
        return "e" in pieces or (has_a_double_letter and len(pieces) > 4 and word.islower())
    if len(new) < 3 and any(piece == "ln" or (len(piece) > 2 and piece != "log") for piece in pieces):
        return False
    # The u of abcu is no vowel, where u is a symbol.
    vowels = [letter for letter in word[1:] if letter in "aeioy" or (letter == "u" and letter in new)]
    has_a_double_letter = any(letter * 2 in word for letter in new)
    return word[1:].islower() and (bool(vowels) or has_a_double_letter)


def _is_product(tokens: Sequence[Token], place: int, pieces: list[str], names: Names) -> bool:
    word, after = tokens[place].text, at(tokens, place + 1)
    if after.kind == "OPEN" and touching(tokens[place], after):
        pieces = _pieces(word, names, called=True)
    if pieces[-1] == "e" and after.kind == "POWER":
        return not _looks_like_a_word(word[:-1], pieces[:-1], names)
    if pieces[-1] in FUNCTIONS and after.kind == "OPEN" and len(pieces) < 6:
        return True
    return not _looks_like_a_word(word, pieces, names)


def _subscript(tokens: Sequence[Token], place: int) -> tuple[str, int]:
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


def classed(tokens: Sequence[Token], names: Names) -> list[Token]:
    """``tokens`` with each word turned into names, built-in functions, numbers or prose."""
    waiting, done = _with_pairs_joined(tokens, names), list[Token]()
    has_a_sum = any(
        token.text in ("Σ", "Π") or FUNCTIONS.get(token.text) in ("sum", "prod") for token in tokens
    )
    while len(done) < len(waiting):
        place = len(done)
        token = waiting[place]
        if token.kind in ("WORD", "UPRIGHT"):
            waiting[place : place + 1] = _word(waiting, place, names, has_a_sum)
        if waiting[place].kind == "NAME":
            waiting[place:] = _decorated(waiting, place, names)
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
    if word in FUNCTIONS and plain_name(word) not in names.symbols and not word[-1].isdigit():
        return [token.turned("BUILTIN", FUNCTIONS[word])]
    if (
        token.kind == "UPRIGHT"
        or names.knows(word)
        or names.knows(f"{word}_{_subscript(tokens, place + 1)[0]}")
    ):
        return [token.turned("NAME")]
    accent = re.fullmatch(r"(\w+?)(hat|star)", word)
    if accent and word.lower() not in ENGLISH:
        *others, last = _split(replace(token, text=accent[1]), _pieces(accent[1], names, called=False))
        return [*others, replace(last, accent=accent[2], end=token.end)]
    called = after.kind == "OPEN"
    pieces = _pieces(word, names, called)
    if has_a_sum and len(word) > 1 and word[-1] in names.indices and "ln" not in pieces[-1:]:
        # Under a sum, ti is the entry t_i, unless i is a factor elsewhere.
        *factors, stem = _pieces(word[:-1], names, called=False)
        if stem in names.data or (stem in "txny" and not names.knows(word[-1])):
            names.base(stem)
            index = Token("NAME", word[-1], token.end - 1, token.end)
            return [*_split(token, [*factors, stem]), index.turned("SUB", "_"), index]
    takes_one_value = after.text == "(" and touching(token, after) and at(tokens, place + 3).text == ")"
    if takes_one_value and word.islower() and len(pieces) > 1 and all(_is_new(p, names) for p in pieces):
        return [token.turned("NAME")]  # a function that we do not have, such as lg(x)
    if not _is_product(tokens, place, pieces, names):
        is_name = (called and touching(token, after)) or before.kind == "BUILTIN"
        is_name |= word.isupper() and before.kind != "PROSE" and after.kind not in ("WORD", "NUMBER")
        return [token.turned("NAME" if is_name and word.lower() not in UNITS else "PROSE")]
    return _split(token, pieces)


def _is_part_of_a_name(subscript: Token, names: Names) -> bool:
    """The t of ``sum_t`` is, but the i of ``sum_i x_i`` is an index."""
    return subscript.kind == "WORD" and subscript.text not in names.indices


def _split(token: Token, pieces: list[str]) -> list[Token]:
    split, start = [], token.start
    for piece in pieces:
        end = min(start + len(piece), token.end)
        if piece in FUNCTIONS:
            split.append(Token("BUILTIN", FUNCTIONS[piece], start, end))
        else:
            split.append(Token("NUMBER" if piece.isdigit() else "NAME", piece, start, end))
        start = end
    return split


def _is_prose(tokens: list[Token], place: int, names: Names) -> bool:
    token, before, after = tokens[place], at(tokens, place - 1), at(tokens, place + 1)
    word = token.text.lower()
    if word in UNITS and _follows_a_number(tokens, place):
        return True
    if _is_stray(tokens, place, names) or _ends_a_phrase(tokens, place, names):
        return True
    if names.knows(token.text) and len(word) > 1:
        return False
    if token.text in FUNCTIONS:
        if after.kind in ("OPEN", "SUB") and (touching(token, after) or token.text in _NEED_NO_BRACKET):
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
        if after.kind == "WORD" and _looks_like_a_word(after.text, _pieces(after.text, names, False), names):
            takes_a_value = names.knows(after.text)
        if after.kind == "SIGN" and touching(token, after):  # log-likelihood
            return True
        is_english = token.text.lower() in ("product", "integrate", "integral", "derivative", "limit", "min")
        return not takes_a_value or (is_english and after.kind != "OPEN")
    if word in LIKE_PRODUCTS:
        if before.kind == "PROSE" and after.kind not in _OPERATORS:
            return True
        if before.kind in (*_OPERATORS, "SIGN", "BUILTIN") or (
            touching(before, token) and before.kind != "OPEN"
        ):
            return False
        if after.kind == "SIGN" and not touching(after, at(tokens, place + 2)):
            return False
        return not (after.kind in (*_OPERATORS, "EDGE") or touching(token, after))
    if word in ENGLISH or word in UNITS:
        return word in UNITS or after.kind != "POWER"  # are^(-bt) is a product
    # In "the expected number", no sign is near to make a product of exp, e, c, t, e and d.
    if before.kind != "PROSE" or not token.text.islower() or not word.isalpha() or word in GREEK:
        return False
    if after.kind == "WORD" and len(after.text) > 2 and len(word) > 4:
        return True
    # Nor is there in "Fisher info I", where o is no symbol.
    is_placed_as_a_word = len(word) > 3 and not touching(token, after) and not _is_operand(tokens, place)
    return is_placed_as_a_word and word not in names.operands and before.text.lower() not in CONNECTIVES


def _is_stray(tokens: list[Token], place: int, names: Names) -> bool:
    """Whether letters that stand apart are no symbols, as in "115 h", "1170 ish" and "0.2 i think"."""
    word = tokens[place].text
    if word in FUNCTIONS or word in GREEK or not _stands_apart(tokens, place, names):
        return False
    if len(word) == 1:
        is_a_pronoun = word in "iI" and _is_word(at(tokens, place + 1), names)
        return (word in _SHORT_UNITS or is_a_pronoun) and word not in names.letters
    return not names.knows(word) and word.isalpha() and not set(word) <= names.letters


def _decorated(tokens: list[Token], place: int, names: Names) -> list[Token]:
    """The tokens from ``place`` on, with that name joined to its subscript and its hat or star."""
    name, rest = tokens[place], tokens[place + 1 :]
    if name.text == "hat" and at(rest, 0).text == "(" and at(rest, 2).text == ")":
        name, rest = replace(rest[1], kind="NAME", accent="hat", start=name.start, end=rest[2].end), rest[3:]
    while True:
        subscript, after = _subscript(rest, 0)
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
        return [*_split(word, [word.text[0]]), replace(word, text=word.text[1:], start=word.start + 1)]
    if word.text in GREEK or word.text.lower() in ENGLISH | {"hat", "star"} or name.text == "l":
        return [word]
    for length in range(len(word.text) - 1, 0, -1):
        head, tail = word.text[:length], word.text[length:]
        is_known = head == "hat" or names.knows(f"{name.text}_{head}") or head in names.indices
        if (
            is_known
            and tail[0].isalpha()
            and not any(_is_new(piece, names) for piece in _pieces(tail, names, True))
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
