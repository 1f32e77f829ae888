"""A weighted sum of compiled expressions: the form that every likelihood and sum of squares takes here."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from srgm_teach.errors import Floats
from srgm_teach.symbolic.program import EPSILON, compile_program

# Points times rows in one pass. It bounds memory, and keeps the temporaries in the processor's cache.
_BLOCK = 8192
_WORST_ROUNDING = 1e-6


@dataclass(frozen=True)
class Term:
    """The sum over rows of weight times ``expression``. ``columns`` give the data symbols' values."""

    expression: sp.Expr
    columns: dict[sp.Symbol, Floats]
    weights: Floats

    @classmethod
    def single(cls, expression: sp.Expr, weight: float, values: dict[sp.Symbol, float] | None = None) -> Term:
        columns = {symbol: np.array([value], dtype=float) for symbol, value in (values or {}).items()}
        return cls(expression, columns, np.array([weight], dtype=float))

    def thinned(self, rows: int) -> Term:
        """A stand-in with at most ``rows`` rows, each the middle one of a run of equal weight."""
        if len(self.weights) <= rows:
            return self
        running = np.cumsum(self.weights)
        middles = np.searchsorted(running / running[-1], (np.arange(rows) + 0.5) / rows)
        kept, repeats = np.unique(middles, return_counts=True)
        columns = {symbol: column[kept] for symbol, column in self.columns.items()}
        return Term(self.expression, columns, repeats * (running[-1] / rows))


class Derivatives(NamedTuple):
    """One row a point."""

    value: Floats
    rounding: Floats
    gradient: Floats
    hessian: Floats


@cache
def _square(size: int) -> Any:
    """Where each entry of the Hessian stands among a program's outputs."""
    places = np.zeros((size, size), dtype=int)
    places[np.triu_indices(size)] = 2 + size + np.arange(size * (size + 1) // 2)
    return np.maximum(places, places.T)


@dataclass(frozen=True)
class Objective:
    """``constant`` plus the terms, as a function of unconstrained coordinates. Points are rows.

    A value that is undefined, or that rounding has made unreliable, counts as -inf.
    """

    variables: tuple[sp.Symbol, ...]
    terms: tuple[Term, ...]
    constant: float = 0.0

    @property
    def rows(self) -> int:
        return max(len(term.weights) for term in self.terms)

    def thinned(self, rows: int) -> Objective:
        if self.rows <= rows:
            return self
        return replace(self, terms=tuple(term.thinned(rows) for term in self.terms))

    def values(self, points: Floats) -> Floats:
        return self._reliable(self._sums(points, 0))

    def derivatives(self, points: Floats) -> Derivatives:
        size = len(self.variables)
        sums = self._sums(points, size)
        return Derivatives(self._reliable(sums), sums[:, 1], sums[:, 2 : 2 + size], sums[:, _square(size)])

    def _reliable(self, sums: Floats) -> Floats:
        value, rounding = sums[:, 0], sums[:, 1]
        reliable = rounding < _WORST_ROUNDING + 1e-11 * (np.abs(value) + abs(self.constant))
        return np.where(reliable & np.isfinite(value), value + self.constant, -np.inf)

    def _sums(self, points: Floats, differentiated: int) -> Floats:
        outputs = 2 + differentiated * (differentiated + 3) // 2
        sums = np.zeros((outputs, len(points)))
        with np.errstate(all="ignore"):
            for term in self.terms:
                program = compile_program(term.expression, (*self.variables, *term.columns), differentiated)
                rows = len(term.weights)
                if rows == len(points) == 1:
                    # NumPy's scalars are several times faster than its one-element arrays.
                    results = np.array(program(*points[0], *(column[0] for column in term.columns.values())))
                    results[1] *= math.copysign(EPSILON, term.weights[0])
                    sums[:, 0] += results * term.weights[0]
                    continue
                batch = max(1, _BLOCK // max(rows, 1))
                for first in range(0, len(points), batch):
                    some = points[first : first + batch]
                    where = some[0] if len(some) == 1 else some.T[:, :, None]
                    for top in range(0, rows, _BLOCK):
                        part = slice(top, top + _BLOCK)
                        weights = term.weights[part]
                        columns = [column[0 if rows == 1 else part] for column in term.columns.values()]
                        table = np.empty((outputs, len(some), len(weights)))
                        for row, result in enumerate(program(*where, *columns)):
                            table[row] = result
                        table[1] *= np.sign(weights) * EPSILON
                        sums[:, first : first + batch] += table @ weights
        return sums.T
