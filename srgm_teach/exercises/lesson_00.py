"""The warm-up that shows how exercises work."""

import sympy as sp

import srgm_teach as srgm
from srgm_teach.exercises import Formula, Mistake

a, b, t = sp.symbols("a b t", positive=True)

EXERCISES = {
    "0.1": Formula(
        lambda: srgm.get_model("goel_okumoto").intensity,
        mistakes=[
            Mistake(
                lambda: a * sp.exp(-b * t),
                "Nearly. By the chain rule, differentiating $e^{-bt}$ also brings down a factor.",
            ),
            Mistake(lambda: a * t * sp.exp(-b * t), "That is the slope in $b$. Differentiate in $t$."),
        ],
        hint="`sp.diff(expression, symbol)` differentiates.",
        explanation="This slope is the *failure intensity*: the failures expected per unit of time.",
    ),
}
