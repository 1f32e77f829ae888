"""A line that draws on several equations at once, as when two are added, or one is put into another."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

import sympy as sp

from srgm_teach.display.wording import listed
from srgm_teach.symbolic.working.context import Context
from srgm_teach.symbolic.working.equations import (
    Alternatives,
    compare_roots,
    has_roots,
    isolated,
    residual,
    without_derivatives,
)
from srgm_teach.symbolic.working.judging import explaining
from srgm_teach.symbolic.working.judging.claims import Claim, Outcome
from srgm_teach.symbolic.working.judging.sources import alone, by_custom
from srgm_teach.symbolic.working.knowledge import Equation, Knowledge
from srgm_teach.symbolic.working.marks import Mark
from srgm_teach.symbolic.working.trees import CALCULUS, built, evaluated, replaced

_MOST_EQUATIONS = 3
_SYSTEM = "the system of lines"


def consequence(claim: Claim, new: Alternatives, known: Knowledge) -> Outcome | None:
    """The outcome, if the line holds wherever some of the equations all hold."""
    for system in _systems(new, known):
        if _is_a_combination(system, new):
            mark = Mark("right", f"Follows from {_SYSTEM} {_numbers(system)}.")
            return Outcome(mark, _adopted(claim, new, system, known))
        reduced = _reduced(system, new, known)
        if reduced is None:
            continue
        last, line, unknown, context = reduced
        comparison = compare_roots(last, line, unknown, context)
        keeps_the_roots = bool(comparison.differences) and all(
            each.old and not each.lost and not each.always[0] for each in comparison.differences
        )
        tolerance = claim.rounding(is_numerical=len(known.inputs(*new)) == 1)
        is_rounded = not keeps_the_roots and comparison.is_within(tolerance)
        if comparison or keeps_the_roots or is_rounded:
            digits = ", to the digits given" if is_rounded else ""
            mark = Mark("right", f"Follows from {_SYSTEM} {_numbers(system)}{digits}.")
            return Outcome(mark, _adopted(claim, new, system, known), is_rounded)
    return None


def _is_a_combination(system: Sequence[Equation], new: Alternatives) -> bool:
    """Whether the line is a sum of multiples of the equations. That holds whatever signs the roots have."""
    equations = [*(each.alternatives[0] for each in system), *new]
    if len(new) > 1 or any(each.has(*CALCULUS) or not isinstance(each, sp.Eq) for each in equations):
        return False
    gaps = (sp.expand_mul(sp.expand_log(evaluated(residual(each)), factor=True)) for each in equations)
    rows = [gap.as_coefficients_dict() for gap in gaps]
    terms = sorted(set().union(*rows), key=lambda term: not term.is_number)
    matrix = sp.Matrix([[row.get(term, 0) for term in terms] for row in rows])
    # Anything follows from equations that contradict each other.
    without_numbers = matrix[:-1, sum(term.is_number for term in terms) :]
    return bool(matrix.rank() == without_numbers.rank() == len(system))


def refusal(claim: Claim, new: Alternatives, known: Knowledge) -> Outcome | None:
    """The outcome of a line that has got rid of a symbol by two equations, and has slipped in doing so."""
    for system in _systems(new, known):
        shared = set.intersection(*(known.inputs(*each.alternatives) for each in system))
        if not shared - known.inputs(*new) - known.given or not (reduced := _reduced(system, new, known)):
            continue
        last, line, unknown, context = reduced
        # With a symbol to spare, "a = 100" only gives a value.
        symbols = known.inputs(*(each.alternatives[0] for each in system))
        if new[0].rhs.is_Number and new[0].lhs.is_Symbol and len(symbols) > len(system):
            continue
        if not has_roots(last, unknown, context):  # Equations that contradict each other refute nothing.
            continue
        mark = explaining.other_roots(last, line, unknown, context, f"{_SYSTEM} {_numbers(system)}")
        if len(symbols - known.inputs(*new) - known.given) > len(system) and not mark.slip:
            continue
        return Outcome(mark, _adopted(claim, new, system, known), source=min(each.line for each in system))
    return None


def is_completed_by(claim: Claim, new: Alternatives, known: Knowledge) -> bool:
    """Such as x - y = 2 after x + y = 10: the given equations are too few, and this is of their form."""
    symbols = known.inputs(*new) - known.given
    given = [each for each in known.premises if known.inputs(*each.alternatives) & symbols]
    if claim.is_in_exercise or len(new) > 1 or len(symbols) < 2 or known.latest not in given:
        return False
    equations = [*(each.alternatives[0] for each in given), new[0]]
    is_short = len(given) < len(known.inputs(*equations) - known.given)
    if not is_short or any(each.has(*CALCULUS) or not isinstance(each, sp.Eq) for each in equations):
        return False
    gaps = [sp.expand_mul(evaluated(known.context.written_out(residual(each)))) for each in equations]
    constants, terms = zip(*(gap.as_independent(*gap.free_symbols, as_Add=True) for gap in gaps), strict=True)
    # In 2x + 2y = 10 and x + y = 4, one left side has two values. A step often keeps the number.
    is_parallel = any(sp.cancel(terms[-1] / each).is_number for each in terms[:-1])
    if is_parallel or (constants[-1] != 0 and constants[-1] == constants[-2]):
        return False
    is_linear = all(term.is_polynomial() and sp.total_degree(term) == 1 for term in terms)
    if not all(any(side.is_number for side in each.args) for each in equations):
        return is_linear and constants[0] != 0 and constants[-1] == 0  # x + y = 3, then x = 2y
    has_the_same_terms = len({frozenset(term.as_coefficients_dict()) for term in terms}) == 1
    # Such as a(1 - e^(-10b)) and a(1 - e^(-20b)), which differ only in their numbers.
    shapes = {re.sub(r"\*\*\d+|[\d./]*\d\*?", "", str(term)) for term in terms}
    is_alike = has_the_same_terms or len(shapes) == 1 or all(term.is_polynomial() for term in terms)
    return is_linear or (is_alike and 0 not in constants)


def coefficients(claim: Claim, new: Alternatives, known: Knowledge) -> Outcome | None:
    """The outcome of "A = 1/a" or "A + B = 0", after an equation that is to hold for all values."""
    marks, names = [], set()
    for old in [] if claim.is_in_exercise or len(new) > 1 else known.premises:
        for solved in _undetermined(old.alternatives[0], known.inputs(*new)):
            names |= set(solved)
            left, right = (replaced(known.context.written_out(side), solved) for side in new[0].args)
            if known.context.compare_where_real(left, right):
                marks.append(Mark("right", f"With this, line {old.line} can hold for all values."))
            else:
                marks.append(
                    explaining.unequal(
                        left, right, known.context, f"the left, by line {old.line},", "the right"
                    )
                )
    if claim.left in names:
        known = replace(known.defining(claim.left, claim.right), equations=(), latest=None)
    return Outcome(max(marks, key=lambda mark: mark.accepted), known) if marks else None


def _undetermined(equation: Any, in_line: set[Any]) -> Iterator[dict[Any, Any]]:
    """The A and B of partial fractions, if the line is about those, for each variable that it has lost."""
    if not isinstance(equation, sp.Eq) or equation.has(*CALCULUS):
        return
    left, right = (evaluated(side) for side in equation.args)
    names = sorted(right.free_symbols - left.free_symbols, key=str)
    if len(names) < 2 or not in_line & set(names) or not right.is_Add:
        return
    gap = sp.numer(sp.together(left - right))
    for variable in by_custom(left.free_symbols & right.free_symbols - in_line):
        if gap.is_polynomial(variable, *names) and sp.total_degree(sp.expand(gap), *names) == 1:
            for values in sp.linsolve(sp.Poly(gap, variable).coeffs(), names):
                if not sp.Tuple(*values).has(*names):
                    yield dict(zip(names, values, strict=True))


def draws_on_several(mark: Mark) -> bool:
    return _SYSTEM in mark.message.lower()


def _numbers(system: Sequence[Equation]) -> str:
    return listed(sorted({each.line for each in system}))


def _systems(new: Alternatives, known: Knowledge) -> Iterator[tuple[Equation, ...]]:
    """Sets of equations that have all the line's symbols. Those in force come before those first given."""
    wanted = known.inputs(*new) - known.given
    if len(known.premises) < 2 or not wanted:
        return
    equations = [*reversed(known.equations), *reversed(known.premises)]
    equations = [each for each in equations if len(each.alternatives) == 1]
    distinct = list({each.alternatives: each for each in equations}.values())
    for size in range(2, min(len(known.premises), _MOST_EQUATIONS) + 1):
        for system in combinations(distinct, size):
            if wanted <= known.inputs(*(each.alternatives[0] for each in system)):
                yield system


