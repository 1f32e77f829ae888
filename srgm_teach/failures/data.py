"""The two kinds of failure data: exact times, and counts in periods. Both are immutable."""

from __future__ import annotations

import math
import os
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from srgm_teach.errors import Floats, InputError, require_number
from srgm_teach.wording import shortened

if TYPE_CHECKING:
    import pandas as pd

MAX_PERIODS = 1_000_000
# Sums of decimal gaps miss their exact total by a few units in the last place.
_ROUNDING = 1e-12


def _column(name: str, values: Any) -> Floats:
    """A read-only copy of ``values``, all finite and none negative."""
    try:
        given = np.asarray(values if hasattr(values, "__len__") else list(values))
        if given.dtype.kind in "mMc":
            raise TypeError
        column = given.astype(float)
    except (TypeError, ValueError):
        raise InputError(
            f"{name} must be a list of plain numbers, such as [3, 33, 146]. "
            "For dates, text or a whole table, use read_failures."
        ) from None
    if column.ndim != 1:
        raise InputError(f"{name} has shape {column.shape}, but must be one flat list. Pass a single column.")
    bad = np.flatnonzero(~np.isfinite(column) | (column < 0))
    if bad.size:
        raise InputError(
            f"Entry {bad[0] + 1} of {name} is {column[bad[0]]:g}, but each must be a finite number, "
            "0 or more. Correct or remove it."
        )
    column.flags.writeable = False
    return column


def _describe(data: FailureData, body: str) -> str:
    name = f" {data.name!r}" if data.name else ""
    return f"<{type(data).__name__}{name}: {body}, observed to {data.end:.10g} {data.unit}".rstrip() + ">"


@dataclass(frozen=True, init=False, repr=False, eq=False)
class FailureTimes:
    """The moment of each failure, counted from the start of testing.

    ``end`` is when observation stopped. Left out, it is the last failure (failure truncation).
    ``notes`` are sentences on where the data came from or how they were read.
    """

    kind: ClassVar[str] = "times"
    times: Floats
    end: float
    name: str
    unit: str
    notes: tuple[str, ...]

    def __init__(
        self,
        times: ArrayLike,
        end: float | None = None,
        *,
        name: str = "",
        unit: str = "",
        notes: tuple[str, ...] = (),
    ) -> None:
        moments = _column("times", times)
        backwards = np.flatnonzero(np.diff(moments) < 0)
        if backwards.size:
            at = backwards[0]
            raise InputError(
                f"Failure {at + 2} is at {moments[at + 1]:g}, before failure {at + 1} at {moments[at]:g}; "
                "times must not go backwards. Sort them, or if they are gaps use FailureTimes.from_intervals."
            )
        last = float(moments[-1]) if moments.size else 0.0
        stop = last if end is None else require_number("end", end, low=0)
        if stop < last * (1 - _ROUNDING):
            raise InputError(
                f"end is {stop:g}, before the last failure at {last:g}. "
                "Give the time at which observation stopped, or leave end out."
            )
        if stop == 0:
            raise InputError("No time has been observed. Give end, the time at which observation stopped.")
        vars(self).update(times=moments, end=max(stop, last), name=name, unit=unit, notes=tuple(notes))

    @classmethod
    def from_intervals(cls, gaps: ArrayLike, end: float | None = None, **labels: Any) -> FailureTimes:
        """From the gaps between failures. ``end`` is still counted from the start of testing."""
        return cls(np.cumsum(_column("gaps", gaps)), end, **labels)

    @property
    def total(self) -> int:
        """The number of failures."""
        return len(self.times)

    @property
    def intervals(self) -> Floats:
        """The gap before each failure."""
        return np.diff(self.times, prepend=0.0)

    @property
    def cumulative(self) -> NDArray[np.int64]:
        """Failures seen by each entry of ``times``."""
        return np.arange(1, self.total + 1)

    def until(self, time: float) -> FailureTimes:
        """What an observer had seen by ``time``."""
        time = require_number("time", time, low=0, high=self.end)
        return FailureTimes(self.times[self.times <= time], time, name=self.name, unit=self.unit)

    def rescaled(self, factor: float, unit: str = "") -> FailureTimes:
        """The same data with every time multiplied by ``factor``: 1/3600 turns seconds into hours."""
        factor = require_number("factor", factor, low=0, exclusive=True)
        return FailureTimes(self.times * factor, self.end * factor, name=self.name, unit=unit)

    def grouped(self, width: float) -> FailureCounts:
        """Counts in periods of ``width``. The last period stops at ``end``, so it may be shorter."""
        width = require_number("width", width, low=0, exclusive=True)
        if self.end / width > MAX_PERIODS:
            raise InputError(f"width {width:g} makes more than {MAX_PERIODS:,} periods. Choose a larger one.")
        periods = math.ceil(self.end / width * (1 - _ROUNDING))
        ends = np.append(width * np.arange(1, periods), self.end)
        seen = np.searchsorted(self.times, ends * (1 + _ROUNDING), side="right")
        return FailureCounts(np.diff(seen, prepend=0), ends, name=self.name, unit=self.unit)

    def to_frame(self) -> pd.DataFrame:
        """One row a failure."""
        import pandas as pd

        return pd.DataFrame({"failure": self.cumulative, "gap": self.intervals, "time": self.times})

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, FailureTimes)
            and self.end == other.end
            and np.array_equal(self.times, other.times)
        )

    def __repr__(self) -> str:
        return _describe(self, f"{self.total} failures")


