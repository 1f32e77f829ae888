"""How far ln, Σ, d/dt, a slash and an exponent reach in a product that has no brackets to say."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import sympy as sp

from srgm_teach.symbolic.working.notation import terms
from srgm_teach.symbolic.working.notation.grammar import first_token, last_token
from srgm_teach.symbolic.working.notation.terms import Term
from srgm_teach.symbolic.working.notation.tokens import Token, touching

_SIGNS = ("bare", "ranged", "derive")
_BELOW = "Is this above the line or below it? Write a/(b*c) or (a/b)*c."
_IN_EXPONENT = "Is this part of the exponent? Write e^(-b*t) or e^(-b)*t, with brackets."
_IN_FUNCTION = "Is this inside the function? Write ln(a*b) or ln(a)*b, with brackets."
_UNDER_SIGN = "How far does this sign reach? Put brackets round all that it acts on."


# The `formulas.FormulaReader` that calls this module, and is called back for each factor.
Reader = Any


class Factor(NamedTuple):
    """A factor's tree, and the sign before it: "TIMES", "OVER", or none."""

    sign: str
    node: Any


def factors_of(children: tuple[Any, ...]) -> list[Factor]:
    factors, sign = [], ""
    for child in children:
        if isinstance(child, Token):
            sign = child.kind
        else:
            factors.append(Factor(sign, child))
            sign = ""
    return factors


def product(reader: Reader, factors: list[Factor]) -> Term:
    """The product of ``factors``. The sign before the first is ignored."""
    whole, place = _unit(reader, factors, 0)
    while place < len(factors):
        sign, node = factors[place]
        if node.data == "at":
            whole, place = reader.between(whole.in_brackets(), *node.children[1:]), place + 1
        elif sign == "OVER":
            below, place = _denominator(reader, factors, place)
            whole = terms.over(whole, below)
        else:
            _require_sign_before_number(reader, factors[place - 1].node, factors[place])
            term, place = _unit(reader, factors, place)
            whole = terms.times(whole, term)
    return whole


def _require_sign_before_number(reader: Reader, before: Any, factor: Factor) -> None:
    """``b 2`` may be b times 2, b squared or b_2. After a bracket, a number can only be a factor.

    So can a power, such as the 0.95^k of ``p 0.95^k``.
    """
    is_number = first_token(factor.node).kind == "NUMBER"
    if factor.node.data == "power" and not touching(last_token(before), first_token(factor.node)):
        return
    if is_number and not factor.sign and last_token(before).kind != "CLOSE":
        reason = "A sign is missing before this number. Write * to multiply, or ^ for a power."
        raise reader.error(reason, factor.node)


def _is_simple(node: Any) -> bool:
    """A letter, a number or an entry, perhaps with a power."""
    if node.data in ("power", "factorial"):
        return _is_simple(node.children[0]) and first_token(node).text != "e"
    return node.data in ("name", "number", "entry")


def _end_of_run(factors: list[Factor], start: int, tight: bool, simple: bool) -> int:
    """Where the factors from ``start`` on stop following each other with no sign between them."""
    end = start
    while end < len(factors) and not factors[end].sign:
        node = factors[end].node
        if node.data == "at" or (simple and not _is_simple(node)):
            break
        before = factors[end - 1].node
        if tight and before.data not in _SIGNS and not touching(last_token(before), first_token(node)):
            break
        end += 1
    return end


def _unit(reader: Reader, factors: list[Factor], place: int) -> tuple[Term, int]:
    """The factor at ``place`` with all that it takes in, and the place after that."""
    node = factors[place].node
    if node.data == "signed":
        unsigned = [*factors[:place], Factor("", node.children[1]), *factors[place + 1 :]]
        term, after = _unit(reader, unsigned, place)
        return reader.with_sign(node.children[0], term).in_brackets(), after
    if node.data in _SIGNS:
        if place + 1 == len(factors) or factors[place + 1].sign == "OVER":
            raise reader.error("Nothing follows this for it to act on. Add that, in brackets.", node)
        with reader.blaming(node):
            act = {"bare": _function, "ranged": _ranged, "derive": _derivative}[node.data]
            return act(reader, factors, place)
    if node.data == "power" and last_token(node).kind != "CLOSE":
        return _power(reader, factors, place)
    if node.data == "at":
        raise reader.error("Nothing stands before this bar to put a value in.", node)
    return reader(node), place + 1


def _denominator(reader: Reader, factors: list[Factor], place: int) -> tuple[Term, int]:
    below, after = _unit(reader, factors, place)
    end = _end_of_run(factors, after, tight=False, simple=False)
    if end == after:
        return below, after
    following = first_token(factors[after].node)
    letters = _end_of_run(factors, after, tight=True, simple=True)
    if _is_simple(factors[place].node) and letters > after:
        # People mean 1/2b both ways, so neither reading is preferred.
        whole = _end_of_run(factors, after, tight=True, simple=False)
        if whole > letters and reader.other_way(first_token(factors[letters].node), _BELOW):  # 1/abe^-bt
            letters = _end_of_run(factors, after, tight=False, simple=False)
        end = after if reader.other_way(following, _BELOW, is_open=True) else letters
    elif not reader.other_way(following, _BELOW):
        end = after
    return product(reader, factors[place:end]), end


