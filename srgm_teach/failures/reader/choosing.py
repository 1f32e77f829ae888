"""Deciding which column holds the failures, and in which layout."""

from dataclasses import dataclass

import numpy as np

from srgm_teach.failures.reader.error import ReadError
from srgm_teach.failures.reader.headers import Role, has_remark, role_of, same_name
from srgm_teach.failures.reader.reading import Reading
from srgm_teach.wording import listed

_LAYOUT_OF: dict[Role | None, str] = {
    Role.GAP: "gaps",
    Role.TIME: "times",
    Role.COUNT: "counts",
    Role.FAILURES: "counts",
    Role.CUMULATIVE: "cumulative",
}
_COUNTING = (Role.COUNT, Role.FAILURES, Role.CUMULATIVE)
_MEANING = {"times": "failure times", "gaps": "gaps", "counts": "counts", "cumulative": "cumulative counts"}
# Five values fall in rising order by chance once in 120 times.
TELLING_RUN = 5


@dataclass(frozen=True)
class Choice:
    layout: str
    column: str
    running_total: str | None = None  # a column that must agree with the sum of ``column``


def choose(reading: Reading) -> Choice:
    options = reading.options
    if options.column is not None:
        column = reading.table.find(options.column, "column")
        return Choice(options.layout or _layout_of(reading, column), column)
    if (length := srat_length(reading)) and options.layout in (None, "counts", "gaps"):
        return Choice("srat", length)
    if options.layout:
        return Choice(options.layout, _column_for(reading, options.layout))
    return _by_headings(reading) or _without_headings(reading)


def srat_length(reading: Reading) -> str | None:
    """The ``time`` column of pysrat's and Rsrat's layout, if the table has that layout."""
    time, fault = (named(reading, word) for word in ("time", "fault"))
    fits = time not in reading.dated and (fault in reading.numeric or reading.having(Role.INDICATOR))
    return time if fits and reading.options.time_column is None else None


def named(reading: Reading, word: str) -> str | None:
    return next((name for name in reading.roles if same_name(name, word)), None)


def is_serial(reading: Reading, name: str) -> bool:
    """Whether the column only numbers the rows."""
    values = reading.peek(name) if name in reading.numeric else None
    if values is None or values[0] not in (0, 1) or len(values) < 2:
        return False
    return bool((np.diff(values) == 1).all())


def only(reading: Reading, names: list[str], meaning: str, argument: str = "column") -> str | None:
    """The one column among ``names``. ``FT`` is preferred to a converted copy such as ``FT (min)``."""
    bare = [name for name in names if not has_remark(name)]
    copies = len({reading.table.headings[name] for name in names}) < len(names)
    if len(names) > 1 and (len(bare) != 1 or copies):
        raise ReadError(
            f"Columns {listed(names)} could each hold {meaning}.", argument=argument, choices=names
        )
    return next(iter(bare or names), None)


def _by_headings(reading: Reading) -> Choice | None:
    gaps = only(reading, reading.having(Role.GAP), "the gaps")
    times = only(reading, reading.having(Role.TIME), "the failure times")
    cumulative = only(reading, reading.having(Role.CUMULATIVE), "the cumulative counts")
    vague = [name for name in reading.having(Role.FAILURES) if name in reading.numeric]
    counts = only(reading, reading.having(Role.COUNT) or vague, "the counts")
    if single := gaps or times:
        rivals = [name for name in (counts, cumulative) if name and not _is_one_a_row(reading, name)]
        if rivals:
            raise ReadError(
                f"Column {single} describes single failures, but column {rivals[0]} counts them by period.",
                argument="column",
                choices=[name for name in (gaps, times, *rivals) if name],
            )
        clocks = [name for name in reading.having(Role.CLOCK) if name in reading.numeric]
        return Choice("gaps", gaps, times or next(iter(clocks), None)) if gaps else Choice("times", single)
    if counts and cumulative:
        return Choice("counts", counts, cumulative)
    if column := counts or cumulative:
        return Choice(_layout_of(reading, column), column)
    if _date_columns(reading):
        column = _date_column(reading)
        _refuse_possible_counts(reading, column)
        return Choice("dates", column)
    if reading.having(Role.CLOCK, Role.PERIOD, Role.LENGTH):
        for name in reading.having(Role.FAILURE):
            values = reading.peek(name)
            if values is not None and (np.diff(values) <= 0).any():
                return Choice("counts", name)
    return None


def _refuse_possible_counts(reading: Reading, dates: str) -> None:
    """Dates beside nothing but numbers may be periods with their counts, rather than single failures."""
    table = reading.table
    for name in table.names:
        if name not in reading.roles and role_of(table.headings[name]) in _COUNTING:
            raise table.bad_cell(
                name,
                0,
                "like the rest of its column. Fill in the counts, unless each row is one failure.",
                argument="layout",
                choices=("dates",),
            )
    unknown = [name for name in reading.having(None, Role.FAILURE) if name in reading.numeric]
    numbers = [name for name in unknown if not is_serial(reading, name)]
    only_numbers = all(name in reading.numeric or name == dates for name in reading.roles)
    if numbers and only_numbers and len(set(table.cells(dates))) == len(table.rows):
        raise ReadError(
            f"Each row may be one failure, dated in column {dates}, "
            f"or a period with its count in column {listed(numbers, 'or')}.",
            argument="column",
            choices=(dates, *numbers),
        )


