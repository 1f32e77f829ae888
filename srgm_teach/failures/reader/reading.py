"""One attempt at interpreting a table: its columns as numbers, and the notes made on the way."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from datetime import timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

from srgm_teach.errors import Floats
from srgm_teach.failures.reader.cells import DURATION, NUMBER, Cell, is_date, is_number, plain
from srgm_teach.failures.reader.error import ReadError
from srgm_teach.failures.reader.headers import SECONDS, Role, names_a_date, role_of, unit_named, unit_of
from srgm_teach.failures.reader.options import Options
from srgm_teach.failures.reader.table import Table

_SAMPLE = 200
_LARGEST = 1e100  # sums of a million such values are still finite
_WITHOUT_GROUPS = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}


class UnclearDecimal(ReadError):
    """1,234 or 1.234, with nothing in the cells to tell a decimal mark from a thousands separator."""


def first(flags: NDArray[np.bool_]) -> int | None:
    return int(flags.argmax()) if flags.any() else None


def _is_small(cell: Cell) -> bool:
    """Whether the cell is a number with too few digits to stand for a date."""
    if isinstance(cell, str):
        return bool(re.fullmatch(r"\d{1,4}(?:[.,]\d+)?", cell.strip()))
    return isinstance(cell, float) and cell < 10_000


class Reading:
    def __init__(self, table: Table, options: Options) -> None:
        self.table = table
        self.options = options
        self.notes: list[str] = []
        self.used: set[str] = set()
        self.unit = options.unit or ""
        self._numbers: dict[tuple[str, int | None], Floats] = {}
        samples = {name: [cell for cell in table.cells(name, _SAMPLE) if cell != ""] for name in table.names}
        # An empty column plays no part, but an empty indicator would turn failure times into zero counts.
        self._samples = {
            name: cells
            for name, cells in samples.items()
            if cells or any(table.cells(name)) or role_of(name) is Role.INDICATOR
        }
        self.roles: dict[str, Role | None] = {name: role_of(table.headings[name]) for name in self._samples}
        self.numeric = [name for name, cells in self._samples.items() if _mostly(map(is_number, cells))]
        self.dated = [name for name, cells in self._samples.items() if _mostly(map(is_date, cells))]
        self._recast_tallies()

    def _recast_tallies(self) -> None:
        """Small numbers under "Found" or "Fixed" are no dates. Beside periods, those found are the counts."""
        periodic = bool(self.dated or self.having(Role.PERIOD, Role.CLOCK))
        for name in self.having(Role.OPENED, Role.CLOSED):
            cells = self._samples[name]
            if names_a_date(self.table.headings[name]) or not _mostly(map(_is_small, cells)):
                continue
            is_count = periodic and self.roles[name] is Role.OPENED
            self.roles[name] = Role.FAILURES if is_count else None

    def note(self, sentence: str) -> None:
        if sentence not in self.notes:
            self.notes.append(sentence)

    def having(self, *roles: Role | None) -> list[str]:
        """The columns with one of ``roles``, other than those of dates."""
        return [name for name, role in self.roles.items() if role in roles and name not in self.dated]

    def sort_by(self, name: str) -> None:
        order = np.argsort(self.numbers(name), kind="stable").tolist()
        rows, numbers = self.table.rows, self.table.row_numbers
        self.table = replace(
            self.table, rows=[rows[at] for at in order], row_numbers=[numbers[at] for at in order]
        )
        self._numbers.clear()
        self.note(f"The rows were sorted by column {name}.")

    def take_unit(self, name: str) -> None:
        stated, given = unit_of(self.table.headings[name]), unit_named(self.options.unit or "")
        if stated and given and stated != given and _duration(self.table.cells(name, 1)[0]) is None:
            self.note(
                f"Column {name} is headed in {stated}; its numbers were labelled {given}, not converted."
            )
        self.unit = self.unit or stated

    def numbers(self, name: str, rows: int | None = None) -> Floats:
        """The column, or its first ``rows``. Any cell that is not a number is refused."""
        if (name, rows) not in self._numbers:
            values = self._parse(name, self.table.cells(name, rows))
            if (at := first(~(np.abs(values) < _LARGEST))) is not None:
                raise self.table.bad_cell(name, at, "which is too large to be a time or a count. Correct it.")
            self._numbers[name, rows] = values
        return self._numbers[name, rows]

    def peek(self, name: str) -> Floats | None:
        """The column if it is all numbers, for choosing among columns."""
        noted = len(self.notes)
        try:
            return self.numbers(name)
        except UnclearDecimal:
            raise
        except ReadError:
            del self.notes[noted:]
            return None

    def times(self, name: str, rows: int | None = None) -> Floats:
        """A column that is read as data, and may hold nothing negative."""
        self.used.add(name)
        values = self.numbers(name, rows)
        if (at := first(values < 0)) is not None:
            raise self.table.bad_cell(name, at, "but it cannot be negative. Correct it.")
        return values

    def counts(self, name: str) -> Floats:
        values = self.times(name)
        if (at := first(values != np.round(values))) is not None:
            raise self.table.bad_cell(name, at, "but a count is a whole number. Correct it.")
        return values

    def _parse(self, name: str, cells: list[Cell]) -> Floats:
        if (simple := self._parse_simple(cells)) is not None:
            return simple
        cells = [plain(cell) if isinstance(cell, str) else cell for cell in cells]
        if self.roles.get(name) is Role.PERIOD:
            cells = _without_label(cells)
        elif self.roles.get(name) is Role.INDICATOR:
            cells = [{"true": 1.0, "false": 0.0}.get(str(cell).lower(), cell) for cell in cells]
        if _mostly(_duration(cell) is not None for cell in cells[:_SAMPLE]):
            return self._parse_durations(name, cells)
        mark = self.options.decimal or self._find_decimal(name, cells)
        pattern, without_groups = NUMBER[mark], _WITHOUT_GROUPS[mark]
        values = np.empty(len(cells))
        for at, cell in enumerate(cells):
            if isinstance(cell, float):
                values[at] = cell
            elif isinstance(cell, str) and pattern.fullmatch(cell):
                values[at] = float(cell.translate(without_groups))
            elif isinstance(cell, str) and NUMBER["," if mark == "." else "."].fullmatch(cell):
                raise self.table.bad_cell(name, at, f"but the decimal mark here is {mark!r}. Correct it.")
            else:
                raise self.table.bad_cell(name, at, "but must be a number. Correct it, or delete the row.")
        if mark == "," and any("," in str(cell) for cell in cells):
            self.note("The comma was read as the decimal mark.")
        separator = "," if mark == "." else "."
        if any(isinstance(cell, str) and separator in cell for cell in cells):
            self.note(f"{separator!r} was read as the thousands separator.")
        return values

    def _parse_simple(self, cells: list[Any]) -> Floats | None:
        """The usual column, of digits and decimal points, at many times the speed of a cell at a time."""
        types = set(map(type, cells))
        if types <= {float}:
            return np.array(cells)
        if types != {str} or re.search(r"[^0-9.-]", text := "".join(cells)):
            return None
        if "." in text and (self.options.decimal or _shown_decimal(cells[:_SAMPLE])) != ".":
            return None
        try:
            return np.fromiter(map(float, cells), float, len(cells))
        except ValueError:
            return None

    def _parse_durations(self, name: str, cells: list[Cell]) -> Floats:
        self.unit = self.unit or unit_of(self.table.headings[name]) or "hours"
        if unit_named(self.unit) not in SECONDS:
            raise ReadError(
                f"Column {name} holds durations, which need a unit.", argument="unit", choices=SECONDS
            )
        seconds = [_duration(cell) for cell in cells]
        if None in seconds:
            raise self.table.bad_cell(name, seconds.index(None), "but must be a duration such as 1:30:00.")
        self.note(f"Column {name} was read as hours:minutes:seconds, and converted to {self.unit}.")
        return np.array(seconds) / SECONDS[unit_named(self.unit)]

    def _find_decimal(self, name: str, cells: list[Cell]) -> str:
        marked = [
            (at, cell) for at, cell in enumerate(cells) if isinstance(cell, str) and re.search("[.,]", cell)
        ]
        unclear = next(((at, cell) for at, cell in marked if is_number(cell)), None)
        if unclear is None:
            return "."
        others = [cell for other in self.numeric for cell in self._samples[other]]
        if mark := _shown_decimal([cell for _, cell in marked]) or _shown_decimal(others):
            return mark
        at, cell = unclear
        mark = "." if "." in cell else ","
        # Were the mark a thousands separator, a long number would have one too.
        if any(isinstance(other, str) and other.isdigit() and len(other) > 3 for other in cells):
            return mark
        if self.table.delimiter == ",":  # spreadsheets use semicolons where the comma marks decimals
            return "."
        usual = "," if self.table.delimiter == ";" else "."
        if mark == usual and len(marked) > len(cells) / 2:
            return mark
        error = self.table.bad_cell(name, at, f"where {mark!r} may mark decimals or thousands.")
        raise UnclearDecimal(error.reason, argument="decimal", choices=(".", ","), row=error.row, column=name)


def _mostly(flags: Iterable[bool]) -> bool:
    tally = Counter(flags)
    return tally[True] > 0 and tally[True] >= tally[False]


def _shown_decimal(cells: list[Cell]) -> str | None:
    """The decimal mark under which most cells make sense that would not under the other."""
    point, comma = NUMBER["."].fullmatch, NUMBER[","].fullmatch
    lead = sum(bool(point(cell)) - bool(comma(cell)) for cell in cells if isinstance(cell, str))
    if lead == 0 and not any(isinstance(cell, str) and point(cell) and not comma(cell) for cell in cells):
        return None
    return "," if lead < 0 else "."


def _duration(cell: Cell) -> float | None:
    if isinstance(cell, timedelta):
        return cell.total_seconds()
    parts = DURATION.fullmatch(cell) if isinstance(cell, str) else None
    return int(parts[1]) * 3600 + int(parts[2]) * 60 + float(parts[3]) if parts else None


def _without_label(cells: list[Cell]) -> list[Cell]:
    """Week 1, Week 2, ... as 1, 2, ..."""
    label = re.fullmatch(r"([^\W\d]+ ?|)\d+( ?[^\W\d]+|)", str(cells[0])[:100])
    if not label:
        return cells
    return [
        cell.removeprefix(label[1]).removesuffix(label[2]) if isinstance(cell, str) else cell
        for cell in cells
    ]
