"""A path, bytes, an open file or a DataFrame to rows."""

import os
import re
import sys
from itertools import chain
from pathlib import Path
from typing import Any

from srgm_teach.failures.reader import limits
from srgm_teach.failures.reader.cells import Cell, to_cell
from srgm_teach.failures.reader.decoding import decode
from srgm_teach.failures.reader.delimited import split_text
from srgm_teach.failures.reader.error import ReadError
from srgm_teach.failures.reader.grid import Grid, collect
from srgm_teach.failures.reader.options import Options
from srgm_teach.failures.reader.workbook import read_workbook
from srgm_teach.wording import shortened


def load_grid(source: Any, options: Options, *, for_preview: bool = False) -> Grid:
    pandas = sys.modules.get("pandas")  # whoever holds a DataFrame has imported it
    if pandas and isinstance(source, pandas.DataFrame | pandas.Series):
        grid = _read_frame(pandas.DataFrame(source))
    else:
        content, name = _read_content(source)
        grid = _parse(content, options, for_preview)
        own_name = grid.sheet and (options.sheet is not None or not name)
        grid.name = str(grid.sheet) if own_name else name
    if options.sheet is not None and grid.sheet is None:
        raise ReadError(f"sheet is {options.sheet!r}, but only a workbook has sheets. Leave sheet out.")
    if not grid.rows:
        raise ReadError("The file is empty. Choose the one that holds the failures.")
    return grid


def _parse(content: bytes | str, options: Options, for_preview: bool) -> Grid:
    encoding = options.encoding
    if isinstance(content, str):
        content, encoding = content.encode("utf-8", "replace"), "utf-8"
    if content.startswith(b"PK\x03\x04"):
        return read_workbook(content, options.sheet, for_preview=for_preview)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise ReadError("The file is an old .xls workbook, or has a password. Save it as plain xlsx or CSV.")
    text, notes = decode(content, encoding)
    grid = split_text(text, options.decimal)
    grid.notes += notes
    return grid


def _read_content(source: Any) -> tuple[bytes | str, str]:
    if isinstance(source, bytes | bytearray | memoryview):
        limits.check_size(memoryview(source).nbytes)
        return bytes(source), ""
    if isinstance(source, str) and "\n" in source:
        raise ReadError("A string is taken for a path. To read the text itself, pass text.encode().")
    if not isinstance(source, str | os.PathLike) and not hasattr(source, "read"):
        raise ReadError(
            f"The source is a {type(source).__name__}, but must be a path, bytes, an open file or a "
            "DataFrame. For a list of numbers, use FailureTimes or FailureCounts."
        )
    is_path = isinstance(source, str | os.PathLike)
    name = str(source if is_path else getattr(source, "name", ""))
    try:
        if is_path:
            path = Path(source).expanduser()
            limits.check_size(path.stat().st_size)
            with path.open("rb") as file:
                content = _read_bounded(file)
        else:
            content = _read_bounded(source)
    except ReadError:
        raise
    except UnicodeError:
        raise ReadError("The file was opened in the wrong encoding. Pass its path instead.") from None
    except (OSError, ValueError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise ReadError(
            f"Cannot read {shortened(name, 200)!r}: {cause}. Check the name and folder."
        ) from None
    return content, Path(name).stem


def _read_bounded(file: Any) -> bytes | str:
    """In pieces, since a pipe has no size to check beforehand."""
    pieces, size = [], 0
    while piece := file.read(2**20):
        size += len(piece)
        limits.check_size(size)
        pieces.append(piece)
    return pieces[0][:0].join(pieces) if pieces else b""


def _read_frame(frame: Any) -> Grid:
    limits.check_shape(rows=len(frame), columns=frame.shape[1], cells=frame.size)
    if any(frame.index.names) or frame.index.dtype.kind == "M" or hasattr(frame.index, "to_timestamp"):
        frame = frame.reset_index(allow_duplicates=True)
    labels = [label[-1] if isinstance(label, tuple) else label for label in frame.columns]
    if all(label == at for at, label in enumerate(labels)):
        labels = []
    # pandas makes up "Unnamed: 3" for an empty heading.
    heading = tuple(re.sub(r"^Unnamed: \d+$", "", str(label).strip()) for label in labels)
    columns = [_frame_cells(frame.iloc[:, at]) for at in range(frame.shape[1])]
    return collect(enumerate(chain([heading], zip(*columns, strict=True))))


def _frame_cells(column: Any) -> list[Cell]:
    return [
        "" if empty else to_cell(value)
        for value, empty in zip(column.tolist(), column.isna().tolist(), strict=True)
    ]
