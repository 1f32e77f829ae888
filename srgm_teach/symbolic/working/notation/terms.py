"""A part of a line: its formula, and LaTeX that keeps the order in which it was typed."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from srgm_teach.symbolic.working.trees import CALCULUS, built, evaluated_step


@dataclass(frozen=True)
class Term:
    """Part of a line: as ``written``, as SymPy evaluates it, and typeset with and without its brackets."""

    written: Any
    value: Any
    latex: str
    inner: str = ""

    @property
    def bare(self) -> str:
        return self.inner or self.latex

    def in_brackets(self) -> Term:
        return replace(self, latex=bracketed(self.bare), inner=self.bare)


def bracketed(latex: str) -> str:
    return rf"\left({latex}\right)"


def constant(value: Any, latex: str = "") -> Term:
    return Term(value, value, latex)


def applied(function: Any, terms: Sequence[Term], latex: str = "") -> Term:
    value = evaluated_step(function, [term.value for term in terms])
    return Term(built(function, *(term.written for term in terms)), value, latex)


MINUS_ONE = constant(sp.S.NegativeOne)


def negative(term: Term, latex: str = "") -> Term:
    if term.written.is_Number:
        return constant(-term.written, latex)
    return applied(sp.Mul, [MINUS_ONE, term], latex)


def times(left: Term, right: Term) -> Term:
    sign = r" \cdot " if right.latex[0] in "0123456789." else r"\, "
    return applied(sp.Mul, [left, right], left.latex + sign + right.latex)


def over(above: Term, below: Term) -> Term:
    latex = rf"\frac{{{above.bare}}}{{{below.bare}}}"
    return applied(sp.Mul, [above, applied(sp.Pow, [below, MINUS_ONE])], latex)


def raised(base: Term, exponent: Term) -> Term:
    latex = f"{{{base.latex}}}^{{{exponent.bare}}}"
    if base.written is sp.E:
        return applied(sp.exp, [exponent], latex)
    return applied(sp.Pow, [base, exponent], latex)


def logarithm(argument: Term, base: Term | None = None) -> Term:
    natural = applied(sp.log, [argument], rf"\ln{bracketed(argument.bare)}")
    if base is None or base.written is sp.E:
        return natural
    quotient = over(natural, logarithm(base))
    return replace(quotient, latex=rf"\log_{{{base.bare}}}{bracketed(argument.bare)}")


def derivative(body: Term, steps: Sequence[tuple[Term, int]], sign: str = r"\partial") -> Term:
    """``steps`` pairs each variable with the order of the derivative by it."""

    def power(count: int) -> str:
        return f"^{{{count}}}" if count > 1 else ""

    below = r"\,".join(f"{sign} {{{term.latex}}}{power(count)}" for term, count in steps)
    above = sign + power(sum(count for _, count in steps))
    latex = rf"\frac{{{above}}}{{{below}}}\left[{body.bare}\right]"
    if body.written.is_Symbol or isinstance(body.written, sp.core.function.AppliedUndef):
        latex = rf"\frac{{{above} {body.bare}}}{{{below}}}"
    counted = [constant(sp.Tuple(term.written, count)) for term, count in steps]
    return applied(sp.Derivative, [body, *counted], latex)


def taken_at(body: Term, variable: sp.Symbol, place: Term, latex: str = "") -> Term:
    """``body`` with ``place`` for ``variable``. At infinity, or for t ln t at 0, that is a limit."""
    may_fail = place.value == 0 and not body.value.has(*CALCULUS)
    is_undefined = may_fail and body.value.xreplace({variable: place.value}).has(sp.nan, sp.zoo)
    if place.value.has(sp.oo, -sp.oo) or is_undefined:
        return applied(sp.Limit, [body, constant(variable), place], latex)
    return applied(sp.Subs, [body, constant(sp.Tuple(variable)), constant(sp.Tuple(place.value))], latex)
