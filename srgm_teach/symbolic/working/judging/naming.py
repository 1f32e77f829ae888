"""Does ``name = formula`` define a name, or give a result that can be checked?"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from srgm_teach.symbolic.definitions import defined_name
from srgm_teach.symbolic.working import unknown_functions
from srgm_teach.symbolic.working.judging import meanings, premises, quantities, solving
from srgm_teach.symbolic.working.judging.claims import Claim, Outcome
from srgm_teach.symbolic.working.judging.sources import LOG_LIKELIHOODS
from srgm_teach.symbolic.working.knowledge import Equation, Knowledge, Quantity, unsigned
from srgm_teach.symbolic.working.marks import Mark
from srgm_teach.symbolic.working.names import plain_name
from srgm_teach.symbolic.working.notation.vocabulary import ANSWERS, defining
from srgm_teach.symbolic.working.trees import CALCULUS, built, evaluated

# Letters that name the result of a calculation in this field, and never an abbreviation inside one.
_RATES = ("h", "lambda", "MTTF", "MTBF")
_RESULTS = (*_RATES, "R", "m")


def with_usual_names(claim: Claim, known: Knowledge) -> Knowledge:
    """After L, the name l needs no definition before it is used, nor L after l."""
    sides = [side for side in (claim.left, claim.right) if side is not None]
    for name in sp.Tuple(*sides).atoms(sp.Symbol, AppliedUndef):
        head = defined_name(name)
        is_free = head is not None and head not in known.used and not known.context.defines(head)
        if is_free and name != claim.left and plain_name(str(head)) in ("L", *LOG_LIKELIHOODS):
            for meaning, _ in meanings.fixed(name, known):
                known = known.defining(name, meaning)
    return known


def definition(claim: Claim, known: Knowledge) -> Outcome | None:
    """The outcome of a line that introduces a name. None if it does not."""
    name, value = claim.left, claim.right
    if isinstance(name, sp.Indexed) and name.indices == (0,) and value.is_Number and name not in known.used:
        return Outcome(
            Mark("defined", "Says where the data start."), known.assuming(built(sp.Eq, name, value))
        )
    is_an_entry = isinstance(name, sp.Indexed) and name.indices[0].is_Integer
    if is_an_entry and value.is_Number and not (known.equations or known.context.defines(name.base)):
        return Outcome(Mark("defined", f"Gives {name} a value."), known.totalling(name, value))
    if value.is_Symbol and known.equations and known.new_in(value) and known.has_part(name):
        name, value = value, name
    if isinstance(name, sp.log) and _is_defined_by_its_logarithm(name.args[0], claim, known):
        name, value = name.args[0], built(sp.exp, value)
    is_a_new_case = name in known.data - known.fixed and value.is_number and not claim.statement.is_estimate
    if is_a_new_case and evaluated(value) != known.context.written_out(name) and not claim.statement.others:
        return Outcome(Mark("defined", f"Gives {name} a new value."), known.with_other_data(name, value))
    head = defined_name(name)
    can_be_defined = not (
        head is None
        or claim.statement.others
        or known.context.defines(head)
        or head in known.context.inputs(value)
    )
    if claim.relation == ":=":
        if not can_be_defined:
            return Outcome(Mark("unreadable", "Only a new name can be defined, and not by itself."), known)
        return premises.late_definition(claim, known)
    if can_be_defined and _is_one_of_its_values(claim, known):
        return Outcome(Mark("defined", f"Gives {name} a value."), known.totalling(name, value))
    if can_be_defined and _gets_its_formula_later(claim):
        return None
    if can_be_defined and name is claim.left and _gives_a_function_its_formula(claim, known):
        return premises.formula_of_function(claim, known)
    if not can_be_defined or _is_in_use(name, claim, known):
        return None
    if str(name) in ("t", "T") and _is_differentiated_by(name, claim):
        # The t of a later m'(t) has to stay a variable.
        return Outcome(Mark("defined", f"Gives {name} a value."), known.giving(name, value, claim.line))
    defined = known.defining(name, value)
    if claim.relation != "∝" and (outcome := _by_meaning(name, value, claim, known)):
        return outcome
    if name is claim.left and (outcome := _as_result(claim, known)):
        return replace(outcome, knowledge=outcome.knowledge.defining(name, value))
    if name.is_Symbol and value.is_Number:
        defined = replace(defined, data=defined.data | {name})
    shown = str(name if isinstance(name, sp.Indexed) else head).replace("_prime", "'")
    return Outcome(Mark("defined", f"Defines {shown}."), defined)


def _later_derivatives(claim: Claim) -> set[Any]:
    return set(sp.Tuple(*(each.sides[0] for each in claim.later)).atoms(sp.Derivative))


def _is_differentiated_by(name: Any, claim: Claim) -> bool:
    slopes = _later_derivatives(claim)
    return any(isinstance(slope.expr, AppliedUndef) and name in slope.variables for slope in slopes)


def _is_defined_by_its_logarithm(name: Any, claim: Claim, known: Knowledge) -> bool:
    """A likelihood always is. So is a new name whose slope is taken later."""
    slopes = _later_derivatives(claim)
    is_differentiated = (
        name.is_Symbol and name not in known.used and any(each.expr.has(name) for each in slopes)
    )
    return is_differentiated or plain_name(str(defined_name(name))) == "L"


def _is_one_of_its_values(claim: Claim, known: Knowledge) -> bool:
    """In "m(s) = 9 and m(t) = 25", m is no constant function."""
    call = claim.left
    if not isinstance(call, AppliedUndef) or not claim.right.is_Number:
        return False
    others = [each.sides for each in claim.later if each.sides[-1].is_Number]
    is_given_elsewhere = any(left.func == call.func and left.free_symbols for left, _ in known.results)
    return is_given_elsewhere or any(sides[0].func == call.func and sides[0].free_symbols for sides in others)


def _gets_its_formula_later(claim: Claim) -> bool:
    """Whether this is such as λ(T) = c, and a later line says what λ(T) is."""
    call = claim.left
    if not isinstance(call, AppliedUndef) or claim.right.has(*call.args) or not claim.later:
        return False
    following = claim.later[0]
    return following.sides[0] == call and following.sides[-1].has(*call.args) and len(following.sides) == 2


def _gives_a_function_its_formula(claim: Claim, known: Knowledge) -> bool:
    """Whether an equation in force has this function's value, and the line explains it with new symbols."""
    name = claim.left
    if (
        not isinstance(name, AppliedUndef)
        or not claim.right.has(name.args[0])
        or not known.new_in(claim.right)
    ):
        return False
    is_in_an_equation = bool(known.equations_in({unknown_functions.symbol_for(name)}))
    return is_in_an_equation and not any(left.has(name.func) for left, _ in known.results)


