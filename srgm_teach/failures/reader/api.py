"""The reader's two entry points."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, Literal

import numpy as np

from srgm_teach.errors import InputError
from srgm_teach.failures.data import FailureCounts, FailureData, FailureTimes
from srgm_teach.failures.reader import limits
from srgm_teach.failures.reader.cells import shown
from srgm_teach.failures.reader.choosing import TELLING_RUN, Choice, choose
from srgm_teach.failures.reader.error import ReadError
from srgm_teach.failures.reader.headers import Role
from srgm_teach.failures.reader.locating import as_it_stands, locate
from srgm_teach.failures.reader.options import Options, number_option
from srgm_teach.failures.reader.periods import read_counts, read_srat
from srgm_teach.failures.reader.reading import Reading, UnclearDecimal
from srgm_teach.failures.reader.single import read_gaps, read_times
from srgm_teach.failures.reader.sources import load_grid
from srgm_teach.failures.reader.table import Table
from srgm_teach.failures.reader.tracker import read_tracker
from srgm_teach.wording import counted, listed

_READERS: dict[str, Callable[[Reading, Choice], FailureData]] = {
    "times": read_times,
    "gaps": read_gaps,
    "counts": read_counts,
    "cumulative": read_counts,
    "srat": read_srat,
    "dates": read_tracker,
}


def read_failures(
    source: Any,
    *,
    sheet: str | int | None = None,
    header_row: int | None = None,
    layout: str | None = None,
    column: str | None = None,
    time_column: str | Literal[False] | None = None,
    periods: str | None = None,
    start: float | str | date | None = None,
    end: float | str | date | None = None,
    unit: str | None = None,
    group: float | str | None = None,
    sort: bool = False,
    dayfirst: bool | None = None,
    yearfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    name: str | None = None,
) -> FailureData:
    """Failure times or counts from a path, bytes, an open file or a DataFrame (CSV, TSV, text or xlsx).

    The result's ``notes`` say how the file was read and what was left out. Most files need no option:
    where one is ambiguous, a ``ReadError`` names the option that settles it.

    - ``sheet``: a sheet's name, or its position from 0.
    - ``header_row``: the row of the headings, from 1; 0 if there is none.
    - ``layout``: "times", "gaps", "counts", "cumulative" or "dates".
    - ``column``: the column of failures, by heading or letter. Others are then not checked against it.
    - ``time_column``: for counts, the column of periods; False numbers them 1, 2, 3, ...
    - ``periods``: whether that column holds their "ends", "lengths" or "starts".
    - ``start``, ``end``: when observation began and stopped, on the file's clock or as dates.
    - ``unit``: the unit of time. Dates are converted to it; numbers are only labelled.
    - ``group``: count failures in periods of this length; for dates also "hour", "day", "week" or "month".
    - ``sort``: put rows in order of failure time or period, rather than refuse them.
    - ``dayfirst``, ``yearfirst``: how to read 01/02/03.
    - ``decimal``: "." or ",".
    - ``encoding``: of a text file, such as "cp949".
    - ``name``: the data's name; by default the file's or the sheet's.
    """
    options = Options(
        sheet=sheet,
        header_row=header_row,
        layout=layout,
        column=column,
        time_column=time_column,
        periods=periods,
        start=start,
        end=end,
        unit=unit,
        group=group,
        sort=sort,
        dayfirst=dayfirst,
        yearfirst=yearfirst,
        decimal=decimal,
        encoding=encoding,
    )
    grid = load_grid(source, options)
    table, name = locate(grid, header_row), grid.name if name is None else str(name)
    try:
        return _interpret(table, options, name)
    except UnclearDecimal as unclear:
        return _with_either_decimal(table, options, name, unclear)


@dataclass(frozen=True)
class TablePreview:
    """The top of a table as text. ``columns`` and ``sheets`` are the names that ``read_failures`` takes."""

    sheets: tuple[str, ...]  # those with data; empty unless the file is a workbook
    sheet: str | None
    columns: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    row_numbers: tuple[int, ...]
    total_rows: int
    notes: tuple[str, ...]


def preview_table(
    source: Any,
    *,
    sheet: str | int | None = None,
    header_row: int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    rows: int = 10,
) -> TablePreview:
    """The sheets, columns and first ``rows`` of a file, uninterpreted; by default of its first sheet."""
    options = Options(sheet=sheet, header_row=header_row, decimal=decimal, encoding=encoding)
    count = int(number_option("rows", rows, low=0))
    grid = load_grid(source, options, for_preview=True)
    try:
        table = locate(grid, header_row)
    except ReadError as error:
        # A cover sheet or a ragged table must still be seen, so that the user can choose past it.
        table = as_it_stands(grid, error.reason)
    columns = [map(shown, table.cells(name, count)) for name in table.names]
    return TablePreview(
        sheets=grid.sheets,
        sheet=grid.sheet,
        columns=tuple(table.names),
        rows=tuple(zip(*columns, strict=True)),
        row_numbers=tuple(table.row_numbers[:count]),
        total_rows=len(table.rows),
        notes=tuple(table.notes),
    )


def _with_either_decimal(table: Table, options: Options, name: str, unclear: ReadError) -> FailureData:
    """Often only one reading of 1,234 keeps the times rising, the counts whole or the columns agreeing."""
    sound, errors = [], []
    for mark in ".,":
        try:
            sound.append(_interpret(table, replace(options, decimal=mark), name))
        except ReadError as error:
            errors.append(error)
    if len(errors) == 2 and errors[0].reason == errors[1].reason:
        raise errors[0] from None
    # A reading that fails for want of another option has not been ruled out.
    ruled_out = all(error.row is not None for error in errors)
    if sound and sound[0] == sound[-1] and ruled_out:
        return sound[0]
    raise ReadError(
        unclear.reason, argument="decimal", choices=unclear.choices, row=unclear.row, column=unclear.column
    ) from None


def _interpret(table: Table, options: Options, name: str) -> FailureData:
    reading = Reading(table, options)
    choice = choose(reading)
    if choice.layout == "times" and (
        choice.column in reading.dated or reading.roles.get(choice.column) is Role.OPENED
    ):
        choice = Choice("dates", choice.column)
    try:
        data = _READERS[choice.layout](reading, choice)
        limits.check_failures(data.total)
        _warn_of_total(reading, choice)
        if options.group is not None and choice.layout != "dates":
            data = _grouped(reading, data)
    except ReadError:
        raise
    except InputError as error:
        raise ReadError(str(error)) from None
    if isinstance(data, FailureTimes) and (options.time_column is not None or options.periods):
        reading.note("time_column and periods apply only to counts, so they were not used.")
    notes = [*reading.notes, *table.notes]
    if ignored := [column for column in table.names if column not in reading.used]:
        notes.append(f"Ignored column{'s' * (len(ignored) > 1)} {listed(ignored, limit=40)}.")
    if isinstance(data, FailureTimes):
        return FailureTimes(data.times, data.end, name=name, unit=reading.unit, notes=tuple(notes))
    return FailureCounts(data.counts, data.times, name=name, unit=reading.unit, notes=tuple(notes))


def _warn_of_total(reading: Reading, choice: Choice) -> None:
    if choice.layout in ("gaps", "counts") and len(reading.used) == 1:
        values = reading.numbers(choice.column)
        if (
            values.size >= TELLING_RUN
            and values[-1] > 0
            and np.isclose(values[-1], values[:-1].sum(), atol=0)
        ):
            reading.note(
                f"Row {reading.table.row_numbers[-1]} equals the sum of the rows above it. "
                "It was read as data; if it is a total, delete it."
            )


def _grouped(reading: Reading, data: FailureData) -> FailureCounts:
    if not isinstance(data, FailureTimes):
        raise ReadError("The failures are already counted by period. Leave group out.", argument="group")
    counts = data.grouped(number_option("group", reading.options.group, low=1e-100))
    reading.note(f"The failures were grouped into {counted(counts.counts.size, 'period')}.")
    return counts
