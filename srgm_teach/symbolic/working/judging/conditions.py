"""Does a line about a known formula set a condition, as R(10) = 0.9 does, or claim a result?"""

from __future__ import annotations

from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from srgm_teach.symbolic.numeric.thresholds import name_of
from srgm_teach.symbolic.working.equations import Alternatives, has_roots
from srgm_teach.symbolic.working.judging import quantities
from srgm_teach.symbolic.working.judging.claims import Claim
from srgm_teach.symbolic.working.judging.sources import by_custom, unknown_of
from srgm_teach.symbolic.working.knowledge import Knowledge, unsigned
from srgm_teach.symbolic.working.trees import CALCULUS, evaluated, replaced

_TIMES = ("t", "T")
_CONSTANTS_OF_INTEGRATION = ("C", "K")


def unknown_in(claim: Claim, new: Alternatives, known: Knowledge) -> tuple[Any, bool] | None:
    """What the condition is solved for, and whether that is more than a guess. None if it is no condition."""
    on_left, on_right = (known.inputs(side) for side in new[0].args)
    operation = unsigned(claim.left)
    variables = _variables(operation, on_left)
    is_plainly_one = _equates_two_names(claim, known) or (
        claim.is_premise and not isinstance(operation, CALCULUS)
    )
    symbols = on_left | on_right if is_plainly_one else on_left - on_right
    free = {each for each in symbols if each.is_Symbol and not known.is_solved_or_given(each)}
    if not free or _is_being_solved(claim, known):
        return None
    if not is_plainly_one and not _sets_a_target(claim, new, known, free):
        return None
    if not on_right and operation.args == (0,):
        for constant in (each for each in free if str(each) in _CONSTANTS_OF_INTEGRATION):
            return constant, True
    unknown, is_firm = unknown_of(claim, new, known)
    if unknown not in free or (variables & free and not is_firm):
        unknown, is_firm = by_custom(variables & free or free)[0], False
    # In m(1) = c·1^g = 5, the first guess is g, which has dropped out.
    for each in [unknown, *by_custom(set() if on_right else free - {unknown})]:
        if has_roots(new, each, known.context):
            return each, is_firm and each == unknown
    return None


def _variables(operation: Any, symbols: set[Any]) -> set[Any]:
    """What a call, a derivative or a bare name varies with."""
    if isinstance(operation, AppliedUndef):
        return set(operation.args)
    if isinstance(operation, sp.Derivative):
        return set(operation.variables)
    return {each for each in symbols if str(each) in _TIMES and operation.is_Symbol}


def _is_being_solved(claim: Claim, known: Knowledge) -> bool:
    """While an equation in u is being solved, "u = 3" is a step."""
    unsolved = (each for each in known.equations if known.solution_of(each) is None)
    is_in_one = any(each.alternatives[0].has(claim.left) for each in unsolved)
    return claim.left.is_Symbol and is_in_one and not (claim.is_premise or known.inputs(claim.right))


def _sets_a_target(claim: Claim, new: Alternatives, known: Knowledge, free: set[Any]) -> bool:
    """Whether the right side is a number or a new name to be reached, or the working goes on to solve it."""
    on_left, on_right = (known.inputs(side) for side in new[0].args)
    operation = unsigned(claim.left)
    variables = _variables(operation, on_left)
    if variables & on_right and not (operation.is_Symbol and known.new_in(new[0].rhs)):
        return False
    if claim.is_premise or is_pursued(claim, new, known):
        return True
    if not on_right and isinstance(operation, sp.Integral | sp.Sum):
        # To write ∫ e^(-bt) dt = 1 is to forget b, and not to ask for b = 1.
        without = replaced(known.context.written_out(new[0].lhs), dict.fromkeys(free, sp.S.One))
        return len(free) > 1 or not quantities.always_equal(without, new[0].rhs, known)
    if known.new_in(new[0].rhs):
        return (len(on_right) <= 2 or on_right.isdisjoint(on_left)) and not new[0].rhs.has(sp.Indexed)
    if isinstance(operation, CALCULUS):
        return False
    # m(t) = a/2 asks when.
    is_solved = any(map(known.is_solved_or_given, on_left - known.given))
    return not on_right or (bool(variables & free) and len(on_right) == 1 and not is_solved)


def _equates_two_names(claim: Claim, known: Knowledge) -> bool:
    """Such as C1(t) = C2(t) or m(2T) = 1.5 m(T), which asks where two curves meet."""
    left, right = (evaluated(side).as_coeff_Mul()[1] for side in (claim.left, claim.right))
    if claim.earlier or not known.context.defines(name_of(left)):
        return False
    is_compared_with_itself = isinstance(left, AppliedUndef) and claim.right.has(left.func)
    is_about_one_time = len(sp.Tuple(*sp.Tuple(left, right).atoms(AppliedUndef)).free_symbols) < 2
    is_another_name = known.context.defines(name_of(right)) and name_of(left) != name_of(right)
    return is_another_name or (is_compared_with_itself and is_about_one_time)


def is_pursued(claim: Claim, new: Alternatives, known: Knowledge) -> bool:
    """Whether the working goes on to solve this line for a symbol that only its left side has."""
    on_left = known.inputs(new[0].lhs) - known.inputs(new[0].rhs)
    return claim.unknown in on_left or bool(claim.solved_later(on_left))
