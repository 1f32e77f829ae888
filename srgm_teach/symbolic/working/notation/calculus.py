"""The many ways to write a derivative, an integral, a range or a bar, each turned into the grammar's one."""

from __future__ import annotations

import re
from dataclasses import replace
from itertools import takewhile

from srgm_teach.symbolic.working.names import Names
from srgm_teach.symbolic.working.notation.ellipses import without_dots
from srgm_teach.symbolic.working.notation.statistics import with_statistics_named
from srgm_teach.symbolic.working.notation.tokens import Token, at, closing, outside_brackets, touching

_RANGED = {"Σ": "sum", "Π": "prod", "∫": "integrate", "limit": "limit"}
_RANGED |= {name: name for name in _RANGED.values()}
_STARTS_A_VALUE = ("EDGE", "OPEN", "INDEX", "SIGN", "TIMES", "OVER", "POWER", "RELATION", "COMMA", "BUILTIN")


def regular(tokens: list[Token], names: Names) -> list[Token]:
    """``tokens`` in the forms that the grammar has."""
    tokens = with_statistics_named(_binomials(_bars(list(tokens))))
    tokens = _primes_of_brackets(without_dots(tokens, names))
    for place in reversed(range(len(tokens))):
        if at(tokens, place).text in ("d", "∂", "d2") and tokens[place].kind == "NAME":
            tokens = _derivative(tokens, place, names)
        elif at(tokens, place).text.startswith("∂_") and names.knows(variable := tokens[place].text[2:]):
            order, after = _order(tokens, place + 1)
            tokens[place:after] = [
                replace(tokens[place].turned("DERIVE", "∂"), variables=((variable, order),))
            ]
    # From the right, so that an inner integral takes the first differential.
    for place in reversed(range(len(tokens))):
        if tokens[place].kind == "BUILTIN" and tokens[place].text in _RANGED:
            tokens = _ranged(tokens, place)
    return _differentials(tokens, names)


def _group(inside: list[Token], where: Token) -> list[Token]:
    """``inside`` in braces, which group and do not show."""
    start, end = (inside[0].start, inside[-1].end) if inside else (where.start, where.end)
    return [Token("OPEN", "{", start, start), *inside, Token("CLOSE", "}", end, end)]


def _primes_of_brackets(tokens: list[Token]) -> list[Token]:
    """In ``(ln G)'(x)``, the last bracket is no factor. It names the variable."""
    for start in reversed(range(len(tokens))):
        last = closing(tokens, start)
        primes = list(takewhile(lambda token: token.kind == "PRIME", tokens[last + 1 :]))
        end = last + len(primes) + 4
        argument = tokens[end - 3 : end]
        if last > start and primes and [each.kind for each in argument] == ["OPEN", "NAME", "CLOSE"]:
            order = sum(len(prime.text) for prime in primes)
            operator = replace(primes[0].turned("DERIVE", "d"), variables=((argument[1].text, order),))
            tokens[start:end] = _group([operator, *tokens[start : last + 1]], operator)
    return tokens


def _bars(tokens: list[Token]) -> list[Token]:
    """A bar is half of ``|x|``, the comma of ``R(x|t)``, or the "at" of ``F|_0^T``."""
    done: list[Token] = []
    opened: list[str] = []
    for place, token in enumerate(tokens):
        before, after = at(done, len(done) - 1), at(tokens, place + 1)
        if token.kind == "OPEN":
            opened.append("bracket")
        elif token.kind == "CLOSE" and opened:
            opened.pop()
        if token.kind != "BAR":
            done.append(token)
        elif opened[-1:] == ["bar"] and before.kind not in _STARTS_A_VALUE:
            opened.pop()
            done += [token.turned("CLOSE", ")"), token.turned("CLOSE", "}")]
        elif after.kind == "SUB":
            done.append(token.turned("AT"))
        elif _has_partner(tokens, place):
            opened.append("bar")
            done += [token.turned("OPEN", "{"), token.turned("BUILTIN", "abs"), token.turned("OPEN", "(")]
        else:
            done.append(token.turned("COMMA", "|"))
    return done


