"""Lines with <, ≤, > or ≥."""

from __future__ import annotations

import itertools
import random
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import mpmath
import sympy as sp

from srgm_teach.symbolic.checking.equivalence import describe_place, real_value
from srgm_teach.symbolic.checking.sampling import Point
from srgm_teach.symbolic.numeric import precise
from srgm_teach.symbolic.working.context import Context
from srgm_teach.symbolic.working.equations import Alternatives, RootSearch, compare_roots, without_derivatives
from srgm_teach.symbolic.working.judging import explaining, solving, sources
from srgm_teach.symbolic.working.judging.claims import COUNTS, Claim, Outcome
from srgm_teach.symbolic.working.knowledge import Equation, Knowledge
from srgm_teach.symbolic.working.marks import Mark
from srgm_teach.symbolic.working.parser import INEQUALITIES
from srgm_teach.symbolic.working.trees import built

_DIGITS = 60
_POINTS = 18
# Sides that agree to this many digits may differ by rounding alone.
_NEAR = mpmath.mpf(10) ** -25
_BESIDE_A_ROOT = (0.5, 0.999, 1.001, 2)
# The inequalities of a chain such as 0 < t < T, which all hold. Most have only one.
Links = tuple[Any, ...]


class _Either(tuple[Any, ...]):
    """Links of which one is enough, as in x < 1 or x > 4."""


def boundary(links: Links) -> Alternatives:
    return tuple(built(sp.Eq, *link.args) for link in links)


def _truth(links: Links, domain: Any, point: Point) -> bool | None:
    """Whether all the links hold. None where a side has no value, or two sides are too close to tell."""
    holds = []
    for link in links:
        smaller, larger = (real_value(side, domain, domain.with_tied(point)) for side in (link.lts, link.gts))
        if smaller is None or larger is None or abs(larger - smaller) <= _NEAR * abs(larger):
            return None
        holds.append(bool(smaller < larger))
    return any(holds) if isinstance(links, _Either) else all(holds)


def _points(old: Links, new: Links, unknown: Any, search: RootSearch) -> Iterator[Point]:
    """Points of many scales, and then points on both sides of each boundary."""
    drawn = list(search.domain.points(_POINTS, random.Random(0)))
    yield from drawn
    for point in drawn[:1] if search.constant else drawn[:5]:
        roots = sorted(
            {
                root
                for each in (old, new)
                for root in search.roots(boundary(each), point, not unknown.is_positive)
            }
        )
        between = [(low + high) / 2 for low, high in itertools.pairwise(roots)]
        for place in [*between, *(root * factor for root in roots for factor in _BESIDE_A_ROOT)]:
            if search.along(sp.S.One, point)(place) is not None:
                yield {**point, unknown: place}


def _truths(
    old: Links, new: Links, unknown: Any, context: Context
) -> dict[tuple[bool, bool], dict[str, Any]]:
    """A point for each way in which the two inequalities were found to hold or fail together."""
    search = RootSearch(boundary(old), boundary(new), unknown, context)
    found: dict[tuple[bool, bool], dict[str, Any]] = {}
    with precise.digits(min(_DIGITS, search.digits)):
        for point in _points(old, new, unknown, search):
            one, other = (_truth(each, search.domain, point) for each in (old, new))
            if one is not None and other is not None:
                found.setdefault((one, other), search.domain.describe(search.domain.with_tied(point)))
    return found


