"""Lines that work out a formula: one that stands alone, and ``left = right`` that holds for all values."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from srgm_teach.symbolic.definitions import defined_name
from srgm_teach.symbolic.numeric.thresholds import name_of
from srgm_teach.symbolic.working.judging import explaining
from srgm_teach.symbolic.working.judging.claims import Claim, Outcome
from srgm_teach.symbolic.working.knowledge import Equation, Knowledge, Quantity, unsigned
from srgm_teach.symbolic.working.marks import Mark
from srgm_teach.symbolic.working.notation.vocabulary import transforming
from srgm_teach.symbolic.working.trees import CALCULUS, built, evaluated


def is_operation(formula: Any, known: Knowledge) -> bool:
    """Whether ``formula`` asks for something to be worked out, as a derivative or a defined name does."""
    operation = unsigned(formula)
    if isinstance(operation, sp.Sum):
        # A sum of data alone is just a number.
        symbols = known.inputs(operation.function) - set(operation.variables)
        return any(symbol.is_Symbol for symbol in symbols) or not operation.has(sp.Indexed)
    if isinstance(operation, (*CALCULUS, sp.Subs)):
        return True
    while isinstance(operation, sp.log):
        operation = operation.args[0]
    return known.context.defines(name_of(operation))


def gives_a_result(claim: Claim, known: Knowledge) -> bool:
    """Whether the left side is something to be worked out, or a calculation that is under way."""
    left = known.prepared(claim.left)
    return is_operation(claim.left, known) or bool(left.args and continued(left, known))


def variable_of_integral(formula: Any, known: Knowledge) -> Any:
    """The t of an indefinite integral in ``formula``, or None."""
    for integral in known.context.written_out(formula).atoms(sp.Integral):
        if len(integral.limits[-1]) == 1:
            return integral.limits[-1][0]
    return None


def _comparable(old: Any, new: Any, known: Knowledge, constant_in: Any) -> tuple[Any, Any]:
    """Indefinite integrals are equal if their derivatives are."""
    variable = constant_in or variable_of_integral(old, known) or variable_of_integral(new, known)
    if variable is None:
        return old, new
    slopes = [evaluated(known.context.written_out(each)).diff(variable) for each in (old, new)]
    return slopes[0], slopes[1]


def equal(old: Any, new: Any, known: Knowledge, constant_in: Any = None, tolerance: float = 0) -> str | None:
    """None if two formulas are not shown to be equal. Else a note on the equations that this needed."""
    # With the equation dl/db = 0 put in, any multiple of dl/db would pass for it.
    slope = unsigned(old)
    is_score = isinstance(slope, sp.Derivative) and slope.derivative_count == 1
    apart_from = slope.variables[0] if is_score and slope.variables[0] in known.inputs(new) else None
    old, new = _comparable(old, new, known, constant_in)
    for context, note in known.contexts(old, new, apart_from):
        if context.compare_where_real(old, new, tolerance):
            return note
    return None


def always_equal(old: Any, new: Any, known: Knowledge) -> bool:
    """Whether two formulas are equal with no equation put in."""
    return bool(known.context.compare_where_real(*_comparable(old, new, known, None)))


def difference(old: Any, new: Any, known: Knowledge, names: tuple[str, str], constant_in: Any = None) -> Mark:
    """The mark for two formulas that are not shown to be equal. ``names`` say what to call them."""
    one, other = _comparable(old, new, known, constant_in)
    if one is not old:
        return explaining.unequal(one, other, known.context, *(f"the derivative of {name}" for name in names))
    slope = unsigned(old)
    apart_from = slope.variables[0] if isinstance(slope, sp.Derivative) else None
    *_, (context, _) = known.contexts(old, new, apart_from)
    return explaining.unless_unknown_name(explaining.unequal(old, new, context, *names), old, new, known)


def rounded(old: Any, new: Any, known: Knowledge, claim: Claim) -> bool:
    tolerance = claim.rounding(is_numerical=not known.inputs(new))
    return bool(tolerance) and equal(old, new, known, tolerance=tolerance) is not None


def quantity_of(left: Any, value: Any, known: Knowledge, line: int, is_aside: bool = False) -> Quantity:
    """A new calculation of ``left``, which has reached ``value``."""
    slope = unsigned(left)
    variable = slope.variables[0] if slope.is_Derivative and len(set(slope.variables)) == 1 else None
    return Quantity(value, line, variable, variable_of_integral(left, known), is_aside)


def continued(formula: Any, known: Knowledge) -> Quantity | None:
    """The calculation that has reached a formula equal to this one."""
    for quantity in reversed(known.quantities):
        if quantity.value == formula or known.context.compare(quantity.value, formula, points=3):
            return quantity
    return None


def with_result(claim: Claim, known: Knowledge, holds: bool) -> Knowledge:
    """What is known once ``left = right`` is adopted as a result."""
    head = claim.earlier[0] if claim.earlier else claim.left
    left, right = known.prepared(claim.left), known.prepared(claim.right)
    latest = known.latest
    if claim.left == 1 and claim.right.has(sp.Derivative):  # dt = 2u du, with each side divided by dt
        return known
    if isinstance(latest, Equation) and claim.earlier and latest.alternatives[-1].rhs == left:
        # The line goes on with the right side of an equation.
        *others, last = latest.alternatives
        moved = replace(
            latest, alternatives=(*others, last.func(last.lhs, right, evaluate=False)), line=claim.line
        )
        return known.solving(moved, instead_of=latest)
    if old := continued(left, known):
        known = known.working_out(replace(old, value=right, line=claim.line), instead_of=old)
    else:
        known = known.working_out(quantity_of(head, right, known, claim.line, is_aside=bool(known.used)))
    if holds and variable_of_integral(left, known) is None:
        # A closed form is far quicker to compute with than the integral that it works out.
        whole = known.context.written_out(head)
        is_slow = whole.has(sp.Integral) or any(each.has(sp.oo) for each in whole.atoms(sp.Sum))
        if not is_slow or right.has(*CALCULUS) or known.equations or known.values:
            return known
    # After u = t², an integral in du is kept as one in dt.
    return restated(head, right if variable_of_integral(right, known) else claim.right, known)


def restated(name: Any, value: Any, known: Knowledge) -> Knowledge:
    """Let ``value`` stand for a defined name, its logarithm or its derivative from now on."""
    if unsigned(name) is not name:
        name, value = unsigned(name), sp.Mul(-1, value, evaluate=False)
    if isinstance(name, sp.log) and defined_name(name.args[0]) is not None:
        name, value = name.args[0], sp.exp(value, evaluate=False)
    head = defined_name(name)
    if known.context.defines(head) and head not in known.context.inputs(value):
        return known.defining(name, value)
    if isinstance(name, (*CALCULUS, AppliedUndef)) and not value.has(name):
        return known.stating(name, value)
    return known


def false_identity(claim: Claim, known: Knowledge) -> Outcome:
    """``left = right`` is meant to hold for all values, and is not shown to."""
    if claim.left == 0 and claim.earlier:  # After dl/db = 0, a further side is another form of dl/db.
        claim = replace(claim, left=claim.earlier[-1], earlier=claim.earlier[:-1])
    left, right = known.prepared(claim.left), known.prepared(claim.right)
    adopted = with_result(claim, known, holds=False)
    if rounded(left, right, known, claim):
        return Outcome(Mark("right", "Right to the digits given."), adopted, is_rounded=True)
    if is_approximation(claim, known):
        return Outcome(Mark("start", "An approximation, taken as given."), adopted, is_rounded=True)
    if not claim.earlier and not left.has(sp.Derivative) and (note := equal(left, right, known)):
        return Outcome(
            Mark("right", f"The two sides are equal{note}."), with_result(claim, known, holds=True)
        )
    names = ("the side before", "this one") if claim.earlier else ("the left side", "the right side")
    old = continued(left, known)
    return Outcome(difference(left, right, known, names, old.constant_in if old else None), adopted)


def is_approximation(claim: Claim, known: Knowledge) -> bool:
    """Such as 1 - e^-x ≈ x, where nothing says how close is close enough."""
    has_decimals = any(number != number.to_integral_value() for number in claim.numbers)
    return claim.relation == "≈" and bool(known.inputs(claim.right)) and not has_decimals


def later_side(claim: Claim, known: Knowledge) -> Outcome | None:
    """The C of A = B = C, if it is equal to a side before it or to an earlier calculation."""
    right = known.prepared(claim.right)
    for side in (claim.left, *reversed(claim.earlier)):
        if (
            side == 0
            and side is claim.left
            and isinstance(known.latest, Equation)
            and len(claim.earlier) == 1
        ):
            continue  # After dl/db = 0, every multiple of dl/db is 0 too.
        old = continued(known.prepared(side), known) if side is claim.left else None
        note = equal(known.prepared(side), right, known, old.constant_in if old else None)
        if note is not None and not (note and _is_zero_by_equation(side, right, known)):
            adopted = with_result(replace(claim, left=side), known, holds=True)
            return Outcome(Mark("right", f"Equal to the side before{note}."), adopted)
    return None


def _is_zero_by_equation(side: Any, right: Any, known: Knowledge) -> bool:
    return right != 0 and side != 0 and equal(known.prepared(side), sp.S.Zero, known) is not None


def resumed(claim: Claim, known: Knowledge) -> Outcome | None:
    """If the formula on the right is equal to a calculation that is under way, go on with that."""
    value = known.prepared(claim.right)
    for old in reversed(known.quantities):
        if old.constant_in not in (None, *known.inputs(value)):
            continue
        apart = replace(known, equations=tuple(e for e in known.equations if e.unknown != old.variable))
        note = equal(old.value, value, apart, old.constant_in)
        is_rounded = note is None and rounded(old.value, value, apart, claim)
        if note is not None or is_rounded:
            adopted = known.working_out(replace(old, value=value, line=claim.line), instead_of=old)
            note = ", to the digits given" if is_rounded else note
            return Outcome(Mark("right", f"Equal to line {old.line}{note}."), adopted, is_rounded)
    return None


def likeliest(value: Any, known: Knowledge) -> Quantity | None:
    """The calculation that a formula is most like, by its symbols. The latest wins a tie."""
    symbols = known.inputs(value)
    return min(
        reversed(known.quantities), key=lambda each: len(known.inputs(each.value) ^ symbols), default=None
    )


def lone_formula(claim: Claim, known: Knowledge, above: Quantity | None) -> Outcome:
    """A formula with no equals sign. ``above`` is the last side of the statement before it."""
    if outcome := resumed(claim, known):
        return outcome
    value, latest = known.prepared(claim.right), known.latest
    started = known.working_out(
        quantity_of(claim.right, value, known, claim.line, is_aside=latest is not None)
    )
    is_new_in_words = claim.is_premise and latest is not None and not claim.statement.relations
    if (known.is_named(claim.right) or is_new_in_words) and not claim.statement.continues:
        return Outcome(Mark("start", "A new calculation." if latest else "Taken as given."), started)
    old = _formula_in(latest, value, known) if isinstance(latest, Equation) else None
    for each in filter(None, (old, above)):
        is_rounded = equal(each.value, value, known) is None
        if not is_rounded or rounded(each.value, value, known, claim):
            adopted = known.working_out(replace(each, value=value, line=claim.line))
            return Outcome(Mark("right", f"Equal to line {each.line}."), adopted, is_rounded)
    if claim.statement.role == "mention":
        return Outcome(Mark("remark", "Read as a remark. Write an equation to have it checked."), known)
    old = old or (likeliest(value, known) if isinstance(latest, Quantity) else None)
    operation = unsigned(claim.right)
    # A line that starts with "=", or only changes the ends of a sum, is meant to go on from the last.
    goes_on = claim.statement.continues or (old and unsigned(old.value).args[:1] == operation.args[:1])
    if old and isinstance(operation, sp.Limit):  # by l'Hôpital's rule
        goes_on = goes_on or unsigned(old.value).args[1:] == operation.args[1:]
    if latest and isinstance(operation, CALCULUS) and known.has_part(operation.args[0]) and not goes_on:
        is_finished = isinstance(latest, Equation) or not latest.value.has(*CALCULUS)
        if is_finished or (old and _comes_back(claim, old, known)):
            return Outcome(Mark("start", "A side calculation."), started)
        reason = (
            f"This is not equal to line {latest.line}. If it is a side calculation, go on, and come back."
        )
        return Outcome(Mark("undecided", reason), started)
    if old is None and isinstance(latest, Equation):
        reason = (
            f"Line {latest.line} has two sides, so this line needs two as well, with a sign between them."
        )
        return Outcome(Mark("unreadable", reason), known)
    if old is None or (known.inputs(value) and not known.inputs(value) & known.used):
        if not (above and claim.statement.continues):
            return Outcome(Mark("start", "Taken as given."), started)
        old = above
    adopted = known.working_out(replace(old, value=value, line=claim.line), instead_of=old)
    mark = difference(old.value, value, known, (f"line {old.line}", "this line"), old.constant_in)
    if transforming(claim.statement.words) and not claim.statement.continues and not old.value.has(*CALCULUS):
        return _operated_on(old, claim, known, Outcome(mark, started, source=old.line))
    return Outcome(mark, adopted, source=old.line)


def _operated_on(old: Quantity, claim: Claim, known: Knowledge, refusal: Outcome) -> Outcome:
    """After "differentiate" or "take logs", a formula is not meant to equal the last."""
    value = known.prepared(claim.right)
    results: list[tuple[Any, Any, str]] = [(built(sp.log, old.value), None, "the logarithm of")]
    for symbol in sorted((each for each in known.inputs(old.value) if each.is_Symbol), key=str):
        results.append((sp.Derivative(old.value, symbol), symbol, f"the derivative by {symbol} of"))
    for result, variable, words in results:
        if always_equal(result, value, known):
            adopted = known.working_out(Quantity(value, claim.line, variable))
            return Outcome(Mark("right", f"Equal to {words} line {old.line}."), adopted)
    reason = f"It is not equal to line {old.line}. Write what it is, as in d/dt (…) = …, to have it checked."
    return replace(refusal, mark=Mark("undecided", reason))


def _formula_in(equation: Equation, value: Any, known: Knowledge) -> Quantity | None:
    """What a lone formula after an equation may work out: its solution, or a side that has calculus in it."""
    if not isinstance(equation.alternatives[0], sp.Eq):
        return None
    if (solved := known.solution_of(equation)) is not None:
        return Quantity(solved, equation.line, is_aside=True)
    for side in equation.alternatives[0].args:
        if isinstance(unsigned(side), CALCULUS) and equation.unknown in known.inputs(value):
            return quantity_of(side, side, known, equation.line)
    return None


def _comes_back(claim: Claim, old: Quantity, known: Knowledge) -> bool:
    sides = (statement.sides[-1] for statement in claim.later)
    return any(equal(old.value, known.prepared(side), known, old.constant_in) is not None for side in sides)
