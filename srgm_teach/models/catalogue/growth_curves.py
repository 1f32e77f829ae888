"""S-shaped curves borrowed from biology. All but the first start above zero."""

from sympy import Symbol, exp, log

from srgm_teach.models.base import Limit, SpecialCase
from srgm_teach.models.catalogue.basic import exponential_limits
from srgm_teach.models.catalogue.entries import FAULTS, PERFECT_REPAIR, Entry, a, b, c, rates_entry
from srgm_teach.symbolic import Parameter, t

d, t1, nu = Symbol("d", real=True), Symbol("t1", real=True), Symbol("nu", positive=True)

_PARK_LEE = "as given by Park and Lee (2004)"
_CEILING, _GROWTH = Parameter(a, "ceiling of the curve"), Parameter(c, "growth rate")
_DELAY = Parameter(b, "delay; above 1 the curve is an S")
_FRACTIONS = [
    Parameter(b, "share of the ceiling at time 0", "(0, 1)"),
    Parameter(c, "decay per unit of time", "(0, 1)"),
]
_EMPIRICAL = [
    "The curve is chosen for its shape; no mechanism of debugging leads to it.",
    "Failures are counted from m(0).",
]
_LOG_LIMITS = exponential_limits("b → 1 and a → ∞", "b → 0, c → 1 and a → ∞")

inflection_s = rates_entry(
    "inflection_s",
    a * (1 - exp(-b * t)) / (1 + c * exp(-b * t)),
    content=a,
    detection=b / (1 + c * exp(-b * t)),
    parameters=[
        FAULTS,
        Parameter(b, "final detection rate"),
        Parameter(c, "masked faults for each visible one"),
    ],
    title="Inflection S-shaped",
    story="Some faults mask others, so detection speeds up as the first ones go.",
    source="Ohba (1984)",
    assumptions=["The detection rate per fault rises with the share of faults removed.", PERFECT_REPAIR],
    limits=exponential_limits("c → 0", "c and a → ∞"),
)

gompertz = Entry(
    "gompertz",
    a * exp(-b * exp(-c * t)),
    parameters=[_CEILING, _DELAY, _GROWTH],
    title="Gompertz",
    story="An S that bends at 37% of its ceiling. Park and Lee call this form the logistic type.",
    source=f"Gompertz, {_PARK_LEE}",
    assumptions=_EMPIRICAL,
    limits=exponential_limits("b → 0 and a → ∞", "c → 0, with a and b → ∞"),
)

gompertz_log = Entry(
    "gompertz_log",
    a * b ** (c**t),
    parameters=[_CEILING, *_FRACTIONS],
    title="Gompertz, logarithmic type",
    story="The same curve as gompertz, with b and c replaced by exp(-b) and exp(-c).",
    source=f"Gompertz, {_PARK_LEE}",
    assumptions=_EMPIRICAL,
    limits=_LOG_LIMITS,
)

modified_gompertz = Entry(
    "modified_gompertz",
    d + a * b ** (c**t),
    parameters=[_CEILING, *_FRACTIONS, Parameter(d, "vertical shift", "real")],
    title="Modified Gompertz",
    story=(
        "A Gompertz curve shifted by d. The shift cancels from the likelihood; only least squares can see it."
    ),
    source=f"Kececioglu and others, {_PARK_LEE}",
    assumptions=_EMPIRICAL,
    limits=_LOG_LIMITS,
    contains=[SpecialCase(gompertz_log, {d: 0})],
)

logistic = Entry(
    "logistic",
    a / (1 + b * exp(-c * t)),
    parameters=[_CEILING, _DELAY, _GROWTH],
    title="Logistic",
    story="Pearl's curve: an S that is symmetric about half its ceiling.",
    source=f"Pearl, {_PARK_LEE}",
    assumptions=_EMPIRICAL,
    limits=exponential_limits("b → 0 and a → ∞", "a and b → ∞"),
)

richards = Entry(
    "richards",
    a * (1 + nu * exp(-c * (t - t1))) ** (-1 / nu),
    parameters=[
        _CEILING,
        _GROWTH,
        Parameter(t1, "time of fastest growth", "real"),
        Parameter(nu, "asymmetry"),
    ],
    title="Richards",
    story="The generalised logistic curve: logistic at ν = 1, and Gompertz as ν approaches 0.",
    source=f"Richards, {_PARK_LEE}",
    assumptions=_EMPIRICAL,
    limits=[*exponential_limits("t1 → −∞ and a → ∞", "t1 and a → ∞"), Limit(gompertz, "ν → 0")],
    contains=[SpecialCase(logistic, {nu: 1, t1: log(b) / c})],
)
