"""The global search for the cheapest plan: grids find the valleys, and Newton's method their floors."""

from __future__ import annotations

import math
from typing import NamedTuple, TypeVar

import numpy as np

from srgm_teach.decisions.cost_surface import CostSurface
from srgm_teach.decisions.descent import Starts, descend
from srgm_teach.decisions.grids import Grids
from srgm_teach.decisions.optimum import Candidate
from srgm_teach.decisions.readings import SIDES
from srgm_teach.errors import Floats

_TIE = 1e-12
_LINES_AT_ONCE = 64

INTERIOR, CHANGE_POINT, FOR_EVER = "interior", "on a change point", "test for ever"
AT_ONCE, NO_WARRANTY, WHOLE_LIFE = "release at once", "no warranty", "warranty for life"


class _Path(NamedTuple):
    """Samples along one coordinate (0: release, 1: warranty), the other ``fixed``; see ``Starts``."""

    axis: int
    fixed: float
    samples: Floats
    shear: float = 0.0

    @property
    def points(self) -> Floats:
        points = np.full((self.samples.size, 2), self.fixed, dtype=float)
        points[:, self.axis] = self.samples
        return points


class _Found(NamedTuple):
    """Where a descent ended. ``path`` is the number of the path it was on, or None if it was free."""

    cost: float
    release: float
    warranty: float
    derivatives: Floats
    path: int | None


_Option = TypeVar("_Option", _Found, Candidate)


