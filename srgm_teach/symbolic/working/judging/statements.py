"""Send each claim to the judge for its kind."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from srgm_teach.display.wording import counted
from srgm_teach.symbolic.working import unknown_functions
from srgm_teach.symbolic.working.judging import (
    differential,
    evidence,
    explaining,
    inequalities,
    naming,
    quantities,
    solving,
)
from srgm_teach.symbolic.working.judging.claims import Claim, Outcome
from srgm_teach.symbolic.working.judging.sources import by_custom
from srgm_teach.symbolic.working.knowledge import Equation, Knowledge, Quantity, unsigned
from srgm_teach.symbolic.working.marks import Mark
from srgm_teach.symbolic.working.parser import INEQUALITIES
from srgm_teach.symbolic.working.trees import built

_HOURS_IN = {"minutes": sp.Rational(1, 60), "hours": sp.S.One, "days": sp.Integer(24)}
_HOURS_IN |= {"weeks": sp.Integer(168), "months": sp.Integer(730), "years": sp.Integer(8760)}
_HOURS_IN |= {unit.removesuffix("s"): hours for unit, hours in _HOURS_IN.items()}
_CONSTANTS = ("const", "constant", "Const", "constants")


def judged(claim: Claim, known: Knowledge, above: Quantity | None) -> Outcome:
    """The mark of one claim, and what is known after it. ``above`` is the last side written before it."""
    known = naming.with_usual_names(claim, known)
    if claim.is_in_exercise and not claim.earlier:
        known = replace(known, unexplained=frozenset(known.new_in(*claim.statement.sides)))
    if reason := _misused_function(claim, known):
        return Outcome(Mark("unreadable", reason), known)
    outcome = _by_kind(claim, known, above)
    if outcome.mark.status == "wrong":
        outcome = _in_other_units(claim, known, above) or outcome
    outcome = evidence.weighed(claim, known, outcome)
    exact = None if outcome.exact is None else _noting(claim, outcome.exact)
    return replace(outcome, knowledge=_noting(claim, outcome.knowledge), exact=exact)


def _in_other_units(claim: Claim, known: Knowledge, above: Quantity | None) -> Outcome | None:
    """The outcome of "= 7 days" after a result of 168, which is then in hours."""
    units = [_HOURS_IN[word] for word in claim.statement.words if word in _HOURS_IN]
    if not units or not claim.right.is_Number or not claim.numbers:
        return None
    rounding = claim.rounding(is_numerical=True)
    for other in sorted(set(_HOURS_IN.values()) - {units[-1]}):
        factor = units[-1] / other
        factor = 1 / factor if "per" in claim.statement.words else factor
        converted = replace(claim, right=built(sp.Mul, claim.right, factor), numbers=(), tolerance=rounding)
        if _by_kind(converted, known, above).mark.status == "right":
            return Outcome(Mark("right", "Right, in another unit of time."), known, is_rounded=True)
    return None


def _noting(claim: Claim, known: Knowledge) -> Knowledge:
    """With the claim's names counted as in use."""
    sides = [side for side in (claim.left, claim.right) if side is not None]
    used = known.used | known.context.inputs(*sides, *map(known.prepared, sides))
    slope = unsigned(sides[0])
    variable = slope.variables[0] if slope.is_Derivative else known.variable
    return replace(known, used=used, fixed=used if claim.is_in_question else known.fixed, variable=variable)


def _misused_function(claim: Claim, known: Knowledge) -> str:
    definitions = dict(known.context.definitions)
    for call in sp.Tuple(*(side for side in (claim.left, claim.right) if side is not None)).atoms(
        AppliedUndef
    ):
        if call.func in definitions and len(call.args) != (count := len(definitions[call.func].variables)):
            return f"The function {call.func} was defined with {counted(count, 'argument')}."
    left = claim.left
    if left is not None and left.is_Derivative and known.is_named(left) and claim.right != 0:
        symbols, variable = known.inputs(known.context.written_out(left.expr)), left.variables[0]
        if str(variable) == "t" and variable not in symbols and not unknown_functions.among(symbols):
            return f"Nothing in {left.expr} depends on t. Show what does, as in m(t)."
    if isinstance(left, AppliedUndef) and left.func not in definitions and not claim.earlier:
        if len(set(left.args)) < len(left.args) and all(argument.is_Symbol for argument in left.args):
            return "To define a function, give each argument a name of its own, as in m(t)."
        if claim.right.has(left) and (claim.right - left).is_number:
            return f"The function {left.func} is used before it has been defined."
    return ""


