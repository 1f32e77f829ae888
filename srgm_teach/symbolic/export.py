"""A derivation as LaTeX for a handout: a worked solution, or a question with some steps left blank."""

from __future__ import annotations

import html
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Protocol

import numpy as np
import sympy as sp

from srgm_teach.display.escaping import latex_text
from srgm_teach.display.wording import short_number
from srgm_teach.errors import InputError, require_name, require_number
from srgm_teach.symbolic import typeset
from srgm_teach.symbolic.definitions import defined_name, definitions_of, symbols_of, unfold
from srgm_teach.symbolic.numeric.steps import StepFunction, keyword_for, step_number
from srgm_teach.symbolic.step import Step

_PREAMBLE = r"""\documentclass{article}
\usepackage[a4paper, margin=2cm]{geometry}
\usepackage{amsmath}
\setlength{\parindent}{0pt}
\setlength{\parskip}{1ex}
\begin{document}
"""
# What a step's sentence may hold besides words: mathematics, code, bold and italics.
_MARKUP = re.compile(
    r"\$\$(?P<display>[^$]+)\$\$|\$(?P<math>[^$]+)\$"
    r"|`(?P<texttt>[^`]+)`|\*\*(?P<textbf>.+?)\*\*|\*(?P<emph>\w[^*]*)\*"
)
# Room to write an answer in.
_BOX = r"\framebox[\linewidth]{\rule{0pt}{14ex}}"
_MOST_ENTRIES_LISTED = 200


class _Derivation(Protocol):
    """What is needed of a ``Derivation``, whose module imports this one."""

    @property
    def title(self) -> str: ...
    @property
    def steps(self) -> Sequence[Step]: ...
    @property
    def bind(self) -> Any: ...
    @property
    def parameters(self) -> Sequence[Any]: ...
    @property
    def conditions(self) -> Sequence[Any]: ...


def worked_solution(
    shown: _Derivation,
    blank: Mapping[int | str, str] | Iterable[int | str] | int | str,
    values: Mapping[str, float],
    data: Any,
    document: bool,
) -> str:
    """What ``Derivation.to_latex`` returns."""
    tasks = _tasks(shown.steps, blank)
    given = _given(shown, values)
    paragraphs = [rf"\subsection*{{{latex_text(shown.title)}}}"]
    if given:
        settings = ", ".join(f"${typeset.latex(symbol)} = {_number(x, 10)}$" for symbol, x in given.items())
        paragraphs.append(f"For the numbers, take {settings}.")
    if data is not None:
        paragraphs += _data_paragraphs(shown, data)
    for number, step in enumerate(shown.steps, 1):
        value = _value(shown.steps, number, shown.bind, given, data)
        if number in tasks:
            text = _question(step, tasks[number], has_value=value is not None)
        else:
            text = _solution(step, value)
        # The step has the number, since "eq. (1)" in a sentence means the paper's equation.
        paragraphs.append(f"\\medskip\n\\textbf{{{number}.}} {text}")
    text = "\n\n".join(paragraphs) + "\n"
    return _PREAMBLE + text + "\\end{document}\n" if document else text


def _tasks(steps: Sequence[Step], blank: Any) -> dict[int, str]:
    """The sentence that sets each blank step: the instructor's, or else the step's own."""
    if isinstance(blank, Mapping):
        for which, words in blank.items():
            if not isinstance(words, str):
                raise InputError(f"blank has {words!r} for step {which!r}. Give a sentence, in quotes.")
        return {step_number(steps, which): words for which, words in blank.items()}
    if isinstance(blank, str) or not isinstance(blank, Iterable):
        blank = [blank]
    numbers = [step_number(steps, which) for which in blank]
    return {number: steps[number - 1].why for number in numbers}


def _solution(step: Step, value: float | None) -> str:
    lines = [_sentence(step.why), rf"\[ {step.latex} \]"]
    if value is not None:
        is_exact = math.isclose(value, float(f"{value:.4g}"), rel_tol=1e-12)
        sign = "=" if is_exact and step.relation == "=" else r"\approx"
        lines.append(f"In numbers, ${typeset.latex(step.left)} {sign} {_number(value, 4)}$.")
    return "\n".join(lines)


