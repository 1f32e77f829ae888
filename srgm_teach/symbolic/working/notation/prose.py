"""Find the mathematics in a line that has words round it, or several statements in it."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from itertools import takewhile

from srgm_teach.symbolic.working.notation.asides import without_asides
from srgm_teach.symbolic.working.notation.phrases import has_relation, in_signs
from srgm_teach.symbolic.working.notation.tokens import Token, at, closing, outside_brackets
from srgm_teach.symbolic.working.notation.vocabulary import (
    CONNECTIVES,
    ENGLISH,
    EXPLAINING,
    GIVING,
    REJECTING,
    RESTRICTING,
    UNITS,
    is_a_method,
    names_a_quantity,
    qualifying,
    simplifying,
)


@dataclass(frozen=True)
class Clause:
    """The tokens of one statement.

    ``role`` is "step"; "explanation", as after "where"; "restriction", as after "at"; or "mention" for a
    formula in a sentence, which may be anything. ``alternatives`` are what follows each "or".
    ``limit`` is the ``t → ∞`` of "m(t) → a as t → ∞". ``joiner`` is the word or sign before the clause.
    It ``is_given`` after a word such as "substitute", and ``is_a_case`` before a colon, as in "p = 1: …".
    ``words`` are those that go with it.
    """

    tokens: list[Token]
    role: str = "step"
    joiner: str = ""
    alternatives: list[list[Token]] = field(default_factory=list)
    limit: list[Token] = field(default_factory=list)
    is_given: bool = False
    is_a_case: bool = False
    words: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Run:
    """Some mathematics, with the words and punctuation before it and after it."""

    before: list[str]
    tokens: list[Token]
    after: list[str] = field(default_factory=list)


def clauses_of(tokens: list[Token]) -> list[Clause]:
    """The statements among ``tokens``, in the order written."""
    typed = in_signs(tokens)
    tokens = without_asides(typed)
    in_asides = [token.text.lower() for token in typed if token.kind == "PROSE" and token not in tokens]
    runs = _runs(tokens)
    limits = [run for run in runs if _is_a_limit(run)]
    # In "m(t) → a" the arrow is a limit, though nothing says which.
    if not limits and not any(_tends_to(run.tokens) for run in runs):
        runs = _runs(tokens, arrows_imply=True)
    clauses: list[Clause] = []
    limit = limits[0].tokens if limits else []
    # The words so far, of which the first `since` came before the latest statement.
    heard, since = list[str](), 0
    for number, run in enumerate(map(_with_its_subject, runs)):
        heard += run.before
        previous = clauses[-1] if clauses else None
        if run in limits:
            limit = run.tokens
        elif previous and _is_alternative(previous.tokens, run):
            previous.alternatives.append(run.tokens)
        elif role := _role(run, previous, is_first=not number, is_last=number == len(runs) - 1):
            last = [word for word in run.before if word not in ("in", "that")][-1:]
            is_about_a_limit = not has_relation(run.tokens) if limits else at(run.tokens, 1).kind == "ARROW"
            if run is runs[-1] and not (clauses or run.after) and simplifying(heard):
                role = "step"
            if ":" in run.before and clauses:
                clauses, heard = [replace(each, is_a_case=True) for each in clauses], heard[since:]
            since = len(heard)
            clauses.append(
                Clause(
                    run.tokens,
                    "mention" if is_about_a_limit else role,
                    run.before[-1] if run.before else "",
                    limit=limit,
                    is_given=not GIVING.isdisjoint(last),
                    is_a_case=_is_a_special_case(run),
                    words=(*heard, *_words_after(run, is_last=run is runs[-1]), *in_asides),
                )
            )
    return clauses


def _words_after(run: _Run, is_last: bool) -> list[str]:
    """In "126 failures in the second half", the words after the unit only describe the result."""
    if run.after and run.after[0] in UNITS:
        return [word for word in run.after if word in UNITS]
    return run.after if is_last else run.after[:1]


def _is_a_special_case(run: _Run) -> bool:
    """Such as the first part of "p = 0 gives …" or "if a = b then …"."""
    if run.before[-1:] == ["if"] and run.after[:1] == ["then"]:
        return True
    kinds, leads_on = [token.kind for token in run.tokens], run.after[:1] in (["gives"], ["⇒"], ["leaves"])
    if not leads_on or kinds[:2] != ["NAME", "RELATION"] or len(kinds) != 3:
        return False
    return kinds[2] == "NAME" or run.tokens[2].text == "0"


def _is_a_limit(run: _Run) -> bool:
    """Whether this is the ``t → ∞`` of "as t → ∞" or of "t → ∞: …"."""
    kinds = [token.kind for token in run.tokens]
    if kinds[:2] != ["NAME", "ARROW"] or "RELATION" in kinds:
        return False
    is_a_heading = run.after[:1] in ([":"], ["gives"], ["⇒"])
    return is_a_heading or run.before[-1:] in (["as"], ["when"], ["for"], ["if"], ["let"], ["letting"])


def _tends_to(tokens: list[Token]) -> bool:
    kinds = [token.kind for token in tokens]
    is_a_name = kinds[:2] == ["NAME", "ARROW"] or kinds[:5] == ["NAME", "OPEN", "NAME", "CLOSE", "ARROW"]
    return is_a_name and "RELATION" not in kinds


def _with_its_subject(run: _Run) -> _Run:
    """In "downtime per year = 350" the words are a name, whereas "which = 350" goes on from the last side."""
    # The name may end in a number, as "time to remove 95%" does.
    length = len(list(takewhile(lambda token: token.kind in ("NUMBER", "PERCENT"), run.tokens)))
    sign = at(run.tokens, length)
    words: list[str] = []
    # "Faults left then" is a name too, though it ends as "and then" does.
    is_a_quantity = not length and names_a_quantity(" ".join(run.before))
    for word in reversed(run.before):
        if not word.isalpha() or (
            word in (CONNECTIVES | GIVING) - {"to", "i"} and (words or not is_a_quantity)
        ):
            break
        words.insert(0, word)
    if sign.text not in ("=", "≈", "∝") or set(words) <= {"rounded", "to", "i"} or is_a_method(words):
        return run
    if length and len(words) < 2:
        return run
    text = " ".join([*words, *(token.text for token in run.tokens[:length])])
    name = replace(sign, kind="NAME", text=text, end=sign.start)
    return replace(run, before=run.before[: -len(words)], tokens=[name, *run.tokens[length:]])


def _is_alternative(first: list[Token], run: _Run) -> bool:
    """Whether ``run`` is another solution, as in "x = 2, 3" or "x = 2 and x = 3"."""
    if run.before not in ([","], ["or"], ["and"], [",", "or"], [",", "and"]) or not has_relation(first):
        return False
    if not has_relation(run.tokens):
        # The 12 of "N = 60, 12 left" is none.
        starts_a_remark = any(word.isalpha() and word not in ENGLISH | UNITS for word in run.after[:1])
        starts_a_remark |= len(run.after) > 1 and run.after[0] in UNITS and run.after[1].isalpha()
        return at(first, 1).text == "=" and not starts_a_remark
    same_unknown = [token.text for token in first[:2]] == [token.text for token in run.tokens[:2]]
    signs = [token.text for token in (*first, *run.tokens) if token.kind == "RELATION"]
    return signs == ["=", "="] and (run.before[-1] == "or" or (same_unknown and run.tokens[1].text == "="))


def _role(run: _Run, previous: Clause | None, is_first: bool, is_last: bool) -> str:
    """What a run of mathematics does in its line. Empty if it is only part of the sentence."""
    words = run.before
    spoken = [word for word in words if word.isalpha()]
    goes_on_in_words = any(word.isalpha() and word not in UNITS for word in run.after)
    is_last = is_last and not goes_on_in_words
    if run.tokens[-1].kind == "RELATION" and run.after:  # "r(t) = faults left" only says what r is.
        return ""
    if spoken and spoken[-1] in REJECTING:
        return ""
    if has_relation(run.tokens):
        if previous and spoken and spoken[-1] in EXPLAINING:
            return "explanation"
        if spoken and spoken[-1] in RESTRICTING and (previous or not is_last):
            return "restriction"
        if previous and previous.role in ("explanation", "restriction") and words in ([","], ["and"]):
            return previous.role if previous.role == "explanation" or not is_last else "step"
        return "step"
    if not words:
        if _starts_a_sentence(run.tokens) and not is_last:
            return ""
        # As in "u^-N does not depend on k", or "a bit below the mean".
        is_a_subject = len(qualifying(run.after)) > 1 or all(each.kind == "NAME" for each in run.tokens)
        return "mention" if goes_on_in_words and is_a_subject else "step"
    if previous and "⇒" not in words:
        return ""
    if spoken and [token.kind for token in run.tokens] == ["NAME"]:  # "now b" only says what comes next.
        return "mention" if not goes_on_in_words and set(spoken) <= CONNECTIVES else ""
    is_announced = words[-1] == ":" and not qualifying(words)
    if is_first and is_last and (is_announced or all(word in CONNECTIVES for word in spoken)):
        return "step"
    if previous and is_last and all(word in CONNECTIVES for word in spoken):
        # In "n = 0, T = 250 → 0.002", nothing says what the number is.
        return (
            "mention"
            if [token.kind for token in previous.tokens] == ["NAME", "RELATION", "NUMBER"]
            else "step"
        )
    return "mention" if words[-1] in CONNECTIVES | {".", ":", "⇒"} else ""


def _starts_a_sentence(tokens: list[Token]) -> bool:
    """Such as the 12 of "12 failures in 3000 hours", the N of "N faults", or the initials of "G-O with"."""
    text = "".join(token.text for token in tokens)
    is_a_product = at(tokens, 1).kind == "NAME"
    return bool(re.fullmatch(r"[^\W_][\w.]*%?(\(\w\))?|[A-Z](-[A-Z])+", text)) and not is_a_product


def _runs(tokens: list[Token], arrows_imply: bool = False) -> list[_Run]:
    runs: list[_Run] = []
    words: list[str] = []
    is_in_a_run = False
    for place in outside_brackets(tokens):
        token = tokens[place]
        is_limit = any(other.text == "limit" for other in tokens[max(0, place - 3) : place])
        if token.kind == "ARROW" and arrows_imply and not is_limit:
            token = token.turned("IMPLIES", "⇒")
        if token.kind in ("PROSE", "COMMA", "STOP", "IMPLIES"):
            words.append(token.text.lower())
            is_in_a_run = False
            continue
        if not is_in_a_run:
            runs.append(_Run(words, []))
            words, is_in_a_run = runs[-1].after, True
        runs[-1].tokens.extend(tokens[place : closing(tokens, place) + 1])
    return runs
