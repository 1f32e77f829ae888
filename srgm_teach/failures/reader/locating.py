"""Finding the table among titles, totals and remarks. Every row left out gets a note."""

import re
from array import array
from collections import Counter
from itertools import pairwise

from srgm_teach.failures.reader import limits
from srgm_teach.failures.reader.cells import (
    Cell,
    Row,
    filled,
    is_date,
    is_value,
    shown,
)
from srgm_teach.failures.reader.error import ReadError
from srgm_teach.failures.reader.grid import Grid
from srgm_teach.failures.reader.headers import Role, role_of, unit_named
from srgm_teach.failures.reader.other_rows import (
    describe_skipped,
    find_other_rows,
    is_remark,
    is_rule,
    rough_number,
)
from srgm_teach.failures.reader.table import Table, column_letter
from srgm_teach.wording import shortened

_SEARCHED_ROWS = 100


def locate(grid: Grid, header_row: int | None) -> Table:
    header = _find_header(grid.rows) if header_row is None else _given_header(grid, int(header_row))
    heading = () if header is None else grid.rows[header]
    first = 0 if header is None else header + 1
    if header is None and header_row is None:
        first = _count_titles(grid.rows)
    skipped = dict.fromkeys(range(first if header is None else header), "above the table")
    if heading and first < len(grid.rows) and _holds_units(grid.rows[first]):
        heading = _with_units(heading, grid.rows[first])
        skipped[first] = "with units"
    skipped |= find_other_rows(grid, first, () if header is None else grid.rows[header])
    kept = [at for at in range(first, len(grid.rows)) if at not in skipped]
    if not kept:
        raise ReadError(
            "The table has no rows of data under its heading. Add a row for each failure or period."
        )
    rows, numbers = [grid.rows[at] for at in kept], array("q", (grid.row_numbers[at] for at in kept))
    notes = [*grid.notes, *describe_skipped(grid, skipped)]
    if heading and grid.delimiter:
        _refuse_long_rows(rows, numbers, len(heading))
    if len(rows) == 1 and not heading and len(values := filled(rows[0])) > 1:
        notes.append(f"The {len(values):,} values in row {numbers[0]} were read as one column.")
        rows, numbers = [(cell,) for cell in values], numbers * len(values)
    if width := _block_width(heading, rows):
        notes.append("The table is printed in blocks side by side; they were read one after another.")
        rows, numbers = _stack(rows, numbers, width, len(heading))
        heading = heading[:width]
    positions, headings = _name_columns(heading, rows)
    return Table(positions, headings, rows, numbers, grid.delimiter, notes)


def as_it_stands(grid: Grid, why: str) -> Table:
    """Every row as data, under lettered columns."""
    positions, headings = _name_columns((), grid.rows)
    return Table(positions, headings, grid.rows, grid.row_numbers, grid.delimiter, [*grid.notes, why])


def _given_header(grid: Grid, number: int) -> int | None:
    if number == 0:
        return None
    if number not in grid.row_numbers:
        raise ReadError(
            f"header_row is {number}, but that row is empty. Rows count from 1; 0 means no heading.",
            argument="header_row",
        )
    return grid.row_numbers.index(number)


def _usual_width(rows: list[Row]) -> int:
    widths = Counter(len(filled(row)) for row in rows[:_SEARCHED_ROWS] if any(map(is_value, row[:100])))
    return max(widths, key=lambda width: (widths[width], width), default=1)


