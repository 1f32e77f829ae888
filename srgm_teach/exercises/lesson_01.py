"""Answers and typical mistakes for the lesson on failure data and trend."""

from typing import Any

import sympy as sp

import srgm_teach as srgm
from srgm_teach.assessment import laplace_test
from srgm_teach.exercises import Choice, Formula, Mistake, Number

k, K = sp.symbols("k K", positive=True, integer=True)


def _ntds() -> Any:
    return srgm.load_dataset("ntds")


def _factor(failures: int, end: float) -> Any:
    return laplace_test(srgm.FailureTimes(_ntds().times[:failures], end)).factor


def _average(quantity: sp.Expr) -> sp.Expr:
    return sp.summation(quantity / K, (k, 1, K))


EXERCISES = {
    "1.1": Number(
        lambda: int(_ntds().grouped(60).counts[1]),
        mistakes=[
            Mistake(
                lambda: int(_ntds().grouped(60).cumulative[1]),
                "That is the running total by day 120. Leave out those in the first report.",
            ),
            Mistake(
                lambda: int(_ntds().grouped(60).counts[2]),
                "That is the third report. Python counts from 0, so the second has index 1.",
            ),
            Mistake(lambda: int(_ntds().grouped(60).counts[0]), "That is the first report, up to day 60."),
        ],
        hint="Count the failure *times*, not the gaps, that lie after day 60 and up to day 120.",
        explanation="Half of all the failures fall in this one period.",
    ),
    "1.2": Number(
        lambda: _factor(26, 300),
        mistakes=[
            Mistake(
                lambda: _factor(25, 300),
                "The last failure no longer sets the end of the test, so it is a dart like the others.",
            ),
            Mistake(
                lambda: _factor(25, 300) * (26 / 25) ** 0.5,
                "You have $n = 26$, but `darts` holds only 25 times. Take the mean of `data.times`.",
            ),
            Mistake(
                lambda: laplace_test(_ntds()).factor, "That is the old factor. The test now ends on day 300."
            ),
        ],
        hint="You need the mean of the failure times (not of the gaps), their number, and the new $T$.",
        explanation="Fifty quiet days strengthen the evidence, without adding a single failure to the list.",
    ),
    "1.3": Formula(
        lambda: _average((k - _average(k)) ** 2),
        mistakes=[
            Mistake(lambda: K**2 / 12, "That is for a continuous position. With $K = 1$ you should get 0."),
            Mistake(lambda: _average(k**2), "That is the mean of $k^2$. Subtract the mean before squaring."),
            Mistake(
                lambda: K * _average((k - _average(k)) ** 2),
                "Weight each period by its probability, $1/K$.",
            ),
        ],
        hint="Sum `(k - mean_period) ** 2`, times the probability of period $k$, from 1 to $K$.",
        explanation="For an ordinary die, $K = 6$, this is $35/12$.",
    ),
    "1.4": Choice(
        "c",
        options="abcd",
        mistakes=[
            Mistake(
                "a", "A program with a constant rate usually lands in that band. Growth lies *below* it."
            ),
            Mistake("b", "Recall the simulation: how often did the test miss a rate that really halved?"),
            Mistake("d", "The factor looks only at the average failure time. It does not audit the record."),
        ],
        explanation="Absence of evidence is all that the band can show.",
    ),
}