def _has_partner(tokens: list[Token], place: int) -> bool:
    rest = tokens[place + 1 :]
    for other in outside_brackets(rest):
        if rest[other].kind in ("BAR", "CLOSE"):
            return rest[other].kind == "BAR"
    return False


def _binomials(tokens: list[Token]) -> list[Token]:
    """``(i choose k)`` and ``C(i, k)`` are binomial coefficients, but ``C(T, N) = …`` is a cost.

    ``B(a, b)`` is the beta function.
    """
    for place in reversed(range(len(tokens))):
        before, token = at(tokens, place - 1), at(tokens, place)
        if re.fullmatch(r"C\d+", token.text) and before.kind == "NUMBER" and touching(before, token):  # 10C2
            tokens[place - 1 : place + 1] = [
                before.turned("BINOM"),
                before,
                token.turned("NUMBER", token.text[1:]),
            ]
        if at(tokens, place).kind != "OPEN":
            continue
        last = closing(tokens, place)
        inside = tokens[place + 1 : last]
        cuts = [k for k in outside_brackets(inside) if inside[k].text in (",", "choose")]
        if len(cuts) != 1:
            continue
        caller, second = at(tokens, place - 1), inside[cuts[0] + 1 :]
        if caller.text == "B" and inside[cuts[0]].text == "," and all(each.text != "t" for each in inside):
            tokens[place - 1] = caller.turned("BUILTIN", "Beta")
        is_a_count = any(each.text in ("i", "j", "k", "r") for each in second)
        is_called_c = caller.text == "C" and (is_a_count or all(each.kind != "NAME" for each in inside))
        if is_called_c or inside[cuts[0]].text == "choose":
            above, below = (
                _group(part, tokens[place]) for part in (inside[: cuts[0]], inside[cuts[0] + 1 :])
            )
            tokens[place - 1 if is_called_c else place : last + 1] = [
                tokens[place].turned("BINOM"),
                *above,
                *below,
            ]
    return tokens


def _order(tokens: list[Token], place: int) -> tuple[int, int]:
    """The whole power at ``place``, or 1 if there is none, and the place after it."""
    if at(tokens, place).kind == "POWER":
        last = closing(tokens, place + 1)
        digits = [token.text for token in tokens[place + 1 : last + 1] if token.text not in "{}()"]
        if len(digits) == 1 and digits[0].isdigit():
            return int(digits[0]), last + 1
    return 1, place


def _below(tokens: list[Token], place: int, order: int, names: Names) -> tuple[list[tuple[str, int]], int]:
    """The variables and orders in the ``db^2`` or ``∂a ∂b`` at ``place``, and the place after them."""
    variables = []
    while order > 0 and at(tokens, place).text in ("d", "∂") and at(tokens, place + 1).kind == "NAME":
        name = tokens[place + 1].text
        count, place = _order(tokens, place + 2)
        if order == 2 and name.endswith("2") and not names.knows(name):  # d2l/db2
            name, count = name[:-1], 2
        variables.append((name, count))
        order -= count
    return (variables, place) if order == 0 else ([], place)


def _derivative(tokens: list[Token], place: int, names: Names) -> list[Token]:
    """If the d at ``place`` starts a derivative, put one token for its operator."""
    order, first = (2, place + 1) if tokens[place].text == "d2" else _order(tokens, place + 1)
    if at(tokens, place - 1).text == "{" and at(tokens, place - 2).kind == "FRAC":
        start, line = place - 2, closing(tokens, place - 1)
    else:
        rest = tokens[first:]
        kinds = ("OVER", "SIGN", "RELATION", "CLOSE", "TIMES", "COMMA")
        start, line = place, first + next((k for k in outside_brackets(rest) if rest[k].kind in kinds), 0)
        if at(tokens, line).kind != "OVER":
            return tokens
    bracketed = at(tokens, line + 1).kind == "OPEN"
    variables, after = _below(tokens, line + 2 if bracketed else line + 1, order, names)
    if not variables or (bracketed and at(tokens, after).kind != "CLOSE"):
        return tokens
    if bracketed:
        after += 1
    sign = "∂" if tokens[place].text == "∂" else "d"
    operator = Token("DERIVE", sign, tokens[start].start, tokens[after - 1].end, variables=tuple(variables))
    operand = tokens[first:line]
    if operand:
        whole = [
            operator.turned("OPEN", "{"),
            operator,
            *_group(operand, operator),
            operator.turned("CLOSE", "}"),
        ]
        return [*tokens[:start], *whole, *tokens[after:]]
    if at(tokens, start - 1).text == "(" and at(tokens, after).text == ")":  # (d/dt) f
        start, after = start - 1, after + 1
    return [*tokens[:start], operator, *tokens[after:]]


