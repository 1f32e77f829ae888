"""The reader's error, and the wording that its messages and notes share."""

from collections.abc import Iterable, Sequence
from typing import Any

from srgm_teach.errors import InputError


class ReadError(InputError):
    """A file that cannot be read, or can be read in more than one way.

    ``reason`` is the message without its last sentence, which tells a programmer what to pass.
    ``argument`` is the option of ``read_failures`` that settles the matter (None if the file must be
    corrected) and ``choices`` are values to offer for it. ``row`` and ``column`` name the cell at fault.
    """

    def __init__(
        self,
        reason: str,
        *,
        argument: str | None = None,
        choices: Iterable[Any] = (),
        row: int | None = None,
        column: str | None = None,
    ) -> None:
        self.reason = reason
        self.argument = argument
        self.choices = tuple(choices)
        self.row = row
        self.column = column
        if argument and self.choices:
            reason += f" Pass {argument}={listed([repr(c) for c in self.choices], 'or', limit=40)}."
        super().__init__(reason)


def listed(items: Sequence[object], last: str = "and", limit: int = 12) -> str:
    """``a, b and c``, cut short after ``limit`` items."""
    words = [str(item) for item in items[:limit]]
    if len(items) > limit:
        words.append(f"{len(items) - limit:,} more")
    return f"{', '.join(words[:-1])} {last} {words[-1]}" if len(words) > 1 else "".join(words)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def shortened(text: str, limit: int = 60) -> str:
    return text if len(text) <= limit else text[: limit - 1] + "…"