def _reduced(
    system: Sequence[Equation], new: Alternatives, known: Knowledge
) -> tuple[Alternatives, Alternatives, Any, Context] | None:
    """The last equation and the line, once each other equation has been used to get rid of a symbol.

    With them come an unknown and the context in which to compare them. None if no symbol can be got alone.
    """
    context = known.context.assuming(value.alternatives[0] for value in known.values)
    equations = [_worked_out(each.alternatives[0], context) for each in system]
    line = [_worked_out(each, context) for each in new]
    if any(each.has(sp.Derivative, sp.Integral, sp.Limit) for each in (*equations, *line)):
        return None
    in_line = known.inputs(*new)
    while len(equations) > 1:
        found = _solved(equations, in_line, known)
        if found is None:
            return None
        used, symbol, value = found
        equations = [replaced(each, {symbol: value}) for each in equations if each is not used]
        line = [replaced(each, {symbol: value}) for each in line]
        context = context.assuming([built(sp.Gt, value, sp.S.Zero)] if symbol.is_positive else [])
    symbols = _free_symbols(equations[0], known)
    # Two forms of one equation leave nothing behind.
    if not symbols or context.compare(*equations[0].args):
        return None
    own = [each.unknown for each in system if each.unknown in symbols]
    unknown = [*own, *by_custom(symbols)][0]
    return (equations[0],), tuple(line), unknown, context


