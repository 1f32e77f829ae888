"""Equations that follow from nothing above them, but are no slip: something new is given."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from srgm_teach.symbolic.definitions import defined_name
from srgm_teach.symbolic.working import unknown_functions
from srgm_teach.symbolic.working.equations import Alternatives, has_roots
from srgm_teach.symbolic.working.judging import conditions, explaining, quantities
from srgm_teach.symbolic.working.judging.claims import Claim, Outcome
from srgm_teach.symbolic.working.judging.slips import MISREADINGS
from srgm_teach.symbolic.working.judging.sources import alone, by_custom, sources, unknown_of
from srgm_teach.symbolic.working.knowledge import Equation, Knowledge, unsigned
from srgm_teach.symbolic.working.lines import FIXED
from srgm_teach.symbolic.working.marks import Mark
from srgm_teach.symbolic.working.notation.vocabulary import setting_a_condition
from srgm_teach.symbolic.working.trees import built, replaced

_MOST_PREMISES = 3


def premise(claim: Claim, new: Alternatives, known: Knowledge) -> Outcome | None:
    """The outcome, if the line gives a value, explains a symbol, or starts a new equation."""
    is_a_free_symbol = claim.left.is_Symbol and claim.left in known.inputs(claim.left)
    if claim.statement.is_given and not claim.earlier and _can_be_given(claim, new, known):
        claim = replace(claim, is_premise=True)
    if setting_a_condition(claim.statement.words) and not claim.is_in_exercise:
        claim = replace(claim, is_premise=True)
    if claim.statement.joiner in ("when", "if") and known.is_named(claim.left) and claim.left.is_Symbol:
        claim = replace(claim, is_premise=True)  # as in "this is 0 when u = 1/b"
    if is_a_free_symbol and len(new) == 1:
        is_a_formula = bool(known.inputs(new[0].rhs))
        outcome = _explanation(claim, new, known) if is_a_formula else _value(claim, new[0].rhs, known)
        if outcome:
            return outcome
    logged = claim.left.args[0] if isinstance(claim.left, sp.log) else None
    if (
        str(logged) == "L"
        and claim.right.is_Number
        and not known.equations_in({logged})
        and logged in known.inputs(logged)
    ):
        return Outcome(
            Mark("defined", "Gives ln L a value."), known.defining(logged, built(sp.exp, claim.right))
        )
    if _is_a_total_of_data(claim.left) and claim.right.is_Number and not claim.earlier:
        return Outcome(Mark("defined", "Gives the sum a value."), known.totalling(claim.left, claim.right))
    unknown, is_firm = unknown_of(claim, new, known)
    is_all_in_numbers = known.inputs(*new) <= known.given
    if unknown is None or (is_all_in_numbers and not claim.is_premise):
        return None
    if claim.is_premise and not quantities.is_operation(claim.left, known):
        return _started(claim, new, known, unknown, is_firm)
    if quantities.gives_a_result(claim, known):
        sought = conditions.unknown_in(claim, new, known)
        return None if sought is None else _started(claim, new, known, *sought)
    return _started(claim, new, known, unknown, is_firm) if _is_a_new_equation(claim, new, known) else None


def _is_a_total_of_data(formula: Any) -> bool:
    """Such as Σ t_i or Σ ln(T/t_i), with no parameter in it."""
    if not isinstance(formula, sp.Sum) or not formula.has(sp.Indexed):
        return False
    entries = dict.fromkeys(formula.atoms(sp.Indexed), sp.S.One)
    symbols = formula.function.xreplace(entries).free_symbols - set(formula.variables)
    return all(str(symbol) == "T" for symbol in symbols)


def _can_be_given(claim: Claim, new: Alternatives, known: Knowledge) -> bool:
    """ "Substitute a = …" brings a result from elsewhere, unless the working has one of its own for a."""
    is_solved = any(each.unknown == claim.left and known.solution_of(each) for each in known.equations)
    symbols = known.inputs(*new)
    if claim.is_in_exercise or (is_solved and not known.new_in(*new)) or len(symbols) < 2:
        return False
    # With the very symbols of an equation in force, it is more likely a step from that.
    is_like_a_step = any(known.inputs(*each.alternatives) == symbols for each in known.equations)
    return claim.statement.joiner == "given" or not is_like_a_step


def score_equation(claim: Claim, new: Alternatives, known: Knowledge, variable: Any) -> Outcome:
    """A derivative set to 0 is a condition, unless it plainly cannot be met."""
    if unknown_functions.among(known.inputs(claim.left)) and new[0].lhs.is_Symbol:
        return Outcome(Mark("start", "Taken as given."), known)
    function = unsigned(claim.left).expr
    # By a differential equation, m' = 0 is an equation for m.
    if isinstance(function, AppliedUndef) and unknown_functions.symbol_for(function) in known.inputs(*new):
        return _started(claim, new, known, unknown_functions.symbol_for(function), is_firm=True)
    is_worked_on = bool(claim.later) or len(claim.statement.sides) > 2
    if known.is_named(claim.left) or is_worked_on or has_roots(new, variable, known.context):
        return _started(claim, new, known, variable, is_firm=True)
    return quantities.false_identity(claim, known)


def late_definition(claim: Claim, known: Knowledge) -> Outcome:
    """Define a name that may be in use already. An exercise's own symbols can only be explained further."""
    head = defined_name(claim.left)
    if head in known.fixed and not known.new_in(claim.right):
        return Outcome(Mark("unreadable", FIXED), known)
    others = tuple(each for each in known.equations if each.unknown != head)
    defined = replace(known.defining(claim.left, claim.right), equations=others)
    return Outcome(Mark("defined", f"Defines {head}."), defined)