def _find_header(rows: list[Row]) -> int | None:
    """Of the rows above the data, the one that spans them with most known names; the lowest of equals."""
    width = _usual_width(rows)
    best, best_score = None, (False, False, 0, 0)
    # In a table of text alone, no row marks where the data begin.
    data_rows = 0 if any(is_value(cell) for row in rows[:_SEARCHED_ROWS] for cell in row[:100]) else 1
    for at, row in enumerate(rows[:_SEARCHED_ROWS]):
        cells = filled(row)
        values = sum(map(is_value, cells))
        known = sum(isinstance(cell, str) and role_of(cell) is not None for cell in cells)
        spans, named = best_score[:2]
        # Headings may include a number, as in "T, FC, 2024"; but "Bug, Closed, 17" under a heading is data.
        if values and (known < 2 or spans or any(map(is_date, cells))):
            data_rows += spans and len(cells) >= max(width, 2 if named else 3)
            if data_rows > 1 or (values == len(cells) and (values > 1 or width == 1)):
                break
            continue
        # A mistyped first value must not pass for a heading and vanish.
        if not known and all(str(cell)[0].isdigit() and " " not in str(cell) for cell in cells):
            break
        if is_rule(row) or (best == at - 1 and named and _holds_units(row)):
            continue
        score = (2 * len(cells) > width, known > 0, min(len(cells), width), known)
        if best_score[2] == width > 1 and (named or len(cells) < width) and _could_be_ticket(cells):
            continue
        if any(score[:2]) and (score > best_score or (score == best_score and (known or not data_rows))):
            best, best_score = at, score
    if best is not None and not best_score[1] and is_remark(rows[best]):
        return None
    return best


def _could_be_ticket(cells: list[Cell]) -> bool:
    """Whether the only known names are words such as Bug or Closed, which a tracker's rows hold too."""
    words = (None, Role.FAILURE, Role.CLOSED)
    return all(role_of(str(cell)) in words or str(cell).lower() == "open" for cell in cells)


def _count_titles(rows: list[Row]) -> int:
    titles = (
        at
        for at, row in enumerate(rows)
        if any(str(cell)[0].isdigit() or is_value(cell) for cell in filled(row))
    )
    return next(titles, 0)


def _holds_units(row: Row) -> bool:
    cells = [str(cell) for cell in filled(row)]
    if all(cell in ("-", "–") or re.fullmatch(r"[(\[]\D*[)\]]", cell) for cell in cells):
        return len(row) > 1 or cells[0] not in "-–"  # a lone dash may be a missing value
    return any(map(unit_named, cells)) and not any(map(is_value, cells)) and not all(map(role_of, cells))


def _with_units(heading: Row, units: Row) -> Row:
    padded = (*units, *[""] * len(heading))
    return tuple(
        f"{name} ({unit_named(str(unit))})" if unit_named(str(unit)) else name
        for name, unit in zip(heading, padded, strict=False)
    )


def _refuse_long_rows(rows: list[Row], numbers: "array[int]", width: int) -> None:
    for number, row in zip(numbers, rows, strict=True):
        if len(row) > width and any(map(is_value, row[width:])):
            raise ReadError(
                f"Row {number} has {len(row)} cells, but the heading has {width}. Give every column a "
                "heading, and put quotation marks around any value that holds the separator.",
                row=number,
            )


def _block_width(heading: Row, rows: list[Row]) -> int:
    """The width of a table printed in blocks whose first column carries on from block to block, or 0."""
    named = [at for at, cell in enumerate(heading) if cell != ""]
    starts = [at for at in named if heading[at] == heading[named[0]]]
    if len(starts) < 2 or len(named) < 2 * len(starts):
        return 0
    width = starts[1] - starts[0]
    if starts[0] or any(cell != heading[at % width] for at, cell in enumerate(heading[: named[-1] + 1])):
        return 0
    keys = [rough_number(row[at]) for at in starts for row in rows if at < len(row) and row[at] != ""]
    return width if all(a < b for a, b in pairwise(keys)) else 0


def _stack(rows: list[Row], numbers: "array[int]", width: int, total: int) -> tuple[list[Row], "array[int]"]:
    stacked, stacked_numbers = [], array("q")
    for start in range(0, max(total, *map(len, rows)), width):
        for number, row in zip(numbers, rows, strict=True):
            if filled(block := row[start : start + width]):
                stacked.append(block)
                stacked_numbers.append(number)
        limits.check_shape(rows=len(stacked))
    return stacked, stacked_numbers


def _name_columns(heading: Row, rows: list[Row]) -> tuple[dict[str, int], dict[str, str]]:
    positions, headings = {}, {}
    for at in range(max(len(heading), max(map(len, rows)))):
        text = shortened(" ".join(shown(heading[at]).split()), 100) if at < len(heading) else ""
        if not text and not any(at < len(row) and row[at] != "" for row in rows):
            continue
        name = text or column_letter(at)
        while name in positions:
            name += f" ({column_letter(at)})"
        positions[name], headings[name] = at, text
    return positions, headings
