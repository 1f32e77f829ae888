"""Name the slip in a wrong line.

Either the new line follows from a well-known misreading of the old one, or one small repair makes it right.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import sympy as sp

from srgm_teach.symbolic.working.trees import (
    CALCULUS,
    built,
    evaluated,
    negated,
    reciprocal,
    replaced,
    variants,
)

Test = Callable[[Any], bool]
_Repairs = Iterator[tuple[str, str, Callable[[Any], list[Any]]]]
_LONGEST_QUOTE = 50


def name_slip(old: Any, new: Any, leads_to_new: Test, follows_from_old: Test) -> tuple[str, str]:
    """The kind of slip and a sentence about it, or two empty strings. Lines are expressions or ``Eq``s."""
    known = {str(symbol): symbol for symbol in old.free_symbols}
    for stray in sorted(new.free_symbols - old.free_symbols, key=str):
        meant = known.get(str(stray).swapcase())
        if meant is not None and follows_from_old(replaced(new, {stray: meant})):
            return "capital", f"Capitals matter: you have {stray} where {meant} is needed."
    for kind, sentence, misread in _MISREADINGS:
        if any(map(leads_to_new, variants(old, misread))):
            # Taking Σ ln(a x) for ln Σ(a x) loses n from the slope in a, but plain forgetting is likelier.
            return _repaired(new, _lost_counts(old), follows_from_old) or (kind, sentence)
    if slip := _repaired(new, _repairs(old, new), follows_from_old):
        return slip
    for entry in sorted(new.atoms(sp.Indexed), key=str):
        if any(map(follows_from_old, variants(new, partial(_turned_over, entry)))):
            return "reciprocal", f"A reciprocal is lost: {entry} and 1/{entry} have been mixed up."
    if any(map(follows_from_old, variants(new, _shifted_ends))):
        return "index", "A sum or product has one term too many or too few. Check its first and last index."
    for term, _ in _terms(old):
        if not isinstance(term, sp.Eq) and any(map(leads_to_new, variants(old, partial(_dropping, term)))):
            return "term", f"What comes from the term {quoted(term)} has been left out."
    return "", ""


def _repaired(new: Any, repairs: _Repairs, follows_from_old: Test) -> tuple[str, str] | None:
    for kind, sentence, repair in repairs:
        for term, rebuild in _terms(new):
            if any(follows_from_old(rebuild(mended)) for mended in repair(term)):
                return kind, sentence.replace("TERM", _called(term, new))
    return None


def _called(term: Any, line: Any) -> str:
    if term is line:
        return "the whole line"
    if isinstance(line, sp.Eq) and any(term is side for side in line.args):
        return "the left side" if term is line.lhs else "the right side"
    return quoted(term)


def quoted(expression: Any) -> str:
    """``expression`` as it could be typed."""
    text = str(evaluated(expression)).replace("**", "^").replace("log(", "ln(").replace("Sum(", "sum(")
    text = re.sub(r", \((\w+, \w+, \w+)\)\)", r", \1)", text)
    return text if len(text) <= _LONGEST_QUOTE else f"{text[:_LONGEST_QUOTE]}…"


def _signed(term: Any) -> tuple[Callable[[Any], Any], Any]:
    """How to put a term's sign back, and the term without it."""
    if term.is_Number and term < 0:
        return negated, -term
    if term.is_Mul and term.args[0] == -1:
        return negated, built(sp.Mul, *term.args[1:])
    return (lambda same: same), term


def _term_by_term(function: Callable[[Any], Any], total: Any) -> list[Any]:
    """What results if ``function`` is wrongly taken inside a sum."""
    if isinstance(total, sp.Sum):
        return [sp.Sum(function(total.function), *total.limits)]
    if not total.is_Add:
        return []
    return [built(sp.Add, *(sign(function(term)) for sign, term in map(_signed, total.args)))]


def _log(argument: Any) -> Any:
    return built(sp.log, argument)