def formula_of_function(claim: Claim, known: Knowledge) -> Outcome:
    """After λ(T) = c, the line λ(T) = a b e^(-bT) makes that an equation for T."""
    stand_in = unknown_functions.symbol_for(claim.left)
    equations = []
    for equation in known.equations:
        if equation.unknown == stand_in:
            equation = replace(equation, unknown=claim.left.args[0])
        lines = tuple(replaced(each, {stand_in: claim.right}) for each in equation.alternatives)
        equations.append(replace(equation, alternatives=lines))
    defined = replace(
        known.defining(claim.left, claim.right), equations=tuple(equations), latest=equations[-1]
    )
    return Outcome(Mark("defined", f"Defines {claim.left.func}."), defined)


def further_equation(claim: Claim, new: Alternatives, known: Knowledge) -> Outcome:
    """Take the line as given, beside the equations in force."""
    return _started(replace(claim, is_premise=True), new, known, *unknown_of(claim, new, known))


def _started(claim: Claim, new: Alternatives, known: Knowledge, unknown: Any, is_firm: bool) -> Outcome:
    equation = Equation(new, unknown, claim.line, is_firm)
    if claim.is_premise or known.new_in(*new):
        equation, known = _beside_the_others(equation, known)
    unknown = equation.unknown
    subject = f"An equation for {unknown}" if equation.is_firm else "An equation"
    known = replace(known, premises=(*known.premises, equation)[-_MOST_PREMISES:])
    displaced = tuple(each for each in known.equations if each.unknown == unknown)
    known = replace(known, set_aside=(*known.set_aside, *displaced))
    return Outcome(Mark("start", f"{subject}, taken as given."), known.solving(equation))


def _beside_the_others(equation: Equation, known: Knowledge) -> tuple[Equation, Knowledge]:
    """Simultaneous equations each need an unknown of their own. One that has a symbol alone keeps it."""
    rival = next((each for each in known.equations if each.unknown == equation.unknown), None)
    if rival is None:
        return equation, known
    shared = known.inputs(*rival.alternatives) & known.inputs(*equation.alternatives)
    taken = known.given | {each.unknown for each in known.equations}
    spare = by_custom({symbol for symbol in shared - taken if symbol.is_Symbol})
    if not spare or known.solution_of(rival) is not None:
        return equation, known
    if known.solution_of(equation) is None:
        return replace(equation, unknown=spare[0], is_firm=False), known
    return equation, known.solving(replace(rival, unknown=spare[0], is_firm=False), instead_of=rival)


def _is_sought(symbol: Any, claim: Claim, known: Knowledge) -> bool:
    return symbol == claim.unknown or any(each.unknown == symbol and each.is_firm for each in known.equations)


def _value(claim: Claim, number: Any, known: Knowledge) -> Outcome | None:
    """``a = 100`` gives a value, unless an equation in force has the say about a."""
    symbol = claim.left
    holding = known.equations_in({symbol})
    settled = known.given | {each.unknown for each in known.equations if each not in holding}
    lacking = [known.inputs(*each.alternatives) - settled - {symbol} for each in holding]
    is_sought = _is_sought(symbol, claim, known)
    is_sought &= not any(alone(each.alternatives, known) not in (None, symbol) for each in holding)
    is_changed = symbol in known.given and not is_sought
    if not all(lacking) and not is_changed:
        return None
    slopes = (each.value for each in known.quantities if each.variable == symbol)
    if claim.statement.is_estimate and any(known.inputs(each) - known.given == {symbol} for each in slopes):
        return None
    own = [each for each in holding if each.unknown == symbol]
    if own and known.solution_of(own[-1]) is not None and number.is_Number and number not in (0, 1):
        reason = f"To check this number, give the values of {explaining.names(lacking[-1])} first."
        return Outcome(Mark("undecided", reason), known)
    if (own and not number.is_Number) or (is_sought and (holding or known.quantities)):
        return None
    return Outcome(Mark("defined", f"Gives {symbol} a value."), known.giving(symbol, number, claim.line))


