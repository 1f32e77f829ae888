"""Straight-line NumPy for an expression, its rounding error, its gradient and its Hessian.

Differentiating a whole likelihood twice and printing the result takes SymPy tenths of a second a model.
Here SymPy differentiates each elementary function once, and the chain rule joins those rules along the
expression's graph. The derivatives are the same; compiling takes milliseconds; and the same rules carry
a bound on the rounding error, which lets a search refuse a value that is only noise.
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache, lru_cache
from typing import Any

import numpy as np
import sympy as sp
from scipy import special

from srgm_teach.symbolic.numeric import lambdified
from srgm_teach.symbolic.special import Special

EPSILON = float(np.finfo(float).eps)

_SLOTS = sp.symbols("slot:8", real=True)
_UFUNCS = {sp.exp: np.exp, sp.log: np.log, sp.tanh: np.tanh, sp.loggamma: special.gammaln}
_VARIABLE = re.compile(r"\bv\d+")
_ONE, _ZERO = "1.0", "0.0"


@cache
def numpy_function(function: Any, arity: int) -> Callable[..., Any]:
    """The NumPy counterpart of a SymPy function."""
    if issubclass(function, Special):
        return function.kernel
    return _UFUNCS.get(function) or lambdified(function(*_SLOTS[:arity]), _SLOTS[:arity])


@cache
def _rule(operation: sp.Expr, *slots: int) -> sp.Expr:
    """A partial derivative of one elementary operation."""
    inner = _rule(operation, *slots[:-1]) if len(slots) > 1 else operation
    return inner.diff(_SLOTS[slots[-1]]).replace(sp.DiracDelta, lambda *_: 0)


@dataclass
class _Jet:
    """Names of the generated variables that hold one node. Missing entries are zero."""

    value: str
    error: str = _ZERO
    gradient: dict[int, str] = field(default_factory=dict)
    hessian: dict[tuple[int, int], str] = field(default_factory=dict)


class _Writer:
    def __init__(self, arguments: Sequence[sp.Symbol], differentiated: int) -> None:
        self.names: dict[str, str] = {}
        self.namespace: dict[str, Any] = {"where": np.where, "inf": np.inf, "nan": np.nan}
        self.data = set(arguments[differentiated:])
        self.jets: dict[sp.Expr, _Jet] = {
            symbol: _Jet(f"x{k}", gradient={k: _ONE} if k < differentiated else {})
            for k, symbol in enumerate(arguments)
        }

    def let(self, code: str) -> str:
        """A variable that holds ``code``. Equal code gets the same one, which is all that CSE needs."""
        return self.names.setdefault(code, f"v{len(self.names)}")

    def product(self, *factors: str) -> str:
        if _ZERO in factors:
            return _ZERO
        kept = [factor for factor in factors if factor != _ONE] or [_ONE]
        return kept[0] if len(kept) == 1 else self.let("*".join(kept))

    def total(self, terms: Sequence[str]) -> str:
        kept = [term for term in terms if term != _ZERO] or [_ZERO]
        return kept[0] if len(kept) == 1 else self.let("+".join(kept))

    def size(self, name: str) -> str:
        return self.let(f"abs({name})") if name[0] in "vx" else name.strip("(-)")

    def plain(self, expression: Any, slots: Sequence[str]) -> str:
        """The value alone of a rule, whose slots hold the given variables."""
        if expression.is_Symbol:
            return slots[_SLOTS.index(expression)]
        if expression.is_number:
            number = float(expression)
            return f"({number!r})" if number < 0 else repr(number)
        if isinstance(expression, sp.Piecewise):
            (body, when), (otherwise, _) = expression.args
            parts = [self.plain(part, slots) for part in (when, body, otherwise)]
            return self.let(f"where({','.join(parts)})")
        parts = [self.plain(part, slots) for part in expression.args]
        if expression.is_Add:
            return self.total(parts)
        if expression.is_Mul:
            return self.product(*parts)
        if expression.is_Pow:
            return self.let(f"1.0/{parts[0]}" if expression.exp == -1 else "**".join(parts))
        if expression.is_Relational:
            return self.let(expression.rel_op.join(parts))
        name = f"f{id(expression.func)}"
        self.namespace[name] = numpy_function(expression.func, len(parts))
        return self.let(f"{name}({','.join(parts)})")

    def jet(self, expression: Any) -> _Jet:
        if expression not in self.jets:
            self.jets[expression] = self._build(expression)
        return self.jets[expression]

    def _build(self, expression: Any) -> _Jet:
        if not expression.free_symbols:
            return _Jet(self.plain(expression, ()))
        if isinstance(expression, sp.Piecewise):
            return self._piecewise(expression.args)
        if expression.is_Add or expression.is_Mul:
            # Parts without data come first, so that they are combined once and not once a failure.
            ordered = sorted(expression.args, key=lambda part: not self.data.isdisjoint(part.free_symbols))
            parts = [self.jet(part) for part in ordered]
            if expression.is_Add:
                return self._chain(self.total([p.value for p in parts]), parts, _rule_of_sum, rounds=parts)
            result = parts[0]
            for part in parts[1:]:
                result = self._times(result, part)
            return result
        parts = [self.jet(part) for part in expression.args]
        slots = [part.value for part in parts]
        operation = expression.func(*(a if a.is_number else _SLOTS[k] for k, a in enumerate(expression.args)))
        return self._chain(
            self.plain(operation, slots), parts, lambda *k: self.plain(_rule(operation, *k), slots)
        )

    def _times(self, left: _Jet, right: _Jet) -> _Jet:
        partials = {(0,): right.value, (1,): left.value, (0, 1): _ONE}
        return self._chain(
            self.product(left.value, right.value), [left, right], lambda *k: partials.get(k, _ZERO)
        )

    def _chain(
        self, value: str, parts: Sequence[_Jet], partial: Callable[..., str], rounds: Sequence[_Jet] = ()
    ) -> _Jet:
        """The chain rule for one operation. ``rounds`` are terms of a long sum, each of which rounds."""
        errors = [
            self.product(self.size(partial(k)), p.error) for k, p in enumerate(parts) if p.error != _ZERO
        ]
        errors += [self.size(p.value) for p in rounds[:-1] if len(rounds) > 2]
        gradient: dict[int, list[str]] = {}
        hessian: dict[tuple[int, int], list[str]] = {}
        moving = [(k, part) for k, part in enumerate(parts) if part.gradient]
        for k, part in moving:
            for i, name in part.gradient.items():
                gradient.setdefault(i, []).append(self.product(partial(k), name))
            for pair, name in part.hessian.items():
                hessian.setdefault(pair, []).append(self.product(partial(k), name))
        for (k, one), (m, other) in itertools.product(moving, repeat=2):
            second = partial(*sorted((k, m)))
            for (i, first), (j, last) in itertools.product(one.gradient.items(), other.gradient.items()):
                if i <= j and second != _ZERO:
                    hessian.setdefault((i, j), []).append(self.product(self.product(second, first), last))
        return _Jet(
            value,
            self.total([*errors, self.size(value)]),
            {i: self.total(terms) for i, terms in gradient.items()},
            {pair: self.total(terms) for pair, terms in hessian.items()},
        )

    def _condition(self, claim: Any) -> str:
        if claim.is_Relational:
            return self.let(claim.rel_op.join(self.jet(side).value for side in claim.args))
        return self.let(("&" if isinstance(claim, sp.And) else "|").join(map(self._condition, claim.args)))

    def _piecewise(self, pieces: Sequence[Any]) -> _Jet:
        if not pieces:
            return _Jet("nan")
        (body, when), *rest = pieces
        if when == sp.true:
            return self.jet(body)
        test, yes, no = self._condition(when), self.jet(body), self._piecewise(rest)

        def pick(one: str, other: str) -> str:
            return one if one == other else self.let(f"where({test},{one},{other})")

        def merge(one: dict[Any, str], other: dict[Any, str]) -> dict[Any, str]:
            return {key: pick(one.get(key, _ZERO), other.get(key, _ZERO)) for key in {**one, **other}}

        return _Jet(
            pick(yes.value, no.value),
            pick(yes.error, no.error),
            merge(yes.gradient, no.gradient),
            merge(yes.hessian, no.hessian),
        )


def _rule_of_sum(*slots: int) -> str:
    return _ONE if len(slots) == 1 else _ZERO


def _statements(names: dict[str, str], outputs: Sequence[str]) -> list[str]:
    """The lines that the outputs need, each array freed after its last use so that the cache stays warm."""
    needed, lines = set(outputs), []
    for code, name in reversed(names.items()):
        if name in needed:
            last_used = sorted(set(_VARIABLE.findall(code)) - needed)
            needed.update(last_used)
            lines.append(f" {name}={code}" + (f";del {','.join(last_used)}" if last_used else ""))
    return lines[::-1]


@lru_cache(maxsize=2048)
def compile_program(
    expression: sp.Expr, arguments: tuple[sp.Symbol, ...], differentiated: int = 0
) -> Callable[..., tuple[Any, ...]]:
    """A function of ``arguments`` (NumPy arrays or scalars) that returns a tuple.

    It holds the value; a bound on its rounding error in units of ``EPSILON``; then the gradient in the
    first ``differentiated`` arguments and the upper triangle of the Hessian, row by row.
    """
    writer = _Writer(arguments, differentiated)
    jet = writer.jet(expression)
    outputs = [jet.value, jet.error, *(jet.gradient.get(i, _ZERO) for i in range(differentiated))]
    pairs = itertools.combinations_with_replacement(range(differentiated), 2)
    outputs += [jet.hessian.get(pair, _ZERO) for pair in pairs]
    # The source holds only generated names and float literals, never a symbol's own name.
    lines = [
        f"def program({','.join(f'x{k}' for k in range(len(arguments)))}):",
        *_statements(writer.names, outputs),
        f" return {','.join(outputs)}",
    ]
    exec("\n".join(lines), writer.namespace)
    program: Callable[..., tuple[Any, ...]] = writer.namespace["program"]
    return program
