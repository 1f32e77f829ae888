"""What one cell looks like, before its column is interpreted."""

import re
import unicodedata
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from numbers import Real

# An empty cell is "". Text is stripped; the other types come from workbooks and DataFrames.
Cell = str | float | datetime | timedelta
Row = tuple[Cell, ...]

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200c\u200d\u200e\u200f\u2060\u202a\u202c"))
_LOOKALIKES = {**_INVISIBLE, **str.maketrans("−–’", "--'")}


def _number_pattern(point: str, separator: str) -> re.Pattern[str]:
    point, separator = re.escape(point), re.escape(separator)
    # Groups of two before the last are Indian usage: 1,23,456.
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{separator} ']\d{{3}})+|[1-9]\d?(?:,\d\d)+{separator}\d{{3}})"
    return re.compile(rf"[+-]?(?:{whole}(?:{point}\d*)?|{point}\d+)(?:[eE][+-]?\d+)?", re.ASCII)


NUMBER = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
DURATION = re.compile(r"(\d{1,9}):([0-5]\d):([0-5]\d(?:\.\d+)?)", re.ASCII)
TIME_OF_DAY = re.compile(
    r"(?:(?P<before>오전|오후) ?)?(?<![\d:+])(?P<hour>\d\d?):(?P<minute>\d\d)"
    r"(?::(?P<second>\d\d(?:[.,]\d+)?))?(?: ?(?P<after>[ap])\.?m\b\.?)?"
    r"(?: ?(?:UTC|GMT)?(?P<offset>[+-]\d\d?(?::?\d\d)?)| ?(?P<zone>(?-i:Z|[A-Z]{2,3}T|UTC))\b)?",
    re.IGNORECASE,
)
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}\.?"
_DAY = r"\d\d?(?:st|nd|rd|th|\.)?"
_DATE = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6},? )?"
    r"(?:\d{1,4}(?P<mark>[-/.]) ?\d\d?(?P=mark) ?(?:\d{4}|\d\d?)\.?|\d{4}년 ?\d\d?월(?: ?\d\d?일)?|\d{4}-\d\d"
    rf"|(?:{_DAY}[-/ ]?{_MONTH}|{_MONTH}[-/ ]{_DAY}),?[-/ ]?(?:\d{{4}}|\d\d)"
    rf"|\d{{4}}[-/ ]{_MONTH}[-/ ]\d\d?|{_MONTH}[- ]\d{{4}})",
    re.IGNORECASE,
)
_LONGEST_VALUE = 64


def to_cell(value: object) -> Cell:
    """A value from a workbook or DataFrame as a cell."""
    if value is None:
        return ""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float | int | Real | Decimal):
        try:
            return float(value)
        except (OverflowError, ValueError):
            return float("inf")
    if isinstance(value, datetime | timedelta):
        return value
    if isinstance(value, date):
        return datetime.combine(value, time())
    if isinstance(value, time):
        return datetime.combine(date.min, value.replace(tzinfo=None)) - datetime.min
    return str(value)


def plain(text: str) -> str:
    """``text`` without full-width digits, odd spaces, or the marks that force a spreadsheet cell to text."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_LOOKALIKES)
    if text.startswith('="'):
        text = text[1:].strip('"')
    return " ".join(text.strip("'").split())


def shown(cell: Cell) -> str:
    if isinstance(cell, float):
        return f"{cell:.15g}"
    return str(cell).removesuffix(" 00:00:00")


def split_time(text: str) -> tuple[str, re.Match[str] | None]:
    """The date in ``text``, and the time of day if it has one."""
    clock = TIME_OF_DAY.search(text)
    if not clock:
        return text, None
    before = text[: clock.start()].rstrip("T ,").removesuffix(" at")
    return f"{before} {text[clock.end() :].strip()}".strip(), clock


def is_number(cell: Cell) -> bool:
    if not isinstance(cell, str):
        return isinstance(cell, float | timedelta)
    text = plain(cell) if len(cell) <= _LONGEST_VALUE else ""
    return any(pattern.fullmatch(text) for pattern in (*NUMBER.values(), DURATION))


def is_date(cell: Cell) -> bool:
    if not isinstance(cell, str):
        return isinstance(cell, datetime)
    return len(cell) <= _LONGEST_VALUE and bool(_DATE.fullmatch(split_time(plain(cell))[0]))


def is_value(cell: Cell) -> bool:
    return is_number(cell) or is_date(cell)


def filled(row: Row) -> list[Cell]:
    return [cell for cell in row if cell != ""]