def inequality(claim: Claim, known: Knowledge) -> Outcome:
    """An inequality is a step from the one in force, or always true, or never true, or a new condition."""
    if claim.statement.joiner == "or":  # It has been judged with the first half.
        return Outcome(Mark("remark"), known)
    written = _links(claim, known)
    new = type(written)(without_derivatives(link, known.context) for link in written)
    old = known.inequality
    is_step = old is not None and old.unknown in known.inputs(*new) and not claim.is_premise
    if old is not None and is_step and not (len(new) == 1 and claim.earlier and claim.left.is_Symbol):
        outcome = _step(old, new, claim, known)
        # t > 0 beside an inequality for t is a remark on where t lies, and C'' > 0 is a check.
        is_aside = claim.right == 0 and (
            claim.left.is_Symbol or known.is_named((*claim.earlier, claim.left)[0])
        )
        if outcome.mark.accepted:
            return outcome
        if not is_aside:
            # So is one that always holds, such as e^(-bt) > 0.
            own = (
                _by_itself(new[0], old.unknown, claim, known) if claim.right == 0 and len(new) == 1 else None
            )
            return Outcome(own, known) if own and own.accepted else outcome
    unknown, is_firm = sources.unknown_of(claim, boundary(new), known)
    marks = [_by_itself(link, unknown, claim, known) for link in new]
    if claim.statement.role == "restriction" and any(mark and not mark.accepted for mark in marks):
        return Outcome(Mark("start", "A case that does not arise here, taken as given."), known)
    if None not in marks or any(mark and not mark.accepted for mark in marks):
        return Outcome(min(filter(None, marks), key=lambda mark: mark.accepted), known)
    sides = [side for link in new for side in link.args]
    is_plain = all(side in known.inputs(side) or side.is_Number for side in sides)
    is_plain &= not isinstance(new, _Either)
    if (is_plain and claim.unknown not in sides) or claim.statement.role != "step":
        for link in new:
            known = known.assuming(link)
        return Outcome(Mark("start", "A condition, taken as given."), known)
    held = Equation(new, unknown, claim.line, is_firm)
    return Outcome(
        Mark("start", "An inequality, taken as given."), replace(known, inequality=held, latest=held)
    )


def _links(claim: Claim, known: Knowledge) -> Links:
    links = [(claim.left, claim.relation, claim.right)]
    if claim.statement.is_a_range:
        sides = claim.statement.sides
        links = list(zip(sides, claim.statement.relations, sides[1:], strict=False))
    others = [each for each in claim.later[:1] if each.joiner == "or" and each.relations[0] in INEQUALITIES]
    links += [(each.sides[0], each.relations[0], each.sides[1]) for each in others]
    return (_Either if others else tuple)(
        built(INEQUALITIES[sign], *map(known.prepared, (left, right))) for left, sign, right in links
    )


def _by_itself(link: Any, unknown: Any, claim: Claim, known: Knowledge) -> Mark | None:
    """The mark of an inequality that always holds or never does. None if it sets a condition."""
    *_, (context, note) = known.contexts(link.lhs, link.rhs)
    if context.compare(*link.args):
        return Mark("wrong" if _is_strict(link) else "right", "The two sides are equal.")
    free = list(context.domain(link).symbols)
    if unknown not in free:
        unknown = next(iter(free), sp.Dummy(positive=True))
    truths = _truths((link,), (link,), unknown, context)
    if not truths:
        return Mark("undecided", "No values were found at which both sides are real.")
    if (False, False) not in truths:
        return Mark("right", f"This holds at every value tried{note}.")
    is_about_a_result = bool(claim.earlier) or known.is_named(claim.left) or not known.new_in(link)
    if (True, True) not in truths and (is_about_a_result or not free):
        where = describe_place(truths[False, False]) if free else ""
        return Mark(
            "wrong",
            f"This fails at every value tried{note}, such as {where}." if where else "This is not so.",
        )
    return None


def _step(old: Equation, new: Links, claim: Claim, known: Knowledge) -> Outcome:
    """The line says the same as the inequality in force, or as one half of it."""
    held = replace(old, alternatives=new, line=claim.line)
    mark, is_rounded = _compared(old, new, claim, known)
    if not mark.accepted and len(old.alternatives) > len(new):
        for link in old.alternatives:
            half, is_rounded = _compared(replace(old, alternatives=(link,)), new, claim, known)
            if half.accepted:
                return Outcome(Mark("right", f"Says the same as one half of line {old.line}."), known)
    if not mark.accepted and len(new) == 1 and _is_rounded_to_a_count(old, new[0], known):
        mark, is_rounded = Mark("right", f"Says the same as line {old.line}, for a whole number."), True
    return Outcome(mark, replace(known, inequality=held, latest=held), is_rounded, source=old.line)


