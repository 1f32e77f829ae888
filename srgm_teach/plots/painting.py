"""A panel and its marks, drawn by Matplotlib."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import ticker
from matplotlib.collections import PolyCollection

from srgm_teach.plots import panels
from srgm_teach.plots.panels import Bars, Guide, Line, Panel, Points, Surface
from srgm_teach.plots.style import INK, SHADES, font_families, safe_text, style, tidy
from srgm_teach.plots.ticks import tick_label, tick_values

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_POINTS_PER_PIXEL = 0.75


class _Ticks(ticker.Locator):
    def __init__(self, log: bool) -> None:
        self._log = log

    def __call__(self) -> list[float]:
        assert self.axis is not None
        low, high = self.axis.get_view_interval()
        return tick_values(low, high, self._log)


def paint(panel: Panel, ax: Axes) -> None:
    """Draw the axes and every mark."""
    _axes(panel, ax)
    for mark in panel.marks:
        _PAINT[type(mark)](mark, ax)


def _axes(panel: Panel, ax: Axes) -> None:
    text: dict[str, Any] = {"color": INK, "fontfamily": font_families()}
    tidy(ax)
    ax.set_title(safe_text(panel.title), loc="left", size=9.5, pad=6, y=1, **text)
    ax.set_xlabel(safe_text(panel.xlabel), size=8.5, labelpad=2, **text)
    ax.set_ylabel(safe_text(panel.ylabel), size=8.5, labelpad=2, **text)
    for axis, set_scale, set_limits, (low, high), log in (
        (ax.xaxis, ax.set_xscale, ax.set_xlim, panel.xlim, panel.xlog),
        (ax.yaxis, ax.set_yscale, ax.set_ylim, panel.ylim, panel.ylog),
    ):
        if log:
            set_scale("log")
        if low is not None or high is not None:
            set_limits(low, high, auto=low is None or high is None)
        axis.set_major_formatter(ticker.FuncFormatter(tick_label))
        axis.set_major_locator(_Ticks(log))
        axis.set_minor_locator(ticker.NullLocator())
    ax.tick_params(labelsize=8, length=2, pad=2, colors=INK)
    if panel.names:
        ax.set_yticks(range(len(panel.names)), [safe_text(name) for name in panel.names])
        ax.yaxis.grid(False)


def _line(line: Line, ax: Axes) -> None:
    width = panels.LINE_WIDTH * _POINTS_PER_PIXEL
    ax.plot(line.x, line.y, label=safe_text(line.label), linewidth=width, **style(line.style).line)


def _points(points: Points, ax: Axes) -> None:
    look, x, y = style(points.style), points.x, points.y
    (left, right), (bottom, top) = sorted(ax.get_xlim()), sorted(ax.get_ylim())
    inside = np.all((x >= left) & (x <= right) & (y >= bottom) & (y <= top))
    ax.plot(
        x,
        y,
        look.marker,
        label=safe_text(points.label),
        color=look.colour,
        markersize=panels.marker_size(points) * _POINTS_PER_PIXEL,
        markeredgecolor="white",
        markeredgewidth=0 if points.style is None else _POINTS_PER_PIXEL,
        clip_on=points.style is None or not inside,
        zorder=1.8 if points.style is None else 3,
    )


def _bars(bars: Bars, ax: Axes) -> None:
    look = style(bars.style)
    fill: dict[str, Any] = {"facecolor": look.colour, "alpha": panels.BAR_OPACITY, "linewidth": 0}
    if bars.hollow:
        fill = {"facecolor": "none", "edgecolor": look.colour, "linestyle": look.line["linestyle"]}
    outlines = list(np.stack(panels.corners(bars), axis=2))
    ax.add_collection(PolyCollection(outlines, label=safe_text(bars.label), **fill))


def _guide(guide: Guide, ax: Axes) -> None:
    for position, rule in ((guide.x, ax.axvline), (guide.y, ax.axhline)):
        if position is not None and np.isfinite(position):
            rule(
                position,
                label=safe_text(guide.label),
                color=style(guide.style).colour,
                linewidth=panels.GUIDE_WIDTH * _POINTS_PER_PIXEL,
                linestyle=(0, panels.GUIDE_DASHES),
            )


def _surface(surface: Surface, ax: Axes) -> None:
    shades = SHADES[: len(surface.levels)]
    ax.contourf(surface.x, surface.y, surface.z, panels.band_edges(surface), colors=shades, zorder=0.8)


_PAINT: dict[type, Any] = {Line: _line, Points: _points, Bars: _bars, Guide: _guide, Surface: _surface}
