"""Text to rows: finding the delimiter, and splitting by it."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from srgm_teach.failures.reader import limits
from srgm_teach.failures.reader.cells import Row, filled, is_date, is_number, is_value
from srgm_teach.failures.reader.error import ReadError
from srgm_teach.failures.reader.grid import Grid, collect
from srgm_teach.failures.reader.headers import role_of

_DELIMITERS = ("\t", ";", "|", ",", " ")  # the earlier wins a tie
_NO_DELIMITER = "\0"  # decoded text never holds it
_SAMPLE_CHARACTERS = 200_000
_SAMPLE_ROWS = 200
_MORE_THAN_NUMBERS = re.compile(r"[^\d .,-]")


def split_text(text: str, decimal: str | None) -> Grid:
    limits.check_line_lengths(text)
    lines = text.count("\n")
    limits.check_shape(lines=lines, rows=0 if '"' in text else lines - 2 * text.count("\n\n"))
    if re.match(r'\s*(?:<[?!a-zA-Z]|\{\s*"|\[\s*[{\[]|%PDF)', text):
        raise ReadError("The file is HTML, XML, JSON or PDF, not a table. Export it as CSV or xlsx.")
    # The csv module's own limit is process-wide, and lower than a long bug description.
    field_limit = csv.field_size_limit(limits.MAX_BYTES)
    try:
        declared = re.match(r'"?sep=([^"\n])"?\n', text, re.IGNORECASE)
        delimiter = declared[1] if declared else _find_delimiter(text, decimal)
        try:
            grid = collect(enumerate(_rows(text, delimiter, strict=True), 1))
        except csv.Error:
            grid = collect(enumerate(_rows(text, delimiter, strict=False), 1))
            _refuse_open_quote(grid)
    finally:
        csv.field_size_limit(field_limit)
    grid.delimiter = "" if delimiter == _NO_DELIMITER else delimiter
    return grid


def _rows(text: str, delimiter: str, *, strict: bool) -> Iterator[Row]:
    lines: Iterator[str] = map(re.Match.group, re.finditer(r".*\n|.+", text))
    if delimiter == " ":
        lines = (_spaces_to_tabs(line) for line in lines)
        delimiter = "\t"
    for row in csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict):
        yield tuple(map(str.strip, row))


def _spaces_to_tabs(line: str) -> str:
    line = line.strip()
    if not _MORE_THAN_NUMBERS.search(line):
        return "\t".join(line.split())
    if line.startswith("#"):
        line = line[1:].strip() if all(map(role_of, line[1:].split())) else f'"{line.replace(chr(34), "")}"'
    # Aligned columns are two spaces apart, and their headings may hold single ones.
    wide = re.split(r"\s{2,}|\t", line)
    if len(wide) > 1 and all(" " not in part or role_of(part) or is_date(part) for part in wide):
        return "\t".join(wide)
    return "\t".join(re.findall(r'"[^"]*"|\S+(?: \([^()]{0,30}\))?(?: \d\d?:\d\d\S*)?', line))


def _refuse_open_quote(grid: Grid) -> None:
    """With faulty quoting, a cell that spans lines has most likely swallowed rows."""
    for number, row in zip(grid.row_numbers, grid.rows, strict=True):
        if any("\n" in str(cell) for cell in row):
            raise ReadError(
                f'A quotation mark (") in row {number} is not closed properly, so the rows after it '
                "cannot be told apart. Close or remove it.",
                row=number,
            )


def _sample(text: str, delimiter: str) -> list[Row]:
    rows = _rows(text[:_SAMPLE_CHARACTERS], delimiter, strict=False)
    return list(islice((row[:100] for row in rows if any(row)), _SAMPLE_ROWS))


def _score(rows: list[Row]) -> float:
    """High when the rows that hold values are many and of one width, and few of their cells are text."""
    data = [row for row in rows if any(map(is_value, row))]
    if not data:
        return 0.0
    width, agreeing = Counter(map(len, data)).most_common(1)[0]
    if width == 1:
        return 0.0
    values = sum(sum(map(is_value, row)) / len(filled(row)) for row in data)
    headed = any(len(row) == width and any(role_of(str(cell)) for cell in row) for row in rows)
    return (len(data) + agreeing + values) / len(rows) + headed


def _find_delimiter(text: str, decimal: str | None) -> str:
    scores = {mark: _score(_sample(text, mark)) for mark in _DELIMITERS if mark in text[:_SAMPLE_CHARACTERS]}
    # Any prose splits at its spaces into something with a number in it.
    if any(score >= 1.5 for mark, score in scores.items() if mark not in ", "):
        scores.pop(" ", None)
    elif scores.get(",", 0) >= 2.5:
        scores[" "] = scores.get(" ", 0) - 0.5
    best = max(scores, key=scores.__getitem__, default=_NO_DELIMITER)
    if not scores.get(best):
        # No values at all: the headings alone still give a better message than one wide cell.
        last_line = text.rstrip().rsplit("\n", 1)[-1]
        best = next((mark for mark in "\t;," if mark in last_line), _NO_DELIMITER)
    if best in ", " and _is_one_column(text, best, decimal):
        return _NO_DELIMITER
    return best


def _is_one_column(text: str, delimiter: str, decimal: str | None) -> bool:
    """Whether the commas or spaces are inside values: 1,5 or 1 234 or 5 Jan 2024."""
    lines = [line.strip() for line in text[:_SAMPLE_CHARACTERS].split("\n") if line.strip()][:_SAMPLE_ROWS]
    first = next((at for at, line in enumerate(lines) if is_value(line) or line[0].isdigit()), len(lines))
    body = [line for line in lines[first:] if is_value(line) or line[0].isdigit()]
    if not body or sum(map(is_value, body)) < 0.8 * len(body):
        return False
    if any(map(is_date, body)):
        return True
    heading = lines[first - 1] if first else ""
    widths = {len(row) for row in _sample("\n".join(body), delimiter)}
    names = next(iter(_sample(heading, delimiter)), ())
    numbered = len(body) > 2 and all(line.startswith(f"{k}{delimiter}") for k, line in enumerate(body, 1))
    if delimiter == " " and role_of(heading):
        return not (numbered and len(names) > 1)
    if len(names) > 1 and (widths == {len(names)} or all(role_of(str(name)) for name in names)):
        return False
    if len(widths) > 1 or role_of(heading):
        return True
    if not all(map(is_number, body)):
        return False
    if delimiter == "," and decimal is None and not numbered:
        raise ReadError(
            f"{body[0]!r} may be one number with a decimal comma, or two columns.",
            argument="decimal",
            choices=(",", "."),
        )
    return delimiter == decimal