def _is_in_use(name: Any, claim: Claim, known: Knowledge) -> bool:
    """Whether the name is already a symbol, so that the line is an equation for it or in it."""
    head = defined_name(name)
    if isinstance(name, AppliedUndef):
        in_equations = known.inputs(*(each for equation in known.equations for each in equation.alternatives))
        has_a_slope = any(head in known.inputs(left) for left, _ in known.results)
        return has_a_slope or unknown_functions.symbol_for(name) in in_equations
    if head in known.used | known.context.inputs(*known.context.conditions) or head == claim.unknown:
        return name.is_Symbol
    return name.is_Symbol and not known.latest and _is_solved_next(claim, known)


def _is_solved_next(claim: Claim, known: Knowledge) -> bool:
    """Whether ``c = a*b*exp(-b*t)`` is an equation that is about to be solved, and so no definition."""
    symbols = known.inputs(claim.right)
    if any(side.has(sp.Derivative) for statement in claim.later for side in statement.sides):
        return False
    if claim.is_premise and claim.unknown in symbols:
        return True
    if not claim.later:
        return False
    following = claim.later[0]
    brings_in = known.inputs(*following.sides) - symbols - {claim.left}
    is_solved = any(other.has(claim.left) for _, other in claim.solved_later(symbols))
    return is_solved and not brings_in and len(following.sides) > 1


def _by_meaning(name: Any, value: Any, claim: Claim, known: Knowledge) -> Outcome | None:
    """The outcome, if the field has a meaning for the name that the formula could be an attempt at."""

    def possible(found: list[meanings.Meaning]) -> list[meanings.Meaning]:
        return [each for each in found if known.inputs(value) <= known.inputs(each[0])]

    if fixed := possible(meanings.fixed(name, known)):
        return _by_usual_meaning(name, value, fixed, claim, known)
    if customary := possible(meanings.customary(name, known)):
        outcome: Outcome | None = _by_usual_meaning(name, value, customary, claim, known)
    else:
        outcome = _by_its_rate(name, value, known)
    is_built_from_names = known.has_defined_names(value) and value.has(AppliedUndef)
    if outcome is None or outcome.mark.accepted or (outcome.mark.slip and not is_built_from_names):
        return outcome
    if is_built_from_names:
        return None
    advice = f"If you mean something else by {defined_name(name)}, write := for the = sign."
    return replace(outcome, mark=Mark("undecided", f"{outcome.mark.message} {advice}"))


def _by_its_rate(name: Any, value: Any, known: Knowledge) -> Outcome | None:
    """After λ(t), a formula for m(t) must have that derivative."""
    found = meanings.rate_of(name, known.prepared(value), known)
    if found is None or value.has(*CALCULUS) or not known.inputs(value) <= known.inputs(found[0]):
        return None
    rate, own_rate, start = found
    defined = known.defining(name, value)
    if quantities.equal(rate, own_rate, known) is None:
        mark = quantities.difference(rate, own_rate, known, (str(rate), "the rate of this line"))
        return Outcome(mark, defined) if mark.status == "wrong" else None
    at_start = evaluated(known.context.written_out(value)).subs(meanings.time_in(name), 0)
    if at_start != start:  # It may be meant as any antiderivative.
        return None
    return Outcome(Mark("right", f"Its rate is {rate}, and it starts at {start}."), defined)


