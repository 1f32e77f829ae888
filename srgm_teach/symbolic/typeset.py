"""LaTeX and Markdown for equations that must fit a notebook's width."""

from __future__ import annotations

import math
import re
from typing import Any

import sympy as sp
from sympy.printing.latex import LatexPrinter

# In characters as they appear on screen; about 750 pixels of JupyterLab's MathJax.
_LINE_WIDTH = 72


class _Printer(LatexPrinter):
    def __init__(self) -> None:
        super().__init__({"ln_notation": True, "symbol_names": {}})

    def _print_Mul(self, expr: sp.Expr) -> str:
        # Times and data follow the parameters and precede functions: b T, and n_k ln(x). SymPy sorts by name.
        late = {}
        for factor in expr.args:
            base = factor.base if factor.is_Pow else factor
            if isinstance(base, sp.Indexed) or (base.is_Symbol and base.name in ("t", "T", "s")):
                stand_in = sp.Symbol(f"~{self._print(base)}")
                self._settings["symbol_names"][stand_in] = self._print(base)
                late[factor] = stand_in**factor.exp if factor.is_Pow else stand_in
        evaluated = sp.Mul(*expr.args) == expr
        return str(
            super()._print_Mul(sp.Mul(*(late.get(f, f) for f in expr.args)) if late and evaluated else expr)
        )

    def _print_ExpBase(self, expr: sp.Expr, exp: str | None = None) -> str:
        if exp is None and expr.exp.has(sp.exp):
            # An exponent of an exponent is too small to read.
            return rf"\exp\left[{self._print(expr.exp)}\right]"
        return str(super()._print_ExpBase(expr, exp))

    def _print_Add(self, expr: sp.Expr, order: Any = None) -> str:
        # A textbook writes N - i, where SymPy's own order can give -i + N.
        terms = ordered_terms(expr)
        return " ".join([self._term(terms[0]), *map(self.signed, terms[1:])])

    def _term(self, term: sp.Expr) -> str:
        return rf"\left({self._print(term)}\right)" if term.is_Add else str(self._print(term))

    def signed(self, term: sp.Expr) -> str:
        return f"- {self._term(-term)}" if term.could_extract_minus_sign() else f"+ {self._term(term)}"

    def _print_Derivative(self, expr: sp.Derivative) -> str:
        if not expr.expr.is_Symbol:
            return str(super()._print_Derivative(expr))
        # A named quantity such as the log-likelihood depends on several parameters.
        below = r"\, ".join(
            rf"\partial {self._print(variable)}" + (f"^{{{order}}}" if order > 1 else "")
            for variable, order in expr.variable_count
        )
        power = f"^{{{expr.derivative_count}}}" if expr.derivative_count > 1 else ""
        return rf"\frac{{\partial{power} {self._print(expr.expr)}}}{{{below}}}"


def ordered_terms(expression: sp.Expr) -> list[sp.Expr]:
    """The terms of a sum in reading order, with a positive one first, and 1 + x for x + 1."""
    terms = list(expression.as_ordered_terms())
    first = next((term for term in terms if not term.could_extract_minus_sign()), terms[0])
    if len(terms) == 2 and sp.S.One in terms and not any(term.is_integer and term != 1 for term in terms):
        first = sp.S.One
    terms.remove(first)
    return [first, *terms]


def latex(expression: Any) -> str:
    """LaTeX with ln for the natural logarithm."""
    return str(_Printer().doprint(expression))


def width(expression: Any) -> float:
    """Roughly how many characters wide ``expression`` is once typeset."""
    if not expression.args or isinstance(expression, sp.Indexed):
        return len(str(expression)) if expression.is_Number else 1.3
    if isinstance(expression, sp.Piecewise):
        return 12 + max(width(body) for body, _ in expression.args)
    if isinstance(expression, sp.Sum | sp.Product | sp.Integral):
        return 4 + width(expression.function)
    if isinstance(expression, sp.exp):
        return 5 + width(expression.exp) if expression.exp.has(sp.exp) else 1 + 0.7 * width(expression.exp)
    if expression.is_Pow:
        return width(expression.base) + 0.7 * width(expression.exp)
    if expression.is_Mul:
        below = [f for f in expression.args if f.is_Pow and f.exp.could_extract_minus_sign()]
        above = [f for f in expression.args if f not in below and f != -1]
        return max(sum(map(width, above)), sum(map(width, below)))
    return sum(width(part) + 2 for part in expression.args)


def equation(left: Any, relation: str, *sides: Any) -> str:
    """``left = side = side``, broken between sides and between terms where a line would be too long."""
    room = _LINE_WIDTH - width(left)
    lines: list[str] = []
    used = math.inf
    for side in sides:
        first, *others = _lines(side, room)
        if used + width(side) > room:
            lines, used = [*lines, ""], 0
        lines[-1] += f" {relation} {first}"
        lines += others
        used += 2 + width(side)
    if len(lines) == 1:
        return latex(left) + lines[0]
    return r"\begin{aligned} " + latex(left) + " &" + r" \\ &".join(lines) + r" \end{aligned}"


def _lines(expression: Any, room: float) -> list[str]:
    """``expression`` over as many lines as it needs."""
    if isinstance(expression, sp.Piecewise):
        cases = [
            r"\begin{aligned} &"
            + r" \\ &".join(_lines(body, room - 12))
            + r" \end{aligned} & "
            + (r"\text{otherwise}" if when == sp.true else rf"\text{{for }} {latex(when)}")
            for body, when in expression.args
        ]
        return [r"\begin{cases} " + r" \\[1ex] ".join(cases) + r" \end{cases}"]
    if width(expression) <= room:
        return [latex(expression)]
    first, *others = _narrow_terms(expression, room)
    lines, used = [latex(first)], width(first)
    for term in others:
        if used + width(term) > room:
            lines, used = [*lines, r" \quad {}"], 2
        lines[-1] += f" {_Printer().signed(term)}"
        used += 2 + width(term)
    return lines


def _narrow_terms(expression: Any, room: float) -> list[sp.Expr]:
    """The terms of a sum, with any product that is too wide for a line multiplied out."""
    if expression.is_Add:
        return [part for term in ordered_terms(expression) for part in _narrow_terms(term, room)]
    if expression.is_Mul and width(expression) > room:
        widest = max(expression.args, key=width)
        if widest.is_Add:
            rest = sp.Mul(*(factor for factor in expression.args if factor is not widest))
            return [part for term in ordered_terms(widest) for part in _narrow_terms(rest * term, room)]
    return [expression]


def plain_markdown(text: str) -> str:
    """``text`` made inert, for a user's words inside Markdown: no tags, links, emphasis or mathematics."""
    inert = re.sub(r"[&<>\\`*_\[\]|#~!]", lambda mark: f"&#{ord(mark.group())};", " ".join(text.split()))
    # MathJax looks for pairs of dollars in one run of text, so each gets an element of its own.
    return inert.replace("$", "<span>&#36;</span>")
