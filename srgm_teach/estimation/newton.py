"""Newton's method from several starts at once, for surfaces with long, curved, almost flat ridges.

Each start is a generator that asks for points. The driver evaluates one point of each in a single
vectorised pass, so that more starts cost little more than one.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from srgm_teach.errors import Floats
from srgm_teach.models.objective import Derivatives

Ending = Literal["peak", "flat", "stuck", "outrun"]

_MOST_STEPS = 250
_LONGEST_STEP = 4.0
_LEAST_CURVATURE = 1e-9


@dataclass(slots=True)
class Place:
    """A point, and the surface's local shape along its principal axes, the flattest first."""

    point: Floats
    value: float
    rounding: float
    axes: Floats
    slopes: list[float]
    curvatures: list[float]
    #: ``peak``: an interior maximum. ``flat``: nothing left to gain, yet no peak. ``stuck``: could not go
    #: on. ``outrun``: given up, as it would not beat what was already known.
    ending: Ending = "stuck"

    @property
    def steps(self) -> list[float]:
        """Newton's step along each axis; uphill also where the surface is convex."""
        return [g / (abs(c) + 1e-30) for g, c in zip(self.slopes, self.curvatures, strict=True)]

    @property
    def reach(self) -> float:
        """The length of an ordinary step. Far out, one coordinate may grow like the exponential of another."""
        return max(1.0, 0.05 * max(map(abs, (self.point * self.axes[:, :1].any(axis=1)).tolist())))

    @property
    def gain(self) -> float:
        """What a step of ordinary length promises."""
        reach = self.reach
        return self.promise([max(-reach, min(reach, step)) for step in self.steps])

    def promise(self, steps: Sequence[float]) -> float:
        return sum(s * (g - c * s / 2) for s, g, c in zip(steps, self.slopes, self.curvatures, strict=True))


def climb(
    derivatives: Callable[[Floats], Derivatives],
    starts: Floats,
    free: Sequence[int],
    *,
    ceiling: float = -math.inf,
    precision: float = 1e-8,
    race: bool = True,
) -> list[Place]:
    """Where each start ends, moving only the ``free`` coordinates.

    A climb stops early once it is plainly closing in on ``ceiling``, the value of a known limit; and, in a
    ``race``, once it cannot catch the leader.
    """
    leader = [-math.inf]
    runs = [_run(start, ceiling, precision, leader if race else [-math.inf]) for start in starts]
    wanted = {index: next(run) for index, run in enumerate(runs)}
    ends: dict[int, Place] = {}
    while wanted:
        places = _survey(derivatives, np.array(list(wanted.values())), list(free))
        for index, place in zip(list(wanted), places, strict=True):
            try:
                wanted[index] = runs[index].send(place)
            except StopIteration as stop:
                ends[index] = stop.value
                del wanted[index]
    return [ends[index] for index in range(len(runs))]


def _survey(derivatives: Callable[[Floats], Derivatives], points: Floats, free: list[int]) -> list[Place]:
    value, rounding, gradient, hessian = derivatives(points)
    gradient, hessian = gradient.take(free, 1), hessian.take(free, 1).take(free, 2)
    usable = (np.abs(hessian) < 1e150).all(axis=(1, 2)) & (np.abs(gradient) < 1e100).all(axis=1)
    if not usable.all():
        value[~usable], gradient[~usable], hessian[~usable] = -np.inf, 0.0, 0.0
    curvatures, vectors = np.linalg.eigh(-hessian)
    axes = np.zeros((*points.shape, len(free)))
    axes[:, free] = vectors
    slopes = (gradient[:, None] @ vectors)[:, 0]
    columns = points, value.tolist(), rounding.tolist(), axes, slopes.tolist(), curvatures.tolist()
    return [Place(*row) for row in zip(*columns, strict=True)]


def _run(
    start: Floats, ceiling: float, precision: float, leader: list[float]
) -> Generator[Floats, Place, Place]:
    here = yield start
    radius, boost = 1.5, 1.0
    for count in range(_MOST_STEPS):
        if here.value == -math.inf or radius < 1e-9:
            break
        leader[0] = max(leader[0], here.value)
        steps, gain = here.steps, here.gain
        longest, flattest = max(map(abs, steps), default=0.0), min(here.curvatures, default=1.0)
        noise = 4 * here.rounding + 1e-13
        if flattest > _LEAST_CURVATURE and (longest < 1e-5 or (longest < 1e-3 and gain < noise)):
            here.point, here.value = here.point + here.axes @ steps, here.value + gain
            return _end(here, "peak")
        # A short step on a concave surface is the approach to a peak, and is seen through to the end.
        nearly_there = flattest > _LEAST_CURVATURE and longest < 0.25
        if gain < max(precision if flattest > 0 else min(precision, 1e-9), noise) and not nearly_there:
            return _end(here, "flat")
        if gain < ceiling - here.value < 2e-3 and longest > 0.02:
            return _end(here, "outrun")
        if count > 3 and (flattest > 0 or count > 25) and here.value + 30 * gain + 0.02 < leader[0]:
            return _end(here, "outrun")

        if flattest < -1e-6:
            # At a saddle the slope gives no push, but either way along the convex axis is uphill.
            steps[0] = math.copysign(max(abs(steps[0]), 0.2), steps[0])
        plain = [max(-radius, min(radius, step)) for step in steps]
        taken = [max(-radius, min(radius, steps[0] * boost)), *plain[1:]]
        trial = yield here.point + here.axes @ taken
        length = max(map(abs, taken))
        # A straight step leaves a curved ridge. Before judging it, step back onto the ridge.
        for _ in range(3):
            back = [
                0.0,
                *(
                    s if c > 0 and abs(s) < length else 0.0
                    for s, c in zip(trial.steps[1:], trial.curvatures[1:], strict=True)
                ),
            ]
            regained = trial.promise(back)
            if (
                trial.value == -math.inf
                or regained <= 0.5 * abs(trial.value - here.value)
                or trial.value > here.value + gain / 2
            ):
                break
            settled = yield trial.point + trial.axes @ back
            if settled.value <= trial.value:
                break
            trial = settled

        won = trial.value - here.value
        if won > (-noise if nearly_there and gain < 10 * noise else 0):
            # More than was promised is the mark of a run-off, where Newton's steps are too cautious.
            boost = 2 * boost if won > 1.15 * here.promise(plain) and abs(steps[0]) > 0.1 else 1.0
            boost, radius = min(boost, 8.0), min(max(radius, 2 * length), _LONGEST_STEP * trial.reach)
            here = trial
        else:
            boost, radius = 1.0, length / 3
    return _end(here, "flat" if here.value > -math.inf and here.gain < 1e-3 else "stuck")


def _end(place: Place, ending: Ending) -> Place:
    place.ending = ending
    return place
