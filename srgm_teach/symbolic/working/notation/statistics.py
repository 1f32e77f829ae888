"""Probabilities, moments and order terms, such as P(T > t), Var X and O(x^3). Each is read as one name."""

from __future__ import annotations

import re

from srgm_teach.symbolic.working.notation.tokens import Token, at, closing, outside_brackets, touching

OPERATORS = ("Var", "var", "Cov", "cov", "Corr", "corr", "SD", "sd", "SE", "se", "det", "bias", "Bias")
_DENSITIES = ("pi", "p", "f", "g")


def with_statistics_named(tokens: list[Token]) -> list[Token]:
    """``P(K = k)`` is a function of k, and ``π(a | data)`` one of a. The others are each one name."""
    for place in reversed(range(len(tokens))):
        token, opening = tokens[place], at(tokens, place + 1)
        if token.kind != "NAME":
            continue
        if opening.kind == "OPEN":
            last = closing(tokens, place + 1)
            inside = tokens[place + 2 : last]
        else:
            last = _end_of_name(tokens, place + 1)
            inside = tokens[place + 1 : last + 1]
        if not inside:
            continue
        bars = [k for k in outside_brackets(inside) if inside[k].text == "|"]
        is_one_event = all(each.kind not in ("COMMA", "PROSE") for each in inside)
        if (
            token.text in ("P", "Pr")
            and opening.kind == "OPEN"
            and at(inside, 1).text == "="
            and is_one_event
        ):
            del tokens[place + 2 : place + 4]
        elif token.text in _DENSITIES and bars and _is_a_posterior(token, inside[bars[0] + 1 :]):
            posterior = token.turned("NAME", f"{token.text}_post")
            tokens[place:last] = [posterior, opening, *inside[: bars[0]]]
        elif name := _name(token, opening, inside):
            tokens[place : last + 1] = [Token("NAME", name, token.start, at(tokens, last).end)]
    return tokens


def _end_of_name(tokens: list[Token], place: int) -> int:
    """The last token of the ``X``, ``Y_j`` or ``N(t)`` at ``place``. One before it, if there is none."""
    if at(tokens, place).kind != "NAME":
        return place - 1
    following = at(tokens, place + 1)
    if following.kind == "INDEX" or (following.text == "(" and touching(tokens[place], following)):
        return closing(tokens, place + 1)
    return place


def _is_a_posterior(density: Token, given: list[Token]) -> bool:
    return density.text in ("pi", "p") or any(each.text == "data" for each in given)


def _name(operator: Token, opening: Token, inside: list[Token]) -> str:
    """The name of ``operator`` with its argument. Empty if this is a product or an ordinary call."""
    text = _spelled(inside)
    has_brackets = opening.kind == "OPEN"
    if operator.text in ("P", "Pr") and has_brackets:
        has_words = any(each.kind in ("RELATION", "PROSE") or each.text == "|" for each in inside)
        is_an_event = re.fullmatch(r"[-+]|[A-H]_?\d*|[a-z]{3,}|[A-Z]\w* , [A-Z]\w*", text)
        return f"P({text})" if has_words or is_an_event else ""
    if operator.text in ("O", "o"):
        return f"{operator.text}({text})" if opening.text == "(" and touching(operator, opening) else ""
    is_random = inside[0].text[:1].isupper() or inside[0].accent == "hat"
    is_a_factor = inside[0].kind == "NUMBER" and at(inside, 1).kind == "SIGN"  # as in E[1 - e^(-bt)]
    if operator.text == "E":
        is_a_mean = is_random and (not touching(operator, opening) or has_brackets or bool(opening.accent))
        is_a_mean |= opening.text == "[" or (has_brackets and any(each.text in "|^" for each in inside))
        return f"E[{text}]" if is_a_mean and not is_a_factor else ""
    if operator.text in OPERATORS and not is_a_factor:
        return f"{operator.text.capitalize()}[{text}]"
    return ""


def _spelled(tokens: list[Token]) -> str:
    """One spelling for an argument, however it was spaced."""
    text, before = "", None
    for token in tokens:
        if token.text in "{}" or token.kind == "FRAC":
            continue
        is_in_a_word = before is not None and touching(before, token) and before.kind == token.kind == "NAME"
        text += token.text if is_in_a_word and len(token.text) == 1 else f" {token.text}"
        text += "_hat" if token.accent == "hat" else ""
        before = token
    return re.sub(r" ?([(^\[]) ?| ([)\]])", r"\1\2", text.strip())
