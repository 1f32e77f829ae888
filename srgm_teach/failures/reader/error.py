"""The reader's error, which names the option that settles it."""

from collections.abc import Iterable
from typing import Any

from srgm_teach.errors import InputError
from srgm_teach.wording import listed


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
