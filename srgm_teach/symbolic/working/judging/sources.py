"""Which equations a line may come from, and what a new equation is solved for."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from srgm_teach.symbolic.definitions import defined_name
from srgm_teach.symbolic.working import unknown_functions
from srgm_teach.symbolic.working.equations import Alternatives, solution, without_derivatives
from srgm_teach.symbolic.working.judging.claims import Claim
from srgm_teach.symbolic.working.knowledge import Equation, Knowledge
from srgm_teach.symbolic.working.names import plain_name
from srgm_teach.symbolic.working.trees import built

LOG_LIKELIHOODS = ("l", "LL", "ll", "loglik")
# What people solve for, where nothing says. The earlier letter wins.
_USUAL_UNKNOWNS = ("x", "t", "b", "T", "beta", "lambda", "phi", "theta", "a", "p", "y")
# The letters for summaries of the data, which are seldom solved for.
_STATISTICS = ("n", "S", "X", "H", "E")
# Nobody sets a likelihood's derivative by one of these to 0.
_OBSERVED = (*_STATISTICS, "i", "t", "x", "T")


@dataclass(frozen=True)
class Source:
    """An equation that a line may come from, and what to call it. ``is_unsaid`` if no line states it."""

    equation: Equation
    words: str
    is_unsaid: bool = False


def alone(new: Alternatives, known: Knowledge) -> Any:
    """The symbol that an equation has alone on one side, or None."""
    for side in new[0].args:
        if side in known.inputs(side) and solution(new[0], side, known.context) is not None:
            return side
    return None


def by_custom(symbols: set[Any]) -> list[Any]:
    """``symbols``, with the one that people would most likely solve for first."""

    def rank(symbol: Any) -> tuple[int, str]:
        stem = str(symbol).partition("_")[0]
        if unknown_functions.is_stand_in(symbol):
            return -1, str(symbol)
        if stem in _USUAL_UNKNOWNS:
            return _USUAL_UNKNOWNS.index(stem), str(symbol)
        return len(_USUAL_UNKNOWNS), str(symbol)

    return sorted(symbols, key=rank)


def unknown_of(claim: Claim, new: Alternatives, known: Knowledge, variable: Any = None) -> tuple[Any, bool]:
    """What a new equation is solved for, and whether that is more than a guess."""
    symbols = {name for name in known.inputs(*new) if isinstance(name, sp.Symbol)}
    free = {symbol for symbol in symbols if not known.is_solved_or_given(symbol)} or symbols
    if variable in symbols:
        return variable, True
    if claim.unknown in free:
        return claim.unknown, True
    # A later a = 100 gives a value, and S = Σ t_i explains S. Neither solves this equation.
    familiar = known.used | known.inputs(*new)
    for symbol, value in claim.solved_later(free):
        if not value.is_Number and known.inputs(value) <= familiar and str(symbol) not in _STATISTICS:
            return symbol, True
    if known.variable in free:
        return known.variable, True
    if new[0].lhs in free and alone(new, known) == new[0].lhs:
        return new[0].lhs, True
    unclaimed = free - {each.unknown for each in known.equations}
    return next(iter(by_custom(unclaimed or free)), None), len(free) == 1


def sources(claim: Claim, new: Alternatives, known: Knowledge) -> Iterator[Source]:
    """Each equation that the line may come from, with the likeliest first."""
    yield from _in_force(new, known)
    for old in reversed(known.set_aside):
        yield Source(old, f"line {old.line}")
    gives_a_number = new[0].lhs.is_Symbol and new[0].rhs.is_Number
    if gives_a_number and not known.quantities:
        return
    if not known.is_named(claim.left):
        yield from _formulas_set_to_zero(claim, known)
        yield from _score_equations(claim, new, known)
        yield from _turning_points(claim, new, known)


def _in_force(new: Alternatives, known: Knowledge) -> Iterator[Source]:
    solved_for = alone(new, known)
    for old in sorted(known.equations, key=lambda each: (each.unknown != solved_for, -each.line)):
        has_a_value = old.unknown in known.given
        if solved_for in known.inputs(*old.alternatives) - {old.unknown} and (has_a_value or not old.is_firm):
            yield Source(replace(old, unknown=solved_for), f"line {old.line}")
        if not has_a_value:
            yield Source(old, f"line {old.line}")
        elif solved_for is None:
            free = known.inputs(*old.alternatives) - known.given
            if len(free) == 1 and free <= known.inputs(*new):
                yield Source(replace(old, unknown=free.pop()), f"line {old.line}")


def _set_to_zero(formula: Any) -> Alternatives:
    return (built(sp.Eq, formula, sp.S.Zero),)


def _formulas_set_to_zero(claim: Claim, known: Knowledge) -> Iterator[Source]:
    """Any derivative that has been worked out, and the formula just above."""
    in_force = {each.unknown for each in known.equations}
    for quantity in reversed(known.quantities):
        is_just_above = quantity is known.latest and not quantity.is_aside
        if quantity.variable is None and not is_just_above:
            continue
        zero = _set_to_zero(quantity.value)
        unknown, is_firm = unknown_of(claim, zero, known, quantity.variable)
        if unknown is not None and (unknown not in in_force or is_just_above):
            equation = Equation(zero, unknown, quantity.line, is_firm)
            yield Source(equation, f"line {quantity.line} (set to 0)", is_unsaid=True)


def _score_equations(claim: Claim, new: Alternatives, known: Knowledge) -> Iterator[Source]:
    """After a likelihood, people write a score equation or an estimate with no word of a derivative."""
    objective = _objective(claim, known)
    if objective is None:
        return
    parameters = {symbol for symbol in known.inputs(objective) & known.inputs(*new) if symbol.is_Symbol}
    if new[0].lhs in parameters and alone(new, known) == new[0].lhs:
        parameters = {new[0].lhs}
    if not claim.statement.is_estimate:
        observed = set(_OBSERVED) - set(map(str, objective.args))
        parameters = {symbol for symbol in parameters if str(symbol) not in observed}
    # A likelihood has its peak where its logarithm has, and that is easier to compute.
    height = built(sp.log, objective) if objective == known.named("L") else objective
    for symbol in by_custom(parameters - known.given - {each.unknown for each in known.equations}):
        zero = _set_to_zero(known.prepared(sp.Derivative(height, symbol)))
        # A log-likelihood is linear in a count of the data, and so has no peak there.
        if symbol not in known.inputs(without_derivatives(zero[0], known.context)):
            continue
        words = f"the equation d{defined_name(objective)}/d{symbol} = 0"
        yield Source(Equation(zero, symbol, claim.line), words, is_unsaid=True)


def _turning_points(claim: Claim, new: Alternatives, known: Knowledge) -> Iterator[Source]:
    """After ln λ = f(t), an equation that has lost λ may set the derivative of f to 0."""
    old = known.latest
    if not isinstance(old, Equation) or not isinstance(old.alternatives[0], sp.Eq) or claim.right != 0:
        return
    name, formula = old.alternatives[0].args
    if not isinstance(name, sp.log) or known.inputs(name) & known.inputs(*new, formula):
        return
    for symbol in by_custom({each for each in known.inputs(formula) & known.inputs(*new) if each.is_Symbol}):
        zero = _set_to_zero(sp.Derivative(formula, symbol))
        yield Source(Equation(zero, symbol, claim.line), f"the derivative of line {old.line}, set to 0", True)


def _objective(claim: Claim, known: Knowledge) -> Any:
    """What is being maximised or minimised: a likelihood, or for a hat or a star the latest definition."""
    likelihood = known.named(*LOG_LIKELIHOODS) or known.named("L")
    is_an_estimate = claim.statement.is_estimate and claim.left in known.inputs(claim.left)
    if likelihood is None and is_an_estimate and not known.equations:
        return known.named(*(plain_name(str(name)) for name, _ in known.context.definitions[-1:]))
    return likelihood
