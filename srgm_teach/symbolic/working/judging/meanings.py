"""What the field means by names such as l, λ(t) and R(t), once a related name has been defined."""

from __future__ import annotations

import re
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from srgm_teach.symbolic.definitions import defined_name
from srgm_teach.symbolic.working.judging.sources import LOG_LIKELIHOODS, by_custom
from srgm_teach.symbolic.working.knowledge import Knowledge
from srgm_teach.symbolic.working.names import conditional, plain_name
from srgm_teach.symbolic.working.trees import built, negated

# A formula, and words for it.
Meaning = tuple[Any, str]


def time_in(name: Any) -> Any:
    is_a_call = isinstance(name, AppliedUndef) and len(name.args) == 1
    return name.args[0] if is_a_call else sp.Symbol("t", positive=True)


def _of_time(spelling: str, time: Any, known: Knowledge) -> Any:
    """The defined name with this spelling, at ``time``. None if there is none that depends on time."""
    found = known.named(spelling)
    if isinstance(found, AppliedUndef) and len(found.args) == 1:
        found = found.func(time)
    return found if found is not None and time in known.inputs(found) else None


def fixed(name: Any, known: Knowledge) -> list[Meaning]:
    """The meanings that ``name`` always has."""
    spelling, time = plain_name(str(defined_name(name))), time_in(name)
    spelling = "lambda" if spelling == "lam" else spelling
    mean, reliability = _of_time("m", time, known), _of_time("R", time, known)
    meanings = []
    if spelling in LOG_LIKELIHOODS and (likelihood := known.named("L")) is not None:
        meanings.append((built(sp.log, likelihood), "ln L"))
    if spelling == "L" and (logarithm := known.named(*LOG_LIKELIHOODS)) is not None:
        meanings.append((built(sp.exp, logarithm), f"exp({logarithm})"))
    if spelling == "lambda" and mean is not None:
        meanings.append((sp.Derivative(mean, time), "the derivative of m"))
    if spelling in ("h", "lambda") and reliability is not None:
        meanings.append((negated(sp.Derivative(built(sp.log, reliability), time)), "the hazard of R"))
        if (density := _of_time("f", time, known)) is not None:
            meanings.append((density / reliability, "f over R"))
    if spelling in ("sd", "SD", "std"):
        variances = [
            each for each, _ in known.context.definitions if re.match(r"(?i)var(iance|\[.*)?$", str(each))
        ]
        meanings += [
            (sp.sqrt(each), f"the square root of {each}") for each in reversed(variances) if each.is_Symbol
        ]
    if spelling == "MTTF" and reliability is not None:
        meanings.append((sp.Integral(reliability, (time, 0, sp.oo)), "the integral of R"))
    return meanings


def customary(name: Any, known: Knowledge) -> list[Meaning]:
    """The meanings that ``name`` has unless the learner builds it from other names, as in R = 1 - F^2."""
    spelling, time = plain_name(str(defined_name(name))), time_in(name)
    if spelling == plain_name(conditional("R")) and isinstance(own := known.named("R"), AppliedUndef):
        mission, start = name.args[:2]
        ends = (start + mission, mission)
        return [(own.func(end) / own.func(start), "R at the end over R at the start") for end in ends]
    if spelling == "R" and isinstance(name, AppliedUndef) and len(name.args) == 2:
        return _reliability_of_a_process(name.args[0], name.args[1], known)
    if scores := _derivatives_of_the_likelihood(str(defined_name(name)), known):
        return scores
    distribution, reliability, total = (_of_time(each, time, known) for each in ("F", "R", "H"))
    meanings = []
    if spelling == "f" and distribution is not None:
        meanings.append((sp.Derivative(distribution, time), "the derivative of F"))
    if spelling == "f" and reliability is not None:
        meanings.append((negated(sp.Derivative(reliability, time)), "the density of R"))
    if spelling == "F" and reliability is not None:
        meanings.append((1 - reliability, "1 - R"))
    if spelling == "R" and distribution is not None:
        meanings.append((1 - distribution, "1 - F"))
    if spelling == "R" and total is not None:
        meanings.append((sp.exp(-total), "exp(-H)"))
    if spelling == "H" and reliability is not None:
        meanings.append((negated(built(sp.log, reliability)), "-ln R"))
    if spelling == "h" and distribution is not None:
        meanings.append((sp.Derivative(distribution, time) / (1 - distribution), "the hazard of F"))
    return meanings


def _derivatives_of_the_likelihood(spelling: str, known: Knowledge) -> list[Meaning]:
    """After l, ``l_b`` is its derivative by b, ``l_bb`` the second, and ``score`` any first one."""
    likelihood = known.named(*LOG_LIKELIHOODS)
    if likelihood is None:
        return []
    symbols = {str(each): each for each in by_custom(known.inputs(likelihood)) if each.is_Symbol}
    if spelling in ("score", "derivative"):
        return [(sp.Derivative(likelihood, each), f"the derivative by {each}") for each in symbols.values()]
    stem, _, letters = spelling.partition("_")
    variables = re.findall("|".join([*map(re.escape, sorted(symbols, key=len, reverse=True)), "."]), letters)
    # l_p is the profile likelihood.
    if stem != "l" or letters in ("", "p") or not set(variables) <= set(symbols):
        return []
    return [(sp.Derivative(likelihood, *map(symbols.get, variables)), "that derivative of l")]


def _reliability_of_a_process(first: Any, second: Any, known: Knowledge) -> list[Meaning]:
    """Books differ in which argument is the mission, and in whether debugging goes on during it."""
    mean = known.named("m")
    if not isinstance(mean, AppliedUndef) or len(mean.args) > 1:
        return []
    m, meanings = mean.func, []
    for mission, start in ((first, second), (second, first)):
        meanings += [
            (sp.exp(m(start) - m(start + mission)), "the chance of no failure"),
            (sp.exp(m(start) - m(mission)), "the chance of no failure between the two times"),
            (sp.exp(-mission * sp.Derivative(m(start), start)), "the chance of no failure, with no repairs"),
        ]
    return meanings


def rate_of(name: Any, value: Any, known: Knowledge) -> tuple[Any, Any, int] | None:
    """If ``name`` is the integral of a defined rate: that rate, the rate of ``value``, and the start."""
    spelling, time = plain_name(str(defined_name(name))), time_in(name)
    rates = {"m": "lambda", "F": "f", "H": "h", "R": "h"}
    rate = _of_time(rates.get(spelling, ""), time, known)
    if rate is None or time not in known.inputs(value):
        return None
    if spelling == "R":
        return rate, negated(sp.Derivative(built(sp.log, value), time)), 1
    return rate, sp.Derivative(value, time), 0