def _arguments(inside: list[Token]) -> list[list[Token]]:
    """What the commas separate. The word "from" or "for" counts as a comma."""
    cuts = [
        k for k in outside_brackets(inside) if inside[k].kind == "COMMA" or inside[k].text in ("from", "for")
    ]
    parts = [inside[start + 1 : end] for start, end in zip([-1, *cuts], [*cuts, len(inside)], strict=True)]
    return [part for part in parts if part]


def _as_scripts(inside: list[Token], where: Token) -> list[Token] | None:
    """``i = 1..n``, ``i in range(n)``, ``0 to T`` or ``t → ∞`` as two scripts. None if it is no range."""
    sub, power = where.turned("SUB", "_"), where.turned("POWER", "^")
    if [token.text for token in inside[1:4]] == ["in", "range", "("]:
        ends = _arguments(inside[4:-1])
        if len(ends) == 1:
            ends.insert(0, [where.turned("NUMBER", "0")])
        if len(ends) != 2:
            return None
        start = [inside[0], where.turned("RELATION", "="), *ends[0]]
        end = [*ends[1], where.turned("SIGN", "-"), where.turned("NUMBER", "1")]
        return [sub, *_group(start, where), power, *_group(end, where)]
    for place in outside_brackets(inside):
        token = inside[place]
        is_arrow = token.kind == "ARROW"
        if is_arrow and where.text == "limit":
            return [sub, *_group(inside, where)]
        if (
            is_arrow
            or token.kind in ("RANGE", "DOTS", "STOP")
            or (token.kind == "PROSE" and token.text == "to")
        ):
            low = [each for each in inside[:place] if each.text != "from"]
            return [sub, *_group(low, where), power, *_group(inside[place + 1 :], where)]
    return None


def _ranged(tokens: list[Token], place: int) -> list[Token]:
    """A sum, product, integral or limit stays a call if it is written as one, and else becomes a sign."""
    token = tokens[place]
    sign = token.turned("RANGED", _RANGED[token.text])
    before, rest = tokens[:place], tokens[place + 1 :]
    if at(rest, 0).kind == "SUB" and at(rest, 1).kind == "OPEN":
        last = closing(rest, 1)
        if scripts := _as_scripts(rest[2:last], sign):
            rest = [*scripts, *rest[last + 1 :]]
    elif at(rest, 0).kind == "SUB" and at(rest, 2).kind in ("RELATION", "ARROW"):  # Σ_i=1^n
        rest = [rest[0], *_group(rest[1:4], sign), *rest[4:]]
    elif sign.text == "limit" and at(rest, 1).kind == "ARROW":
        rest = [sign.turned("SUB", "_"), *_group(rest[:3], sign), *rest[3:]]
    elif at(rest, 0).kind == "OPEN":
        last = closing(rest, 0)
        arguments, after = _arguments(rest[1:last]), rest[last + 1 :]
        ranges = [_as_scripts(argument, sign) for argument in arguments]
        is_pair_of_ends = token.text == "∫" and len(arguments) == 2 and _differential_in(after) is not None
        if is_pair_of_ends:
            low, high = (_group(argument, sign) for argument in arguments)
            rest = [sign.turned("SUB", "_"), *low, sign.turned("POWER", "^"), *high, *after]
        elif len(arguments) == 1 and ranges[0]:
            rest = [*ranges[0], *after]
        elif len(arguments) == 2 and any(ranges):
            scripts, body = (ranges[0], arguments[1]) if ranges[0] else (ranges[1], arguments[0])
            whole = _with_variable(sign, [*(scripts or []), *_bracketed_body(body, sign)])
            return [*before, *_group(whole, sign), *after]
        elif len(arguments) > 1:
            return [*before, token.turned("BUILTIN", sign.text), *rest]
        elif token.text == sign.text and _differential_in(after) is None and not _is_of_powers(rest):
            return [*before, *_group(_with_variable(sign, rest[: last + 1]), sign), *after]
    return [*before, *_with_variable(sign, rest)]


