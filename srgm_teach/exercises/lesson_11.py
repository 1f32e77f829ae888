"""Answers and typical mistakes for lesson 11."""

from functools import cache

import sympy as sp

import srgm_teach as srgm
from srgm_teach.exercises import Choice, Formula, Mistake, Number

a, b, L = sp.symbols("a b L", positive=True)
t = srgm.t


def _fewer_obscure() -> sp.Expr:
    return a * (1 - 1 / (1 + b * t) ** 2)


@cache
def _fit(mean_value: sp.Expr) -> srgm.Fit:
    return srgm.fit(srgm.NHPPModel("exercise", mean_value), srgm.load_dataset("sys2"))


def _left(fit: srgm.Fit) -> float:
    return float(fit.curve.remaining(fit.data.end))


EXERCISES = {
    "11.1": Formula(
        lambda: b / (1 + b * t),
        mistakes=[
            Mistake(
                lambda: a * b / (1 + b * t) ** 2,
                "That is the intensity. Divide it by the faults still hidden, $a - m(t)$.",
            ),
            Mistake(lambda: b / (1 + b * t) ** 2, "Divide by the faults still hidden, not by all $a$."),
            Mistake(lambda: b, "That holds at the start only. Which faults are left later on?"),
        ],
        explanation="The rate falls though no fault has changed: the easy ones have left.",
    ),
    "11.2": Choice(
        "c",
        options="abc",
        mistakes=[
            Mistake(
                "a", "It is a rising curve from 0 with positive symbols, so there is no cause to refuse it."
            ),
            Mistake("b", "Double $a$ and halve $c$. Does the curve change?"),
        ],
        explanation="Only the product $ac$ reaches the curve, so no amount of data can split it.",
    ),
    "11.3": Formula(
        lambda: (sp.sqrt(a * b / L) - 1) / b,
        ranges={"a": (20, 80)},
        mistakes=[
            Mistake(lambda: sp.log(a * b / L) / b, "That is Goel–Okumoto's answer. Use our own intensity."),
            Mistake(lambda: (a * b / L - 1) / b, "The intensity has $(1 + bt)^2$ below. Take a square root."),
            Mistake(lambda: (-sp.sqrt(a * b / L) - 1) / b, "That root is a negative time. Take the other."),
        ],
        explanation="Late in a test, cutting the intensity to a quarter takes about twice the testing.",
    ),
    "11.4": Formula(
        _fewer_obscure,
        mistakes=[
            Mistake(lambda: a - _fewer_obscure(), "Those are the faults still hidden. Subtract from $a$."),
            Mistake(
                lambda: a * (1 - b**2 / (1 + b * t) ** 2),
                "That does not start at 0. Keep the density's factor $1/b^2$.",
            ),
            Mistake(
                lambda: a * (1 - sp.exp(-2 * b * t)),
                "That gives every fault the mean rate. Average $e^{-zt}$, not $z$.",
            ),
        ],
        hint="As in step 1, integrate $e^{-zt}$ times the density. That is the share still hidden.",
    ),
    "11.5": Number(
        lambda: _left(_fit(_fewer_obscure())),
        tolerance=0.01,
        mistakes=[
            Mistake(lambda: _fit(_fewer_obscure()).params["a"], "That is all the faults, found or not."),
            Mistake(
                lambda: _left(_fit(a * b * t / (1 + b * t))), "That is the first model's. Fit the new one."
            ),
        ],
        hint="Pass your formula to `srgm.NHPPModel`, fit it, and use the fit's `curve.remaining(data.end)`.",
    ),
}
