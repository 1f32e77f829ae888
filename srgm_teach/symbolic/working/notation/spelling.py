"""What the spelling of a run of letters says: how it splits into symbols, and whether it is English."""

from __future__ import annotations

import re
from collections.abc import Sequence

from srgm_teach.symbolic.working.names import CONSTANTS, GREEK, Names
from srgm_teach.symbolic.working.notation.tokens import Token, at, touching
from srgm_teach.symbolic.working.notation.vocabulary import ENGLISH, LIKE_PRODUCTS, UNITS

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
NEED_NO_BRACKET = {"ln", "Ln", "log", "exp", "sqrt", "lim", "sin", "cos", "sinh", "cosh"}
_COST_OF_A_NEW_LETTER = 4


def is_new(piece: str, names: Names) -> bool:
    if piece.isdigit() or piece in ("d", "d2") or piece in FUNCTIONS or piece in GREEK or piece in CONSTANTS:
        return False
    return not names.knows(piece)


def pieces_of(word: str, names: Names, called: bool) -> list[str]:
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
    if piece in NEED_NO_BRACKET or (called and piece in FUNCTIONS):
        return 0.9
    if piece in ("pi", "nu", "mu", "xi") and not names.knows(piece):
        return 2.5  # So p i wins, where both letters are known.
    if names.knows(piece) or piece in GREEK or piece in CONSTANTS or piece in ("d", "d2", "ell"):
        return 1
    if piece.isdigit():
        return _COST_OF_A_NEW_LETTER
    stem = piece.rstrip("0123456789")
    return _COST_OF_A_NEW_LETTER if len(stem) == 1 or stem in GREEK or stem == "lam" else None


def looks_like_a_word(word: str, pieces: list[str], names: Names) -> bool:
    new = [piece for piece in pieces if is_new(piece, names)]
    if word.isupper() and word.isalpha():
        is_mostly_known = len(pieces) - len(new) > 1 and len(word) == 3  # ATE, after A and E
        return len(new) > 1 or (len(word) > 2 and bool(new) and not is_mostly_known)
    if len(word) < 4 or not word.isalpha():
        return False
    # Such as cost, info and expect.
    if (not {"cos", "sin", "inf"}.isdisjoint(pieces) and len(pieces) > 1) or re.match("exp[aeilor]..", word):
        return True
    if not new:
        has_a_double_letter = len(set(pieces)) < len(pieces)
        return "e" in pieces or (has_a_double_letter and len(pieces) > 4 and word.islower())
    if len(new) < 3 and any(piece == "ln" or (len(piece) > 2 and piece != "log") for piece in pieces):
        return False
    # The u of abcu is no vowel, where u is a symbol.
    vowels = [letter for letter in word[1:] if letter in "aeioy" or (letter == "u" and letter in new)]
    has_a_double_letter = len(new) > 1 and any(letter * 2 in word for letter in pieces)
    return word[1:].islower() and (bool(vowels) or has_a_double_letter)


def is_english_word(token: Token, names: Names) -> bool:
    """Whether this is English by its spelling alone."""
    if token.kind != "WORD" or token.text in FUNCTIONS or token.text in GREEK:
        return token.kind == "PROSE"
    if token.text.lower() in (ENGLISH | UNITS) - LIKE_PRODUCTS:
        return True
    return looks_like_a_word(token.text, pieces_of(token.text, names, called=False), names)


def is_said(token: Token, names: Names) -> bool:
    """Like `is_english_word`, but beside other letters such words as "to" count too."""
    return is_english_word(token, names) or token.text in LIKE_PRODUCTS


def is_product(tokens: Sequence[Token], place: int, pieces: list[str], names: Names) -> bool:
    word, after = tokens[place].text, at(tokens, place + 1)
    if after.kind == "OPEN" and touching(tokens[place], after):
        pieces = pieces_of(word, names, called=True)
    if pieces[-1] == "e" and after.kind == "POWER":
        return not looks_like_a_word(word[:-1], pieces[:-1], names)
    if pieces[-1] in FUNCTIONS and after.kind == "OPEN" and len(pieces) < 6:
        return True
    return not looks_like_a_word(word, pieces, names)


def split_up(token: Token, pieces: list[str]) -> list[Token]:
    split, start = [], token.start
    for piece in pieces:
        end = min(start + len(piece), token.end)
        if piece in FUNCTIONS:
            split.append(Token("BUILTIN", FUNCTIONS[piece], start, end))
        else:
            split.append(Token("NUMBER" if piece.isdigit() else "NAME", piece, start, end))
        start = end
    return split