def _worked_out(equation: Any, context: Context) -> Any:
    """Nothing can be put in for a symbol while a derivative by it is still to be taken."""
    return context.written_out(without_derivatives(equation, context))


def _free_symbols(equation: Any, known: Knowledge) -> set[Any]:
    return {name for name in known.inputs(equation) - known.given if name.is_Symbol and not name.is_integer}


def _solved(equations: Sequence[Any], in_line: set[Any], known: Knowledge) -> tuple[Any, Any, Any] | None:
    """An equation, a symbol that it shares with another, and that symbol's value by it."""
    claimed = {each.unknown for each in (*known.equations, *known.premises)}
    symbols = set().union(*(_free_symbols(each, known) for each in equations))
    # The symbol that the learner has got rid of comes first.
    for symbol in sorted(symbols, key=lambda each: (each in in_line, each not in claimed, str(each))):
        holding = [each for each in equations if symbol in known.inputs(each)]
        if len(holding) < 2 or any(_counts_terms(symbol, each) for each in holding):
            continue
        for equation in holding:
            if (value := isolated(equation, symbol, known.context)) is not None:
                return equation, symbol, value
    return None


def _counts_terms(symbol: Any, equation: Any) -> bool:
    return any(sp.Tuple(*total.limits).has(symbol) for total in equation.atoms(sp.Sum, sp.Product))


def _adopted(claim: Claim, new: Alternatives, system: Sequence[Equation], known: Knowledge) -> Knowledge:
    """The line takes the place of one equation of the system."""
    symbols = _free_symbols(sp.Tuple(*new), known)
    own = [each.unknown for each in known.equations if each.unknown in symbols]
    unknown = alone(new, known) or next(iter([*own, *by_custom(symbols)]), system[0].unknown)
    held = Equation(new, unknown, claim.line, is_firm=len(symbols) == 1 or alone(new, known) is not None)
    same = [each for each in known.equations if each.unknown == unknown] or [system[0]]
    return replace(known.solving(held, instead_of=same[0]), latest=held)
