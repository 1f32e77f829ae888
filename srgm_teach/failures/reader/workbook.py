"""One sheet of an xlsx workbook to rows."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from srgm_teach.failures.reader import limits
from srgm_teach.failures.reader.cells import Row, filled, to_cell
from srgm_teach.failures.reader.error import ReadError
from srgm_teach.failures.reader.grid import Grid, collect
from srgm_teach.failures.reader.headers import same_name
from srgm_teach.wording import counted, listed


def read_workbook(content: bytes, sheet: str | int | None, *, for_preview: bool) -> Grid:
    import openpyxl

    try:
        _check_archive(content)
        with warnings.catch_warnings():
            # They concern styles and extensions, which hold no data.
            warnings.filterwarnings("ignore", module="openpyxl")
            book = openpyxl.load_workbook(
                io.BytesIO(content), read_only=True, data_only=True, keep_links=False
            )
            try:
                return _read_sheet(book.worksheets, sheet, for_preview)
            finally:
                book.close()
    except (ReadError, MemoryError):
        raise
    except Exception as error:  # a damaged archive surfaces from zlib, XML and openpyxl as almost any type
        raise ReadError(
            "The workbook is damaged and cannot be opened. Open it in a spreadsheet program "
            "and save it again, as xlsx or CSV."
        ) from error


def _check_archive(content: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        # zipfile never unpacks more than a member declares, so the declared sizes can be trusted.
        limits.check_size(sum(member.file_size for member in archive.infolist()), "Unpacked, the workbook")
        if not any(name.endswith("workbook.xml") for name in archive.namelist()):
            raise ReadError(
                "The file is an archive, but not an xlsx workbook. Save the table as xlsx or CSV."
            )


def _rows(worksheet: Any) -> Iterator[tuple[int, Row]]:
    """The filled rows, with their numbers."""
    # The size that a sheet claims may be far too large, or too small: only the cells count.
    worksheet.reset_dimensions()
    cells = 0
    for number, values in enumerate(worksheet.iter_rows(values_only=True), 1):
        if number > limits.MAX_LINES:
            limits.check_shape(lines=number)
        if not values:
            continue
        width = len(values)
        cells += width
        limits.check_shape(cells=cells)
        if values.count(None) < width:
            while values[width - 1] is None:
                width -= 1
            row = tuple(map(to_cell, values[:width]))
            if filled(row):
                yield number, row


def _read_sheet(worksheets: list[Any], sheet: str | int | None, for_preview: bool) -> Grid:
    # Looking into every sheet is slow, and needless once one with data has been named.
    used = [page for page in worksheets if page.title == sheet and not for_preview and any(_rows(page))]
    used = used or [page for page in worksheets if any(_rows(page))]
    names = tuple(page.title for page in used)
    if not used:
        raise ReadError("Every sheet of the workbook is empty. Choose the file that holds the failures.")
    if sheet is None:
        candidates = [page for page in used if page.sheet_state == "visible"] or used
        if len(candidates) > 1 and not for_preview:
            raise ReadError(
                f"The workbook has {counted(len(used), 'sheet')}.", argument="sheet", choices=names
            )
    else:
        candidates = [page for page in used if page.title == str(sheet)]
        candidates = candidates or [page for page in used if same_name(page.title, str(sheet))]
        if not candidates and type(sheet) is int and 0 <= sheet < len(worksheets):
            candidates = [page for page in used if page is worksheets[sheet]]
        if not candidates:
            raise ReadError(
                f"The workbook has no sheet {sheet!r} with data.", argument="sheet", choices=names
            )
    grid = collect(_rows(candidates[0]))
    grid.sheet, grid.sheets = candidates[0].title, names
    grid.notes.append(f"Read sheet {grid.sheet}.")
    if sheet is None and (hidden := [page.title for page in used if page not in candidates]):
        grid.notes.append(f"Ignored hidden sheets: {listed(hidden)}.")
    return grid
