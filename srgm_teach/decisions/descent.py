"""Newton's method on the cost, from many starts at once, each in a box of its own."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from srgm_teach.decisions.cost_surface import CostSurface
from srgm_teach.errors import Floats

_MOST_STEPS = 80
# In units of the grid's spacing at the start, so that nothing depends on the unit of time.
_SETTLED = 1e-7
_ROUNDING = 1 + 1e-14


class Starts(NamedTuple):
    """One row a start, in the coordinates (release + shear × warranty, warranty).

    Where ``low`` equals ``high`` a coordinate is fixed. So an edge is a thin box, and with a shear, so is
    the line on which a patch meets a change point.
    """

    point: Floats
    low: Floats
    high: Floats
    spacing: Floats
    shear: Floats

    @staticmethod
    def join(parts: list[Starts]) -> Starts:
        return Starts(*(np.concatenate(columns) for columns in zip(*parts, strict=True)))


def descend(surface: CostSurface, starts: Starts, earliest: float) -> tuple[Floats, Floats, Floats]:
    """The release and warranty that each start leads down to, and the cost's derivatives there."""
    point, low, high, spacing, shear = starts
    point = point.copy()

    def release(points: Floats, rows: NDArray[np.intp] | slice) -> Floats:
        return np.maximum(points[:, 0] - shear[rows] * points[:, 1], earliest)

    state = surface.derivatives(release(point, slice(None)), point[:, 1])
    radius = np.ones(len(point))
    with np.errstate(all="ignore"):
        for _ in range(_MOST_STEPS):
            trial = np.minimum(np.maximum(point + spacing * _step(state, point, starts, radius), low), high)
            moved = (np.abs(trial - point) / spacing).max(axis=1)
            rows = np.flatnonzero(moved > _SETTLED)
            if not rows.size:
                break
            found = surface.derivatives(release(trial[rows], rows), trial[rows, 1])
            better = found[0] <= state[0, rows] * _ROUNDING
            # A gain within rounding is taken, but must not lead to an endless walk along a plateau.
            gained = found[0] * _ROUNDING < state[0, rows]
            point[rows[better]] = trial[rows[better]]
            state[:, rows[better]] = found[:, better]
            radius[rows] = np.where(gained, np.maximum(radius[rows], 2 * moved[rows]), moved[rows] / 4)
    return release(point, slice(None)), point[:, 1], state


def _step(state: Floats, point: Floats, starts: Starts, radius: Floats) -> Floats:
    """Newton's step in the free coordinates: always downhill, and at most ``radius`` along each axis."""
    _, by_t0, by_tw, by_t0_t0, by_both, by_tw_tw = state
    mixed = by_both - starts.shear * by_t0_t0
    gradient = np.array([by_t0, by_tw - starts.shear * by_t0]).T
    hessian = np.array([[by_t0_t0, mixed], [mixed, by_tw_tw - starts.shear * (by_both + mixed)]]).T
    scale = starts.spacing * np.where(gradient > 0, point > starts.low, point < starts.high)
    hessian = hessian * scale[:, :, None] * scale[:, None, :]
    curvatures, axes = np.linalg.eigh(np.where(np.isfinite(hessian), hessian, 0))
    slopes = ((gradient * scale)[:, :, None] * axes).sum(axis=1)
    lengths = -slopes / np.maximum(np.maximum(curvatures, np.abs(slopes) / radius[:, None]), 1e-300)
    step = (axes * lengths[:, None, :]).sum(axis=2)
    return np.where(np.isfinite(step) & (scale > 0), step, 0)