def _question(step: Step, task: str, has_value: bool) -> str:
    """The step with a question mark for its result, and a box. How it follows from earlier steps stays."""
    equation = replace(step, right=sp.Symbol(r"\text{?}"))
    if step.via == step.right:
        equation = replace(equation, via=None)
    request = "Complete this step, and find its value." if has_value else "Complete this step."
    lines = [_sentence(task), rf"\[ {equation.latex} \]", rf"\nopagebreak\emph{{{request}}}\\*[1ex]", _BOX]
    return "\n".join(lines)


def _data_paragraphs(shown: _Derivation, data: Any) -> list[str]:
    """The data in the derivation's own symbols, without which a reader could not get the numbers."""
    if shown.bind is None:
        raise InputError("This derivation takes no data. Leave data out, and give its numbers in values.")
    used = sp.Tuple(*(step.right for step in shown.steps))
    numbers, lists = [], []
    for symbol, value in shown.bind(data).items():
        if not used.has(symbol):
            continue
        name, entries = typeset.latex(symbol), np.ravel(value)
        if np.ndim(value) == 0:
            numbers.append(f"${name} = {_number(float(value), 10)}$")
        elif len(entries) <= _MOST_ENTRIES_LISTED:
            # Entry 0 only lets the formulas count from 1.
            listed = ", ".join(f"${_number(float(entry), 10)}$" for entry in entries[1:])
            lists.append(rf"${{{name}}}_1, {{{name}}}_2, \dots$ are {listed}.")
    if numbers:
        return [f"The data have {', '.join(numbers)}.", *lists]
    return lists


def _sentence(markdown: str) -> str:
    text, parts, done = " ".join(markdown.split()), [], 0
    for found in _MARKUP.finditer(text):
        parts.append(_words(text[done : found.start()]))
        kind = str(found.lastgroup)
        if kind == "math":
            parts.append(found.group())
        elif kind == "display":
            parts.append(rf"\[ {found[kind]} \]")
        else:
            inner = _words(found[kind]) if kind == "texttt" else _sentence(found[kind])
            parts.append(rf"\{kind}{{{inner}}}")
        done = found.end()
    return "".join(parts) + _words(text[done:])


def _words(text: str) -> str:
    """Plain text in LaTeX. A user's own words come as ``typeset.plain_markdown`` left them."""
    return latex_text(html.unescape(text.replace("<span>", "").replace("</span>", "")))


def _given(shown: _Derivation, values: Mapping[str, float]) -> dict[sp.Symbol, float]:
    if not isinstance(values, Mapping):
        raise InputError(f"values is {values!r}, but must map names to numbers, as in values={{'a': 100}}.")
    symbols = {keyword_for(symbol): symbol for symbol in symbols_of(shown.steps)}
    given = {}
    for name, value in values.items():
        given[symbols[require_name("symbol", keyword_for(name), symbols)]] = require_number(name, value)
    for parameter in shown.parameters:
        if parameter.symbol in given:
            parameter.check(given[parameter.symbol])
    for condition in shown.conditions:
        if condition.subs(given) is sp.false:
            raise InputError(f"This derivation holds only if {condition}. Give values for which it does.")
    return given


def _value(
    steps: Sequence[Step], number: int, bind: Any, given: Mapping[Any, float], data: Any
) -> float | None:
    """A step's right-hand side as a number, if the values given determine it and meet its conditions."""
    step = steps[number - 1]
    if step.right.is_number or step.right in given:
        return None
    if (not given and data is None) or (defined_name(step.left) is None and not step.name):
        return None
    known = bind(data) if bind and data is not None else {}
    numbers = {keyword_for(symbol): value for symbol, value in given.items() if symbol not in known}
    try:
        function = StepFunction(steps, number, bind)
        value = float(function(data, **numbers))
    except InputError:  # The step needs a symbol that has no value, so it stays a formula.
        return None
    definitions = definitions_of(steps[: number - 1])
    if any(unfold(condition, definitions).subs(given) is sp.false for condition in step.conditions):
        return None
    return None if math.isnan(value) else value


def _number(value: float, digits: int) -> str:
    written = short_number(value, digits).replace("−", "-").replace("∞", r"\infty")
    mantissa, _, exponent = written.partition("e")
    return rf"{mantissa} \times 10^{{{exponent}}}" if exponent else written
