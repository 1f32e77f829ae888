"""How any answer is judged, and the two plain kinds of exercise: a number and a choice."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from decimal import Decimal
from functools import cached_property
from numbers import Integral, Real
from typing import Any

import numpy as np
import sympy as sp

from srgm_teach.exercises.feedback import Feedback
from srgm_teach.symbolic.typeset import plain_markdown

WRONG_SIGN = "The size is right but the sign is not. Look for a lost minus."


class UnreadableAnswer(Exception):
    """An answer of the wrong form. The message is the hint."""


def wrong_type(answer: Any, wanted: str) -> UnreadableAnswer:
    if isinstance(answer, str):
        return UnreadableAnswer(f"That is text, and this exercise needs {wanted}. Leave out the quotes.")
    if callable(answer) and not isinstance(answer, sp.Basic):
        return UnreadableAnswer(f"That is a function. Call it, with its arguments, to get {wanted}.")
    given = "None" if answer is None else f"of type {plain_markdown(type(answer).__name__)}"
    return UnreadableAnswer(f"Your answer is {given}, and this exercise needs {wanted}.")


def _computed(value: Any) -> Any:
    return value() if callable(value) and not isinstance(value, sp.Basic) else value


@dataclass
class Mistake:
    """A typical wrong answer, or a function that computes it, and the hint (Markdown) that it earns."""

    answer: Any
    hint: str

    @cached_property
    def value(self) -> Any:
        return _computed(self.answer)


@dataclass
class Exercise(ABC):
    """``answer`` is a function that computes the right answer, called when it is first needed.

    ``hint`` is shown for a wrong answer that nothing else explains, and ``explanation`` for a right one.
    """

    answer: Any
    _: KW_ONLY
    mistakes: Sequence[Mistake] = ()
    hint: str = ""
    explanation: str = ""

    @cached_property
    def value(self) -> Any:
        return _computed(self.answer)

    def judge(self, label: str, answer: Any) -> Feedback:
        if answer is Ellipsis:
            return Feedback(label, "unanswered", "Replace the three dots, then run the cell again.")
        try:
            given = self._read(answer)
        except UnreadableAnswer as problem:
            return Feedback(label, "wrong", str(problem))
        if self._matches(given, self.value):
            return Feedback(label, "correct", self.explanation)
        for mistake in self.mistakes:
            if self._matches(given, mistake.value):
                return Feedback(label, "wrong", mistake.hint)
        advice = self._diagnose(given) or self.hint or "Go through your steps once more."
        return Feedback(label, "wrong", advice)

    @abstractmethod
    def _read(self, answer: Any) -> Any:
        """``answer`` in the form that the other methods take. Raises ``UnreadableAnswer``."""

    @abstractmethod
    def _matches(self, given: Any, target: Any) -> bool:
        """Whether ``given`` is ``target``: the right answer, or one of the mistakes."""

    def _diagnose(self, given: Any) -> str:
        """A hint for a slip that could happen in any exercise, if ``given`` shows one."""
        return ""


@dataclass(kw_only=True)
class Number(Exercise):
    """A number, within ``tolerance`` (relative) or ``absolute``. An ``int`` must be met exactly.

    The default accepts an answer rounded to three significant digits.
    """

    tolerance: float = 5e-3
    absolute: float = 0.0

    def _read(self, answer: Any) -> float:
        if isinstance(answer, np.ndarray) and answer.size == 1:
            answer = answer.item()
        if isinstance(answer, sp.Expr):
            if answer.free_symbols:
                names = plain_markdown(", ".join(sorted(map(str, answer.free_symbols))))
                raise UnreadableAnswer(f"Your answer still contains {names}. Put in values with `.subs`.")
        elif isinstance(answer, bool) or not isinstance(answer, Real | Decimal):
            raise wrong_type(answer, "one number")
        try:
            number = float(answer)
        except (TypeError, OverflowError):
            number = math.nan
        if math.isnan(number):
            raise UnreadableAnswer("That is not a real number. Look for 0/0 or the logarithm of a negative.")
        return number

    def _matches(self, given: float, target: Any) -> bool:
        tolerance = 1e-12 if isinstance(target, Integral) else self.tolerance
        return math.isclose(given, float(target), rel_tol=tolerance, abs_tol=self.absolute)

    def _diagnose(self, given: float) -> str:
        if self._matches(-given, self.value):
            return WRONG_SIGN
        if self._matches(given * 100, self.value) or self._matches(given / 100, self.value):
            return "You are out by a factor of 100. Check the unit, and percentage against fraction."
        if isinstance(self.value, Integral):
            return "" if given.is_integer() else "This exercise needs a whole number."
        if math.isclose(given, float(self.value), rel_tol=4 * self.tolerance):
            return "That is close. If you rounded along the way, keep more digits."
        return ""


def _option(text: Any) -> str:
    return str(text).strip(" ().").casefold()


@dataclass(kw_only=True)
class Choice(Exercise):
    """One of ``options``: letters, as in ``"abcd"``, or a list of words. Letter case does not matter."""

    options: Sequence[str]

    def _read(self, answer: Any) -> str:
        if not isinstance(answer, str) or _option(answer) not in map(_option, self.options):
            listed = ", ".join(f'`"{option}"`' for option in self.options)
            raise UnreadableAnswer(f"Answer with one of {listed}, with the quotes.")
        return _option(answer)

    def _matches(self, given: str, target: Any) -> bool:
        return given == _option(target)
