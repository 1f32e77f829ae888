"""A plot described as plain data, so that Matplotlib and an explorer's fast path draw the same thing.

Every mark takes a ``label`` for the legend and a ``style``: 0 for the main curve, 1, 2, ... for others,
None for the plain ink of data. ``fixed=True`` says that no slider moves it, so an explorer draws it once.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from srgm_teach.errors import Floats, InputError
from srgm_teach.plots.style import INK, SHADES, font_families, safe_text, short_number, style, tidy

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

# Sizes are in screen pixels, of which Matplotlib's points are 3/4.
POINTS_PER_PIXEL = 0.75
LINE_WIDTH = 2.0
GUIDE_WIDTH = 1.2
GUIDE_DASHES = (2, 2)
BAR_OPACITY = 0.55

Limits = tuple[float | None, float | None]


@dataclass(eq=False)
class _Series:
    x: Any
    y: Any
    label: str = ""
    _: KW_ONLY
    style: int | None = 0
    fixed: bool = False

    def __post_init__(self) -> None:
        x, y = (np.atleast_1d(np.asarray(values, dtype=float)) for values in (self.x, self.y))
        if x.ndim > 1 or y.ndim > 1 or (x.size != y.size and y.size != 1):
            raise InputError(f"x has shape {x.shape} and y has {y.shape}. Give two flat lists of one length.")
        self.x, self.y = x, y if x.size == y.size else np.full(x.size, y[0])

    @property
    def extent(self) -> tuple[Floats, Floats]:
        """The x and y values that the axes should cover."""
        return self.x, self.y


@dataclass(eq=False)
class Line(_Series):
    """A curve through the points (x, y). A NaN leaves a gap."""

    def draw(self, ax: Axes) -> None:
        width = LINE_WIDTH * POINTS_PER_PIXEL
        ax.plot(self.x, self.y, label=safe_text(self.label), linewidth=width, **style(self.style).line)


@dataclass(eq=False, kw_only=True)
class Points(_Series):
    """Markers at (x, y): small dots for data, or larger and coloured once given a ``style``."""

    style: int | None = None

    @property
    def size(self) -> float:
        if self.style is not None:
            return 10 if self.x.size < 8 else 6
        return 4.5 if self.x.size < 80 else 2.5

    def draw(self, ax: Axes) -> None:
        look = style(self.style)
        ax.plot(
            self.x,
            self.y,
            look.marker,
            label=safe_text(self.label),
            color=look.colour,
            markersize=self.size * POINTS_PER_PIXEL,
            markeredgecolor="white",
            markeredgewidth=0 if self.style is None else POINTS_PER_PIXEL,
            clip_on=self.style is None or not _all_inside(ax, self.x, self.y),
            zorder=1.8 if self.style is None else 3,
        )


@dataclass(eq=False, kw_only=True)
class Bars(_Series):
    """Bars centred on x, of length y. ``sideways`` lays them along the horizontal axis."""

    width: Any = 0.8
    sideways: bool = False
    hollow: bool = False

    @property
    def corners(self) -> tuple[Floats, Floats]:
        """For each bar, the horizontal and the vertical positions of its four corners."""
        near, far, zero = self.x - np.divide(self.width, 2), self.x + np.divide(self.width, 2), 0 * self.x
        across, along = np.stack([near, near, far, far], 1), np.stack([zero, self.y, self.y, zero], 1)
        return (along, across) if self.sideways else (across, along)

    @property
    def extent(self) -> tuple[Floats, Floats]:
        x, y = self.corners
        return x.ravel(), y.ravel()

    def draw(self, ax: Axes) -> None:
        from matplotlib.collections import PolyCollection

        look = style(self.style)
        paint: dict[str, Any] = {"facecolor": look.colour, "alpha": BAR_OPACITY, "linewidth": 0}
        if self.hollow:
            paint = {"facecolor": "none", "edgecolor": look.colour, "linestyle": look.line["linestyle"]}
        bars = list(np.stack(self.corners, axis=2))
        ax.add_collection(PolyCollection(bars, label=safe_text(self.label), **paint))


@dataclass(eq=False, kw_only=True)
class Guide:
    """A thin line right across the panel, upright at ``x`` or level at ``y``. It never widens the axes."""

    x: float | None = None
    y: float | None = None
    label: str = ""
    style: int | None = None
    fixed: bool = False

    def draw(self, ax: Axes) -> None:
        for position, rule in ((self.x, ax.axvline), (self.y, ax.axhline)):
            if position is not None and np.isfinite(position):
                rule(
                    position,
                    label=safe_text(self.label),
                    color=style(self.style).colour,
                    linewidth=GUIDE_WIDTH * POINTS_PER_PIXEL,
                    linestyle=(0, GUIDE_DASHES),
                )


@dataclass(eq=False)
class Surface:
    """Filled contours of ``z[row, column]`` over y and x, darkest where z is below the first of ``levels``.

    Give z as a distance from the best value, such as the log-likelihood's drop from its maximum.
    """

    x: Any
    y: Any
    z: Any
    levels: Sequence[float]
    label: str = ""
    _: KW_ONLY
    fixed: bool = False

    def __post_init__(self) -> None:
        if not 0 < len(self.levels) <= len(SHADES):
            raise InputError(f"There are {len(self.levels)} levels. Give from 1 to {len(SHADES)}.")
        self.x, self.y = np.asarray(self.x, dtype=float), np.asarray(self.y, dtype=float)
        # What is impossible or undefined lies beyond the last level.
        reach = 10 * max(map(abs, self.levels)) + 1
        self.z = np.clip(np.nan_to_num(np.asarray(self.z, dtype=float), nan=reach), -reach, reach)

    @property
    def extent(self) -> tuple[Floats, Floats]:
        return self.x, self.y

    @property
    def bounds(self) -> list[float]:
        """The edges of the bands."""
        return [min(self.z.min(), self.levels[0]) - 1, *self.levels]

    def draw(self, ax: Axes) -> None:
        ax.contourf(self.x, self.y, self.z, self.bounds, colors=SHADES[: len(self.levels)], zorder=0.8)


Mark = Line | Points | Bars | Guide | Surface


@dataclass(eq=False)
class Panel:
    """One set of axes with its marks.

    An end of ``xlim`` or ``ylim`` left as None follows the marks. ``names`` label the rows 0, 1, ... of
    sideways bars. ``message`` is a few words across the panel, for when there is nothing to draw.
    """

    title: str
    xlabel: str
    ylabel: str
    marks: Sequence[Mark]
    _: KW_ONLY
    xlim: Limits = (None, None)
    ylim: Limits = (None, None)
    xlog: bool = False
    ylog: bool = False
    names: Sequence[str] = ()
    message: str = ""

    def draw(self, ax: Axes) -> None:
        """Draw the axes and every mark."""
        self.draw_axes(ax)
        for mark in self.marks:
            mark.draw(ax)
        if self.message:
            ax.text(0.5, 0.5, safe_text(self.message), ha="center", color=INK, size=9, transform=ax.transAxes)

    def draw_axes(self, ax: Axes) -> None:
        """Draw the titles, scales and ticks alone."""
        text: dict[str, Any] = {"color": INK, "fontfamily": font_families()}
        tidy(ax)
        ax.set_title(safe_text(self.title), loc="left", size=9.5, pad=6, y=1, **text)
        ax.set_xlabel(safe_text(self.xlabel), size=8.5, labelpad=2, **text)
        ax.set_ylabel(safe_text(self.ylabel), size=8.5, labelpad=2, **text)
        if self.xlog:
            ax.set_xscale("log")
        if self.ylog:
            ax.set_yscale("log")
        ax.tick_params(labelsize=8, length=2, pad=2, colors=INK)
        self.draw_limits(ax)

    def draw_limits(self, ax: Axes) -> None:
        """Set the limits and the ticks that suit them."""
        for axis, set_limits, (low, high) in (
            (ax.xaxis, ax.set_xlim, self.xlim),
            (ax.yaxis, ax.set_ylim, self.ylim),
        ):
            if low is not None or high is not None:
                set_limits(low, high, auto=low is None or high is None)
            _place_ticks(axis, low, high)
        if self.names:
            ax.set_yticks(range(len(self.names)), [safe_text(name) for name in self.names])
            ax.yaxis.grid(False)


def _all_inside(ax: Axes, x: Floats, y: Floats) -> bool:
    (left, right), (bottom, top) = sorted(ax.get_xlim()), sorted(ax.get_ylim())
    return bool(np.all((x >= left) & (x <= right) & (y >= bottom) & (y <= top)))


def _tick_label(value: float, _position: object = None) -> str:
    for size, letter in ((1e6, "M"), (1e3, "k")):
        if 1e4 <= abs(value) < 1e9 and abs(value) >= size:
            return f"{value / size:.7g}{letter}"
    if 0 < abs(value) < 1e-3 or abs(value) >= 1e9:
        mantissa, exponent = f"{value:.4e}".split("e")
        return f"{float(mantissa):g}e{int(exponent)}"
    return short_number(value, 7)


def _place_ticks(axis: Axis, low: float | None, high: float | None) -> None:
    """Few ticks with short labels, and no mathtext, which is slow to start."""
    from matplotlib import ticker

    axis.set_major_formatter(ticker.FuncFormatter(_tick_label))
    axis.set_minor_locator(ticker.NullLocator())
    ratio = high / low if low and high else np.inf
    if axis.get_scale() == "log" and ratio > 8:
        multiples = (1, 2, 5) if ratio < 60 else (1, 3) if ratio < 500 else (1,)
        axis.set_major_locator(ticker.LogLocator(subs=multiples, numticks=6))
    else:
        axis.set_major_locator(ticker.MaxNLocator(4 if ratio < 1.01 else 5, steps=[1, 2, 5, 10]))
