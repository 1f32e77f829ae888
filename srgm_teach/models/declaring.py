"""Checks on a formula that a user gives, and the parameters read from it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from srgm_teach.errors import InputError
from srgm_teach.symbolic import Parameter, t


def require_expression(what: str, formula: Any) -> sp.Expr:
    """``formula``, if it is a SymPy expression. Text is refused, as parsing it would run it."""
    if isinstance(formula, int | float):
        return sp.Number(formula)
    if not isinstance(formula, sp.Expr):
        raise InputError(
            f"{what} is a {type(formula).__name__}, but must be a SymPy expression. "
            "Build it from symbols, as in a * (1 - sp.exp(-b * srgm.t))."
        )
    unknown = formula.atoms(AppliedUndef, sp.Integral, sp.Sum, sp.Product, sp.Derivative, sp.Indexed)
    if unknown or formula.has(sp.I, sp.nan, sp.zoo):
        raise InputError(
            f"{what} holds {next(iter(unknown), 'a number that is not real')}, which cannot be computed. "
            "Write it in closed form; .doit() works out an integral, a sum or a derivative."
        )
    return formula


def declare(
    formula: sp.Expr, variables: Sequence[sp.Symbol], declared: Iterable[Parameter] | None
) -> tuple[Parameter, ...]:
    """The parameters of ``formula``: as declared, or else read from its symbols' assumptions."""
    symbols = sorted(formula.free_symbols - set(variables), key=str)
    names = [symbol.name for symbol in (*symbols, *variables)]
    for symbol in symbols:
        if symbol.name == t.name:
            raise InputError("The formula has a stray symbol t that is not the library's time. Use srgm.t.")
        if names.count(symbol.name) > 1:
            raise InputError(
                f"The formula has two different symbols called {symbol.name}. Create it once, or rename one."
            )
    if declared is None:
        for symbol in symbols:
            if not symbol.is_real or symbol.is_integer or symbol.is_nonpositive:
                raise InputError(
                    f"The formula has a stray symbol {symbol}: it is neither time (srgm.t) nor a positive "
                    f"or real parameter. Remove it, or create it with sp.symbols({symbol.name!r}, "
                    "positive=True)."
                )
        declared = [
            Parameter(
                s, domain="positive" if s.is_positive else "nonnegative" if s.is_nonnegative else "real"
            )
            for s in symbols
        ]
    parameters = tuple(declared)
    if not all(isinstance(parameter, Parameter) for parameter in parameters):
        raise InputError(
            "parameters must be Parameter objects. Wrap each symbol, as in Parameter(b, 'detection rate')."
        )
    listed = [parameter.symbol for parameter in parameters]
    stray = sorted(set(symbols) ^ set(listed) | {s for s in listed if listed.count(s) > 1}, key=str)
    if stray:
        raise InputError(
            f"{stray[0]} is a stray symbol: each parameter must be in the formula and be declared once. "
            "Correct the formula or the list of parameters."
        )
    if not parameters:
        raise InputError(
            "The formula has no parameter to fit. Put a positive symbol in it, such as a factor a."
        )
    return parameters
