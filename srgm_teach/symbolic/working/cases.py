"""Lines that open another case, such as "otherwise T = 0", and so do not follow on from the last."""

from __future__ import annotations

import re

from srgm_teach.symbolic.working.lines import ParsedWorking
from srgm_teach.symbolic.working.notation.tokens import PART
from srgm_teach.symbolic.working.notation.vocabulary import ANSWERS, is_instruction, qualifying
from srgm_teach.symbolic.working.parser import INEQUALITIES, ParsedLine

_CASE = re.compile(r"\W*case\b", re.IGNORECASE)
_PART = re.compile(rf"\s*{PART}\s")
_INSTEAD = re.compile(
    r"\b(otherwise|else|instead|wait|actually|correction|oops|new|another|after)\b(?! *=)", re.IGNORECASE
)
_LABEL = re.compile(r"\s*([A-Za-z][A-Za-z -]+[0-9]*):(?!=)")


def parallel_line(working: ParsedWorking, number: int) -> int | None:
    """The earlier line that this one stands beside, or takes the place of. None if it is a plain step."""
    text, own = working.texts[number - 1], working.statements(number)
    if number > 1 and not working.statements(number - 1):
        text_with_remark = f"{working.texts[number - 2]} {text}"
    else:
        text_with_remark = text
    for earlier in range(number - 1, 0, -1):
        other_text, others = working.texts[earlier - 1], working.statements(earlier)
        if _PART.match(other_text) and _PART.match(text):
            # Single lines that are lettered (a), (b) may be steps.
            return earlier if earlier < number - 1 else None
        if _CASE.match(other_text) and _CASE.match(text_with_remark):
            return earlier
        if not _subjects(own) & _subjects(others):
            continue
        are_both_restricted = _is_restricted(own) and _is_restricted(others)
        are_both_labelled = _is_labelled(text) and _is_labelled(other_text)
        said, said_before = (qualifying(each[0].words) for each in (own, others))
        are_both_labelled |= bool(said and said_before) and said != said_before
        if are_both_restricted or are_both_labelled or _INSTEAD.search(text_with_remark):
            return earlier
    return None


def _subjects(statements: tuple[ParsedLine, ...]) -> set[object]:
    """The left side of each equation."""
    return {each.sides[0] for each in statements if each.relations[:1] == ("=",) and not each.continues}


def _is_restricted(statements: tuple[ParsedLine, ...]) -> bool:
    return any(each.relations and each.relations[0] in INEQUALITIES for each in statements)


def _is_labelled(text: str) -> bool:
    """Whether the line starts with the name of a model or the like, as in "Weibull: m(t) = …"."""
    label = _LABEL.match(text)
    if label is None or is_instruction(label[1]):
        return False
    return not set(label[1].lower().split()) & {
        *ANSWERS,
        "step",
        "line",
        "eq",
        "equation",
        "final",
        "check",
        "given",
    }
