"""Which names are functions? ``m(t)`` is a call, and ``a(1 - p)`` is a product."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from srgm_teach.symbolic.working.names import CONSTANTS, GREEK, Names, plain_name
from srgm_teach.symbolic.working.notation.tokens import Token, at, closing, outside_brackets, touching


@dataclass
class _Uses:
    """How one name is used in a piece of working."""

    spelling: str
    first_is_bare: bool
    is_bare: bool = False
    # The names in its formula, if its first use is a definition such as u = ...
    defined_from: set[str] | None = None
    is_primed: bool = False
    is_conditional: bool = False
    starts_a_statement: bool = False
    # As in b(t) = b/(1 + t), where the bare name is a constant.
    is_in_its_own_formula: bool = False
    calls: list[tuple[str, ...]] = field(default_factory=list)
    differentiated_by: list[str] = field(default_factory=list)


def _call_at(tokens: Sequence[Token], place: int) -> tuple[list[Token] | None, int]:
    """What is in the round brackets after the name at ``place``, and the place after them."""
    after = place + 1
    while at(tokens, after).kind == "PRIME":
        after += 1
    if at(tokens, after).text != "(":
        return None, after
    last = closing(tokens, after)
    return list(tokens[after + 1 : last]), last + 1


def _plain_arguments(inside: Sequence[Token]) -> tuple[str, ...] | None:
    """The arguments, if each is a single name, number or entry of the data."""
    tokens = [inside[place] for place in outside_brackets(inside) if inside[place].kind != "INDEX"]
    values, commas = tokens[::2], tokens[1::2]
    if (
        values
        and all(v.kind in ("NAME", "NUMBER") for v in values)
        and all(c.kind == "COMMA" for c in commas)
    ):
        return tuple(value.text for value in values)
    return None


def _is_a_shifted_time(inside: Sequence[Token]) -> bool:
    """Such as the t + x of m(t + x), which beside m(t) is an argument and no factor."""
    if [each.kind for each in inside] == ["NUMBER", "NAME"]:  # m(2t)
        return inside[1].text in ("t", "T")
    return (
        len(inside) == 3
        and inside[1].kind == "SIGN"
        and not {"t", "T"}.isdisjoint(each.text for each in inside)
    )


def _are_variables(arguments: tuple[str, ...]) -> bool:
    return all(argument[0].isalpha() and argument not in CONSTANTS for argument in arguments)


def _uses(statements: Sequence[Sequence[Token]]) -> dict[str, _Uses]:
    found: dict[str, _Uses] = {}
    # After t = u^2, it is t that depends on u.
    substitutions = [each for each in statements if [token.text for token in each[:2]] == ["t", "="]]
    substituted = {
        token.text
        for each in substitutions
        for token in each
        if token.text in ("u", "v", "w", "z", "s", "x", "y")
    }
    for tokens in statements:
        # In dm/(a - m) = b dt, with or without integral signs, m depends on t.
        separated = [
            name for token in tokens if token.kind in ("DIFFERENTIAL", "RANGED") for name in token.variables
        ]
        if "t" in separated and not any(token.kind == "SUB" for token in tokens):
            for name in set(separated) - {"t", *substituted}:
                found.setdefault(plain_name(name), _Uses(name, first_is_bare=True)).differentiated_by.append(
                    "t"
                )
        for place, token in enumerate(tokens):
            if token.kind != "NAME" or at(tokens, place + 1).kind == "INDEX":
                continue
            inside, after = _call_at(tokens, place)
            arguments = _plain_arguments(inside or [])
            is_first = plain_name(token.text) not in found
            uses = found.setdefault(plain_name(token.text), _Uses(token.text, first_is_bare=inside is None))
            is_left_side = at(tokens, after).kind == "RELATION" and (
                place == 0 or (place == 1 and tokens[0].text == "ln")
            )
            uses.is_primed |= at(tokens, place + 1).kind == "PRIME"
            uses.is_conditional |= token.text not in ("l", "L") and any(
                each.text == "|" for each in inside or []
            )
            uses.is_bare |= arguments is None and not _is_a_shifted_time(inside or [])
            if arguments and touching(token, tokens[place + 1]):
                uses.calls.append(arguments)
                uses.starts_a_statement |= is_left_side
                is_defined = place == 0 and is_left_side and after == place + 4 and _are_variables(arguments)
                uses.is_in_its_own_formula |= is_defined and _is_a_constant(tokens[after:], token.text)
            if is_first and inside is None and not uses.is_primed and _is_defined_here(tokens, place):
                uses.defined_from = {each.text for each in tokens[place + 1 :] if each.kind == "NAME"}
            uses.differentiated_by += _differentiated_by(tokens, place)
    return found


def _is_a_constant(formula: Sequence[Token], name: str) -> bool:
    """Whether the name stands in the formula with no arguments, and no derivative is near."""
    if any(token.kind in ("DERIVE", "PRIME", "RANGED") or token.text == "diff" for token in formula):
        return False
    places = (place for place, token in enumerate(formula) if token.text == name)
    return any(_plain_arguments(_call_at(formula, place)[0] or []) is None for place in places)


def _is_defined_here(tokens: Sequence[Token], place: int) -> bool:
    """Whether the left side is this name, or its logarithm."""
    left = next((k for k, token in enumerate(tokens) if token.kind == "RELATION"), 0)
    others = [token.text for k, token in enumerate(tokens[:left]) if k != place]
    return place < left and others in ([], ["ln"], ["ln", "(", ")"])


def _differentiated_by(tokens: Sequence[Token], place: int) -> list[str]:
    """The t of ``dm/dt``, ``d ln(m)/dt`` or ``diff(m, t)``, if the name at ``place`` is that m."""
    start, end = place - 1, place + 1
    while at(tokens, start).kind == "OPEN" or at(tokens, start).text == "ln":
        start -= 1
    if at(tokens, end).kind not in ("CLOSE", "COMMA", "RELATION", "EDGE"):
        return []
    while at(tokens, end).kind == "CLOSE":
        end += 1
    if at(tokens, start).kind == "DERIVE":
        variables = [name for name, _ in tokens[start].variables]
    elif at(tokens, start).text == "diff" and at(tokens, end).kind == "COMMA":
        variables = [at(tokens, end + 1).text]
    else:
        return []
    return [] if tokens[place].text in variables else variables


def learn_functions(statements: Sequence[Sequence[Token]], names: Names) -> None:
    """Add to ``names`` the functions that ``statements`` use, with their usual arguments."""
    found = _uses(statements)
    for name, uses in found.items():
        if uses.defined_from is not None:
            names.abbreviations[name] = uses.defined_from
        is_a_constant = name in ("gamma", "Gamma", "oo") or (name == "e" and not uses.starts_a_statement)
        if is_a_constant or not _is_function(name, uses, found, names):
            continue
        if name not in names.functions and uses.first_is_bare:
            names.written_bare.add(name)
        names.function(uses.spelling)
        if uses.is_in_its_own_formula and not (uses.is_primed or uses.differentiated_by):
            names.symbol(uses.spelling)
            names.written_bare.add(name)
        if arguments := _usual_arguments(uses, found):
            names.arguments.setdefault(name, arguments)
    for name in ("gamma", "Gamma"):
        # Where gamma is nowhere a symbol, gamma(x) is the gamma function.
        if any(_is_bare(tokens, name) for tokens in statements):
            names.symbol(name)


def _is_bare(tokens: Sequence[Token], name: str) -> bool:
    places = (place for place, token in enumerate(tokens) if token.text == name)
    return any(at(tokens, place + 1).text not in ("(", "'") for place in places)


def _is_function(name: str, uses: _Uses, found: dict[str, _Uses], names: Names) -> bool:
    if name in names.functions:
        return True
    if name in names.symbols:
        return False
    has_variables = any(map(_are_variables, uses.calls))
    if uses.defined_from is not None:
        return has_variables or (uses.starts_a_statement and "t" in found)
    # Once there is a likelihood, its logarithm needs no definition of its own.
    is_implied = name in ("l", "L") and any(found[each].defined_from for each in ("l", "L") if each in found)
    if is_implied:
        return has_variables
    # In dp/dη after η = ln p, and in dt/du beside m(t), the name stays a symbol.
    is_an_argument = any(uses.spelling in call for each in found.values() for call in each.calls)
    variables = (found.get(plain_name(each)) for each in uses.differentiated_by)
    defines_its_variable = any(each and uses.spelling in (each.defined_from or ()) for each in variables)
    if uses.is_primed or (uses.differentiated_by and not (is_an_argument or defines_its_variable)):
        return True
    return (
        uses.starts_a_statement or (has_variables and not uses.is_bare) or any(len(c) > 1 for c in uses.calls)
    )


def _usual_arguments(uses: _Uses, found: dict[str, _Uses]) -> tuple[str, ...]:
    called = next(filter(_are_variables, uses.calls), ())
    if uses.spelling == "R" or uses.is_conditional:  # Beside R(t), the R of R(x|t) is another function.
        called = min(filter(_are_variables, uses.calls), key=len, default=())
    if uses.defined_from is not None:
        # After u = exp(-b t), both u(T) and u(0) put a value in for t.
        if len(called) <= 1 and "t" in uses.defined_from and not uses.defined_from & set(called):
            return ("t",)
        return called or ("t",)
    if called or uses.differentiated_by:
        return called or tuple(dict.fromkeys(uses.differentiated_by))
    if uses.is_primed:
        return ("x",) if "x" in found and "t" not in found else ("t",)
    return ()


def with_calls(tokens: Sequence[Token], names: Names) -> list[Token]:
    """``tokens``, with each name that is called, and each bracket that indexes data, marked as such."""
    done = list(tokens)
    for place, token in enumerate(done):
        following = at(done, place + 1)
        if token.kind == "BUILTIN":
            if (
                token.text == "sqrt"
                and following.text == "["
                and at(done, closing(done, place + 1) + 1).text == "{"
            ):
                done[place] = token.turned("ROOT")
            else:
                # ln (n + 1)! is the logarithm of the factorial.
                takes_more = token.text == "ln" and at(done, closing(done, place + 1) + 1).kind == "BANG"
                done[place] = token.turned(
                    "FUNCTION" if following.kind == "OPEN" and not takes_more else "BARE"
                )
        elif token.kind == "NAME" and following.text == "[" and _is_index(done, place, names):
            done[place + 1] = following.turned("INDEX")
        elif token.kind == "NAME" and _is_called(done, place, names):
            done[place] = token.turned("CALLED")
    return done


def _is_index(tokens: list[Token], place: int, names: Names) -> bool:
    """``x[i - 1]`` is an entry of the data, but papers also write ``a[1 - exp(-b t)]``."""
    inside = tokens[place + 2 : closing(tokens, place + 1)]
    if not inside or not touching(tokens[place], tokens[place + 1]):
        return False
    is_plain = all(token.kind in ("NAME", "NUMBER", "SIGN") for token in inside)
    if plain_name(tokens[place].text) in names.data:
        return is_plain or any(token.text in names.indices for token in inside)
    return is_plain and (len(inside) == 1 or (inside[0].text in {*names.indices, "n"} and len(inside) == 3))


def _is_called(tokens: list[Token], place: int, names: Names) -> bool:
    name = plain_name(tokens[place].text)
    inside, _ = _call_at(tokens, place)
    if not inside:
        return False
    if name in ("gamma", "Gamma"):
        return name not in names.symbols
    if name not in names.functions:
        # A word that is not known at all, as in round(x + 1), is meant as a function.
        is_word = len(name) > 1 and tokens[place].text.isalpha() and name not in {*GREEK, *CONSTANTS}
        return is_word and not names.knows(name)
    if _plain_arguments(inside) is not None:
        return True
    if name in names.written_bare:
        return _is_a_shifted_time(inside) and inside[1].text == "+" and inside[0].kind == inside[-1].kind
    # In m' = bm(1 - m/a) and m (c e^(-bt) - 1), the brackets are a factor.
    is_bare_here = any(
        token.text == tokens[place].text and _call_at(tokens, k)[0] is None for k, token in enumerate(tokens)
    )
    stands_apart = not touching(tokens[place], tokens[place + 1])
    is_a_sum = any(inside[k].kind == "SIGN" for k in outside_brackets(inside))
    return not (is_a_sum and (is_bare_here or stands_apart)) or _is_a_shifted_time(inside)