class Search:
    """The candidates for the cheapest plan with a release from ``earliest`` on, cheapest first."""

    def __init__(self, surface: CostSurface, earliest: float) -> None:
        self.surface, self.earliest, self.life = surface, earliest, surface.life
        self.grids = Grids(surface, earliest)
        self.change_points = surface.readings.change_points[surface.readings.change_points >= earliest]
        self.walls = np.outer(self.change_points, SIDES).ravel()
        # A falling intensity gives a few broad valleys. Patches can straddle a peak in many ways.
        self.rugged = self.grids.rises or bool(self.walls.size)
        self.size = 16
        if self.rugged:
            self.size = 2 * int(min(14 + 10 * self.grids.sharpness * surface.stepped, 64))
        self.samples = self.size * (6 if self.rugged else 2)
        self.kept = self.size // 4

    def best_release(self, warranty: float) -> list[Candidate]:
        found = self._descend([self._along_release(warranty)])
        ends = [self._evaluate(self.earliest, warranty), *self._for_ever([warranty])]
        return self._ranked([*ends, *found], axis=0)

    def best_warranty(self, release: float) -> list[Candidate]:
        found = self._descend([self._along_warranty(release)]) if release < math.inf else []
        return self._ranked([self._evaluate(release, 0), self._evaluate(release, self.life), *found], axis=1)

    def best_of_both(self) -> list[Candidate]:
        edges = [self._along_release(0), self._along_warranty(self.earliest), self._along_release(self.life)]
        found = self._descend(edges, self._valleys())
        if self.walls.size:
            on_walls = self._on_walls()
            found += on_walls + self._descend([], self._beside(on_walls))
        found += self._for_ever([0, self.life])

        # As in the paper, each edge puts forward its best point. A free descent may have bettered it.
        on_edge = {
            NO_WARRANTY: lambda x: x.warranty == 0,
            AT_ONCE: lambda x: x.release == self.earliest,
            WHOLE_LIFE: lambda x: x.warranty == self.life,
        }
        candidates = []
        for kind, is_on in on_edge.items():
            candidates += [
                self._candidate(x, kind) for x in self._cheapest_first([*filter(is_on, found)])[:1]
            ]
        inside = self._cheapest_first([x for x in found if not any(is_on(x) for is_on in on_edge.values())])
        stationary = [x for x in inside if not self._on_wall(x) and self._is_stationary(x)]
        walled = [x for x in inside if self._on_wall(x)]
        for x in self._distinct([*inside[:1], *stationary, *walled[:1]])[:6]:
            candidates.append(
                self._candidate(x, CHANGE_POINT if self._on_wall(x) else INTERIOR, hessian=True)
            )
        return _shortlist(candidates)

    # Paths and starts

    def _along_release(self, warranty: float) -> _Path:
        return self._broken(_Path(0, warranty, self.grids.releases(self.samples, warranty)))

    def _along_warranty(self, release: float) -> _Path:
        samples = np.unique(self.grids.warranties(self.samples, np.array([release])))
        return self._broken(_Path(1, release, samples))

    def _breaks(self, path: _Path, walls: Floats) -> Floats:
        """The places along ``path`` at which one of the times where the curve is read meets a wall."""
        shares, offsets = self.surface.nodes
        if path.axis == 0:
            places = walls[:, None] - offsets - shares * path.fixed
        else:
            moving = shares != path.shear
            places = (walls[:, None] - offsets[moving] - path.fixed) / (shares[moving] - path.shear)
        return places[(places > path.samples[0]) & (places < path.samples[-1])]

    def _broken(self, path: _Path, walls: Floats | None = None) -> _Path:
        if not self.walls.size:
            return path
        breaks = self._breaks(path, self.walls if walls is None else walls)
        return path._replace(samples=np.union1d(path.samples, breaks))

    def _dips(self, path: _Path, costs: Floats) -> Starts:
        """The lowest local minima along ``path``, each boxed in by its neighbours on the same smooth piece."""
        x = path.samples
        index = np.arange(x.size)
        before, after = np.maximum(index - 1, 0), np.minimum(index + 1, x.size - 1)
        if self.walls.size:
            piece = np.searchsorted(np.sort(self._breaks(path, self.change_points)), x)
            before, after = (np.where(piece[side] == piece, side, index) for side in (before, after))
        dips = np.flatnonzero((costs <= costs[before]) & (costs <= costs[after]))
        dips = dips[np.argsort(costs[dips], kind="stable")[: self.kept]]
        points = path.points
        low, high = points[before[dips]], points[after[dips]]
        spacing = np.where(high > low, (high - low) / 2, self.life)
        return Starts(points[dips], low, high, spacing, np.full(dips.size, path.shear))

    def _valleys(self) -> Starts:
        """The lowest local minima of a grid over releases and warranties."""
        releases = self.grids.releases(self.size)
        warranties = self.grids.warranties(self.size, releases)
        costs = self.surface.cost(np.repeat(releases, warranties.shape[1]), warranties.ravel())
        costs = costs.reshape(warranties.shape)
        # The edges are searched on their own, and must not hide a valley that lies next to them.
        inner = costs[1:, 1:-1]
        padded = np.full((inner.shape[0] + 2, inner.shape[1] + 2), np.inf)
        padded[1:-1, 1:-1] = inner
        lowest_near = np.minimum(
            np.minimum(padded[:-2, 1:-1], padded[2:, 1:-1]), np.minimum(padded[1:-1, :-2], padded[1:-1, 2:])
        )
        rows, columns = np.nonzero((inner <= lowest_near) & (inner < np.inf))
        lowest = np.argsort(inner[rows, columns], kind="stable")[: 2 * self.kept]
        rows, columns = rows[lowest] + 1, columns[lowest] + 1
        points = np.array([releases[rows], warranties[rows, columns]]).T
        across = releases[np.minimum(rows + 1, releases.size - 1)] - releases[rows - 1]
        along = warranties[rows, columns + 1] - warranties[rows, columns - 1]
        return self._free(points, np.array([across, along]).T / 2)

    def _free(self, points: Floats, spacing: Floats) -> Starts:
        low, high = (
            np.zeros_like(points) + box for box in ([self.earliest, 0], [self.grids.latest, self.life])
        )
        return Starts(points, low, high, np.where(spacing > 0, spacing, self.life), np.zeros(len(points)))

    def _on_walls(self) -> list[_Found]:
        """The best points of the lines on which a patch, or the end of a phase, meets a change point."""
        first, last = 0, self.surface.nodes[0].size - 1
        found: list[_Found] = []
        while True:
            # With many patches, neighbouring lines are alike: close in on the best.
            stride = math.ceil((last - first) / _LINES_AT_ONCE)
            nodes = sorted({*range(first, last, stride), last})
            lines = [(node, line) for node in nodes for wall in self.walls for line in self._line(node, wall)]
            latest = self._descend([line for _, line in lines])
            found += latest
            if stride == 1 or not latest:
                return found
            best = lines[min(latest, key=lambda x: x.cost).path or 0][0]
            first, last = max(first, best - 2 * stride), min(last, best + 2 * stride)

    def _line(self, node: int, wall: float) -> list[_Path]:
        share, offset = (float(column[node]) for column in self.surface.nodes)
        start = wall - offset
        if start < self.earliest:
            return []
        longest = min(self.life, (start - self.earliest) / share) if share else self.life
        # Along the line the release moves back and the warranty's end moves on: follow the curve at both.
        back = (start - self.grids.releases(12)) / share if share else np.empty(0)
        onward = self.grids.warranties(12, np.array([start]), longest * (1 - share))[0] / max(1 - share, 1e-9)
        samples = np.concatenate([np.linspace(0, longest, 7), back, onward])
        samples = np.unique(samples[(samples >= 0) & (samples <= longest)])
        others = self.walls[np.abs(self.walls / wall - 1) > 1e-9]
        return [self._broken(_Path(1, start, samples, share), others)]

    def _beside(self, on_walls: list[_Found]) -> Starts:
        """The cells between the lines can be too thin for the grid, so enter them from their walls."""
        points = np.array([[x.release, x.warranty] for x in self._cheapest_first(on_walls)[: self.kept]])
        points = points.reshape(-1, 2)
        return self._free(points, np.full_like(points, self.walls.min() / 50))

    def _descend(self, paths: list[_Path], free: Starts | None = None) -> list[_Found]:
        parts = []
        if paths:
            points = np.concatenate([path.points for path in paths])
            shear = np.repeat([path.shear for path in paths], [path.samples.size for path in paths])
            costs = self.surface.cost(
                np.maximum(points[:, 0] - shear * points[:, 1], self.earliest), points[:, 1]
            )
            pieces = np.split(costs, np.cumsum([path.samples.size for path in paths]))
            parts = [self._dips(path, piece) for path, piece in zip(paths, pieces, strict=False)]
        numbers: list[int | None] = [number for number, part in enumerate(parts) for _ in part.shear]
        if free is not None:
            parts, numbers = [*parts, free], numbers + [None] * free.shear.size
        if not numbers:
            return []
        releases, warranties, state = descend(self.surface, Starts.join(parts), self.earliest)
        columns = state[0].tolist(), releases.tolist(), warranties.tolist(), state.T, numbers
        return [_Found(*row) for row in zip(*columns, strict=True)]

    def _evaluate(self, release: float, warranty: float) -> _Found:
        state = self.surface.derivatives(np.array([release], float), np.array([warranty], float))[:, 0]
        return _Found(float(state[0]), release, float(warranty), state, None)

    def _for_ever(self, warranties: list[float]) -> list[_Found]:
        """With free testing time, the cost may keep falling towards a limit."""
        return [self._evaluate(math.inf, warranty) for warranty in warranties if self.surface.ct0 == 0]

    # From the ends of descents to candidates

    def _cheapest_first(self, found: list[_Found]) -> list[_Found]:
        """Far out, rounding makes a cost that falls for ever look level: there the limit stands for all."""
        limit = min((x.cost for x in found if x.release == math.inf), default=math.inf)
        genuine = [
            x
            for x in found
            if x.release in (self.earliest, math.inf)
            or limit == math.inf
            or abs(x.cost - limit) > _TIE * limit
        ]
        return _best_first(genuine)

    def _on_wall(self, x: _Found) -> bool:
        if not self.walls.size:
            return False
        shares, offsets = self.surface.nodes
        times = x.release + shares * x.warranty + offsets
        return bool((np.abs(times / self.walls[:, None] - 1) < 1e-7).any())

    def _is_stationary(self, x: _Found) -> bool:
        by_t0, by_tw = x.derivatives[1:3]
        level = abs(by_t0) * x.release + abs(by_tw) * x.warranty < 1e-6 * x.cost
        return bool(level and not self._runs_off(x))

    def _runs_off(self, x: _Found) -> bool:
        return self.surface.ct0 == 0 and x.release >= self.grids.latest

    def _distinct(self, found: list[_Found]) -> list[_Found]:
        kept: list[_Found] = []
        for x in found:
            near = 1e-5 * (x.warranty + (x.release if x.release < math.inf else 0))
            if not any(
                (x.release == y.release or abs(x.release - y.release) <= near)
                and abs(x.warranty - y.warranty) <= near
                for y in kept
            ):
                kept.append(x)
        return kept

    def _ranked(self, found: list[_Found], axis: int) -> list[Candidate]:
        """The candidates of a search in one variable: its ends, and the best minima between them."""
        ends = (
            {self.earliest: AT_ONCE, math.inf: FOR_EVER}
            if axis == 0
            else {0: NO_WARRANTY, self.life: WHOLE_LIFE}
        )
        found = self._cheapest_first(found)
        at_ends = {ends[x[1 + axis]]: x for x in found if x[1 + axis] in ends}
        between = [x for x in found if x[1 + axis] not in ends and (axis or not self._runs_off(x))]
        candidates = [self._candidate(x, kind) for kind, x in at_ends.items()]
        for x in self._distinct(between)[:4]:
            curvature = float(x.derivatives[5 if axis else 3])
            if self._on_wall(x):
                candidates.append(self._candidate(x, CHANGE_POINT))
            else:
                candidates.append(Candidate(INTERIOR, x.release, x.warranty, x.cost, ((curvature,),)))
        return _shortlist(candidates)

    def _candidate(self, x: _Found, kind: str, hessian: bool = False) -> Candidate:
        by_t0_t0, by_both, by_tw_tw = x.derivatives[3:].tolist()
        matrix = ((by_t0_t0, by_both), (by_both, by_tw_tw)) if hessian and kind == INTERIOR else None
        return Candidate(kind, x.release, x.warranty, x.cost, matrix)


def _shortlist(candidates: list[Candidate]) -> list[Candidate]:
    """Cheapest first, without the stationary points that the Hessian test rejects."""
    best, *others = _best_first(candidates)
    return [best, *(x for x in others if x.passes_hessian_test is not False)]


def _best_first(options: list[_Option]) -> list[_Option]:
    """By cost. Among those that tie for cheapest, the earliest release and then the shortest warranty."""
    tied = min((x.cost for x in options), default=0) * (1 + _TIE)
    return sorted(options, key=lambda x: (max(x.cost, tied), x.release, x.warranty))