def _by_usual_meaning(
    name: Any, value: Any, usual: list[meanings.Meaning], claim: Claim, known: Knowledge
) -> Outcome:
    formula = known.prepared(value)
    adopted = quantities.resumed(replace(claim, right=value), known)
    defined = (adopted.knowledge if adopted else known).defining(name, value)
    for meaning, words in usual:
        if (note := quantities.equal(known.prepared(meaning), formula, known)) is not None:
            return Outcome(Mark("right", f"Equal to {words}{note}."), defined)
    meaning, words = usual[0]
    exact = known.defining(name, meaning)
    if quantities.rounded(known.prepared(meaning), formula, known, claim):
        return Outcome(Mark("right", f"Equal to {words}, to the digits given."), defined, True, exact)
    mark = quantities.difference(known.prepared(meaning), formula, known, (words, "this line"))
    if mark.status != "wrong" or quantities.is_approximation(claim, known):
        return Outcome(Mark("defined", f"Defines {defined_name(name)}."), defined)
    if old := quantities.continued(known.prepared(meaning), known):
        defined = defined.working_out(replace(old, value=formula, line=claim.line), instead_of=old)
    return Outcome(mark, defined, exact=exact)


def _as_result(claim: Claim, known: Knowledge) -> Outcome | None:
    """The outcome, if the new name is for the result of the work so far and not for a part of it."""
    head, latest = defined_name(claim.left), known.latest
    if isinstance(latest, Equation):
        return _as_solution(claim, latest, known)
    if outcome := quantities.resumed(claim, known):
        message = f"{outcome.mark.message[:-1]}, and now called {head}."
        return replace(outcome, mark=Mark("right", message))
    value = known.prepared(claim.right)
    old = quantities.likeliest(value, known)
    if old is None or not _is_meant_as_answer(claim, old, known):
        return None
    mark = quantities.difference(old.value, value, known, (f"line {old.line}", "this line"), old.constant_in)
    if mark.status != "wrong":
        return None
    advice = f"{mark.message} If this is only a new name, write := for the = sign."
    adopted = known.working_out(replace(old, value=value, line=claim.line), instead_of=old)
    return Outcome(replace(mark, message=advice), adopted, exact=known.defining(claim.left, old.value))


def _is_meant_as_answer(claim: Claim, old: Quantity, known: Knowledge) -> bool:
    """Whether a formula with a new name is an attempt at ``old``, and no abbreviation for a part of it."""
    head, operation = defined_name(claim.left), unsigned(claim.right)
    symbols, wanted = known.inputs(claim.right), known.inputs(old.value)
    if defining(claim.statement.words) and plain_name(str(head)) not in _RESULTS:
        return False
    # I = ∫ … names an integral that is still to be worked out.
    if isinstance(operation, sp.Integral | sp.Sum) and plain_name(str(head)) not in _RESULTS:
        return False
    if not _awaits_an_answer(old) or claim.relation != "=" or not symbols or not symbols <= wanted:
        return False
    if known.is_named(claim.right) or (isinstance(operation, CALCULUS) and known.has_part(operation.args[0])):
        return False
    if plain_name(str(head)) in _RATES:
        return True
    is_used_later = any(statement.sides[-1].has(head) for statement in claim.later)
    if known.has_part(claim.right) or (is_used_later and symbols != wanted):
        return False
    return plain_name(str(head)) in _RESULTS or 2 * len(symbols) > len(wanted)


def _awaits_an_answer(quantity: Quantity) -> bool:
    """Whether some calculus, or the logarithm of a product, is still to be worked out."""
    operation = unsigned(quantity.value)
    if isinstance(operation, sp.log) and operation.args[0].is_Mul and not quantity.is_aside:
        return True
    # A sum of the data is as far as one can go.
    parts = quantity.value.atoms(*CALCULUS)
    return any(not (isinstance(part, sp.Sum) and part.has(sp.Indexed)) for part in parts)


def _as_solution(claim: Claim, equation: Equation, known: Knowledge) -> Outcome | None:
    """While t is being solved for, ``t_half = …`` and ``answer = …`` give t. So does any name, if right."""
    is_open = known.solution_of(equation) is None and isinstance(equation.alternatives[0], sp.Eq)
    symbols = known.inputs(claim.right)
    if not is_open or equation.unknown in symbols or known.new_in(claim.right):
        return None
    stem, wanted = (
        str(name).partition("_")[0].rstrip("0123456789") for name in (claim.left, equation.unknown)
    )
    is_meant = stem == wanted or stem.lower() in ANSWERS
    if not is_meant and (not symbols or known.has_part(claim.right)):
        return None
    outcome = solving.equation(replace(claim, left=equation.unknown), known)
    if outcome.mark.slip == "lost root":
        return Outcome(Mark("right", f"One of the solutions of line {equation.line}."), known)
    return outcome if outcome.mark.status == "right" or (is_meant and not outcome.mark.accepted) else None
