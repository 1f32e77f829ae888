"""Say why a line is not right: a counterexample, the slip, or a name that nobody has explained."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any

import mpmath
import sympy as sp
from sympy.core.function import AppliedUndef

from srgm_teach.display.wording import listed
from srgm_teach.symbolic.checking.equivalence import DIGITS, Counterexample, describe_place, real_value
from srgm_teach.symbolic.numeric import precise
from srgm_teach.symbolic.time_limit import time_limit
from srgm_teach.symbolic.working import unknown_functions
from srgm_teach.symbolic.working.context import Context
from srgm_teach.symbolic.working.equations import (
    Alternatives,
    RootsAt,
    RootSearch,
    compare_roots,
    has_roots,
    without_derivatives,
)
from srgm_teach.symbolic.working.judging.slips import Test, name_slip
from srgm_teach.symbolic.working.judging.sources import Source
from srgm_teach.symbolic.working.knowledge import Equation, Knowledge
from srgm_teach.symbolic.working.marks import Mark, Status
from srgm_teach.symbolic.working.trees import evaluated

# Naming the slip is a help, and not worth a wait.
_SECONDS_FOR_A_SLIP = 0.7
FURTHER_EQUATION = 'If it is a further equation, write "given" before it.'
# What is said of a wrong equation when no slip of algebra can be named.
ABOUT_ROOTS = ("", "gained root", "lost root")
NO_FORMULA = "no formula"
_ROUNDING = 5e-3
_ROUNDED = (
    "rounding",
    "This is only close. Check its last digits. In a formula, keep constants exact, as in ln(2), or write ≈.",
)
_COUNTS = {"n": 7, "N": 12, "i": 3}
_DIVERGES = ("domain", "The sum does not always converge. Say where it does, as in: for r < 1.")
_SMALLER_STEP = "Try a smaller step, or say with an assume line where the symbols lie."


def names(symbols: set[Any]) -> str:
    return listed(sorted(map(str, symbols)))


def unless_unknown_name(mark: Mark, old: Any, new: Any, known: Knowledge) -> Mark:
    """``mark``, or a question if the line has a name that may stand for something that it has lost."""
    if mark.accepted or mark.slip == "capital":
        return mark
    if (opaque := _without_formula(old, new, known)) and mark.slip not in ("chain rule", "product rule"):
        reason = f"Nothing here says what {_is_or_are(opaque)}. Give it a formula on a line above."
        return Mark("unreadable", reason, NO_FORMULA)
    unknown = (known.new_in(new) | known.unexplained & known.inputs(new)) - known.inputs(old)
    if not unknown:
        return mark
    indices = {index for total in old.atoms(sp.Sum, sp.Product) for index in total.variables}
    if unknown & indices or (any(str(name) in ("i", "j", "k") for name in unknown) and new.has(sp.Indexed)):
        return Mark("unreadable", "An index stands outside its sum. Put brackets round all that is summed.")
    return Mark(
        "unreadable",
        f"Nothing here says what {_is_or_are(unknown)}. "
        f"Define each new name on a line above, or use {names(known.inputs(old)) or 'numbers'}.",
    )


def symbols_of(equation: Equation, known: Knowledge) -> set[Any]:
    """Those that are left once its derivatives are worked out."""
    sides = [side for each in equation.alternatives for side in without_derivatives(each, known.context).args]
    return known.inputs(*(evaluated(known.context.written_out(side)) for side in sides))


def is_related(mark: Mark, source: Source, new: Alternatives, known: Knowledge) -> bool:
    """Whether a line that does not follow from ``source`` has enough in common with it to be a step."""
    after = known.inputs(*new)
    if mark.slip not in ABOUT_ROOTS or known.fixed or not after:
        return True
    old = source.equation
    before = symbols_of(old, known)
    others = [each for each in known.equations_in(before) if each.line != old.line]
    lost = before - after - known.given - {each.unknown for each in others}
    gained = after - before - known.given - known.inputs(*(each.alternatives[0] for each in others))
    if source.is_unsaid and not has_roots(old.alternatives, old.unknown, known.context):
        return False
    return not gained and len(lost) < 2


def _is_or_are(symbols: set[Any]) -> str:
    return f"{names(symbols)} {'is' if len(symbols) == 1 else 'are'}"


def _without_formula(old: Any, new: Any, known: Knowledge) -> set[Any]:
    """Such as E[X] or λ(T), where only one line has it. It is no symbol that may have any value."""
    before, after = known.inputs(old), known.inputs(new)
    order_terms = {name for name in before | after if str(name).startswith(("O(", "o("))}
    with_slopes = {left.expr for left, _ in known.results if left.is_Derivative}
    being_solved = set(map(unknown_functions.symbol_for, sp.Tuple(*with_slopes).atoms(AppliedUndef)))
    opaque = set(filter(unknown_functions.is_opaque, before ^ after))
    # In y = m/a, the bare m has a formula that nobody has stated.
    if old.is_Symbol:
        opaque |= {
            name for name in before - after if str(name) in ("m", "F") and not known.equations_in({name})
        }
    # Single entries, as in R_1 R_2, are no data to be summed.
    entries = sp.Tuple(old, new).atoms(sp.Indexed)
    opaque |= {each.base for each in entries} - {
        each.base for each in entries if not each.indices[0].is_number
    }
    return order_terms | (opaque & (before ^ after)) - being_solved - known.given


@lru_cache(maxsize=256)
def unequal(old: Any, new: Any, context: Context, before: str, after: str) -> Mark:
    """The mark of two formulas that are not shown to be equal, called ``before`` and ``after``."""
    comparison = context.compare_where_real(old, new)
    found = comparison.counterexample
    if found and mpmath.isinf(found.one) and old.has(sp.Sum):
        found = context.compare_where_finite(old, new).counterexample or found
    if found is None:
        reason = comparison.reason or "it holds only where an earlier equation does"
        return Mark("undecided", f"It cannot be compared with {before}: {reason}. {_SMALLER_STEP}")
    if (whole := _with_whole_counts(found.values, context)) is not None:
        found = whole.compare_where_real(old, new).counterexample or found
    one, other = found.shown
    numbers = _sentence(found.where, f"{before} is {one} but {after} is {other}.")
    kind, sentence = _slip_in_expression(old, new, context, found)
    status: Status = "undecided" if (kind, sentence) in (_ROUNDED, _DIVERGES) else "wrong"
    return Mark(status, f"{sentence} {numbers}".lstrip(), kind, _floats(found.values))


def _with_whole_counts(values: Mapping[str, Any], context: Context) -> Context | None:
    """Nobody believes a counterexample with n = 0.609 failures. None if ``values`` have no such count."""
    tied = {str(condition.lhs) for condition in context.conditions if isinstance(condition, sp.Eq)}
    broken = [name for name in _COUNTS if name in values and name not in tied and values[name] % 1]
    if not broken:
        return None
    return context.assuming(sp.Eq(sp.Symbol(name, positive=True), _COUNTS[name]) for name in broken)


def _is_rounded(line: Any, right: Any, given: Any) -> bool:
    # A simple fraction, such as 1/2 or 0.001, is exact.
    fractions = [sp.Rational(number) for number in line.atoms(sp.Rational, sp.Float) if not number.is_Integer]
    has_decimals = any(abs(number.p) > 9 for number in fractions)
    return bool(has_decimals and abs(right - given) < _ROUNDING * abs(right))


def _slip_in_expression(old: Any, new: Any, context: Context, found: Counterexample) -> tuple[str, str]:
    if found.is_complex:
        return "domain", "For some values only one of the two is real. An assume line can rule those out."
    if mpmath.isinf(found.one) and old.has(sp.Sum):
        return _DIVERGES
    if _is_rounded(new, found.one, found.other):
        return _ROUNDED
    domain = context.domain(old, new)

    def equals(line: Any, value: Any) -> Test:
        def test(variant: Any) -> bool:
            with precise.digits(DIGITS):
                here = real_value(variant, domain, found.point)
            if here is None or not mpmath.almosteq(here, value, 1e-9, 1e-25):
                return False
            return bool(context.compare(line, variant, points=3))

        return test

    return _slip(old, new, context, equals(new, found.other), equals(old, found.one))


def _slip(
    old: Any, new: Any, context: Context, leads_to_new: Test, follows_from_old: Test
) -> tuple[str, str]:
    with suppress(TimeoutError, ValueError), time_limit(_SECONDS_FOR_A_SLIP):
        return name_slip(context.written_out(old), new, leads_to_new, follows_from_old)
    return "", ""


@lru_cache(maxsize=256)
def other_roots(old: Alternatives, new: Alternatives, unknown: Any, context: Context, before: str) -> Mark:
    """The mark of an equation that is not shown to have the same roots in ``unknown`` as ``old``."""
    comparison = compare_roots(old, new, unknown, context)
    if not comparison.differences:
        return Mark("undecided", f"No solution for {unknown} was found, here or in {before}. {_SMALLER_STEP}")
    found = max(comparison.differences, key=lambda each: bool(each.old and each.new))
    if (whole := _with_whole_counts(found.values, context)) is not None:
        again = compare_roots(old, new, unknown, whole).differences
        found = next((each for each in again if each.old and (each.new or not found.new)), found)
    where = describe_place(found.values)
    numbers = f"{before} {_solved_by(unknown, found, 0)}, but this line {_solved_by(unknown, found, 1)}."
    kind, sentence = "", ""
    if len(old) == len(new) == 1 and not any(found.always):
        kind, sentence = _slip_in_equation(RootSearch(old, new, unknown, context), comparison.differences)
    if len(found.lost) == len(found.gained) == 1 and _is_rounded(new[0], *found.lost, *found.gained):
        kind, sentence = _ROUNDED
    if not kind and not any(each.gained for each in comparison.differences) and found.lost and found.new:
        kind, sentence = "lost root", f"A root is lost: {_listed(unknown, found.lost)}."
    if not kind and not any(each.lost for each in comparison.differences) and found.gained:
        kind, sentence = "gained root", f"A root is gained: {_listed(unknown, found.gained)}."
    message = f"{sentence} {_sentence(where, numbers)}".lstrip()
    values = {**found.values, **{str(unknown): root for root in (*found.lost, *found.gained)[:1]}}
    return Mark("undecided" if (kind, sentence) == _ROUNDED else "wrong", message, kind, _floats(values))


def _slip_in_equation(search: RootSearch, differences: Sequence[RootsAt]) -> tuple[str, str]:
    def has_roots_of(line: Alternatives, which: str) -> Test:
        known = [(root, each.point) for each in differences for root in getattr(each, which)]

        def test(variant: Any) -> bool:
            with precise.digits(search.digits):
                fits = all(search.solves(root, (variant,), point) for root, point in known)
            return bool(known and fits and compare_roots(line, (variant,), search.unknown, search.context))

        return test

    # If the lines share a root, the slip is the root lost or gained.
    if any(len(each.old) > len(each.lost) for each in differences):
        return "", ""
    old, new = search.old, search.new
    return _slip(old[0], new[0], search.context, has_roots_of(new, "new"), has_roots_of(old, "old"))


def _solved_by(unknown: Any, found: RootsAt, side: int) -> str:
    if found.always[side]:
        return f"holds for every {unknown}"
    places = (found.old, found.new)[side]
    if not places:
        return "has no positive solution" if unknown.is_positive else "has no solution"
    alike = _listed(unknown, found.old) == _listed(unknown, found.new)
    return f"is solved by {_listed(unknown, places, 14 if alike else 6)}"


def _listed(unknown: Any, places: Sequence[Any], digits: int = 6) -> str:
    return " and ".join(
        f"{unknown} = {mpmath.nstr(place, digits).removesuffix('.0')}" for place in places[:4]
    )


def _sentence(where: str, statement: str) -> str:
    sentence = f"{where}, {statement}" if where else statement
    return sentence[0].upper() + sentence[1:]


def _floats(values: Mapping[str, Any]) -> dict[str, float]:
    return {name: float(value) for name, value in values.items()}