def _log_of_sum(part: Any) -> list[Any]:
    if isinstance(part, sp.Sum) and isinstance(part.function, sp.log):
        return [_log(sp.Sum(part.function.args[0], *part.limits))]
    if part.is_Add and all(isinstance(term, sp.log) for term in part.args):
        return [_log(built(sp.Add, *(term.args[0] for term in part.args)))]
    if isinstance(part, sp.Eq):
        logs = [(_term_by_term(_log, side) or [_log(side)])[0] for side in part.args]
        return [built(sp.Eq, *logs)] if any(side.is_Add for side in part.args) else []
    return _term_by_term(_log, part.args[0]) if isinstance(part, sp.log) else []


def _log_of_product(part: Any) -> list[Any]:
    inside = part.args[0] if isinstance(part, sp.log) else sp.S.One
    if isinstance(inside, sp.Product):
        return [sp.Product(_log(inside.function), *inside.limits), _log(sp.Sum(*inside.args))]
    logs = (reciprocal(_log(f.base)) if f.is_Pow and f.exp == -1 else _log(f) for f in inside.args)
    return [built(sp.Mul, *logs)] if inside.is_Mul else []


def _reciprocal_of_sum(part: Any) -> list[Any]:
    if part.is_Pow and part.exp == -1:
        return _term_by_term(reciprocal, part.base)
    if not isinstance(part, sp.Sum):
        return []
    index, factors = part.variables[-1], sp.Mul.make_args(part.function)
    outside = [factor for factor in factors if not factor.has(index)]
    inside = built(sp.Mul, *(factor for factor in factors if factor.has(index)))
    if not any(factor.is_Pow and factor.exp == -1 for factor in sp.Mul.make_args(inside)):
        return []
    turned = built(sp.Mul, *outside, reciprocal(sp.Sum(reciprocal(inside), *part.limits)))
    return [turned, built(sp.Mul, part.limits[-1][2], turned)]


def _power_of_sum(part: Any) -> list[Any]:
    if isinstance(part, sp.exp) and (exponent := sp.expand_mul(evaluated(part.exp))).is_Add:
        return [built(sp.Add, *(built(sp.exp, term) for term in exponent.args))]
    return _term_by_term(lambda term: built(sp.Pow, term, part.exp), part.base) if part.is_Pow else []


def _product_of_powers(part: Any) -> list[Any]:
    if not part.is_Mul or len(part.args) < 2 or not all(isinstance(factor, sp.exp) for factor in part.args):
        return []
    exponent = built(sp.Mul, *(factor.exp for factor in part.args))
    return [built(sp.exp, exponent), built(sp.exp, negated(exponent))]


def _sum_of_product(part: Any) -> list[Any]:
    if not (isinstance(part, sp.Sum) and part.function.is_Mul):
        return []
    factors = part.function.args
    summed = [sp.Sum(f, *part.limits) if f.has(*part.variables) else f for f in factors]
    return [built(sp.Mul, *summed)]


def _product_rule(part: Any) -> list[Any]:
    if not (isinstance(part, sp.Derivative) and part.expr.is_Mul):
        return []
    moving = [f for f in part.expr.args if f.has(*part.variables)]
    slopes = (sp.Derivative(f, *part.variable_count) if f in moving else f for f in part.expr.args)
    return [built(sp.Mul, *slopes)] if len(moving) > 1 else []


_MISREADINGS = (
    ("logarithm of a sum", "The logarithm of a sum is not the sum of the logarithms.", _log_of_sum),
    ("logarithm of a product", "The logarithm of a product is the sum of the logarithms.", _log_of_product),
    (
        "reciprocal of a sum",
        "A sum of reciprocals, Σ1/x, is not the reciprocal of the sum, 1/Σx.",
        _reciprocal_of_sum,
    ),
    ("power of a sum", "A power or an exponential of a sum cannot be taken term by term.", _power_of_sum),
    ("product of powers", "To multiply powers, add their exponents.", _product_of_powers),
    ("sum of products", "A sum of products is not the product of the sums.", _sum_of_product),
    ("product rule", "The product rule is needed: the derivative of uv is u′v + uv′.", _product_rule),
)
MISREADINGS = frozenset(kind for kind, _, _ in _MISREADINGS)


def _times(*factors: Any) -> Callable[[Any], list[Any]]:
    return lambda term: [built(sp.Mul, factor, term) for factor in factors]


