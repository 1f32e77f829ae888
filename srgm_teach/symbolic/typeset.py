"""LaTeX and Markdown for equations that must fit a notebook's width."""

from __future__ import annotations

import re
from typing import Any

import sympy as sp
from sympy.printing.latex import LatexPrinter

# In characters as they appear on screen; about 750 pixels of JupyterLab's MathJax.
_LINE_WIDTH = 72


class _Printer(LatexPrinter):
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
    """The terms of a sum in reading order, with a positive one first."""
    terms = list(expression.as_ordered_terms())
    first = next((term for term in terms if not term.could_extract_minus_sign()), terms[0])
    terms.remove(first)
    return [first, *terms]


def latex(expression: Any) -> str:
    """LaTeX with ln for the natural logarithm."""
    return str(_Printer({"ln_notation": True}).doprint(expression))


def width(expression: Any) -> float:
    """Roughly how many characters wide ``expression`` is once typeset."""
    if not expression.args or isinstance(expression, sp.Indexed):
        return len(str(expression)) if expression.is_Number else 1.3
    if isinstance(expression, sp.Piecewise):
        return 12 + max(width(body) for body, _ in expression.args)
    if isinstance(expression, sp.Sum | sp.Product | sp.Integral):
        return 4 + width(expression.function)
    if isinstance(expression, sp.exp):
        return 1 + 0.7 * width(expression.exp)
    if expression.is_Pow:
        return width(expression.base) + 0.7 * width(expression.exp)
    if expression.is_Mul:
        below = [f for f in expression.args if f.is_Pow and f.exp.could_extract_minus_sign()]
        above = [f for f in expression.args if f not in below and f != -1]
        return max(sum(map(width, above)), sum(map(width, below)))
    return sum(width(part) + 2 for part in expression.args)


def equation(left: Any, relation: str, *sides: Any) -> str:
    """``left = side = side``, broken between sides and between terms where a line would be too long."""
    printer = _Printer({"ln_notation": True})
    lines, used = [""], width(left)
    for side in sides:
        terms = ordered_terms(side) if side.is_Add else [side]
        if lines[-1] and used + width(side) > _LINE_WIDTH:
            lines, used = [*lines, ""], width(left)
        lines[-1] += f" {relation} {printer.doprint(terms[0])}"
        used += 2 + width(terms[0])
        for term in terms[1:]:
            if used + width(term) > _LINE_WIDTH:
                lines, used = [*lines, r" \quad {}"], width(left) + 2
            lines[-1] += f" {printer.signed(term)}"
            used += 2 + width(term)
    if len(lines) == 1:
        return latex(left) + lines[0]
    return r"\begin{aligned} " + latex(left) + " &" + r" \\ &".join(lines) + r" \end{aligned}"


def plain_markdown(text: str) -> str:
    """``text`` made inert, for a user's words inside Markdown: no tags, links, emphasis or mathematics."""
    inert = re.sub(r"[&<>\\`*_\[\]|#~!]", lambda mark: f"&#{ord(mark.group())};", " ".join(text.split()))
    # MathJax looks for pairs of dollars in one run of text, so each gets an element of its own.
    return inert.replace("$", "<span>&#36;</span>")
