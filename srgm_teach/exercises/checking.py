"""Find an exercise by its label. Each lesson's are in a module ``lesson_NN``, loaded on first use."""

import importlib
import pkgutil
from pathlib import Path
from typing import Any

from srgm_teach.errors import InputError, unknown_name
from srgm_teach.exercises.exercise import Exercise
from srgm_teach.exercises.feedback import Feedback


def lessons_with_exercises() -> list[int]:
    """The numbers of the lessons that have a module here."""
    names = (module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)]))
    return sorted(int(name.removeprefix("lesson_")) for name in names if name.startswith("lesson_"))


def exercises_of(lesson: int) -> dict[str, Exercise]:
    """One lesson's exercises, by label."""
    if lesson not in lessons_with_exercises():
        return {}
    return dict(importlib.import_module(f"{__package__}.lesson_{lesson:02d}").EXERCISES)


def check(label: str, answer: Any) -> Feedback:
    """Judge ``answer`` to the exercise ``label``, such as ``"2.1"``. Make this the last line of its cell.

    A wrong answer gets a hint, and ``...`` a reminder. Neither raises an error.
    """
    lesson = label.partition(".")[0] if isinstance(label, str) else ""
    exercises = exercises_of(int(lesson)) if lesson.isdecimal() else {}
    if not exercises:
        raise InputError(f'There is no exercise {label!r}. Give its label in quotes: check("2.1", answer).')
    if label not in exercises:
        raise unknown_name("exercise", label, exercises)
    if isinstance(answer, list) and len(answer) == 1:
        answer = answer[0]  # what sp.solve returns for a single root
    return exercises[label].judge(label, answer)
