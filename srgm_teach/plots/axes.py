"""How the plots of fits and of their assessment begin and end."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING, Any

from srgm_teach.errors import InputError
from srgm_teach.plots.style import INK, font_families, safe_text, tidy

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PALE = "#d9d9d9"
_CROWDED = 9


def prepare(ax: Axes | None, size: tuple[float, float] = (6.8, 3.8)) -> Axes:
    """``ax``, or the axes of a new pyplot figure, which a notebook shows by itself."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=size, layout="constrained")[1]
    if not hasattr(ax, "spines"):
        raise InputError(f"ax is a {type(ax).__name__}, but must be one Matplotlib Axes. Or leave it out.")
    tidy(ax)
    return ax


def finish(ax: Axes, x: str, y: str, legend: Any = "best", from_zero: bool = False) -> Axes:
    """Label the axes and the lines. Names and units may be a user's, so all stay plain text."""
    ax.set_xlabel(safe_text(x), fontfamily=font_families())
    ax.set_ylabel(safe_text(y), fontfamily=font_families())
    if from_zero:
        ax.set_xlim(left=0, auto=None)
        ax.set_ylim(bottom=0, auto=None)
    # Matplotlib's own search would drop a model whose name starts with an underscore.
    marks = [*ax.lines, *ax.collections, *ax.patches]
    handles = [
        mark for mark in marks if not str(mark.get_label() or "_child").startswith(("_child", "_nolegend"))
    ]
    if legend and handles:
        crowded = len(handles) > _CROWDED
        place = {"loc": "upper left", "bbox_to_anchor": (1, 1), "ncols": 1 + len(handles) // 20}
        ax.legend(
            handles,
            [safe_text(mark.get_label()) for mark in handles],
            prop={"family": font_families(), "size": "xx-small" if crowded else "small"},
            edgecolor="none",
            handlelength=2.8,
            **(place if crowded else {"loc": legend}),
        )
    return ax


def remark(ax: Axes, text: str) -> None:
    """Say why there is nothing to draw."""
    ax.text(
        0.5,
        0.5,
        safe_text(textwrap.fill(text, 45)),
        transform=ax.transAxes,
        ha="center",
        va="center",
        color=INK,
    )