@dataclass(frozen=True, init=False, repr=False, eq=False)
class FailureCounts:
    """The number of failures in each period. ``times`` are the periods' ends: 1, 2, ... by default."""

    kind: ClassVar[str] = "counts"
    counts: NDArray[np.int64]
    times: Floats
    name: str
    unit: str
    notes: tuple[str, ...]

    def __init__(
        self,
        counts: ArrayLike,
        times: ArrayLike | None = None,
        *,
        name: str = "",
        unit: str = "",
        notes: tuple[str, ...] = (),
    ) -> None:
        seen = _column("counts", counts)
        if not seen.size:
            raise InputError("counts is empty. Give at least one period; its count may be 0.")
        broken = np.flatnonzero((seen != np.round(seen)) | (seen > 1e12))
        if broken.size:
            raise InputError(
                f"Count {broken[0] + 1} is {seen[broken[0]]:g}, but counts are whole numbers up to 1e12. "
                "Correct it, or if these are times use FailureTimes."
            )
        ends = _column("times", np.arange(1, seen.size + 1) if times is None else times)
        if ends.size != seen.size:
            raise InputError(
                f"There are {seen.size} counts but {ends.size} times. Give one end for each period."
            )
        empty = np.flatnonzero(np.diff(ends, prepend=0.0) <= 0)
        if empty.size:
            raise InputError(
                f"Period {empty[0] + 1} ends at {ends[empty[0]]:g}, which is not after its start. "
                "times are the periods' ends and must rise from above 0; if you have lengths, add them up."
            )
        whole = seen.astype(np.int64)
        whole.flags.writeable = False
        vars(self).update(counts=whole, times=ends, name=name, unit=unit, notes=tuple(notes))

    @property
    def end(self) -> float:
        """The end of the last period."""
        return float(self.times[-1])

    @cached_property
    def total(self) -> int:
        """The number of failures."""
        return int(self.counts.sum())

    @property
    def starts(self) -> Floats:
        """The start of each period."""
        return np.append(0.0, self.times[:-1])

    @property
    def intervals(self) -> Floats:
        """The length of each period."""
        return np.diff(self.times, prepend=0.0)

    @property
    def cumulative(self) -> NDArray[np.int64]:
        """Failures seen by each entry of ``times``."""
        return np.cumsum(self.counts)

    def until(self, time: float) -> FailureCounts:
        """The periods that were complete by ``time``."""
        kept = self.times <= require_number("time", time, low=self.times[0], high=self.end)
        return FailureCounts(self.counts[kept], self.times[kept], name=self.name, unit=self.unit)

    def rescaled(self, factor: float, unit: str = "") -> FailureCounts:
        """The same data with every time multiplied by ``factor``: 1/7 turns days into weeks."""
        factor = require_number("factor", factor, low=0, exclusive=True)
        return FailureCounts(self.counts, self.times * factor, name=self.name, unit=unit)

    def to_frame(self) -> pd.DataFrame:
        """One row a period."""
        import pandas as pd

        return pd.DataFrame({"time": self.times, "count": self.counts, "cumulative": self.cumulative})

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, FailureCounts)
            and np.array_equal(self.counts, other.counts)
            and np.array_equal(self.times, other.times)
        )

    def __repr__(self) -> str:
        return _describe(self, f"{self.total} failures in {len(self.counts)} periods")


FailureData = FailureTimes | FailureCounts


def require_data(data: object) -> FailureData:
    """``data`` itself, if it is one of the two kinds."""
    if not isinstance(data, FailureData):
        kind = type(data).__name__
        raise InputError(f"data is a {kind}, but must be FailureTimes or FailureCounts. {_way_to_data(data)}")
    return data


def _way_to_data(given: object) -> str:
    if isinstance(given, str | os.PathLike):
        name = repr(shortened(str(given), 200))
        return f"Use read_failures({name}) for a file, or load_dataset({name}) for a bundled set."
    if isinstance(getattr(given, "data", None), FailureData):
        return "Pass its .data."
    if hasattr(given, "columns"):
        return "Pass it through read_failures first."
    return "Wrap your numbers in one of them, or use load_dataset or read_failures."
