"""Formulas kept as they were written, and a guard on working them out.

SymPy works out 9**9**9 as soon as it is built, in one step that no time limit can interrupt. So a learner's
formula is built unevaluated, and `evaluated` bounds the size of each part before SymPy sees it.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import sympy as sp

CALCULUS = (sp.Derivative, sp.Integral, sp.Limit, sp.Sum, sp.Product)

# Each is far beyond any derivation, and small enough to be worked out in a moment.
_MOST_DIGITS = 300
_DIGITS_OF_A_DECIMAL = 60
_LARGEST_POWER = 10_000
_MOST_TERMS = 1000
_HIGHEST_DERIVATIVE = 6
_MOST_NESTED = {sp.Integral: 2, sp.Limit: 2, (sp.Sum, sp.Product): 3}


class TooLarge(ValueError):
    """A formula that would take too long to work out. The message says why."""


def built(function: Any, *arguments: Any) -> Any:
    """``function(*arguments)``, with nothing worked out."""
    if function in (sp.Add, sp.Mul):
        flat = [part for each in arguments for part in (each.args if each.func is function else [each])]
        return function(*flat, evaluate=False)
    if function is sp.Pow or issubclass(function, sp.Function | sp.Min | sp.Max | sp.Rel):
        return function(*arguments, evaluate=False)
    return function(*arguments)


def negated(expression: Any) -> Any:
    return -expression if expression.is_Number else built(sp.Mul, sp.S.NegativeOne, expression)


def reciprocal(expression: Any) -> Any:
    return built(sp.Pow, expression, sp.S.NegativeOne)


def replaced(expression: Any, parts: Mapping[Any, Any]) -> Any:
    """Like ``xreplace``, with nothing worked out."""
    if expression in parts:
        return parts[expression]
    if isinstance(expression, sp.IndexedBase):
        return expression
    arguments = tuple(replaced(argument, parts) for argument in expression.args)
    return expression if arguments == expression.args else built(expression.func, *arguments)


def outline(expression: Any) -> Any:
    """What stays the same when terms or factors change places."""
    if not expression.args or isinstance(expression, sp.Indexed):
        return expression
    parts = [outline(argument) for argument in expression.args]
    return expression.func, tuple(sorted(parts, key=str) if expression.is_Add or expression.is_Mul else parts)


def variants(expression: Any, change: Callable[[Any], Sequence[Any]]) -> Iterator[Any]:
    """Each formula that results from applying ``change`` at one place in ``expression``."""
    yield from change(expression)
    if isinstance(expression, sp.Indexed):
        return
    arguments = expression.args
    for place, argument in enumerate(arguments[:1] if isinstance(expression, CALCULUS) else arguments):
        if isinstance(argument, sp.Expr):
            for variant in variants(argument, change):
                yield built(expression.func, *arguments[:place], variant, *arguments[place + 1 :])


def evaluated(expression: Any) -> Any:
    """``expression`` as SymPy would have built it. Raises `TooLarge`."""
    if not expression.args or isinstance(expression, sp.IndexedBase):
        return expression
    return evaluated_step(expression.func, [evaluated(argument) for argument in expression.args])


def evaluated_step(function: Any, arguments: Sequence[Any]) -> Any:
    """``function`` of arguments that are evaluated already. Raises `TooLarge`."""
    written = built(function, *arguments)
    if _is_a_long_decimal(written):
        return arguments[0].evalf(_DIGITS_OF_A_DECIMAL) ** arguments[1]
    _require_small(written)
    # To learn the sign of a sum or an integral, SymPy would work it out.
    if written.has(*CALCULUS):
        return written
    result = function(*arguments)
    _require_small(result)
    return result


def _is_a_long_decimal(power: Any) -> bool:
    """Such as 0.999^1000, which is of a modest size, but has thousands of digits as a fraction."""
    if not (power.is_Pow and power.base.is_Rational and power.exp.is_Rational and power.base > 0):
        return False
    size = abs(float(power.exp * sp.log(power.base, 10).evalf()))
    return size < _MOST_DIGITS < _digits(power, {})


def _require_small(expression: Any) -> None:
    if isinstance(expression, sp.Sum | sp.Product) and _terms(expression) > _MOST_TERMS:
        raise TooLarge(
            f"That has more than {_MOST_TERMS} terms. Use a symbol, such as n, for the last index."
        )
    if isinstance(expression, sp.Derivative) and _order(expression) > _HIGHEST_DERIVATIVE:
        raise TooLarge(f"Derivatives are checked up to order {_HIGHEST_DERIVATIVE}. Take fewer at once.")
    for kind, most in _MOST_NESTED.items():
        if isinstance(expression, kind) and _nesting(expression, kind) > most:
            raise TooLarge(f"More than {most} of these, one inside another, take too long. Do one at a time.")
    if isinstance(expression, sp.Expr) and _digits(expression, {}) > _MOST_DIGITS:
        raise TooLarge("That is too large to work out. Use smaller numbers, or a symbol.")


def _nesting(expression: Any, kind: Any) -> int:
    inner = max((_nesting(argument, kind) for argument in expression.args), default=0)
    return inner + (len(getattr(expression, "limits", [0])) if isinstance(expression, kind) else 0)


def _order(expression: Any) -> float:
    inner = max(map(_order, expression.args), default=0)
    if not isinstance(expression, sp.Derivative):
        return inner
    return inner + sum(_size(count, {}) for _, count in expression.variable_count)


def _terms(expression: Any) -> float:
    count = max(map(_terms, expression.args), default=1.0)
    if isinstance(expression, sp.Sum | sp.Product):
        count *= math.prod(max(1, _size(low, {}), _size(high, {})) for _, low, high in expression.limits)
    return count


def _size(expression: Any, indices: Mapping[Any, float]) -> float:
    """The largest number that ``expression`` could become if its symbols cancelled."""
    if expression.is_Rational:
        return abs(expression.p) / expression.q if abs(expression.p) < 10**_MOST_DIGITS else math.inf
    if expression in indices:
        return indices[expression]
    if expression.is_Add or expression.is_Mul:
        sizes = [_size(argument, indices) for argument in expression.args]
        return sum(sizes) if expression.is_Add else math.prod(sizes)
    if expression.is_Pow and not expression.is_number and expression.exp == -1:
        return 1.0
    if expression.is_number and not expression.has(*CALCULUS):
        value = abs(expression.evalf(5))
        return float(value) if value.is_Float else 1.0
    return 10 ** min(_digits(expression, indices), _MOST_DIGITS) if expression.has(*indices, *CALCULUS) else 1


def _digits(expression: Any, indices: Mapping[Any, float]) -> float:
    """A bound on the digits of any exact number that could come out of ``expression``."""
    if expression.is_Rational:
        return math.log10(max(abs(expression.p), expression.q))
    if expression in indices:
        return math.log10(indices[expression])
    if isinstance(expression, sp.Sum | sp.Product):
        ends = {
            index: max(1, _size(low, indices), _size(high, indices)) for index, low, high in expression.limits
        }
        each, count = _digits(expression.function, {**indices, **ends}), math.prod(ends.values())
        return each * count if isinstance(expression, sp.Product) else each + math.log10(count)
    parts = [_digits(argument, indices) for argument in expression.args]
    if max(parts, default=0) > _MOST_DIGITS:
        return math.inf
    if expression.is_Pow:
        power = _size(expression.exp, indices)
        if power > _LARGEST_POWER:
            return math.inf
        if expression.base.is_Add and not expression.base.is_number:
            return parts[0]  # SymPy does not multiply out (1 + x)**500
        return max(parts[0], 0.5 * expression.base.is_NumberSymbol) * max(power, 1)
    if isinstance(expression, sp.exp):
        # exp(k ln 9) becomes 9**k, whereas exp(-3600 b) stays as it is.
        terms = [term for term in sp.Add.make_args(expression.exp) if term.is_number or term.has(sp.log)]
        bases = [_digits(log.args[0], indices) for log in expression.atoms(sp.log)]
        return sum(_size(term, indices) for term in terms) * max([math.log10(math.e), *bases])
    if isinstance(expression, sp.factorial | sp.gamma | sp.binomial | sp.lowergamma):
        largest = max(1, *(_size(argument, indices) for argument in expression.args))
        return largest * math.log10(max(largest / math.e, 1))
    return sum(parts) if expression.is_Mul else max(parts, default=0)
