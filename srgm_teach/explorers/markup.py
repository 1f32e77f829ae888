"""The part of a view that moves, as SVG and HTML: a few kilobytes, laid over the background."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from html import escape
from itertools import pairwise
from typing import Any

import numpy as np
from contourpy import contour_generator

from srgm_teach.errors import Floats
from srgm_teach.explorers.view import WIDTH, Box, Grid, View, legend_entries, readout_text
from srgm_teach.plots import panels as marks
from srgm_teach.plots.panels import Bars, Guide, Line, Mark, Panel, Points, Surface
from srgm_teach.plots.style import INK, SHADES, short_number, style

# Far enough outside any panel to be clipped, and near enough that a dashed line is quick to draw.
_OFF_SCREEN = 5000
_OUTLINES = {
    "s": ((-1, -1), (1, -1), (1, 1), (-1, 1)),
    "D": ((0, -1.4), (1.4, 0), (0, 1.4), (-1.4, 0)),
    "^": ((0, -1), (1, 1), (-1, 1)),
    "v": ((0, 1), (1, -1), (-1, -1)),
}


class _Pixels:
    """From a panel's data to pixels within its axes."""

    def __init__(self, panel: Panel, box: Box) -> None:
        self._panel, self.width, self.height = panel, box.width, box.height

    def x(self, values: Any) -> Floats:
        return self._along(values, self._panel.xlim, self._panel.xlog, self.width)

    def y(self, values: Any) -> Floats:
        return self.height - self._along(values, self._panel.ylim, self._panel.ylog, self.height)

    @staticmethod
    def _along(values: Any, limits: Any, log: bool, length: float) -> Floats:
        if log:
            values, limits = np.log(np.maximum(values, 0)), np.log(limits)
        scaled = (values - limits[0]) * (length / (limits[1] - limits[0]))
        return np.minimum(np.maximum(scaled, -_OFF_SCREEN), _OFF_SCREEN)


def _path(points: Floats) -> str:
    return "M" + "%.1f %.1f " * len(points) % tuple(points.ravel().tolist())


def _stroke(path: str, colour: str, width: float, dashes: Sequence[float]) -> str:
    pattern = f' stroke-dasharray="{" ".join(f"{width * d:g}" for d in dashes)}"' if dashes else ""
    return f'<path d="{path}" fill="none" stroke="{colour}" stroke-width="{width}"{pattern}/>'


def _line(line: Line, pixels: _Pixels) -> str:
    points = np.column_stack([pixels.x(line.x), pixels.y(line.y)])
    gaps = np.flatnonzero(np.isnan(points.sum(axis=1)))
    first, *later = np.split(points, gaps) if gaps.size else [points]
    path = "".join(_path(piece) for piece in [first, *(piece[1:] for piece in later)] if len(piece))
    look = style(line.style)
    return _stroke(path, look.colour, marks.LINE_WIDTH, look.dashes)


def _points(points: Points, pixels: _Pixels) -> str:
    x, y = pixels.x(points.x), pixels.y(points.y)
    inside = (x > -0.5) & (x < pixels.width + 0.5) & (y > -0.5) & (y < pixels.height + 0.5)
    look, radius = style(points.style), points.size / 2
    if look.marker == "o":
        half = f"a{radius} {radius} 0 1 0"
        shape = f"m{-radius} 0{half} {2 * radius} 0{half} {-2 * radius} 0"
    else:
        moves = np.diff(np.array(_OUTLINES[look.marker]) * radius, axis=0, prepend=0)
        shape = f"m{_path(moves)[1:]}z"
    path = "".join(f"M{a:.1f} {b:.1f}{shape}" for a, b in zip(x[inside], y[inside], strict=True))
    rim = "" if points.style is None else ' stroke="white"'
    return f'<path d="{path}" fill="{look.colour}"{rim}/>'


def _bars(bars: Bars, pixels: _Pixels) -> str:
    x, y = bars.corners
    corners = np.stack([pixels.x(x), pixels.y(y)], axis=2)
    path = "".join(_path(bar) + "z" for bar in corners[~np.isnan(corners).any(axis=(1, 2))])
    look = style(bars.style)
    if bars.hollow:
        return _stroke(path, look.colour, 1.5, look.dashes)
    return f'<path d="{path}" fill="{look.colour}" fill-opacity="{marks.BAR_OPACITY}"/>'