def _repairs(old: Any, new: Any) -> _Repairs:
    yield "sign", "A sign is lost: check the sign of TERM.", lambda term: [negated(term)]
    for derivative in sorted(old.atoms(sp.Derivative), key=str):
        variable = derivative.variables[-1]
        for inner in _inner_functions(derivative.expr, variable):
            slope = sp.Derivative(inner, variable)
            sentence = f"The chain rule is missing: multiply TERM by the derivative of {quoted(inner)}."
            yield "chain rule", sentence, _times(slope, negated(slope))
    yield from _lost_counts(old)
    symbols = sorted(
        (s for s in old.free_symbols | new.free_symbols if isinstance(s, sp.Symbol) and s.is_real), key=str
    )
    numbers = sorted(
        {abs(n) for n in old.atoms(sp.Integer) | new.atoms(sp.Integer)} - {0, 1} | {sp.Integer(2)}
    )
    for factor in (*symbols, *numbers):
        yield "factor", f"A factor {factor} is lost: multiply TERM by it.", _times(factor)
        yield "factor", f"There is a factor {factor} too many: divide TERM by it.", _times(reciprocal(factor))


def _lost_counts(old: Any) -> _Repairs:
    totals = sorted(old.atoms(sp.Sum, sp.Product), key=str)
    for count in dict.fromkeys(total.limits[-1][2] for total in totals if not total.has(sp.oo)):
        sentence = f"A factor {count} is lost in TERM. What is in each of {count} terms counts {count} times."
        yield "lost n", sentence, _times(count)
        sentence = (
            f"A power {count} is lost in TERM. What is in each of {count} factors counts {count} times."
        )
        yield "lost n", sentence, partial(_raised, count=count)


def _raised(term: Any, count: Any) -> list[Any]:
    factors = sp.Mul.make_args(term)
    fixed = [factor for factor in factors if not factor.has(*CALCULUS, sp.Indexed)]
    choices = [fixed, *([factor] for factor in fixed)]
    return [
        built(sp.Mul, *(built(sp.Pow, f, count) if f in some else f for f in factors)) for some in choices
    ]


def _inner_functions(expression: Any, variable: sp.Symbol) -> list[Any]:
    outer = (part for part in sp.preorder_traversal(expression) if part.is_Pow or part.is_Function)
    inner = (argument for part in outer for argument in part.args)
    moving = (each for each in inner if isinstance(each, sp.Expr) and each != variable and each.has(variable))
    return list(dict.fromkeys(moving))


def _terms(line: Any) -> Iterator[tuple[Any, Callable[[Any], Any]]]:
    """The line and each term in it, outermost first, with a function that puts another in its place."""
    queue: list[tuple[Any, Callable[[Any], Any], bool]] = [
        (line, lambda same: same, not isinstance(line, sp.Eq))
    ]
    for part, rebuild, is_term in queue:
        if is_term:
            yield part, rebuild
        if isinstance(part, sp.Indexed):
            continue
        arguments = part.args[:1] if isinstance(part, CALCULUS) else part.args
        # In an equation, a slip is more often in the side that is being worked on.
        for place in reversed(range(len(arguments))) if isinstance(part, sp.Eq) else range(len(arguments)):
            argument = arguments[place]
            if isinstance(argument, sp.Expr):
                is_term = not (part.is_Mul or (part.is_Pow and (place == 0 or argument == -1)))
                queue.append((argument, partial(_with_argument, rebuild, part, place), is_term))


def _with_argument(rebuild: Callable[[Any], Any], part: Any, place: int, argument: Any) -> Any:
    return rebuild(built(part.func, *part.args[:place], argument, *part.args[place + 1 :]))


def _turned_over(entry: Any, part: Any) -> list[Any]:
    return [reciprocal(part)] if part == entry else []


def _shifted_ends(part: Any) -> list[Any]:
    if not isinstance(part, sp.Sum | sp.Product):
        return []
    *inner, (index, low, high) = part.limits
    ends = [(low + 1, high), (low - 1, high), (low, high + 1), (low, high - 1)]
    return [part.func(part.function, *inner, (index, *pair)) for pair in ends]


def _dropping(term: Any, part: Any) -> list[Any]:
    return [built(sp.Add, *(t for t in part.args if t != term))] if part.is_Add and term in part.args else []
