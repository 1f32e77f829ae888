"""The part of a panel that sliders do not move, drawn by Matplotlib and kept."""

from __future__ import annotations

import io
from collections import OrderedDict
from collections.abc import Hashable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from srgm_teach.explorers.view import Box, Grid
from srgm_teach.plots.panels import Mark, Panel
from srgm_teach.plots.style import INK, missing_glyphs_ignored

_PIXELS_PER_INCH = 96
_KEPT = 12


def new_figure(width: float, height: float, sharpness: float) -> Figure:
    """A figure sized in screen pixels. It never meets pyplot, so any thread may draw it."""
    size = (width / _PIXELS_PER_INCH, height / _PIXELS_PER_INCH)
    figure = Figure(size, dpi=_PIXELS_PER_INCH * sharpness, facecolor="white")
    figure.set_layout_engine("none")
    FigureCanvasAgg(figure)
    return figure


def add_axes(figure: Figure, box: Box) -> Axes:
    width, height = figure.get_size_inches() * _PIXELS_PER_INCH
    place = (box.left / width, 1 - (box.top + box.height) / height, box.width / width, box.height / height)
    ax = figure.add_axes(place, facecolor="white")
    ax.spines[:].set_color(INK)
    # Labels at fixed places spare Matplotlib measuring every tick twice.
    ax.xaxis.set_label_coords(0.5, -18 / box.height)
    ax.yaxis.set_label_coords(-46 / box.width, 0.5)
    return ax


def rendered(figure: Figure) -> Image.Image:
    canvas: Any = figure.canvas
    with missing_glyphs_ignored(), np.errstate(all="ignore"):
        canvas.draw()
    return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")


def _fingerprint(mark: Mark) -> Hashable:
    parts = (np.asarray(v).tobytes() if isinstance(v, np.ndarray | list) else v for v in vars(mark).values())
    return type(mark).__name__, hash(tuple(parts))


class Background:
    """One panel's axes and fixed marks as a PNG. The latest few are kept, for a slider that comes back."""

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self._pictures: OrderedDict[Hashable, bytes] = OrderedDict()
        self._drawn: Hashable = None

    def picture(self, panel: Panel) -> bytes:
        fixed = [mark for mark in panel.marks if mark.fixed]
        frame = (panel.title, panel.xlabel, panel.ylabel, panel.xlog, panel.ylog, tuple(panel.names))
        content = (frame, tuple(map(_fingerprint, fixed)))
        key = (content, tuple(panel.xlim), tuple(panel.ylim))
        if key not in self._pictures:
            if content != self._drawn:
                self._build(panel, fixed)
                self._drawn = content
            panel.draw_limits(self._ax)
            file = io.BytesIO()
            rendered(self._figure).save(file, "png", compress_level=1)
            self._pictures[key] = file.getvalue()
            if len(self._pictures) > _KEPT:
                self._pictures.popitem(last=False)
        self._pictures.move_to_end(key)
        return self._pictures[key]

    def _build(self, panel: Panel, fixed: list[Mark]) -> None:
        self._drawn = None
        self._figure = new_figure(self._grid.cell_width, self._grid.cell_height, sharpness=2)
        self._ax = add_axes(self._figure, self._grid.axes_in_cell(panel))
        panel.draw_axes(self._ax)
        for mark in fixed:
            mark.draw(self._ax)
        for line in self._ax.lines:
            line.set_clip_on(True)  # the limits may change under it