def _guide(guide: Guide, pixels: _Pixels) -> str:
    path = ""
    if guide.x is not None and np.isfinite(guide.x):
        path += f"M{pixels.x(guide.x):.1f} 0v{pixels.height}"
    if guide.y is not None and np.isfinite(guide.y):
        path += f"M0 {pixels.y(guide.y):.1f}h{pixels.width}"
    return _stroke(path, style(guide.style).colour, marks.GUIDE_WIDTH, marks.GUIDE_DASHES)


def _surface(surface: Surface, pixels: _Pixels) -> str:
    contours = contour_generator(
        pixels.x(surface.x), pixels.y(surface.y), surface.z, fill_type="ChunkCombinedOffset"
    )
    floor, *levels = surface.bounds
    bands = []
    # Painting the widest region first leaves each band with one outline to send, not two.
    for level, shade in reversed(list(zip(levels, SHADES, strict=False))):
        filled: Any = contours.filled(floor, level)
        (points,), (offsets,) = filled
        if points is not None:
            path = "".join(_path(points[a:b]) for a, b in pairwise(offsets))
            bands.append(f'<path d="{path}" fill="{shade}" fill-rule="evenodd"/>')
    covered_spines = _stroke(f"M0 0v{pixels.height}h{pixels.width}", INK, 1.5, ())
    return "".join(bands) + covered_spines


_DRAW: dict[type, Any] = {Line: _line, Points: _points, Bars: _bars, Guide: _guide, Surface: _surface}


def _panel(panel: Panel, box: Box) -> str:
    pixels = _Pixels(panel, box)
    clipped: list[str] = []
    whole: list[str] = []
    for mark in panel.marks:
        if not mark.fixed:
            # A marker on the edge of the axes, such as an optimum at 0, is shown whole.
            (whole if isinstance(mark, Points) else clipped).append(_DRAW[type(mark)](mark, pixels))
    if panel.message:
        middle = f'x="{box.width / 2}" y="{box.height / 2}" text-anchor="middle"'
        whole.append(f'<text {middle} font-size="12" fill="{INK}">{escape(panel.message)}</text>')
    return (
        f'<g transform="translate({box.left} {box.top})">'
        f'<svg width="{box.width}" height="{box.height}">{"".join(clipped)}</svg>{"".join(whole)}</g>'
    )


def frame(view: View, grid: Grid) -> str:
    """The moving marks, the read-outs and the note. The panels' limits must be settled."""
    drawn = "".join(_panel(panel, grid.axes(index, panel)) for index, panel in enumerate(view.panels))
    titles = escape("; ".join(panel.title for panel in view.panels))
    readouts = "".join(
        f"<div>{escape(caption)}<b>{escape(readout_text(value))}</b></div>"
        for caption, value in view.readouts.items()
    )
    return (
        f'<svg class="srgm-marks" viewBox="0 0 {WIDTH} {grid.height}" role="img" aria-label="{titles}">'
        f'{drawn}</svg><div class="srgm-readouts">{readouts}</div>'
        f'<div class="srgm-note">{escape(view.note)}</div>'
    )


def refusal(sentence: str, grid: Grid) -> str:
    """A sentence in place of the plots, and as large, so that nothing on the page jumps."""
    return (
        f'<div class="srgm-problem" role="alert" style="aspect-ratio:{WIDTH}/{grid.height}">'
        f'{escape(sentence)}</div><div class="srgm-readouts"></div><div class="srgm-note"></div>'
    )


def legend(panels: Sequence[Panel]) -> str:
    return "".join(_legend_entry(label, mark) for label, mark in legend_entries(panels).items())


def _legend_entry(label: str, mark: Mark) -> str:
    if isinstance(mark, Surface):
        bands = zip(mark.levels, SHADES, strict=False)
        shades = "".join(f'<i style="background:{shade}">{short_number(level)}</i>' for level, shade in bands)
        return f"<span>{escape(label)}{shades}</span>"
    kind: Any = type(mark)
    return f"<span>{_sample(kind, mark.style, getattr(mark, 'hollow', False))}{escape(label)}</span>"


@lru_cache(maxsize=128)
def _sample(kind: type, style: int | None, hollow: bool) -> str:
    samples = {
        Line: Line([0, 1], 0.5, style=style),
        Points: Points(0.5, 0.5, style=style),
        Bars: Bars(0.5, 0.9, style=style, hollow=hollow),
        Guide: Guide(y=0.5, style=style),
    }
    width = 14 if kind in (Points, Bars) else 26
    unit_square = _Pixels(Panel("", "", "", [], xlim=(0, 1), ylim=(0, 1)), Box(0, 0, width, 14))
    return f'<svg width="{width}" height="14">{_DRAW[kind](samples[kind], unit_square)}</svg>'
