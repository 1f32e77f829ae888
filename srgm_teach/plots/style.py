"""The look that all plots share: lines that differ in more than colour, and text that stays text."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from matplotlib.axes import Axes

INK = "#333333"
GRID = "#e6e6e6"
# From the best region of a surface to the worst. All are light enough to carry marks.
SHADES = ("#5fa8d3", "#82bcde", "#a1cde6", "#bcdbed", "#d3e7f3", "#e5f0f8", "#f3f8fc")
_KOREAN_FONTS = ("Noto Sans CJK KR", "Noto Sans CJK JP", "Malgun Gothic", "AppleGothic", "NanumGothic")


class Style(NamedTuple):
    """``dashes`` are lengths on and off, in line widths; ``marker`` is Matplotlib's name."""

    colour: str
    dashes: tuple[float, ...]
    marker: str

    @property
    def line(self) -> dict[str, Any]:
        """Keyword arguments for ``Axes.plot``."""
        return {"color": self.colour, "linestyle": (0, self.dashes) if self.dashes else "-"}


DATA = Style(INK, (), "o")
# Okabe and Ito's colours, with two of Paul Tol's.
STYLES = (
    Style("#0072b2", (), "o"),
    Style("#d55e00", (4, 2), "D"),
    Style("#009e73", (5, 1.5, 1, 1.5), "s"),
    Style("#882255", (1, 1.5), "^"),
    Style("#332288", (8, 2), "v"),
    Style("#cc79a7", (2, 1), "s"),
    Style("#e69f00", (7, 1.5, 2.5, 1.5), "^"),
    Style("#56b4e9", (4, 1, 1, 1, 1, 1), "v"),
)


def style(number: int | None) -> Style:
    """The style of the ``number``-th curve, counted from 0. None is the plain ink of data."""
    return DATA if number is None else STYLES[number % len(STYLES)]


def safe_text(text: object) -> str:
    """``text`` as a Matplotlib label that shows what was written: dollars start no mathematics."""
    printable = "".join(c if c.isprintable() or c == "\n" else " " for c in str(text))
    return printable.replace("$", r"\$")


def time_label(unit: str, what: str = "time") -> str:
    """An axis label such as "time (CPU seconds)". Pass it through ``safe_text`` for Matplotlib."""
    return f"{what} ({unit})" if unit else what


def short_number(value: float, digits: int = 4) -> str:
    """``value`` for people: 0.129, 12345, 3.42e-5, ∞."""
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    if math.isnan(value):
        return "undefined"
    if 10**digits <= round(abs(value)) < 1e7:
        return f"{value:.0f}"
    mantissa, _, exponent = f"{value + 0.0:.{digits}g}".partition("e")
    return f"{mantissa}e{int(exponent)}" if exponent else mantissa


def tidy(ax: Axes) -> None:
    """A light grid behind the marks, and no box."""
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(True, color=GRID, linewidth=0.6)
    ax.set_axisbelow(True)


@cache
def font_families() -> list[str]:
    """Matplotlib's own font, then any installed one that can show Korean column names and units."""
    from matplotlib.font_manager import fontManager

    installed = {font.name for font in fontManager.ttflist}
    return ["DejaVu Sans", *(name for name in _KOREAN_FONTS if name in installed)]


@contextmanager
def missing_glyphs_ignored() -> Iterator[None]:
    """Render inside this: a character that no font has is drawn as a box, without a warning."""
    with warnings.catch_warnings():
        warnings.filterwarnings(
            "ignore", message="Glyph .* missing from|Matplotlib currently does not support"
        )
        yield