def _by_kind(claim: Claim, known: Knowledge, above: Quantity | None) -> Outcome:
    if claim.left is None:
        return quantities.lone_formula(claim, known, above)
    if claim.relation == "≠":
        return Outcome(Mark("start", "Taken as given."), known)
    if _quotes_integration_by_parts(claim, known):
        return Outcome(Mark("start", "A rule of integration, taken as given."), known)
    if claim.relation in INEQUALITIES:
        return inequalities.inequality(claim, known)
    if claim.relation == "∝" and (outcome := _proportional(claim, known)):
        return outcome
    if _leaves_a_constant_open(claim, known):
        adopted = naming.definition(replace(claim, relation="∝"), known)
        known = adopted.knowledge if adopted else quantities.with_result(claim, known, holds=False)
        return Outcome(Mark("start", "It leaves a constant open, so it is taken as given."), known)
    for value in known.values:
        # "At t = 0, m = 0" is about m(0).
        if (
            value.line == claim.line
            and isinstance(claim.left, AppliedUndef)
            and claim.left.args == (value.unknown,)
        ) and not known.context.defines(claim.left.func):
            claim = replace(claim, left=claim.left.func(value.alternatives[0].rhs))
    if isinstance(claim.left, sp.Limit) and unknown_functions.among(known.inputs(claim.left)):
        return Outcome(Mark("start", "Taken as given."), known)
    if claim.earlier:
        return _later_side(claim, known)
    return (
        naming.definition(claim, known)
        or differential.judged(claim, known)
        or inequalities.at_the_boundary(claim, known)
        or solving.equation(claim, known)
    )


def _quotes_integration_by_parts(claim: Claim, known: Knowledge) -> bool:
    """Whether this is ∫ u dv = uv - ∫ v du, with no formulas for u and v."""
    integrals = sp.Tuple(claim.left, claim.right).atoms(sp.Integral)
    pairs = {(each.function, each.limits[0][0]) for each in integrals if not known.is_named(each.function)}
    return len(pairs) == 2 and {pair[::-1] for pair in pairs} == pairs


def _proportional(claim: Claim, known: Knowledge) -> Outcome | None:
    """In p(b) ∝ A ∝ B, the ratio of A to B must not depend on b. None if nothing names the variable."""
    head = (*claim.earlier, claim.left)[0]
    calls = sorted(head.atoms(AppliedUndef), key=str)
    if not calls or not (claim.earlier or all(known.context.defines(call.func) for call in calls)):
        return None
    variable = calls[0].args[0]
    if not variable.is_Symbol or unknown_functions.among(known.inputs(claim.left, claim.right)):
        return None
    old, new = (
        sp.Derivative(built(sp.log, known.prepared(side)), variable) for side in (claim.left, claim.right)
    )
    adopted = quantities.restated(head, claim.right, known)
    if quantities.equal(old, new, known) is not None:
        return Outcome(Mark("right", f"The factor between the two does not depend on {variable}."), adopted)
    mark = quantities.difference(old, new, known, ("the slope of its logarithm before", "it now"))
    message = f"The factor between the two depends on {variable}." if mark.status == "wrong" else mark.message
    return Outcome(replace(mark, message=message, slip=""), adopted)


def _leaves_a_constant_open(claim: Claim, known: Knowledge) -> bool:
    """Whether the line has ∝ or "+ const", with no integral or differential equation to check it by."""
    has_constant = any(symbol.name in _CONSTANTS for symbol in claim.right.atoms(sp.Symbol))
    can_be_checked = bool(known.results) or quantities.variable_of_integral(claim.left, known) is not None
    return claim.relation == "∝" or (has_constant and not can_be_checked)