def _power(reader: Reader, factors: list[Factor], place: int) -> tuple[Term, int]:
    """``e^-bt`` has bt in its exponent, but ``a^nb^n`` and ``x^2y`` are products."""
    base, _, exponent = factors[place].node.children
    after = place + 1
    is_exponential = base.data == "name" and first_token(base).text == "e"
    tight = _end_of_run(factors, after, tight=True, simple=True)
    if after < len(factors) and factors[after].sign and is_exponential and _is_simple(factors[after].node):
        farthest = after + 1  # e^-b*t
    else:
        farthest = _end_of_run(factors, after, tight=False, simple=True)
    whole = _end_of_run(factors, after, tight=True, simple=False)
    may_take_brackets = exponent.data == "signed" and whole > tight  # e^-b(1 - p)t
    if may_take_brackets and reader.other_way(last_token(factors[tight].node), _IN_EXPONENT):
        tight = farthest = whole
    is_plain = not is_exponential and exponent.data != "signed"
    if farthest == after or (is_plain and (exponent.data == "number" or tight == after)):
        return reader(factors[place].node), after
    if tight > after and (is_exponential or exponent.data == "signed"):
        usual, other = tight, after
    else:
        usual, other = after, tight if tight > after else farthest
    end = other if reader.other_way(first_token(factors[after].node), _IN_EXPONENT) else usual
    with reader.blaming(factors[place].node):
        sign = exponent.children[0] if exponent.data == "signed" else None
        first = exponent.children[1] if sign else exponent
        power = product(reader, [Factor("", first), *factors[after:end]])
        return terms.raised(reader(base), reader.with_sign(sign, power) if sign else power), end


def _function(reader: Reader, factors: list[Factor], place: int) -> tuple[Term, int]:
    """``ln ab`` takes both letters and ``ln a^n`` the power, but ``ln a ln b`` and ``ln2/b`` stop short."""
    first = factors[place + 1].node
    _, usual = _unit(reader, factors, place + 1)
    other = usual
    if _is_simple(first):
        usual = _end_of_run(factors, usual, tight=True, simple=True)
    if other == usual and first_token(first).kind != "OPEN":
        other = _end_of_run(factors, usual, tight=False, simple=True)
        if other == usual < len(factors) and factors[usual].sign == "OVER":
            other = _unit(reader, factors, usual)[1]
            is_fraction = first.data == factors[usual].node.data == "number"
            if is_fraction and first_token(first).text == "1":  # ln 1/2
                usual, other = other, usual
    end = usual
    may_take_a_slash = other < usual < len(factors) and factors[usual].sign == "OVER"  # ln ab/c
    if other != usual and reader.other_way(first_token(factors[min(usual, other)].node), _IN_FUNCTION):
        end = other
    elif may_take_a_slash and reader.other_way(first_token(factors[usual].node), _IN_FUNCTION):
        end = _denominator(reader, factors, usual)[1]
    return reader.bare_function(factors[place].node, product(reader, factors[place + 1 : end])), end


def _derivative(reader: Reader, factors: list[Factor], place: int) -> tuple[Term, int]:
    """``d/dt(f) g`` differentiates f alone, and ``d/dt f g`` the whole product."""
    operator, first = first_token(factors[place].node), factors[place + 1].node
    _, short = _unit(reader, factors, place + 1)
    # The bar of "d/dt f |_{t=0}" puts a value into the derivative.
    whole = next((k for k in range(short, len(factors)) if factors[k].node.data == "at"), len(factors))
    usual, other = whole, short
    if first.data == "brackets" and short < whole:
        opening = first_token(first)
        if touching(operator, opening) or opening.text == "[" or factors[short].sign == "TIMES":
            usual, other = short, usual
    end = other if other != usual and reader.other_way(operator, _UNDER_SIGN) else usual
    steps = [(reader.variable(name, operator), count) for name, count in operator.variables]
    body = product(reader, factors[place + 1 : end])
    return reader.derivative(body, steps, "d" if operator.text == "d" else r"\partial"), end


def _ranged(reader: Reader, factors: list[Factor], place: int) -> tuple[Term, int]:
    """A sum or a product takes in the factors up to the last that has its index."""
    node, end = factors[place].node, len(factors)
    sign = first_token(node)
    if sign.text in ("sum", "prod"):
        has_own_index = len(node.children) > 1
        later = (k for k in range(place + 2, end) if _starts_another(factors[k].node, node, has_own_index))
        end = next(later, end)
        index = reader.index_of(node, product(reader, factors[place + 1 : end]))
        indexed = [k for k in range(place + 1, end) if _mentions(factors[k].node, index)]
        last = indexed[-1] + 1 if indexed else end
        # To a sum it makes no difference, unless the sum is below a line.
        matters = sign.text == "prod" or factors[place].sign == "OVER"
        if last < end and factors[last - 1].node.data not in _SIGNS:
            end = end if matters and reader.other_way(sign, _UNDER_SIGN) else last
    body = product(reader, factors[place + 1 : end])
    term = reader.ranged(node, body)
    # With more factors after it, the sign would seem to take them in.
    return (term.in_brackets() if end < len(factors) else replace(term, inner="")), end


def _starts_another(node: Any, sum_sign: Any, has_own_index: bool) -> bool:
    """Whether ``node`` is a second sum over the same index, and so no part of the first."""
    if node.data != "ranged":
        return False
    if not has_own_index or len(node.children) == 1:
        return True
    return _first_name(node) == _first_name(sum_sign)


def _first_name(node: Any) -> str:
    return next((token.text for token in node.scan_values(lambda each: each.kind == "NAME")), "")


def _mentions(node: Any, index: sp.Symbol) -> bool:
    return any(node.scan_values(lambda token: token.kind == "NAME" and token.text == index.name))
