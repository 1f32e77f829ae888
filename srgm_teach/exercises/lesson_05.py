"""Answers and typical mistakes for lesson 5."""

import math
from functools import cache

import sympy as sp

import srgm_teach as srgm
from srgm_teach.exercises import Choice, Formula, Mistake, Number

a, b, r, alpha = sp.symbols("a b r alpha", positive=True)
t = srgm.t


@cache
def _inflection() -> srgm.Fit:
    return srgm.fit("inflection_s", srgm.load_dataset("sys1g"))


def _peak() -> float:
    return math.log(_inflection().params["c"]) / _inflection().params["b"]


EXERCISES = {
    "5.1": Formula(
        lambda: a * (1 - sp.exp(-b * t**2 / 2)),
        mistakes=[
            Mistake(
                lambda: a * (1 - sp.exp(-b * t**2)),
                "The exponent is the *integral* of the rate, not the rate times $t$.",
            ),
            Mistake(lambda: a * sp.exp(-b * t**2 / 2), "Those are the faults still hidden, $a - m(t)$."),
            Mistake(lambda: a * (1 - sp.exp(-b * t)), "The exponent is $B(t)$. Integrate $bt$ first."),
        ],
        explanation="This is the Rayleigh curve, another S.",
    ),
    "5.2": Number(
        _peak,
        mistakes=[
            Mistake(lambda: 1 / _inflection().params["b"], "$1/b$ is the peak of the *delayed* S."),
            Mistake(lambda: _peak() / math.log(10), "Use the natural logarithm, `np.log`."),
            Mistake(
                lambda: _inflection().curve.intensity(_peak()),
                "That is the height of the peak. The question asks for its day.",
            ),
        ],
        tolerance=0.01,
        hint="Find where the slope of the intensity is zero, or evaluate the intensity on a fine grid.",
    ),
    "5.3": Formula(
        lambda: a * sp.exp(-r),
        mistakes=[
            Mistake(lambda: a * (1 - sp.exp(-r)), "Those are the faults that *are* found in the end."),
            Mistake(lambda: sp.S.Zero, "Time is unlimited, but effort is not: $B(t)$ never passes $r$."),
            Mistake(lambda: sp.exp(-r), "That is the share of the faults. Multiply by their number."),
        ],
        explanation="When the effort runs out, the curve goes flat with faults still in the program.",
    ),
    "5.4": Formula(
        lambda: a * alpha / b,
        mistakes=[
            Mistake(
                lambda: a * alpha, "That is the final *intensity*, which is $b$ times the hidden faults."
            ),
            Mistake(lambda: sp.S.Zero, "New faults keep coming, so the stock of hidden ones never empties."),
        ],
        explanation="Faults then leave as fast as they arrive, and more testing brings no more growth.",
    ),
    "5.5": Choice(
        "b",
        options="abc",
        mistakes=[
            Mistake("a", "The likelihood depends on $m(t)$ alone, and the two stories share their $m(t)$."),
            Mistake("c", "More failures pin down $m(t)$ better, but the two stories agree at every $t$."),
        ],
        explanation="Failure data can test a curve. Testing the story behind it takes other records.",
    ),
}
