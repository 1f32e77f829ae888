"""From the syntax tree of a formula to SymPy, and to LaTeX that shows how it was read."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

import sympy as sp
from lark import Tree
from sympy.core.function import AppliedUndef

from srgm_teach.symbolic.working.names import (
    CONSTANTS,
    Names,
    conditional,
    name_latex,
    plain_name,
)
from srgm_teach.symbolic.working.notation import products, terms
from srgm_teach.symbolic.working.notation.ellipses import progression, series
from srgm_teach.symbolic.working.notation.grammar import UNCLEAR_DOTS, first_token
from srgm_teach.symbolic.working.notation.terms import Term, applied, bracketed, constant
from srgm_teach.symbolic.working.notation.tokens import ParseError, Token, touching
from srgm_teach.symbolic.working.trees import TooLarge, built, replaced

_MOST_FIGURES = 40
_LARGEST_DECIMAL_EXPONENT = 200
_POWER_OF_A_LOGARITHM = "Is the power inside the logarithm? Write ln((a)^n) or (ln a)^n."
_WHICH_VARIABLE = "Which is the variable here? Name it, as in d/db (...) or ∫ ... db."
_WHOLE_DENOMINATOR = "Is this below the line? Write a/(1 + b), with brackets."
_PARAMETERS = ("a", "b", "p", "alpha", "beta", "lambda", "mu", "phi", "theta", "r")

# The SymPy function, and LaTeX with a place for each argument.
_FUNCTIONS: dict[str, tuple[Any, str]] = {
    "ceil": (sp.ceiling, r"\left\lceil # \right\rceil"),
    "floor": (sp.floor, r"\left\lfloor # \right\rfloor"),
    "exp": (sp.exp, r"\exp\left(#\right)"),
    "sqrt": (sp.Pow, r"\sqrt{#}"),
    "abs": (sp.Abs, r"\left|#\right|"),
    "min": (sp.Min, r"\min\left(#, #\right)"),
    "max": (sp.Max, r"\max\left(#, #\right)"),
    "factorial": (sp.factorial, r"\left(#\right)!"),
    "binomial": (sp.binomial, r"\binom{#}{#}"),
    "Gamma": (sp.gamma, r"\Gamma\left(#\right)"),
    "Beta": (sp.beta, r"\mathrm{B}\left(#, #\right)"),
    "lowergamma": (sp.lowergamma, r"\gamma\left(#, #\right)"),
    "uppergamma": (sp.uppergamma, r"\Gamma\left(#, #\right)"),
} | {
    name: (getattr(sp, name), rf"\mathrm{{{name}}}\left(#\right)")
    for name in ("erf", "erfc", "sin", "cos", "tan", "sinh", "cosh", "tanh", "atan")
}
_RANGED = {"sum": (sp.Sum, r"\sum"), "prod": (sp.Product, r"\prod"), "integrate": (sp.Integral, r"\int")}
_USAGE = {
    "diff": "dl/db, d/db (...) or diff(f, b)",
    "sum": "Σ x_i, or sum(x_i, i = 1..n)",
    "prod": "Π x_i, or prod(x_i, i = 1..n)",
    "integrate": "∫_0^T f dt, or integrate(f, t, 0, T)",
    "limit": "lim_{t → ∞} f, or limit(f, t, oo)",
}


@dataclass(frozen=True)
class Doubt:
    """A place that can be read in two ways. It ``is_open`` if no convention prefers one of them."""

    position: int
    question: str
    is_open: bool = False


def _is_dots(term: Any) -> bool:
    return len(term.children) == 1 and first_token(term).kind == "DOTS"


class FormulaReader:
    """Has a method for each rule of the grammar, which is given that rule's children.

    Each of the ``doubts`` is read in the usual way, unless its position is among ``unusual``.
    """

    def __init__(self, text: str, names: Names, unusual: frozenset[int] = frozenset()) -> None:
        self.text, self.names, self.unusual = text, names, unusual
        self.doubts: dict[int, Doubt] = {}
        self.decimals: list[Decimal] = []
        self.plus_minus, self.has_both_signs = "+", False
        self._read: dict[tuple[int, str], tuple[Any, Term]] = {}

    def error(self, reason: str, node: Any) -> ParseError:
        return ParseError(reason, self.text, first_token(node).start)

    def other_way(self, token: Token, question: str, is_open: bool = False) -> bool:
        """Note a doubt, and say whether this reading takes it in the less usual way."""
        self.doubts[token.start] = Doubt(token.start, question, is_open)
        return token.start in self.unusual

    @contextmanager
    def blaming(self, node: Any) -> Iterator[None]:
        """Point at ``node`` if SymPy cannot build it."""
        try:
            yield
        except ParseError:
            raise
        except TooLarge as error:
            raise self.error(str(error), node) from None
        except (ArithmeticError, TypeError, ValueError, NotImplementedError):
            raise self.error("This part has no value. Check what is in it.", node) from None

    def __call__(self, node: Any) -> Term:
        # To find how far a sign reaches, a factor may be asked for more than once.
        key = id(node), self.plus_minus
        if key not in self._read:
            with self.blaming(node):
                term: Term = getattr(self, f"_{node.data}")(*node.children)
            if term.value.has(sp.zoo, sp.nan, sp.AccumBounds):
                raise self.error("This part has no value. Look for a division by 0, or ln(0).", node)
            self._read[key] = node, term
        return self._read[key][1]

    # Arithmetic

    def _sign(self, token: Token) -> tuple[bool, str]:
        """Whether the sign is a minus, and its LaTeX."""
        if token.text == "±":
            self.has_both_signs = True
            return self.plus_minus == "-", r"\pm"
        return token.text == "-", token.text

    def _operand(self, node: Any) -> Term:
        return self(node).in_brackets() if node.data == "signed" else self(node)

    def _dots(self, token: Token) -> Term:
        raise self.error(UNCLEAR_DOTS, token)

    def _progression(self, nodes: list[Any], signs: list[Token]) -> Term:
        """A sum such as 1 + r + r^2 + … + r^n, or one that goes on for ever."""
        place = next(k for k, node in enumerate(nodes) if _is_dots(node))
        shown = [self(node).value for node in nodes[:place]]
        total = None
        if place == len(nodes) - 2 and all(sign.text == "+" for sign in signs):
            total = progression(shown, self(nodes[-1]).value)
        if place == len(nodes) - 1 and place > 1:
            signed = [
                -term if sign.text == "-" else term for sign, term in zip(signs, shown[1:], strict=False)
            ]
            total = series([shown[0], *signed])
        if total is None:
            raise self.error(UNCLEAR_DOTS, nodes[place])
        return constant(total, bracketed(sp.latex(total, order="none")))

    def _sum(self, first: Any, *rest: Any) -> Term:
        if any(map(_is_dots, rest[1::2])):
            return self._progression([first, *rest[1::2]], list(rest[::2]))
        if rest and self._divides_by_one(first) and self.other_way(rest[0], _WHOLE_DENOMINATOR):
            factors = products.factors_of(first.children)
            below = self._sum(first.children[-1], *rest)
            return terms.over(products.product(self, factors[:-1]), below)
        if (whole := self._sum_without_brackets(first, rest)) is not None:
            return whole
        added = [self(first)]
        latex = added[0].latex
        for token, node in zip(rest[::2], rest[1::2], strict=True):
            (is_minus, sign), term = self._sign(token), self._operand(node)
            added.append(terms.negative(term) if is_minus else term)
            latex += f" {sign} {term.latex}"
        return applied(sp.Add, added, latex)

    def _sum_without_brackets(self, first: Any, rest: tuple[Any, ...]) -> Term | None:
        """In "Σ ln b - b t_i", the last term has the index, and so is under the sign too."""
        total = self(first).written
        if not rest or not isinstance(total, sp.Sum) or first.children[0].data != "ranged":
            return None
        last = self(rest[-1]).written
        if not (last.has(sp.Indexed) and total.variables[0] in last.free_symbols) or last.has(sp.Sum):
            return None
        body = self._sum(Tree("product", first.children[1:]), *rest)
        return self.ranged(first.children[0], body)

    def _divides_by_one(self, node: Any) -> bool:
        """Nobody writes a/1, so a/1 + bt may be meant as a/(1 + bt)."""
        if node.data != "product" or len(node.children) < 3 or node.children[-1].data != "number":
            return False
        return getattr(node.children[-2], "kind", "") == "OVER" and first_token(node.children[-1]).text == "1"

    def with_sign(self, token: Token, term: Term) -> Term:
        is_minus, sign = self._sign(token)
        latex = f"{sign} {term.latex}"
        return terms.negative(term, latex) if is_minus else replace(term, latex=latex, inner="")

    def _signed(self, token: Token, node: Any) -> Term:
        return self.with_sign(token, self._operand(node))

    def _product(self, *children: Any) -> Term:
        return products.product(self, products.factors_of(children))

    def _power(self, base: Any, sign: Token, exponent: Any) -> Term:
        function = first_token(base)
        if base.data == "built_in" and function.text == "ln" and len(base.children) == 4:
            is_inside = not touching(function, base.children[1])
            if is_inside != self.other_way(sign, _POWER_OF_A_LOGARITHM):
                return terms.logarithm(terms.raised(self(base.children[2]).in_brackets(), self(exponent)))
        needs_brackets = base.data in ("built_in", "factorial", "fraction")
        return terms.raised(self(base).in_brackets() if needs_brackets else self(base), self(exponent))

    def _fraction(self, _: Token, above: Any, below: Any) -> Term:
        return terms.over(self(above), self(below))

    def _binomial(self, token: Token, *nodes: Any) -> Term:
        return self._function("binomial", [self(node) for node in nodes], token)

    def _root(self, _: Token, order: Any, node: Any) -> Term:
        root = terms.raised(self(node), terms.over(constant(sp.S.One), self(order)))
        return replace(root, latex=rf"\sqrt[{self(order).bare}]{{{self(node).bare}}}")

    def _factorial(self, node: Any, _: Token) -> Term:
        return applied(sp.factorial, [self(node)], f"{self(node).latex}!")

    def _percent(self, node: Any, _: Token) -> Term:
        if node.data != "number":
            raise self.error("A percent sign must follow a number.", node)
        value = self(node).value / 100
        self.decimals[-1] = self.decimals[-1].scaleb(-2)
        return constant(value, self(node).latex + r"\%")

    def _brackets(self, opening: Token, node: Any, _: Token) -> Term:
        term = self(node)
        # LaTeX's braces only group. They are shown where the reading would be unclear without them.
        if opening.text == "{" and not (term.written.is_Add or node.data == "signed"):
            return term
        return term.in_brackets()

    def _group(self, opening: Token, *_: Any) -> Term:
        raise self.error("These brackets hold a list, where one value is needed.", opening)

    # Numbers and names

    def _number(self, token: Token) -> Term:
        figures, _, exponent = token.text.lower().partition("e")
        if len(figures) > _MOST_FIGURES or abs(int(exponent or 0)) > _LARGEST_DECIMAL_EXPONENT:
            raise TooLarge("That number is too long to work with. Use a shorter one, or a symbol.")
        self.decimals.append(Decimal(token.text))
        value = sp.Rational(*Decimal(token.text).as_integer_ratio())
        if exponent:
            return constant(value, rf"{figures} \times 10^{{{int(exponent)}}}").in_brackets()
        return constant(value, figures)

    def _shown(self, token: Token, name: str) -> str:
        latex = r"\ell" if self.text[token.start : token.end].strip() in ("ℓ", r"\ell") else name_latex(name)
        if token.accent == "hat":
            return rf"\hat{{{latex}}}"
        return rf"{{{latex}^\ast}}" if token.accent == "star" else latex

    def _name(self, token: Token) -> Term:
        name = plain_name(token.text)
        if token.text == "∂":
            raise self.error("Write a partial derivative as ∂f/∂b, or as ∂/∂b (...).", token)
        if name in CONSTANTS and name not in self.names.symbols:
            return constant(CONSTANTS[name], sp.latex(CONSTANTS[name]))
        if name in self.names.functions and name not in self.names.symbols:
            return constant(self._usual_call(name), self._shown(token, token.text))
        data = self.names.data.get(name.removesuffix("bar"))
        if data is not None and name.endswith("bar") and name not in self.names.symbols:
            index, count = self.names.symbol("i"), self._usual_range("i", constant(data))[1].value
            return constant(sp.Sum(data[index], (index, 1, count)) / count, self._shown(token, token.text))
        symbol = self.names.symbol(token.text)
        return constant(symbol, self._shown(token, symbol.name))

    def _usual_call(self, name: str) -> Any:
        return self.names.functions[name](*map(self.names.symbol, self.names.arguments.get(name, ("t",))))

    def _entry(self, token: Token, _: Token, node: Any, __: Token) -> Term:
        index, name = self(node), plain_name(token.text)
        latex = f"{{{self._shown(token, token.text)}}}_{{{index.bare}}}"
        if name in self.names.functions and name not in self.names.data:
            return applied(self.names.functions[name], [index], latex)
        if index.value.is_number and not (index.value.is_Integer and index.value >= 0):
            raise self.error("An index must be a whole number, 0 or more.", node)
        return constant(self.names.base(token.text)[index.value], latex)

    # Functions

    def _arguments(self, children: tuple[Any, ...]) -> list[Term]:
        nodes = [child for child in children if isinstance(child, Tree)]
        if len(nodes) == 2 and nodes[1].data == "group":  # SymPy's own way: Sum(f, (i, 1, n))
            nodes[1:] = nodes[1].children[1::2]
        return [self(node) for node in nodes]

    def _built_in(self, token: Token, *children: Any) -> Term:
        arguments = self._arguments(children)
        if token.text in _USAGE:
            return self._calculus(token, arguments[0], arguments[1:])
        return self._function(token.text, arguments, token)

    def _function(self, name: str, arguments: list[Term], token: Token) -> Term:
        if name in ("log10", "log2") and len(arguments) == 1:
            return terms.logarithm(arguments[0], constant(sp.Integer(int(name[3:])), name[3:]))
        if name == "ln" and len(arguments) <= 2:
            return terms.logarithm(*arguments)
        function, pattern = _FUNCTIONS.get(name, (None, "#"))
        if function is None or len(arguments) != pattern.count("#"):
            wanted = "one argument" if pattern.count("#") == 1 else "two arguments"
            raise self.error(f"{name} takes {wanted}.", token)
        shown = (argument.bare for argument in arguments)
        latex = re.sub("#", lambda _: next(shown), pattern)
        return applied(function, [*arguments, constant(sp.S.Half)] if name == "sqrt" else arguments, latex)

    def bare_function(self, node: Any, argument: Term) -> Term:
        """Such as ``ln t``, ``ln^2 t`` or ``log_2 t``."""
        token, (_, base, power) = node.children[0], self._scripts(node.children[1:])
        if token.text in _USAGE:
            raise self.error(f"Write this as {_USAGE[token.text]}.", token)
        term = self._function(token.text, [argument, base] if base else [argument], token)
        return terms.raised(term.in_brackets(), power) if power else term

    def _call(self, token: Token, *children: Any) -> Term:
        name, arguments = plain_name(token.text), self._arguments(children)
        marks = [child.text for child in children if isinstance(child, Token)]
        primes = "".join(marks).count("'")
        if name in ("gamma", "Gamma") and name not in self.names.functions:
            gamma = self._function("Gamma", arguments, token)
            return self._prime_of(gamma, arguments[0].written, primes, token) if primes else gamma
        if name not in self.names.functions:
            reason = f"There is no function {name}. Define it first, or write {name}*(...) for a product."
            raise self.error(reason, token)
        if name not in ("l", "L") and "|" in marks and len(self.names.arguments.get(name, ())) == 1:
            name = plain_name(self.names.function(conditional(name)).__name__)
        listed = (r" \mid " if "|" in marks else ", ").join(argument.bare for argument in arguments)
        latex = self._shown(token, token.text) + "'" * primes + bracketed(listed)
        usual = self._usual_call(name)
        call = applied(self.names.functions[name], arguments, latex)
        given = {argument.written for argument in arguments}
        # People write l(b) and l(a, b) for the same thing.
        is_usual = all(each.is_Symbol for each in given) and (
            given < set(usual.args) or given > set(usual.args)
        )
        if is_usual and name in self.names.arguments and len(given) == len(arguments):
            call = constant(usual, latex)
        if not primes:
            return call
        if len(arguments) > 1:
            raise self.error("With several arguments, write the derivative as ∂f/∂b.", token)
        if arguments[0].written.is_Symbol:
            return replace(self._prime_of(call, arguments[0].written, primes, token), latex=latex)
        slope = self._prime_of(constant(usual, latex), usual.args[0], primes, token)
        return terms.taken_at(slope, usual.args[0], arguments[0], latex)

    # Calculus

    def variable(self, name: str, token: Token) -> Term:
        term = self._name(token.turned("NAME", name))
        if not (term.written.is_Symbol or isinstance(term.written, AppliedUndef)):
            raise self.error(f"{name} is a constant, so it cannot be the variable here.", token)
        return term

    def derivative(self, body: Term, steps: list[tuple[Term, int]], sign: str = r"\partial") -> Term:
        variable = steps[0][0].written
        if variable.is_Symbol:
            self.names.variable = variable.name
            return terms.derivative(body, steps, sign)
        # By the chain rule, dR/du is R' over u'.
        if len(steps) > 1 or steps[0][1] > 1:
            raise ValueError
        by_time = [(constant(variable.args[0]), 1)]
        ratio = terms.over(terms.derivative(body, by_time), terms.derivative(steps[0][0], by_time))
        return replace(ratio, latex=rf"\frac{{{sign}}}{{{sign} {steps[0][0].latex}}}\left[{body.bare}\right]")

    def _prime_of(self, body: Term, variable: Any, order: int, token: Token) -> Term:
        if not variable.is_Symbol:
            raise self.error("Write this derivative as d/dt (...).", token)
        return self.derivative(body, [(constant(variable, name_latex(variable.name)), order)], "d")

    def _prime(self, node: Any, token: Token) -> Term:
        order = len(token.text)
        while node.data == "prime":
            node, order = node.children[0], order + len(node.children[1].text)
        body = self(node)
        if isinstance(body.written, AppliedUndef) and len(body.written.args) == 1:
            return self._prime_of(body, body.written.args[0], order, token)
        return self._prime_of(body, self._likely_variable(body, token), order, token)

    def _likely_variable(self, body: Term, token: Token) -> Any:
        """What a prime, or a bracket with two ends, acts on: the latest variable, or else time."""
        present = {plain_name(symbol.name): symbol for symbol in body.written.atoms(sp.Symbol)}
        is_a_name = body.written.is_Symbol
        is_likelihood = is_a_name and body.written.name in ("l", "ll", "LL")
        latest = plain_name(self.names.variable)
        in_its_formula = self.names.abbreviations.get(str(body.written), set())
        if not latest and in_its_formula & {"t", "x"} == {"x"} and "x" not in self.names.abbreviations:
            return self.names.symbol("x")
        if is_a_name and latest not in ("", "t") and self.names.knows("t") and not is_likelihood:
            # After dR/du, where u is short for a formula in t, R' is still the slope in time.
            is_by_time = latest in self.names.abbreviations
            if "t" in self.names.abbreviations.get(plain_name(body.written.name), "t") or is_by_time:
                latest = "t" if self.other_way(token, _WHICH_VARIABLE) != is_by_time else latest
        for name in (latest, *(() if is_likelihood else ("t", "x"))):
            if is_a_name and name in present and name not in ("t", "x"):  # u' is never du/du
                continue
            if name in present or (is_a_name and name and self.names.knows(name)):
                return self.names.symbol(name)
        if is_likelihood:
            # A log-likelihood with one parameter.
            parameters = [name for name in _PARAMETERS if self.names.knows(name)]
            parameters = [name for name in parameters if name in self.names.letters or len(name) > 1]
            parameters = list(self.names.arguments.get("L", parameters))
            if len(parameters) == 1:
                return self.names.symbol(parameters[0])
        if len(present) == 1 and not is_a_name:
            return next(iter(present.values()))
        for name in (self.names.variable, "t", "x"):  # as in (uv)', where u and v are defined
            if len(present) > 1 and name and self.names.knows(name):
                return self.names.symbol(name)
        arguments = {name for each in self.names.arguments.values() for name in each}
        if len(arguments) == 1:
            return self.names.symbol(arguments.pop())
        raise self.error(_WHICH_VARIABLE, token)

    def _differential(self, token: Token) -> Term:
        """In ``dm/(a - m) = b dt``, each side is divided by dt."""
        both = [self.variable(name, token) for name in token.variables]
        free = [each for each in both if each.written.is_Symbol]
        latest = [each for each in free if each.written.name in (self.names.variable, "t")]
        variable, own = (latest or free or both)[-1], self.variable(token.text, token)
        latex = f"d{{{own.latex}}}"
        if own.written == variable.written:
            return constant(sp.S.One, latex)
        return replace(self.derivative(own, [(variable, 1)]), latex=latex)

    def _scripts(self, nodes: Any) -> tuple[Term | None, Term | None, Term | None]:
        """The variable, the lower end and the upper end, from scripts such as ``_{i=1}^n``."""
        variable = low = high = None
        for node in nodes:
            parts = [self(child) for child in node.children if isinstance(child, Tree)]
            if len(parts) == 2:
                variable = parts[0]
            if node.data == "subscript":
                low = parts[-1]
            else:
                high = parts[-1]
        return variable, low, high

    def _between(self, node: Any, *scripts: Any) -> Term:
        return self.between(self(node), *scripts)

    def between(self, body: Term, *scripts: Any) -> Term:
        """``[F]_0^T``, or ``F|_{t=0}``."""
        named, low, high = self._scripts(scripts)
        variable = named.written if named else self._likely_variable(body, first_token(scripts[0]))
        if low is None or not variable.is_Symbol or not (named or high):
            raise self.error("Give both ends, as in [F]_0^T, or one value, as in F|_{t=0}.", scripts[0])
        latex = rf"\left[{body.bare}\right]_{{{name_latex(variable.name)} = {low.bare}}}"
        start = terms.taken_at(body, variable, low, latex)
        if high is None:
            return start
        ends = [terms.taken_at(body, variable, high), terms.negative(start)]
        return applied(sp.Add, ends, f"{latex}^{{{high.bare}}}")

    def index_of(self, node: Any, body: Term) -> Any:
        """The index of a sum: the one that is written under it, or else the one that its terms have."""
        named, low, high = self._scripts(node.children[1:])
        if named or (low and not high and low.written.is_Symbol):
            return (named or low).written  # type: ignore[union-attr]
        in_entries = {
            str(each) for entry in body.written.atoms(sp.Indexed) for each in entry.indices[0].free_symbols
        }
        present = in_entries or {str(symbol) for symbol in body.written.free_symbols}
        usual = [*reversed(self.names.ranges), *sorted(self.names.indices)]
        return self.names.symbol(next((name for name in usual if name in present), usual[0]))

    def ranged(self, node: Any, body: Term) -> Term:
        """A sum, product, integral or limit that is written with its sign."""
        token = node.children[0]
        named, low, high = self._scripts(node.children[1:])
        if token.text == "limit":
            return self._calculus(token, body, [named, low] if named and low else [])
        if token.text == "integrate":
            variable = named or constant(None)
            if token.variables:
                variable = self.variable(token.variables[0], token)
            elif not named:
                symbol = self._likely_variable(body, token)
                variable = constant(symbol, name_latex(symbol.name))
            return self._calculus(token, body, [variable, *(end for end in (low, high) if end)])
        index = self.index_of(node, body)
        if not (low and high):
            low, high = self._usual_range(str(index), body)
        return self._calculus(token, body, [constant(index, name_latex(str(index))), low, high])

    def _usual_range(self, index: str, body: Term) -> tuple[Term, Term]:
        """That of the latest sum, or else the data, from 1 to n."""
        if self.names.ranges:
            return self.names.ranges.get(index) or [*self.names.ranges.values()][-1]  # type: ignore[no-any-return]
        # In Σ ln(N - i + 1), N is a parameter and no count of the data.
        is_a_count = self.names.knows("N") and "N" not in map(str, body.written.free_symbols)
        last = "N" if is_a_count and not self.names.knows("n") else "n"
        last = self.names.count or last
        return constant(sp.S.One, "1"), constant(self.names.symbol(last), last)

    def _calculus(self, token: Token, body: Term, rest: list[Term]) -> Term:
        counts = {"diff": (1, 2, 3), "limit": (2,), "integrate": (1, 3)}.get(token.text, (3,))
        is_function = bool(rest) and isinstance(rest[0].written, AppliedUndef)
        takes_a_function = token.text in ("diff", "integrate")
        if len(rest) not in counts or not (rest[0].written.is_Symbol or (is_function and takes_a_function)):
            raise self.error(f"Write this as {_USAGE[token.text]}.", token)
        if token.text == "diff":
            return self.derivative(body, self._orders(rest, token))
        variable, *ends = rest
        shown = bracketed(body.bare) if body.written.is_Add or body.bare[0] in "+-" else body.latex
        if token.text == "integrate":
            return self._integral(body, variable, ends, shown)
        if any(end.written.has(variable.written) for end in ends):
            raise self.error(f"The range of {variable.written} cannot depend on itself. Rename one.", token)
        if token.text == "limit":
            return applied(sp.Limit, [body, *rest], rf"\lim_{{{variable.latex} \to {ends[0].bare}}} {shown}")
        if any(end.value.is_number and end.value.is_finite and not end.value.is_Integer for end in ends):
            raise self.error(f"The index {variable.written} must run between whole numbers.", token)
        self.names.ranges.pop(variable.written.name, None)
        self.names.ranges[variable.written.name] = tuple(ends)
        function, sign = _RANGED[token.text]
        latex = rf"{sign}_{{{variable.latex} = {ends[0].bare}}}^{{{ends[1].bare}}} {shown}"
        total = applied(function, [body, constant(sp.Tuple(*(term.value for term in rest)))], latex)
        # A sum sign would seem to take in any factors after it.
        return total.in_brackets() if token.kind == "FUNCTION" and token.text == "prod" else total

    def _integral(self, body: Term, variable: Term, ends: list[Term], shown: str) -> Term:
        scripts = f"_{{{ends[0].bare}}}^{{{ends[1].bare}}}" if ends else ""
        latex = rf"\int{scripts} {shown} \, d{{{variable.latex}}}"
        symbol = variable.written
        if not symbol.is_Symbol and ends:  # ∫_0^m dm/(a - m), where the inner m is only a name
            symbol = sp.Symbol(symbol.name, positive=True)
            renamed = {variable.written: symbol}
            body = Term(replaced(body.written, renamed), replaced(body.value, renamed), "")
        elif not symbol.is_Symbol:  # ∫ f dm is ∫ f m' dt
            symbol = symbol.args[0]
            body = applied(sp.Mul, [body, constant(built(sp.Derivative, variable.written, symbol))])
        self.names.variable = symbol.name
        return applied(sp.Integral, [body, constant(sp.Tuple(symbol, *(end.value for end in ends)))], latex)

    def _orders(self, rest: list[Term], token: Token) -> list[tuple[Term, int]]:
        """The variables of ``diff(f, a, b)`` or ``diff(f, b, 2)``, each with its order."""
        steps = [(rest[0], 1)]
        for before, term in itertools.pairwise(rest):
            if term.written.is_Symbol:
                steps.append((term, 1))
            elif term.value.is_Integer and term.value > 0 and before.written.is_Symbol:
                steps[-1] = (before, int(term.value))
            else:
                raise self.error(f"Write this as {_USAGE['diff']}.", token)
        return steps
