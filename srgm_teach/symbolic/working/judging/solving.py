"""Lines with an equals sign: a result, a step in solving an equation, something given, or else a slip."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from srgm_teach.symbolic.definitions import defined_name
from srgm_teach.symbolic.working.equations import Alternatives, compare_roots
from srgm_teach.symbolic.working.judging import explaining, premises, quantities, systems
from srgm_teach.symbolic.working.judging.claims import Claim, Outcome
from srgm_teach.symbolic.working.judging.sources import Source, alone, sources
from srgm_teach.symbolic.working.knowledge import Equation, Knowledge, Quantity, unsigned
from srgm_teach.symbolic.working.marks import Mark
from srgm_teach.symbolic.working.notation.vocabulary import qualifying
from srgm_teach.symbolic.working.trees import CALCULUS, built, outline, replaced


def equation(claim: Claim, known: Knowledge) -> Outcome:
    """Judge ``left = right``, where ``left`` is no new name."""
    on_left, on_right = (quantities.is_operation(side, known) for side in (claim.left, claim.right))
    if (
        on_right
        and not on_left
        and not claim.left.is_Symbol
        and not (known.new_in(claim.left) and not known.inputs(claim.right))
    ):
        claim = replace(claim, left=claim.right, right=claim.left)
    new = _alternatives(claim, known)
    if len(new) == 1 and (outcome := _as_identity(claim, new[0], known)):
        return outcome
    variable = _variable_set_to_zero(claim)
    if variable is not None and all(each.unknown != variable for each in known.equations):
        return premises.score_equation(claim, new, known, variable)
    if not _gives_a_derivative(claim, known) and not claim.is_premise:
        for source in sources(claim, new, known):
            if outcome := _step_from(source, claim, new, known):
                return outcome
        if not known.is_named(claim.left) and (outcome := systems.consequence(claim, new, known)):
            return outcome
        if outcome := systems.coefficients(claim, new, known):
            return outcome
        if not known.is_named(claim.left) and systems.is_completed_by(claim, new, known):
            return premises.further_equation(claim, new, known)
        if not known.is_named(claim.left) and (outcome := systems.refusal(claim, new, known)):
            return outcome
    return premises.premise(claim, new, known) or _refusal(claim, new, known)


def follows(claim: Claim, known: Knowledge, unknown: Any) -> Outcome | None:
    """The outcome, if the line is a right step from the equation in force for ``unknown``."""
    for old in known.equations:
        if old.unknown == unknown:
            return _step_from(Source(old, f"line {old.line}"), claim, _alternatives(claim, known), known)
    return None


def _alternatives(claim: Claim, known: Knowledge) -> Alternatives:
    pairs = [(claim.left, claim.right), *claim.statement.others]
    return tuple(built(sp.Eq, known.prepared(left), known.prepared(right)) for left, right in pairs)


def _variable_set_to_zero(claim: Claim) -> Any:
    """The x of diff(f, x) = 0, or None."""
    slope = unsigned(claim.left)
    return slope.variables[0] if isinstance(slope, sp.Derivative) and claim.right == 0 else None


def _gives_a_derivative(claim: Claim, known: Knowledge) -> bool:
    """Whether the line says what a derivative is. Having the same roots is then not enough."""
    slope = unsigned(claim.left)
    return isinstance(slope, sp.Derivative) and bool(set(slope.variables) & known.inputs(claim.right))


def _as_identity(claim: Claim, new: Any, known: Knowledge) -> Outcome | None:
    """The outcome, if the two sides are equal by what is known."""
    latest = known.latest
    if outline(claim.left) == outline(claim.right):
        # Both sides are the same, so this is no side calculation, and can only be meant as a step.
        if isinstance(latest, Quantity) and not latest.is_aside and latest.value.has(*CALCULUS):
            return quantities.lone_formula(replace(claim, left=None), known, None)
        is_unsolved = isinstance(latest, Equation) and known.solution_of(latest) is None
        if is_unsolved or (latest is None and claim.solved_later(known.inputs(new))):
            return None
    # An equation that is still being solved is no result to put in.
    results: tuple[Equation, ...] = ()
    if quantities.is_operation(claim.left, known) and _variable_set_to_zero(claim) is None:
        results = tuple(each for each in known.equations if known.solution_of(each) is not None)
    note = quantities.equal(new.lhs, new.rhs, replace(known, equations=results))
    if note is None:
        return None
    adopted = quantities.with_result(claim, known, holds=True)
    if isinstance(latest, Equation) and not known.is_named(claim.left):
        adopted = replace(adopted, latest=latest)
    return Outcome(Mark("right", f"The two sides are equal{note}."), adopted)


def _step_from(source: Source, claim: Claim, new: Alternatives, known: Knowledge) -> Outcome | None:
    old, symbols = source.equation, known.inputs(*new)
    if old.unknown not in symbols:
        return None
    # A number that is copied from the line before has not been rounded.
    copied = {abs(each) for each in sp.Tuple(*old.alternatives).atoms(sp.Rational)} - {abs(claim.right)}
    worked_out = tuple(each for each in claim.numbers if sp.Rational(str(each)) not in copied)
    tolerance = replace(claim, numbers=worked_out).rounding(symbols == {old.unknown} or claim.right.is_Number)
    for context, note in known.contexts(sp.Tuple(*old.alternatives), sp.Tuple(*new), old.unknown):
        comparison = compare_roots(old.alternatives, new, old.unknown, context)
        is_rounded = not comparison and comparison.is_within(tolerance)
        if not (comparison or is_rounded):
            continue
        if source.is_unsaid and claim.right == 0 and quantities.continued(new[0].lhs, known):
            mark = Mark("start", f"Makes line {old.line} into an equation for {old.unknown}.")
        else:
            digits = ", to the digits given" if is_rounded else ""
            mark = Mark("right", f"Has the same solutions for {old.unknown} as {source.words}{note}{digits}.")
        adopted = _in_place_of(old, claim, new, known)
        if known.inputs(*old.alternatives) & known.given - symbols and old not in known.set_aside:
            # Another case may put other values into the same equation.
            adopted = replace(adopted, set_aside=(*adopted.set_aside, old))
        return Outcome(mark, adopted, is_rounded)
    return None


def _in_place_of(old: Equation, claim: Claim, new: Alternatives, known: Knowledge) -> Knowledge:
    """What is known once ``new`` has taken the place of ``old``."""
    held = Equation(new, old.unknown, claim.line, old.is_firm)
    solved_for = alone(new, known)
    if solved_for is not None and (solved_for == old.unknown or not old.is_firm):
        held = replace(held, unknown=solved_for, is_firm=solved_for == new[0].lhs)
    same = next((each for each in known.equations if each.alternatives == old.alternatives), None)
    rival = next((each for each in known.equations if each.unknown == held.unknown), same)
    if same and rival and rival is not same and old.unknown in known.inputs(*rival.alternatives):
        # Two simultaneous equations exchange their unknowns.
        exchanged = replace(rival, unknown=old.unknown, is_firm=False)
        known = replace(known, equations=tuple(exchanged if e is rival else e for e in known.equations))
        known = replace(known, equations=tuple(e for e in known.equations if e is not same))
    known = known.solving(held, instead_of=same)
    is_a_function = isinstance(claim.left, AppliedUndef) and not known.context.defines(claim.left.func)
    is_a_function = is_a_function and defined_name(claim.left) and claim.right.has(*claim.left.args)
    if is_a_function and solved_for == new[0].lhs and len(new) == 1:
        # A function that has been solved for is defined from now on.
        return replace(known.defining(claim.left, claim.right), equations=known.equations[:-1], latest=None)
    return known


def _refusal(claim: Claim, new: Alternatives, known: Knowledge) -> Outcome:
    """Explain a line that follows from nothing, by what it was most likely meant to follow from."""
    symbols = known.inputs(*new)
    possible = list(sources(claim, new, known))
    candidates = [each for each in possible if each.equation.unknown in symbols]
    # Of two score equations, the line comes from the one that has its symbols.
    whole = (each for each in candidates if symbols <= explaining.symbols_of(each.equation, known))
    source = next(whole, None) if claim.is_in_exercise else None
    source = source or next(iter(candidates), None)
    has_lost_the_unknown = known.inputs(new[0].lhs) != known.inputs(new[0].rhs) or new[0].lhs == new[0].rhs
    if source is None and possible and has_lost_the_unknown:
        source = possible[0]
    if source is None and len(new) > 1:
        return Outcome(Mark("undecided", "There is no equation for these solutions to follow from."), known)
    if source is not None and source.is_unsaid and known.has_defined_names(claim.left):
        source = None if len(new) == 1 and claim.right != 0 and len(claim.left.free_symbols) == 1 else source
    if source is None or (len(new) == 1 and _is_meant_as_result(claim, new, source.equation, known)):
        return quantities.false_identity(claim, known)
    old = source.equation
    # After x = -3, the line x^2 + x = 6 works out a value, and is no equation with roots of its own.
    gives_a_value = len(new) == 1 and claim.right.is_Number and claim.right != 0 and not source.is_unsaid
    if gives_a_value and (solved := known.solution_of(old)) is not None:
        sides = (replaced(known.context.written_out(side), {old.unknown: solved}) for side in new[0].args)
        if known.context.compare_where_real(*sides):
            return Outcome(Mark("right", f"True with {old.unknown} from line {old.line}."), known)
    adopted = _in_place_of(old, claim, new, known)
    if quantities.is_approximation(claim, known):
        return Outcome(Mark("start", "An approximation, taken as given."), adopted, is_rounded=True)
    before, after = sp.Tuple(*old.alternatives), sp.Tuple(*new)
    *_, (context, _) = known.contexts(before, after, old.unknown)
    mark = explaining.other_roots(old.alternatives, new, old.unknown, context, source.words)
    if mark.status == "wrong" and mark.slip in explaining.ABOUT_ROOTS and context != known.context:
        # A slip is easier to name with no other equation put in.
        plain = explaining.other_roots(old.alternatives, new, old.unknown, known.context, source.words)
        mark = plain if plain.status == "wrong" and plain.slip not in explaining.ABOUT_ROOTS else mark
    if mark.status == "wrong" and known.has_several_untied(symbols):
        mark = Mark(
            "undecided", f"It does not follow from {source.words} alone. Put in one equation at a time."
        )
    is_a_premise = any(old.alternatives == each.alternatives for each in known.premises)
    could_be_given = is_a_premise and len(symbols - known.given) > 1 and not claim.is_in_exercise
    if mark.status == "wrong" and could_be_given and mark.slip in ("", "gained root"):
        # A second score equation lacks some of the first one's symbols, and no step just loses one.
        if claim.right == old.alternatives[0].rhs == 0 and known.inputs(before) - symbols:
            return premises.further_equation(claim, new, known)
        mark = replace(mark, message=f"{mark.message} {explaining.FURTHER_EQUATION}")
        # It may be the solution of such an equation, for the other parameter.
        if old.alternatives[0].rhs == 0 and known.inputs(before) - symbols and len(symbols) > 3:
            mark = replace(mark, status="undecided")
    mark = explaining.unless_unknown_name(mark, before, after, known)
    if mark.slip == "lost root" and len(old.alternatives) > 1 and len(new) == 1:
        return Outcome(Mark("right", f"One of the solutions in line {old.line}."), adopted)
    if mark.status == "wrong" and not explaining.is_related(mark, source, new, known):
        if source.is_unsaid and premises.rearranges_a_definition(new, known):
            return quantities.false_identity(claim, known)
        if qualifying(claim.statement.words):  # The words say where it comes from.
            return premises.further_equation(claim, new, known)
        mark = Mark("undecided", f"It does not follow from {source.words}. {explaining.FURTHER_EQUATION}")
    return Outcome(mark, adopted, source=old.line)


def _is_meant_as_result(claim: Claim, new: Alternatives, old: Equation, known: Knowledge) -> bool:
    """``u = …`` gives a result for u, unless an equation that is written in u is being solved."""
    if isinstance(unsigned(claim.left), sp.Derivative):
        return True
    # Such as a^k a^n = a^(kn), which has too few of the equation's symbols to be a step from it.
    on_left, on_right = (known.inputs(side) for side in new[0].args)
    if (
        on_left == on_right
        and len(on_left) > 1
        and len(explaining.symbols_of(old, known) - on_left - known.given) > 1
    ):
        return True
    is_unsolved = old in known.equations and known.solution_of(old) is None
    sides = [side for side in old.alternatives[0].args if not side.has(sp.Derivative)]
    is_in_it = any(side.has(claim.left) or side == new[0].lhs for side in sides)
    return quantities.gives_a_result(claim, known) and not (is_unsolved and is_in_it)
