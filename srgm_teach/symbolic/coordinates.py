"""Unconstrained coordinates: every real number stands for an allowed value of a parameter."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
import sympy as sp

from srgm_teach.errors import Floats
from srgm_teach.symbolic.symbols import Parameter

# The coordinate that stands for an allowed edge such as p = 1: as near to it as a float can tell.
_EDGE = 700.0


@cache
def coordinate(index: int) -> sp.Symbol:
    return sp.Dummy(f"z{index}", real=True)


@cache
def _even_points(size: int, count: int) -> Floats:
    """Points that fill the unit cube evenly: multiples of inverse powers of a generalised golden ratio."""
    ratio = 2.0
    for _ in range(40):
        ratio = (1 + ratio) ** (1 / (size + 1))
    return (0.5 + np.arange(count)[:, None] / ratio ** np.arange(1, size + 1)) % 1


def spread_points(parameters: Sequence[Parameter], count: int) -> Floats:
    """Coordinates that cover what is plausible when the data end at time 1, most densely near the middle."""
    middles = [0.0 if p.domain == "real" or p.high == 1 else 0.5 for p in parameters]
    widths = [0.7 if p.domain == "real" else 1.2 for p in parameters]
    even = _even_points(len(parameters), count)
    return np.asarray(middles + widths * np.log(even / (1 - even)))


def symbolic_value(parameter: Parameter, z: sp.Symbol) -> sp.Expr:
    """The parameter in terms of its coordinate. Each map turns a change of time unit into a shift."""
    if parameter.domain == "real":
        return sp.sinh(z, evaluate=False)
    grows = sp.exp(z, evaluate=False)
    return sp.exp(-grows, evaluate=False) if parameter.high == 1 else grows


def to_value(parameter: Parameter, z: Any) -> Any:
    """The value at coordinate ``z``."""
    with np.errstate(over="ignore"):
        if parameter.domain == "real":
            return np.sinh(z)
        value = np.exp(-np.exp(z)) if parameter.high == 1 else np.exp(z)
    return np.where(value < 1e-300, 0.0, value) if 0 in parameter.edges else value


def to_coordinate(parameter: Parameter, value: Any) -> Any:
    """The coordinate of ``value``; nan outside the domain."""
    with np.errstate(all="ignore"):
        if parameter.domain == "real":
            return np.arcsinh(value)
        value = np.maximum(value, np.where(np.equal(value, 0), np.exp(-_EDGE), -np.inf))
        return np.maximum(np.log(-np.log(value) + 0.0), -_EDGE) if parameter.high == 1 else np.log(value)
