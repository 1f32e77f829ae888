"""Time, and the declaration of a parameter."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, Literal

import sympy as sp

from srgm_teach.errors import InputError, require_number, unknown_name

t = sp.Symbol("t", positive=True)

Domain = Literal["positive", "nonnegative", "real", "(0, 1)", "[0, 1)", "[0, 1]"]

# low, high, and the ends that belong to the domain
_DOMAINS: dict[str, tuple[float, float, tuple[float, ...]]] = {
    "positive": (0, math.inf, ()),
    "nonnegative": (0, math.inf, (0,)),
    "real": (-math.inf, math.inf, ()),
    "(0, 1)": (0, 1, ()),
    "[0, 1)": (0, 1, (0,)),
    "[0, 1]": (0, 1, (0, 1)),
}


@dataclass(frozen=True)
class Parameter:
    """A symbol with its meaning and domain. Validation, fitting, checks and sliders all read this."""

    symbol: sp.Symbol
    meaning: str = ""
    domain: Domain = "positive"

    def __post_init__(self) -> None:
        if not isinstance(self.symbol, sp.Symbol) or not self.symbol.name.isidentifier():
            raise InputError(
                f"{self.symbol!r} cannot be a parameter: it must be a SymPy symbol whose name could be a "
                "Python argument. Use a name such as b1 or alpha."
            )
        if self.domain not in _DOMAINS:
            raise unknown_name("domain", self.domain, _DOMAINS)

    @property
    def name(self) -> str:
        return str(self.symbol.name)

    @property
    def low(self) -> float:
        return _DOMAINS[self.domain][0]

    @property
    def high(self) -> float:
        return _DOMAINS[self.domain][1]

    @property
    def edges(self) -> tuple[float, ...]:
        """The ends of the domain that are themselves allowed, such as p = 1."""
        return _DOMAINS[self.domain][2]

    @property
    def typical(self) -> tuple[float, float]:
        """An ordinary range when time is of order 1. Numerical checks draw from it."""
        if self.high == 1:
            return 0.15, 0.85
        return (-0.8, 1.2) if self.domain == "real" else (0.4, 2.4)

    def check(self, value: Any) -> float:
        """``value`` as a float, if it lies in the domain."""
        label = f"{self.name} ({self.meaning})" if self.meaning else self.name
        number = require_number(label, value, low=self.low, high=self.high)
        if number in self.edges:
            return number
        return require_number(label, number, low=self.low, high=self.high, exclusive=True)
