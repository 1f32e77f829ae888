"""A differential equation, its starting value, and the lines on the way to its solution.

A line that relates m and t is right if its derivative is the equation, and it passes through the start.
So the route does not matter, and nor does what the constant is called.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from srgm_teach.symbolic.numeric.thresholds import name_of
from srgm_teach.symbolic.working import unknown_functions
from srgm_teach.symbolic.working.equations import isolated, linear_root
from srgm_teach.symbolic.working.judging import explaining, quantities, solving
from srgm_teach.symbolic.working.judging.claims import Claim, Outcome
from srgm_teach.symbolic.working.knowledge import Equation, Knowledge
from srgm_teach.symbolic.working.marks import Mark
from srgm_teach.symbolic.working.trees import built, evaluated


def judged(claim: Claim, known: Knowledge) -> Outcome | None:
    """The outcome, if the line is about a function that has no formula yet and has or gets a slope."""
    if claim.statement.others or not unknown_functions.among(known.inputs(claim.left, claim.right)):
        return None
    if isinstance(claim.left, sp.Subs):  # m'(0) = ab says nothing of the slope at other times.
        return Outcome(Mark("start", "Taken as given."), known)
    left, right = (_worked_out(side, known) for side in (claim.left, claim.right))
    gap = left - right
    slopes = {slope for slope, _ in known.results if isinstance(slope, sp.Derivative)}
    integral = quantities.variable_of_integral(gap, known)
    if gap.has(sp.Derivative) and (integral is None or not slopes):
        return _differential_equation(claim, gap if integral is None else gap.diff(integral), known)
    for slope in sorted(slopes, key=str):
        call = slope.expr
        if not isinstance(call, AppliedUndef) or len(call.args) > 1 or known.context.defines(call.func):
            continue
        if gap.has(call):
            return _solution(claim, sp.Eq(left, right, evaluate=False), call, known)
        if isinstance(claim.left, AppliedUndef) and claim.left.func == call.func:
            return _value_of_function(claim, call, known)
    if (
        (
            isinstance(claim.left, AppliedUndef)
            and claim.left.args[0].is_number
            and not known.inputs(right) & known.used - {claim.left.func}
        )
        and not known.context.defines(claim.left.func)
        and claim.left not in dict(known.results)
    ):
        return Outcome(Mark("start", "A starting value, taken as given."), known.stating(claim.left, right))
    return None


def starting_values(claim: Claim, known: Knowledge) -> Outcome | None:
    """The outcome of a chain such as f(0) = m(0) = 0."""
    for call in (*claim.earlier, claim.left):
        is_at_the_start = isinstance(call, AppliedUndef) and call.args == (0,)
        if not is_at_the_start or known.context.defines(call.func) or not claim.right.is_Number:
            return None
        known = known.stating(call, claim.right)
    return Outcome(Mark("start", "Starting values, taken as given."), known)


def _worked_out(side: Any, known: Knowledge) -> Any:
    return unknown_functions.differentiated(evaluated(known.context.written_out(side)))


def _differential_equation(claim: Claim, gap: Any, known: Knowledge) -> Outcome | None:
    """A line with a derivative in it: the equation itself, or another form of the one in force."""
    stated = dict(known.results)
    left, right = known.prepared(claim.left), known.prepared(claim.right)
    new = sorted(unknown_functions.with_results(gap, stated).atoms(sp.Derivative), key=str)
    if quantities.always_equal(left, right, known) or (claim.right == 0 and claim.left.is_Derivative):
        return None
    slopes = new or sorted(gap.atoms(sp.Derivative), key=str)
    slopes.sort(key=lambda slope: -slope.derivative_count)
    if len({slope.expr for slope in slopes}) > 1 or not isinstance(slopes[0].expr, AppliedUndef):
        return None
    stand_in = sp.Dummy(real=True)
    value = linear_root(gap.xreplace({slopes[0]: stand_in}), stand_in)
    if value is None:
        return None
    if claim.left == slopes[0] and not known.context.definitions:
        value = claim.right
    is_ordinary = value.has(slopes[0].expr)
    adopted = known.stating(slopes[0], value)
    if not is_ordinary:
        adopted = adopted.working_out(
            quantities.quantity_of(slopes[0], known.prepared(value), known, claim.line)
        )
    if new and claim.left.is_Derivative and known.context.defines(name_of(claim.left.expr)):
        # The derivative of a defined name, with the slope of a function inside it left out.
        inner = unknown_functions.symbol_for(new[0])
        if quantities.always_equal(evaluated(left).xreplace({inner: 1}), right, known):
            reason = f"The chain rule is missing: multiply by the derivative of {new[0].expr}."
            return Outcome(Mark("wrong", reason, "chain rule"), known.stating(claim.left, claim.right))
    if new and (mark := _implicit_mark(new[0], value, known)):
        return Outcome(mark, adopted)
    if new:
        return Outcome(
            Mark("start", "A differential equation, taken as given." if is_ordinary else "Taken as given."),
            adopted,
        )
    if not is_ordinary and not stated.get(slopes[0], sp.S.One).has(slopes[0].expr):
        return None
    if (note := quantities.equal(left, right, known)) is not None:
        return Outcome(Mark("right", f"The same differential equation{note}."), adopted)
    names = ("the left side (by the differential equation)", "the right side")
    return Outcome(quantities.difference(left, right, known, names), adopted)


def _implicit_mark(slope: Any, value: Any, known: Knowledge) -> Mark | None:
    """The mark of a derivative that comes from differentiating both sides of an equation in force."""
    for equation in reversed(known.equations if slope.derivative_count == 1 else ()):
        true = known.implicit_slope(equation, unknown_functions.symbol_for(slope.expr), slope.variables[0])
        if true is None or known.new_in(known.prepared(value)):
            continue
        if quantities.equal(true, known.prepared(value), known) is not None:
            return Mark("right", f"Follows by differentiating line {equation.line}.")
        names = (f"the slope by line {equation.line}", "the slope by this line")
        return quantities.difference(true, known.prepared(value), known, names)
    return None


def _start(call: Any, known: Knowledge) -> tuple[Any, Any] | None:
    """The time and the value of the starting value."""
    for left, value in known.results:
        if isinstance(left, AppliedUndef) and left.func == call.func:
            return left.args[0], value
    return None


def _constants(relation: Any, call: Any, known: Knowledge) -> list[Any]:
    """The symbols of a solution that are in neither the equation nor its starting value."""
    given = [each for pair in known.results if pair[0].has(call.func) for each in pair]
    return sorted(
        (s for s in known.inputs(relation) - known.inputs(*given) if isinstance(s, sp.Symbol)), key=str
    )


def _through(relation: Any, call: Any, time: Any, value: Any) -> Any:
    """``relation`` at one point of the curve."""
    return built(sp.Eq, *(side.xreplace({call: value}).subs(call.args[0], time) for side in relation.args))


def _with_constant_fixed(known: Knowledge, call: Any) -> Knowledge:
    """Put in force the equation that the starting value makes for the constant of the general solution."""
    start, general = _start(call, known), known.general_solution
    if start is None or general is None or not general.alternatives[0].has(call):
        return known
    at_start = _through(general.alternatives[0], call, *start)
    return replace(known.solving(replace(general, alternatives=(at_start,))), latest=known.latest)


def _value_of_function(claim: Claim, call: Any, known: Knowledge) -> Outcome | None:
    """``m(0) = 0`` is the starting value, and ``m(0) = a - C`` comes from the general solution."""
    (time,), general = claim.left.args, known.general_solution
    if _start(call, known) or not time.is_finite:
        return None
    if general and _constants(claim.right, call, known) and known.inputs(claim.right) & {general.unknown}:
        left, right = _through(general.alternatives[0], call, time, evaluated(claim.right)).args
        if quantities.always_equal(left, right, known):
            return Outcome(Mark("right", f"Follows from line {general.line}."), known)
        return Outcome(
            quantities.difference(left, right, known, (f"the left of line {general.line}", "its right")),
            known,
        )
    adopted = _with_constant_fixed(known.stating(claim.left, evaluated(claim.right)), call)
    return Outcome(Mark("start", "The starting value, taken as given."), adopted)


def _solution(claim: Claim, relation: Any, call: Any, known: Knowledge) -> Outcome | None:
    has_integral = quantities.variable_of_integral(relation, known) is not None
    if not has_integral and quantities.always_equal(
        known.prepared(relation.lhs), known.prepared(relation.rhs), known
    ):
        return None
    constants, stand_in = _constants(relation, call, known), unknown_functions.symbol_for(call)
    adopted = known
    if constants and not has_integral:
        general = Equation((relation,), constants[-1], claim.line)
        adopted = _with_constant_fixed(replace(known, general_solution=general), call)
    is_explicit = relation.lhs == call and not relation.rhs.has(call.func) and not (constants or has_integral)
    carried = None if has_integral else solving.follows(claim, known, stand_in)
    mark = carried.mark if carried else _slope_mark(relation, call, known)
    has_no_time = not relation.xreplace({call: stand_in}).has(call.args[0])
    if not mark.accepted and has_no_time and not (constants or has_integral):
        return None  # Such as P0 + P1 = 1, which is no attempt at a solution.
    start = _start(call, known)
    if mark.status == "right" and start and not (carried or constants or has_integral):
        left, right = _through(relation, call, *start).args
        if left.has(sp.nan, sp.zoo) or right.has(sp.nan, sp.zoo):
            mark = Mark("undecided", "It fits the differential equation, but has no value at the start.")
        elif quantities.always_equal(left, right, known):
            mark = Mark("right", "It fits the differential equation and its starting value.")
        else:
            mark = explaining.unequal(left, right, known.context, "the left side", "the right side")
            opening = f"It misses the starting value, {call.func}({start[0]}) = {start[1]}."
            mark = replace(mark, message=f"{opening} {mark.message}", slip="")
    if not mark.accepted and not (constants or has_integral):
        mark = _from_general_solution(claim, call, known) or mark
    if mark.status == "wrong" and constants and not has_integral:
        adopted = _with_its_own_slope(relation, call, constants, adopted)
    if is_explicit:
        adopted = replace(adopted.defining(call, relation.rhs), equations=(), general_solution=None)
        adopted = adopted.working_out(quantities.quantity_of(call, relation.rhs, known, claim.line))
    elif (carried or not mark.accepted or not (constants or relation.has(sp.Integral))) and not has_integral:
        # So that a line which carries this slip on rightly is not marked again.
        held = (built(sp.Eq, *map(known.prepared, relation.args)),)
        adopted = adopted.solving(Equation(held, stand_in, claim.line))
    return Outcome(mark, adopted)


def _from_general_solution(claim: Claim, call: Any, known: Knowledge) -> Mark | None:
    """The mark, if the line puts into the general solution the constant as it was found, even wrongly."""
    if known.general_solution is None:
        return None
    stand_in = unknown_functions.symbol_for(call)
    held = (built(sp.Eq, *map(known.prepared, known.general_solution.alternatives[0].args)),)
    outcome = solving.follows(
        claim, known.solving(Equation(held, stand_in, known.general_solution.line)), stand_in
    )
    return outcome.mark if outcome else None


def _with_its_own_slope(relation: Any, call: Any, constants: list[Any], known: Knowledge) -> Knowledge:
    """Carry a wrong solution on by the equation that it does solve, whatever its constant is called next."""
    slope, unknown = sp.Derivative(call, call.args[0]), sp.Dummy(real=True)
    value = linear_root((relation.lhs - relation.rhs).diff(call.args[0]).xreplace({slope: unknown}), unknown)
    return known if value is None or value.has(*constants) else known.stating(slope, value)


def _mark_by_substitution(relation: Any, call: Any, known: Knowledge) -> Mark:
    """An equation of a higher order is checked by putting the solution into it."""
    if relation.lhs != call or relation.rhs.has(call.func):
        return Mark("start", "Taken as given.")
    equation = next(pair for pair in known.results if pair[0].is_Derivative and pair[0].expr == call)
    left, right = (_worked_out(side.xreplace({call: relation.rhs}), known) for side in equation)
    if quantities.always_equal(left, right, known):
        return Mark("right", "It fits the differential equation.")
    mark = explaining.unequal(left, right, known.context, "its highest derivative", "what the equation says")
    return replace(mark, message=f"It does not fit the differential equation. {mark.message}", slip="")


def _slope_mark(relation: Any, call: Any, known: Knowledge) -> Mark:
    """Do the two sides change at the same rate, along the differential equation, wherever they are equal?"""
    time, stated = call.args[0], dict(known.results)
    if sp.Derivative(call, time) not in stated:
        return _mark_by_substitution(relation, call, known)
    slopes = [unknown_functions.with_results(side.diff(time), stated) for side in relation.args]
    # An indefinite integral may have any value, as a constant may.
    integrals = [each for each in sp.Tuple(relation, *slopes).atoms(sp.Integral) if len(each.limits[-1]) == 1]
    anything = {
        each: sp.Symbol(f"(integral {k})", real=True) for k, each in enumerate(sorted(integrals, key=str), 1)
    }
    left, right, *sides = (known.prepared(each.xreplace(anything)) for each in (*slopes, *relation.args))
    fits = Mark("right", "It fits the differential equation.")
    if known.context.compare_where_real(left, right):
        return fits
    equation = built(sp.Eq, *sides)
    first = [*anything.values(), unknown_functions.symbol_for(call), *_constants(relation, call, known), time]
    context = None
    for symbol in first:
        if (value := isolated(equation, symbol, known.context)) is not None:
            context = known.context.assuming([built(sp.Eq, symbol, value)])
            break
    # Slopes that depend on time alone differ wherever the two sides are equal.
    if context is None and known.inputs(evaluated(left - right)).isdisjoint(first[:-1]):
        context = known.context
    if context is not None:
        if context.compare_where_real(left, right):
            return fits
        mark = explaining.unequal(left, right, context, "the slope of the left side", "that of the right")
        return replace(mark, message=f"It does not fit the differential equation. {mark.message}", slip="")
    return Mark("undecided", f"It cannot be compared with the differential equation. Get {call} alone first.")
