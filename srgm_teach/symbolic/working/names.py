"""What the names in typed mathematics stand for."""

from __future__ import annotations

import copy
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

_LETTERS = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi "
    "chi psi omega"
)
GREEK = frozenset([*_LETTERS.split(), *_LETTERS.title().split()])
CONSTANTS = {"e": sp.E, "pi": sp.pi, "oo": sp.oo, "inf": sp.oo, "infinity": sp.oo}
_SIGN_LATEX = {
    "<": r"\lt",
    ">": r"\gt",
    "≤": r"\le",
    "≥": r"\ge",
    "|": r"\mid",
    "^": r"{}^",
    "∩": r"\cap",
    "∪": r"\cup",
}


def conditional(name: str) -> str:
    """The name of such as R(x|t), where there is an R(t) as well."""
    return f"{name}_conditional"


def spelled(name: str) -> str:
    """``name`` with its Greek letters written out: ``lambda_0`` for ``λ₀``."""

    def letter(match: re.Match[str]) -> str:
        words = unicodedata.name(match.group(), "").split() or [match.group()]
        return words[-1].capitalize() if "CAPITAL" in words else words[-1].lower()

    name = unicodedata.normalize("NFKC", name.replace("ℓ", "l"))
    return re.sub("[Α-Ωα-ω]", letter, name).replace("amda", "ambda")


@lru_cache(maxsize=4096)
def plain_name(name: str) -> str:
    """One spelling for ``c_0`` and ``c0``, and for ``α``, ``\\alpha`` and ``alpha``."""
    plain = re.sub(r"[_{}\\]", "", spelled(name))
    return "l" if plain == "ell" else plain


def name_latex(name: str) -> str:
    """A word is set upright, so that the single name ``ab`` does not look like a product."""
    parts = re.fullmatch(r"([A-Za-z]+)_?([\w/,+-]*)", re.sub(r"[{}\\]", "", spelled(name)))
    if not parts:
        return " ".join(map(_piece_latex, re.findall(r"[A-Za-z]\w*|\d+|\S", name)))
    stem, subscript = parts[1], parts[2].replace("_", ",")
    if stem == "Delta" and subscript:
        return rf"{{\Delta {name_latex(subscript)}}}"
    if stem in GREEK or stem == "ell":
        stem = sp.latex(sp.Symbol(stem))
    elif len(stem) > 1:
        stem = rf"\mathrm{{{stem}}}"
    if subscript == "prime":
        return f"{stem}'"
    if subscript in ("hat", "bar", "tilde"):
        return rf"\{subscript}{{{stem}}}"
    if subscript in GREEK:
        subscript = name_latex(subscript)
    return f"{stem}_{{{subscript}}}" if subscript else stem


def _piece_latex(piece: str) -> str:
    """One word or sign of a name such as ``P(T > t)``. Any other sign is left out."""
    if re.fullmatch(r"[A-Za-z][A-Za-z0-9]*(_[A-Za-z0-9]+)?", piece):
        return name_latex(piece) + (r"\," if len(piece) > 1 else "")
    return piece if re.fullmatch(r"\d+|[-()\[\]'=.,+/]", piece) else _SIGN_LATEX.get(piece, "")


@dataclass
class Names:
    """What is known of the names in a piece of working, each under its plain name.

    Attributes
    ----------
    symbols, data, functions : dict
        The SymPy object for each name.
    expected : set
        Names that stand alone somewhere, or are defined. They say how to read ``abt`` or ``MTTF``.
    pairs : set
        Names that are typed as two letters side by side, such as ``Δt``.
    labels : set
        What equations are labelled with, as the 1 of ``(1)``.
    letters : set
        The letters that are calculated with somewhere. Any other may be a unit, or part of a word.
    operands : set
        The words that are calculated with, and not only given a value.
    arguments : dict
        A function's usual arguments, so that ``m`` can stand for ``m(t)``.
    abbreviations : dict
        The names in the formula of each name that is defined, as u is by ``u = e^(-bt)``.
    written_bare : set
        Functions that first came with no argument. Then ``u(1 - p)`` is a product, though ``u(t)`` is not.
    indices : set
        Letters that count the terms of a sum.
    ranges : dict
        The ends of the latest sum over each index, for a later ``Σ`` that leaves them out.
    count : str
        The last index, if a line has said so in such words as "for j = 1, …, k".
    has_decimal_commas : bool
        Whether the working writes 0,5 throughout.
    variable : str
        What a prime differentiates by, where nothing else says.
    """

    symbols: dict[str, sp.Symbol] = field(default_factory=dict)
    data: dict[str, sp.IndexedBase] = field(default_factory=dict)
    functions: dict[str, sp.FunctionClass] = field(default_factory=dict)
    expected: set[str] = field(default_factory=set)
    pairs: set[str] = field(default_factory=set)
    labels: set[str] = field(default_factory=set)
    letters: set[str] = field(default_factory=set)
    operands: set[str] = field(default_factory=set)
    arguments: dict[str, tuple[str, ...]] = field(default_factory=dict)
    abbreviations: dict[str, set[str]] = field(default_factory=dict)
    written_bare: set[str] = field(default_factory=set)
    indices: set[str] = field(default_factory=lambda: {"i", "j", "k"})
    ranges: dict[str, Any] = field(default_factory=dict)
    count: str = ""
    has_decimal_commas: bool = False
    variable: str = ""

    @classmethod
    def of(cls, known: Iterable[Any]) -> Names:
        """From symbols, indexed data, and functions or their calls."""
        names = cls()
        for each in known:
            if isinstance(each, sp.IndexedBase):
                names.data[plain_name(each.name)] = each
            elif isinstance(each, sp.Symbol):
                names.symbols[plain_name(each.name)] = each
            elif isinstance(each, AppliedUndef):
                names.functions[plain_name(each.name)] = each.func
                names.arguments[plain_name(each.name)] = tuple(map(str, each.args))
            else:
                names.functions[plain_name(each.__name__)] = each
        return names

    def knows(self, name: str) -> bool:
        plain = plain_name(name)
        return (
            plain in self.expected or plain in self.symbols or plain in self.functions or plain in self.data
        )

    def symbol(self, name: str) -> sp.Symbol:
        plain = plain_name(name)
        if plain not in self.symbols:
            self.symbols[plain] = sp.Symbol("l" if plain == "l" else spelled(name), positive=True)
        return self.symbols[plain]

    def base(self, name: str) -> sp.IndexedBase:
        plain = plain_name(name)
        if plain not in self.data:
            self.data[plain] = sp.IndexedBase(sp.Symbol(spelled(name)), positive=True)
        return self.data[plain]

    def function(self, name: str) -> sp.FunctionClass:
        return self.functions.setdefault(plain_name(name), sp.Function(spelled(name)))

    def copy(self) -> Names:
        return Names(**{name: copy.copy(value) for name, value in vars(self).items()})