def _compared(old: Equation, new: Links, claim: Claim, known: Knowledge) -> tuple[Mark, bool]:
    """The mark of ``new`` as a step from ``old``, and whether it is right only to the digits given."""
    before, unknown = old.alternatives, old.unknown
    # There is no sign for "roughly less than", so any number may be rounded.
    tolerance = claim.rounding(is_numerical=True)
    for context, note in known.contexts(sp.Tuple(*boundary(before)), sp.Tuple(*boundary(new)), unknown):
        truths = _truths(before, new, unknown, context)
        differing = [pair for pair in truths if pair[0] != pair[1]]
        edges = compare_roots(boundary(before), boundary(new), unknown, context)
        if differing and edges.is_within(tolerance) and _same_direction(truths):
            return Mark("right", f"Says the same as line {old.line}, to the digits given."), True
        if truths and not differing:
            if edges and {*map(_is_strict, before)}.isdisjoint(map(_is_strict, new)):
                reason = (
                    f"It differs from line {old.line} where the sides are equal. Keep < as <, and ≤ as ≤."
                )
                return Mark("wrong", reason), False
            return Mark("right", f"Has the same solutions for {unknown} as line {old.line}{note}."), False
    if not differing:
        return Mark("undecided", f"No values were found to compare this with line {old.line}."), False
    values = truths[differing[0]]
    where = describe_place(values)
    if edges and _same_direction(truths):
        # As after dividing by ln p, which turns the sign round if p < 1.
        reason = (
            f"This follows from line {old.line} for some values, but not {where}. Say where the symbols lie."
        )
        return Mark("undecided", reason), False
    words = ("holds", "does not") if differing[0][0] else ("fails", "holds")
    message = f"{where[0].upper()}{where[1:]}, line {old.line} {words[0]} but this line {words[1]}."
    if edges:
        message = f"Multiplying or dividing by a negative number turns the sign round. {message}"
    counterexample = {name: float(value) for name, value in values.items()}
    mark = Mark("wrong", message, "direction" if edges else "", counterexample)
    sides = [sp.Tuple(*boundary(each)) for each in (before, new)]
    return explaining.unless_unknown_name(mark, sides[0], sides[1], known), False


def _is_rounded_to_a_count(old: Equation, new: Any, known: Knowledge) -> bool:
    """Whether ``new`` is such as n ≥ 299, after n ≥ 298.07."""
    if str(old.unknown) not in COUNTS or new.lhs != old.unknown or not new.rhs.is_Integer:
        return False
    places = [new.rhs + step for step in (-1, 0, 1)]
    wanted = [bool(new.func(place, new.rhs)) for place in places]
    return [_holds_at(old.alternatives, old.unknown, place, known) for place in places] == wanted


def _is_strict(inequality: Any) -> bool:
    return isinstance(inequality, sp.Lt | sp.Gt)


def _same_direction(truths: dict[tuple[bool, bool], Any]) -> bool:
    """Whether two inequalities with nearly the same boundary hold on the same side of it."""
    return (True, True) in truths and (False, False) in truths


def at_the_boundary(claim: Claim, known: Knowledge) -> Outcome | None:
    """After an inequality for t, an equation for t says where it begins to hold."""
    old = known.inequality
    if old is None or known.latest is not old or claim.left != old.unknown or len(old.alternatives) > 1:
        return None
    if claim.statement.joiner == ",":  # one of a list of values
        return None
    held = old.alternatives
    is_a_count = str(old.unknown) in COUNTS and claim.right.is_Integer
    exactly = replace(claim, numbers=()) if is_a_count and claim.relation == "=" else claim
    outcome = solving.equation(exactly, known.solving(replace(old, alternatives=boundary(held))))
    if outcome.mark.accepted or not claim.right.is_Integer:
        return outcome
    # A number of tests or of days is rounded to the next whole one that meets the inequality.
    meets = [_holds_at(held, old.unknown, claim.right + step, known) for step in (-1, 0, 1)]
    if meets in ([False, True, True], [True, True, False]):
        return Outcome(Mark("right", f"The nearest whole number that meets line {old.line}."), known)
    return outcome


def _holds_at(links: Links, unknown: Any, value: Any, known: Knowledge) -> bool | None:
    """None if that depends on other symbols."""
    sides = sp.Tuple(*boundary(links))
    *_, (context, _) = known.giving(unknown, value, 0).contexts(sides, sides)
    domain = context.domain(*links)
    with precise.digits(_DIGITS):
        return None if domain.symbols else _truth(links, domain, {})