def _is_of_powers(rest: list[Token]) -> bool:
    """``sum(x_i - m)^2`` is a sum of squares, whereas ``sum(x_i)^2`` squares the sum."""
    last = closing(rest, 0)
    inside = rest[1:last]
    has_terms = any(inside[place].kind == "SIGN" for place in outside_brackets(inside))
    return has_terms and at(rest, last + 1).kind == "POWER"


def _bracketed_body(body: list[Token], sign: Token) -> list[Token]:
    return body if sign.text == "integrate" and _differential_in(body) is not None else _group(body, sign)


def _differential_in(tokens: list[Token]) -> int | None:
    """The place of the first ``dt`` before the side ends."""
    depth = 0
    for place, token in enumerate(tokens):
        if token.kind in ("OPEN", "INDEX"):
            depth += 1
        elif token.kind == "CLOSE":
            depth -= 1
        if depth < 0 or (depth == 0 and token.kind == "RELATION") or token.text == "∫":
            return None
        if token.kind == "NAME" and token.text == "d" and at(tokens, place + 1).kind == "NAME":
            return place
    return None


def _with_variable(sign: Token, rest: list[Token]) -> list[Token]:
    """``sign`` and ``rest``. An integral's differential goes into the sign, and ends the integrand."""
    first = 0
    while at(rest, first).kind in ("SUB", "POWER"):
        first += 2 if at(rest, first + 1).kind == "SIGN" else 1
        first = closing(rest, first) + 1
    found = _differential_in(rest[first:]) if sign.text == "integrate" else None
    if found is None:
        if at(rest, first).text == "-":  # In Σ -x_i the minus is a factor of each term.
            minus_one = [rest[first].turned("OPEN", "("), rest[first], rest[first].turned("NUMBER", "1")]
            rest = [*rest[:first], *minus_one, rest[first].turned("CLOSE", ")"), *rest[first + 1 :]]
        return [sign, *rest]
    place = first + found
    sign = replace(sign, variables=(rest[place + 1].text,))
    body, after = rest[first:place], rest[place + 2 :]
    if at(body, len(body) - 1).kind == "TIMES":
        body.pop()
    one = rest[place].turned("NUMBER", "1")
    if found not in outside_brackets(rest[first:]) or at(after, 0).kind == "OVER" or not body:
        # As in ∫ dm/(a - m), where the differential stands for a factor 1.
        needs_one = at(body, len(body) - 1).kind in _STARTS_A_VALUE
        return [sign, *rest[:first], *body, *([one] if needs_one else []), *after]
    return [*_group([sign, *rest[:first], *_group(body, sign)], sign), *after]


def _differentials(tokens: list[Token], names: Names) -> list[Token]:
    """The ``dm`` and ``dt`` of a separated equation. A lone ``dt`` is one name."""
    if names.knows("d"):
        return tokens
    places = [
        place
        for place, token in enumerate(tokens)
        if token.kind == "NAME" and token.text == "d" and at(tokens, place + 1).kind == "NAME"
    ]
    differentiated = tuple(dict.fromkeys(tokens[place + 1].text for place in places))
    for place in reversed(places):
        sign, name = tokens[place : place + 2]
        if len(differentiated) == 2:
            joined = Token("DIFFERENTIAL", name.text, sign.start, name.end, variables=differentiated)
            tokens[place : place + 2] = [joined]
        elif name.text == "t":
            tokens[place : place + 2] = [Token("NAME", "dt", sign.start, name.end)]
    return tokens