def _is_one_a_row(reading: Reading, name: str) -> bool:
    values = reading.peek(name)
    return values is not None and (bool((values == 1).all()) or is_serial(reading, name))


def _candidates(reading: Reading) -> list[str]:
    """The columns of numbers that could be the failures."""
    passed_over = (Role.NUMBER, Role.PERIOD, Role.INDICATOR, Role.LABEL)
    names = [name for name in reading.numeric if reading.roles[name] not in passed_over]
    if reading.options.time_column:
        time_column = reading.table.find(reading.options.time_column, "time_column")
        names = [name for name in names if name != time_column]
    names = [name for name in names if not is_serial(reading, name)] or names
    names = names or [name for name in reading.numeric if reading.roles[name] is Role.PERIOD]
    # Let a known column that is mostly text be refused by its first bad cell.
    names = names or reading.having(Role.CLOCK) or (list(reading.roles) if len(reading.roles) == 1 else [])
    if not names:
        raise ReadError(
            f"No column holds failure times, gaps, counts or dates; "
            f"the columns are {listed(reading.table.names)}. "
            "Add one headed FT, IF, FC or Date, or check that this is the right file."
        )
    return names


def _without_headings(reading: Reading) -> Choice:
    names = _candidates(reading)
    if len(names) > 1:
        raise _which_column(names, "the failures")
    return Choice(_layout_of(reading, names[0]), names[0])


def _which_column(names: list[str], meaning: str) -> ReadError:
    return ReadError(
        f"The headings do not say which of the columns {listed(names)} holds {meaning}.",
        argument="column",
        choices=names,
    )


def _column_for(reading: Reading, layout: str) -> str:
    if layout == "dates" or (layout == "times" and reading.dated and not reading.having(Role.TIME)):
        return _date_column(reading)
    names = [name for name in reading.having(*_LAYOUT_OF) if _LAYOUT_OF[reading.roles[name]] == layout]
    if layout in ("times", "gaps"):
        names = names or reading.having(Role.CLOCK, Role.LENGTH)
    else:
        names = names or reading.having(*_COUNTING)
    if column := only(reading, names, f"the {_MEANING[layout]}"):
        return column
    names = _candidates(reading)
    if len(names) > 1:
        raise _which_column(names, f"the {_MEANING[layout]}")
    return names[0]


def _date_columns(reading: Reading) -> list[str]:
    # A column headed "Created" may hold its dates as plain numbers, or in a form that gets a message.
    return [name for name, role in reading.roles.items() if name in reading.dated or role is Role.OPENED]


def _date_column(reading: Reading) -> str:
    names = reading.dated or _date_columns(reading) or _candidates(reading)
    opened = [name for name in _date_columns(reading) if reading.roles[name] is Role.OPENED]
    if len(opened) > 1:
        opened = [name for name in opened if name in reading.dated]
    if len(opened) == 1:
        return opened[0]
    if len(names) == 1 and reading.roles[names[0]] is not Role.CLOSED:
        return names[0]
    raise ReadError(
        f"The headings do not say which column tells when each failure was found: {listed(names, 'or')}.",
        argument="column",
        choices=names,
    )


def _layout_of(reading: Reading, column: str) -> str:
    role = reading.roles.get(column)
    if column in reading.dated or role in (Role.OPENED, Role.CLOSED):
        return "dates"
    if role in _LAYOUT_OF and role is not Role.FAILURES:
        return _LAYOUT_OF[role]
    if srat_length(reading) and column == named(reading, "fault"):
        return "counts"
    values = reading.numbers(column)
    steps = np.diff(values)
    rising = bool((steps >= 0).all())
    whole = bool((values == np.round(values)).all())
    by_period = reading.options.time_column is not None or (reading.dated and whole and role is None)
    if role is Role.FAILURES or by_period:
        if not rising or len(values) < 3 or not steps.any():
            return "counts"
        raise ReadError(
            f"Column {column} never falls, so it may hold each period's count or the running total.",
            argument="layout",
            choices=("cumulative", "counts"),
        )
    if values[-1] < 0 <= values[:-1].min(initial=0):
        return "gaps"
    if role is Role.CLOCK and rising and steps.any() and not is_serial(reading, column):
        return "times"
    layouts = ["times", "gaps"] if (steps >= 0).sum() >= 0.8 * steps.size or role is Role.CLOCK else ["gaps"]
    if whole and role is not Role.CLOCK:
        layouts += ["cumulative", "counts"] if rising else ["counts"]
    if layouts == ["gaps"] and (role is Role.LENGTH or not reading.table.headings[column]):
        reading.note(f"Column {column} rises and falls and holds fractions, so it was taken for gaps.")
        return "gaps"
    trend = "only rises" if rising and steps.any() else "does not say what it holds"
    raise ReadError(
        f"Column {column} {trend}; it may be {listed([_MEANING[layout] for layout in layouts], 'or')}.",
        argument="layout",
        choices=layouts,
    )
