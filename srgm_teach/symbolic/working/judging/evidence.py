"""Is a counterexample enough for a cross?

It shows only that the line is false as it was understood. So a cross is withheld where something was not
understood: a quantity that no line explains, words that may open another case, or what an earlier slip has
done to the line.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from srgm_teach.symbolic.working import unknown_functions
from srgm_teach.symbolic.working.judging import quantities
from srgm_teach.symbolic.working.judging.claims import Claim, Outcome
from srgm_teach.symbolic.working.judging.explaining import ABOUT_ROOTS, NO_FORMULA, names
from srgm_teach.symbolic.working.judging.slips import MISREADINGS
from srgm_teach.symbolic.working.knowledge import Knowledge, unsigned
from srgm_teach.symbolic.working.lines import FIXED
from srgm_teach.symbolic.working.marks import Mark
from srgm_teach.symbolic.working.notation.vocabulary import RESTRICTING, choosing, qualifying
from srgm_teach.symbolic.working.parser import IN_A_LIMIT
from srgm_teach.symbolic.working.trees import CALCULUS

CASE_NOT_PUT_IN = "A special case, taken as given."
# A line that is one of these away from being right is no other case. A lost factor may be.
_TELLTALE = frozenset([*MISREADINGS, "sign", "chain rule", "lost n", "direction", "reciprocal", "index"])


@dataclass(frozen=True)
class Setback:
    """A line that was not accepted, and that the working has not gone back on. If unread, it has no claim."""

    line: int
    is_a_slip: bool = False
    claim: Claim | None = None


def weighed(claim: Claim, known: Knowledge, outcome: Outcome) -> Outcome:
    """``outcome``, with its mark softened if the evidence does not bear it out."""
    mark = outcome.mark
    if mark.accepted:
        return outcome
    if claim.statement.is_a_case and not claim.earlier and (case := _as_a_case(claim, known)):
        return case
    if mark.message == FIXED and claim.statement.joiner in RESTRICTING:  # "It is 0 when i = N" is a check.
        return Outcome(Mark("start", CASE_NOT_PUT_IN), known)
    if mark.slip == NO_FORMULA:
        if claim.is_in_exercise:
            return replace(outcome, mark=replace(mark, slip=""))
        return replace(
            outcome, mark=Mark("start", f"{mark.message.partition('. ')[0]}, so it is taken as given.")
        )
    if mark.status != "wrong":
        return outcome
    if _puts_in_data(claim, mark):
        return replace(outcome, mark=Mark("start", "What is put in for the data is taken as given."))
    # Nobody goes on from a plain number to a longer formula, so the "=" belongs to something said in words.
    if claim.statement.continues and claim.right is claim.statement.sides[0] and claim.left is not None:
        is_a_calculation = claim.right.has(sp.Add, sp.exp)
        if claim.left.is_Number and claim.left != 0 and is_a_calculation and not claim.is_in_exercise:
            return replace(outcome, mark=Mark("start", "A new calculation."), knowledge=known)
    if len(lacking := _without_values(claim, known)) > 1:
        return replace(
            outcome, mark=Mark("undecided", f"To check this number, give {names(lacking)} values.")
        )
    if missed := _misunderstood(claim, known, mark):
        reason = f"It cannot be checked until a line says what is meant by {names(missed)}."
        return replace(outcome, mark=Mark("undecided", reason))
    if mark.slip == "lost root" and choosing(claim.statement.words):
        return replace(outcome, mark=Mark("right", f"One of the solutions of line {outcome.source}."))
    if _fixes_constants(claim, known):
        return Outcome(Mark("start", "An equation for the constants, taken as given."), known)
    if _solves_a_recurrence(claim, known):
        return replace(outcome, mark=Mark("start", "The solution of a recurrence is not checked."))
    unread = qualifying(claim.statement.words)
    if unread and not claim.earlier and claim.left is not None and claim.left.is_Number:
        # As in "failures between 50 and 100 = 47".
        return Outcome(Mark("start", "Its left side is taken to be part of the words."), known)
    is_a_near_miss = mark.slip in _TELLTALE or (claim.is_in_exercise and mark.slip not in ABOUT_ROOTS)
    # No words change what the derivative of an exercise's own formula is.
    is_asked_for = claim.is_in_exercise and isinstance(_head(claim), sp.Derivative)
    if unread and not (is_a_near_miss or is_asked_for or _stands_alone(claim, known)):
        words = " ".join(unread[:6])
        remedy = "" if claim.is_in_exercise else ' If it is another case, start the line with "instead".'
        reason = (
            f'The worksheet cannot tell what the words "{words}" change. Without them, it does not follow.'
        )
        return replace(
            outcome, mark=replace(mark, status="undecided", message=f"{reason} {mark.message}{remedy}")
        )
    return outcome


def _without_values(claim: Claim, known: Knowledge) -> set[Any]:
    """The symbols that a chain has put numbers in for, with no line that gives them."""
    if not claim.earlier or not claim.right.is_Number or claim.right in (0, 1) or claim.left.has(*CALCULUS):
        return set()
    return known.inputs(claim.left) - known.given - {each.unknown for each in known.equations}


def _misunderstood(claim: Claim, known: Knowledge, mark: Mark) -> set[Any]:
    """The names that the counterexample treats as free, though they cannot be."""
    valued, sides = set(mark.counterexample), claim.statement.sides
    # One letter for the data and for a number, as in l(μ) = Σ μ_j.
    numbers = {str(each) for each in known.inputs(*sides) | known.used if each.is_Symbol and each.is_positive}
    missed: set[Any] = {name for name in valued & numbers - {"n", "t", "x"} if f"{name}[1]" in valued}
    if not (unknown_functions.among(known.inputs(*sides)) or claim.statement.continues):
        written = known.inputs(*map(known.prepared, sides)) | known.given
        missed |= set(filter(unknown_functions.is_stand_in, valued)) - set(map(str, written))
    for side in (each for each in (claim.left, claim.right) if each is not None):
        operations = side.atoms(sp.Derivative, sp.Limit)
        missed |= {each.args[0] for each in operations if _is_unclear(each, known)}
    # The β̂ of n/w = β̂ may be naming the result, and the k of 3/2 = 1.5 k may be a unit.
    if claim.earlier and (claim.right.is_Symbol or claim.left.is_number):
        missed |= (known.inputs(claim.right) & claim.right.free_symbols) - known.inputs(
            *claim.earlier, claim.left
        )
    return missed


def _is_unclear(operation: Any, known: Knowledge) -> bool:
    """Whether this is such as dy/dx, where nothing says how y depends on x, or what is held fixed."""
    name, prepared = operation.args[0], known.prepared(operation)
    variable = operation.variables[0] if operation.is_Derivative else operation.args[1]
    if not name.is_Symbol or name == variable or prepared.func != operation.func:
        return False
    if known.context.defines(variable):
        kept = known.context.written_out(name, keep=frozenset([variable]))
        return bool(kept.free_symbols & known.inputs(variable))
    formula = known.context.written_out(prepared.args[0])
    return quantities.always_equal(sp.Derivative(formula, variable), sp.S.Zero, known)


def _fixes_constants(claim: Claim, known: Knowledge) -> bool:
    """Whether the line is only about the A and B of a general solution, which a starting slope may fix."""
    if known.general_solution is None or claim.earlier:
        return False
    in_the_problem = known.inputs(*(side for pair in known.results for side in pair))
    constants = known.inputs(*known.general_solution.alternatives) - in_the_problem
    return len(constants) > 1 and known.inputs(*claim.statement.sides) <= constants


def _solves_a_recurrence(claim: Claim, known: Knowledge) -> bool:
    if not isinstance(claim.left, sp.Indexed) or claim.right.has(sp.Indexed):
        return False
    entries = sp.Tuple(*(each.alternatives[0] for each in known.equations)).atoms(sp.Indexed)
    return any(entry.indices[0].is_Add for entry in entries)


def _as_a_case(claim: Claim, known: Knowledge) -> Outcome | None:
    """The "p = 1" of "p = 1: m = …" is supposed, and not derived."""
    if claim.left is None or not (claim.left.is_Symbol or known.is_named(claim.left)):
        return None
    if claim.relation == "=" and claim.left in known.inputs(claim.left) - known.inputs(claim.right):
        known = known.giving(claim.left, known.prepared(claim.right), claim.line)
        return Outcome(Mark("start", f"The case in which {claim.left} has this value."), known)
    return Outcome(Mark("start", CASE_NOT_PUT_IN), known)


def _stands_alone(claim: Claim, known: Knowledge) -> bool:
    """Whether the claim is false whatever is round it, as 2 + 2 = 5 and a step within a chain are."""
    if claim.left is None:
        return claim.statement.continues and claim.relation in ("=", "≈")
    if claim.earlier and claim.relation in ("=", "≈"):
        return not known.is_named(claim.left) and IN_A_LIMIT not in claim.statement.words
    left = unsigned(claim.left)
    has_no_names = not known.has_defined_names(left, claim.right)
    is_worked_out = isinstance(left, sp.Derivative | sp.Integral | sp.Limit) and not known.is_named(left)
    return has_no_names and (is_worked_out or not known.inputs(left, claim.right))


def _puts_in_data(claim: Claim, mark: Mark) -> bool:
    """A number cannot be refuted by data that were drawn at random."""
    has_data = any(name.endswith("[1]") for name in mark.counterexample)
    # In Σxy = 44, the index has been left off the data.
    totals = () if claim.left is None else claim.left.atoms(sp.Sum)
    has_data |= any(not each.function.has(*each.variables) and each.function.free_symbols for each in totals)
    return has_data and claim.right.is_number and claim.right not in (0, 1) and not claim.is_in_exercise


def carried_on(slip: Setback, mark: Mark) -> Mark:
    """The mark of a claim that would not pass but for ``slip``, or cannot be compared because of it."""
    if mark.status == "right":
        return replace(mark, message=f"Follows on from the slip in line {slip.line}.")
    if mark.status == "undecided" and mark.message.startswith("No solution"):
        return replace(
            mark, message=f"This cannot be checked after the slip in line {slip.line}. Mend that first."
        )
    return mark


def after(setback: Setback, claim: Claim, known: Knowledge, outcome: Outcome) -> Mark:
    """The mark of a wrong claim, in the comparison of which ``setback`` has played no part."""
    # A line that was not understood is no firm ground for the next step either.
    first_firm_line = setback.line if setback.is_a_slip else setback.line + 1
    if outcome.source >= first_firm_line or not _may_lead_to(setback, claim, known):
        return outcome.mark
    # A formula with names in it may have had an earlier result put in for them.
    has_names = claim.left is not None and known.has_defined_names(claim.left)
    may_need_it = claim.statement.continues or known.inputs(*claim.statement.sides[:1]) != known.inputs(
        claim.right
    )
    if _stands_alone(claim, known) and not has_names and (setback.is_a_slip or not may_need_it):
        return outcome.mark
    reason = f"This cannot be checked until line {setback.line} can be."
    if setback.is_a_slip:
        reason = f"It is not right, but may only carry on the slip in line {setback.line}."
    return Mark("undecided", f"{reason} Mend that line first.")


def _may_lead_to(setback: Setback, claim: Claim, known: Knowledge) -> bool:
    if setback.claim is None:
        return True
    first, second = _head(setback.claim), _head(claim)
    if isinstance(first, sp.Derivative) and isinstance(second, sp.Derivative) and first.expr == second.expr:
        # dl/db owes nothing to dl/da.
        return set(first.variables) <= set(second.variables)
    symbols = known.context.inputs(*setback.claim.statement.sides)
    return not symbols or bool(symbols & known.context.inputs(*claim.statement.sides))


def _head(claim: Claim) -> Any:
    first = (*claim.earlier, claim.left)[0]
    return None if first is None else unsigned(first)