def _explanation(claim: Claim, new: Alternatives, known: Knowledge) -> Outcome | None:
    """``S = Σ t_i`` explains a symbol that is in use, unless that symbol is being solved for."""
    symbol, formula = new[0].args
    if _is_sought(symbol, claim, known) or claim.statement.is_estimate or symbol in known.inputs(formula):
        return None
    if not known.used and claim.solved_later(known.inputs(formula)):  # as in c = ab e^(-bt), solved for t
        return None
    holding = known.equations_in({symbol})
    if known.new_in(formula) and all(each.unknown != symbol for each in holding):
        return late_definition(claim, known)
    for old in (source.equation for source in sources(claim, new, known)):
        has_all_its_symbols = known.inputs(*old.alternatives) <= known.inputs(*new)
        if old.unknown == symbol and (has_all_its_symbols or old.is_firm or known.equations):
            return None
    if holding or rearranges_a_definition(new, known):
        return None
    return late_definition(claim, known)


def _is_a_new_equation(claim: Claim, new: Alternatives, known: Knowledge) -> bool:
    """Whether the line has nothing above it to follow from, and does not claim to hold for all values."""
    if new[0].has(sp.Derivative, sp.Limit, sp.Integral) and not conditions.is_pursued(claim, new, known):
        return False
    symbols = known.inputs(*new)
    near = known.equations_in(symbols)
    unsolved = [each for each in near if known.solution_of(each) is None and each.unknown in symbols]
    if unsolved:
        # No step brings in a symbol from nowhere and keeps all the others.
        keeps_all = known.inputs(*unsolved[-1].alternatives) <= symbols
        miscased = {sp.Symbol(str(name).swapcase(), positive=True) for name in known.used}
        strangers = known.new_in(*new) - miscased
        # Nor does one put λ_2 for λ_1.
        stems = {
            str(name).rstrip("0123456789") for name in known.inputs(*unsolved[-1].alternatives) - symbols
        }
        keeps_all |= any(
            str(name)[-1].isdigit() and str(name).rstrip("0123456789") in stems for name in strangers
        )
        is_new = new[0].rhs in strangers or (bool(strangers) and keeps_all and alone(new, known) is None)
        return is_new and not claim.is_in_exercise
    if _looks_like_an_identity(claim, new, known):
        return False
    restates_a_solution = bool(near) and alone(new, known) == near[-1].unknown
    # After r has been found, r = e^(-λt) says what r stands for.
    restates_a_solution &= len(on_right := known.inputs(new[0].rhs)) < 2 or not on_right.isdisjoint(
        known.used
    )
    if known.new_in(*new) and not restates_a_solution:
        return True
    has_a_source = False
    for source in sources(claim, new, known):
        old = source.equation
        has_a_source |= bool(
            symbols & ({old.unknown} if source.is_unsaid else known.inputs(*old.alternatives))
        )
    return not (near or has_a_source or rearranges_a_definition(new, known))


def rearranges_a_definition(new: Alternatives, known: Knowledge) -> bool:
    """Whether the line has a defined name, and most of the symbols of its formula, or else no others."""
    written = new[0].atoms(sp.Symbol)
    has_a_target = len(written) == 1 or any(side.is_number for side in new[0].args)
    for name, meaning in known.context.definitions:
        formula = meaning.expr if isinstance(meaning, sp.Lambda) else meaning
        own = formula.free_symbols
        has_no_others = known.inputs(new[0]) <= known.inputs(formula) and not has_a_target
        if new[0].has(name) and (2 * len(own & written) > len(own) or has_no_others):
            return True
    return False


def _looks_like_an_identity(claim: Claim, new: Alternatives, known: Knowledge) -> bool:
    """Such as ln(a + b) = ln a + ln b: the same symbols on both sides, and nobody goes on to solve it."""
    on_left, on_right = (known.inputs(side) for side in new[0].args)
    is_alike = on_left == on_right or (on_right < on_left and len(on_right) > 1)
    # Solving for r in terms of m_1, which is defined by r, is only rearranging.
    is_solved = any(symbol not in known.inputs(value) for symbol, value in claim.solved_later(on_left))
    if not is_alike or claim.unknown in on_left or is_solved:
        return False
    if quantities.is_approximation(claim, known):
        return True
    slip = quantities.difference(new[0].lhs, new[0].rhs, known, ("the left side", "the right side")).slip
    if (
        slip in MISREADINGS
        or (slip and len(on_left) > 1)
        or (on_left == on_right and known.has_part(claim.left))
    ):
        return True
    if on_left != on_right:
        return False
    if len(on_left) > 1 and isinstance(claim.left, sp.log | sp.Pow):  # It is being expanded.
        return True
    # It works out a formula that has defined names in it.
    if known.context.inputs(new[0]) - known.data != on_left and (slip or len(new[0].free_symbols) > 1):
        return True
    can_be_met = any(has_roots(new, symbol, known.context) for symbol in on_left if symbol.is_Symbol)
    return not can_be_met and not claim.later
