"""Functions with no formula yet. For a comparison, m(t) and m'(t) are two more symbols."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef, UndefinedFunction

from srgm_teach.symbolic.definitions import bound_variables
from srgm_teach.symbolic.working.trees import evaluated

_HIGHEST_ORDER = 6


def among(names: Iterable[Any]) -> list[Any]:
    return sorted((name for name in names if isinstance(name, UndefinedFunction)), key=str)


def symbol_for(value: Any) -> sp.Symbol:
    """The symbol that stands for a call, or for a derivative of one, which may be negative."""
    if isinstance(value, AppliedUndef):
        return sp.Symbol(str(value), positive=True)
    return sp.Symbol(f"d{value.expr}/d{' d'.join(map(str, value.variables))}", real=True)


def is_stand_in(name: Any) -> bool:
    return "(" in str(name)


def is_opaque(name: Any) -> bool:
    """Whether this is a function, one of its values, or a name such as E[X] or P(A)."""
    return isinstance(name, UndefinedFunction) or is_stand_in(name) or "[" in str(name)


def differentiated(formula: Any) -> Any:
    """``formula`` with each derivative worked out, as far as the functions in it allow."""
    return formula.replace(lambda part: isinstance(part, sp.Derivative), lambda part: part.doit(deep=False))


def with_results(formula: Any, results: Mapping[Any, Any]) -> Any:
    """``formula`` with its derivatives worked out, and then the stated ``results`` put in for them."""
    formula = differentiated(evaluated(formula))
    for _ in range(_HIGHEST_ORDER):
        stated = dict(results)
        for derivative in formula.atoms(sp.Derivative):
            for variable in derivative.variables if derivative not in results else ():
                first, rest = sp.Derivative(derivative.expr, variable), list(derivative.variables)
                rest.remove(variable)
                if first in results:
                    stated[derivative] = sp.diff(evaluated(results[first]), *rest)
        changed = differentiated(formula.xreplace({old: evaluated(new) for old, new in stated.items()}))
        if changed == formula:
            break
        formula = changed
    return formula


def as_symbols(formula: Any, results: Mapping[Any, Any]) -> Any:
    """``formula`` with a symbol for each value of an unknown function. One under a sum sign has to stay."""
    formula = with_results(formula, results)
    bound = {variable for part in sp.preorder_traversal(formula) for variable in bound_variables(part)}
    slopes = [part for part in formula.atoms(sp.Derivative) if isinstance(part.expr, AppliedUndef)]
    values = [value for value in (*slopes, *formula.atoms(AppliedUndef)) if not value.has(*bound)]
    return formula.xreplace({value: symbol_for(value) for value in values})