def _later_side(claim: Claim, known: Knowledge) -> Outcome:
    """The C of A = B = C equals B, unless it sets a condition, as the 0 of dl/db = n/b - S = 0 does."""
    if outcome := differential.starting_values(claim, known):
        return outcome
    for old in known.equations:
        # In R = 1 - p = 1 - f/n, the whole chain solves for R.
        is_solved_for = claim.earlier[0] == old.unknown and old.unknown in known.inputs(
            claim.left
        ) - known.inputs(claim.right)
        if is_solved_for and (
            outcome := solving.follows(replace(claim, left=old.unknown, earlier=()), known, old.unknown)
        ):
            return outcome
        is_a_step = old.unknown in known.inputs(claim.left) - known.inputs(claim.right)
        if not is_a_step or known.solution_of(old) is not None or not known.is_named(claim.earlier[0]):
            continue
        if outcome := solving.follows(replace(claim, earlier=()), known, old.unknown):
            return outcome
    if outcome := quantities.later_side(claim, known):
        return outcome
    if claim.statement.continues and (outcome := quantities.resumed(claim, known)):
        return outcome
    wrong = quantities.false_identity(claim, known)
    if wrong.mark.accepted or (claim.left.is_number and claim.right.is_number and claim.left != 0):
        return wrong
    if claim.right.is_Symbol and known.new_in(claim.right) and not claim.is_in_exercise:
        return Outcome(Mark("defined", f"Defines {claim.right}."), known.defining(claim.right, claim.left))
    if put_in := _put_in_unsaid(claim, known):
        reason = f"What is put in for {explaining.names(put_in)} is taken as given."
        return Outcome(Mark("start", reason), wrong.knowledge)
    head, latest = claim.earlier[0], known.latest
    is_in_a_given_line = isinstance(latest, Equation) and latest.line == claim.line and not head.is_Symbol
    if claim.right == 0 and is_in_a_given_line and known.unexplained:
        return solving.equation(replace(claim, earlier=(), is_premise=True), known)
    for left in (claim.left, head):
        gives_a_value = left is claim.left and left.is_Symbol and claim.right.is_Number
        if known.is_named(left) or unsigned(left).is_Derivative or gives_a_value:
            afresh = replace(claim, left=left, earlier=())
            outcome = differential.judged(afresh, known) or solving.equation(afresh, known)
            # A side that is one slip away from the last, in the same symbols, sets no condition.
            is_a_near_miss = wrong.mark.slip and known.inputs(claim.right) and not known.new_in(claim.right)
            if outcome.mark.accepted and not (is_a_near_miss and outcome.mark.status == "start"):
                return _as_worked_out(outcome, claim, known)
    if known.equations and not head.is_Symbol:  # m(2)/m(1) = 1 + e^(-b) = 1.5 uses both given values.
        outcome = solving.equation(replace(claim, earlier=()), known)
        if outcome.mark.status == "right" and claim.right.is_number and claim.right != 0:
            return outcome
    return wrong


def _put_in_unsaid(claim: Claim, known: Knowledge) -> set[Any]:
    """The names for which a side has numbers or formulas that no line has stated, as in n/S = 26/2492."""
    lost = known.inputs(claim.left) - known.inputs(claim.right) - known.given
    if claim.is_in_exercise or claim.right.is_Number or known.equations_in(lost):
        return set()
    functions = {
        each for each in unknown_functions.among(lost) if not any(left.has(each) for left, _ in known.results)
    }
    if functions or claim.left.has(sp.Derivative, sp.Integral, sp.Limit):
        return functions
    return lost if claim.right.is_number else set()


def _as_worked_out(outcome: Outcome, claim: Claim, known: Knowledge) -> Outcome:
    """After dl/db = n/b - S = 0, the equation in force is n/b - S = 0."""
    latest = outcome.knowledge.latest
    if not isinstance(latest, Equation) or latest.line != claim.line or len(latest.alternatives) > 1:
        return outcome
    if latest.unknown not in known.inputs(claim.left) or not isinstance(latest.alternatives[0], sp.Eq):
        return outcome
    written = (built(sp.Eq, known.prepared(claim.left), known.prepared(claim.right)),)
    # In λ(T) = c, with no formula for λ, there is only λ(T) to solve for.
    symbols = known.inputs(*written)
    unknown = latest.unknown if latest.unknown in symbols else by_custom(symbols)[0]
    held = replace(latest, alternatives=written, unknown=unknown)
    adopted = outcome.knowledge.solving(held, instead_of=latest)
    return replace(outcome, knowledge=adopted)
