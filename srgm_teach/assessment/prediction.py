"""Judge a model on failures that it has not seen: a held-out ending, or one step ahead at a time."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from srgm_teach.assessment.finding import Finding, number
from srgm_teach.assessment.forecasts import forecast
from srgm_teach.assessment.gap_futures import summed_hazard
from srgm_teach.assessment.uniformity import ks_distance, ks_p_value
from srgm_teach.errors import Floats, InputError, require_number, require_whole
from srgm_teach.estimation.fitting import Fitter
from srgm_teach.estimation.result import Fit
from srgm_teach.failures.data import FailureCounts, FailureData, FailureTimes, require_data
from srgm_teach.models.base import Model
from srgm_teach.models.catalogue import get_model
from srgm_teach.models.curve import Seed, random_generator
from srgm_teach.models.gap_curve import GapCurve
from srgm_teach.models.gaps import GapModel
from srgm_teach.wording import counted

if TYPE_CHECKING:
    import pandas as pd

HELD_OUT = 0.2


class Pasts:
    """Fits to the beginnings of one data set. Models fitted through the same ``Pasts`` share their limits."""

    def __init__(self, data: FailureData) -> None:
        self.data = require_data(data)
        self._fitters: dict[tuple[int, str], Fitter] = {}

    def fit(self, source: Fit | Model, points: int) -> Fit:
        """To the first ``points`` failures or periods, with the method and fixed values of ``source``."""
        model, method, fixed = (
            (source.model, source.method, source.fixed) if isinstance(source, Fit) else (source, "mle", {})
        )
        if (points, method) not in self._fitters:
            data, times = self.data, self.data.times[:points]
            past = (
                data.until(times[-1])
                if isinstance(data, FailureCounts)
                else FailureTimes(times, unit=data.unit)
            )
            self._fitters[points, method] = Fitter(past, method)
        return self._fitters[points, method].fit(model, fixed)

    def first(self, share: float) -> int:
        """How many points make up this share of the data, leaving at least one to predict."""
        times = self.data.times
        points = max(min(round(share * len(times)), len(times) - 1), self.fewest)
        if points >= len(times):
            raise InputError(
                f"The data have {counted(len(times), self.noun)}: too few to fit to some (after time 0) and "
                "predict the others. Collect more data."
            )
        return points

    @property
    def fewest(self) -> int:
        """Failures at time 0 are not yet an observed stretch of time."""
        return int(np.count_nonzero(self.data.times == 0)) + 1

    @property
    def noun(self) -> str:
        return "period" if isinstance(self.data, FailureCounts) else "failure"


@dataclass(frozen=True, eq=False, repr=False)
class Holdout(Finding):
    """``fit`` saw the beginning. ``predicted`` and ``observed`` count the failures since, at ``times``."""

    fit: Fit
    times: Floats
    predicted: Floats
    observed: Floats
    #: Of the held-out part, given the part before it.
    loglik: float

    @property
    def error(self) -> float:
        """Predicted less observed failures over the whole held-out part: negative for an optimist."""
        return float(self.predicted[-1] - self.observed[-1])

    @property
    def rmse(self) -> float:
        """The root mean squared error over the held-out points, in failures."""
        return math.hypot(*(self.predicted - self.observed)) / math.sqrt(len(self.times))

    def __str__(self) -> str:
        fit = self.fit
        score = (
            f"Their log-likelihood is {self.loglik:.2f}."
            if self.loglik > -math.inf
            else "The model had ruled them out, so their log-likelihood is −∞."
        )
        return (
            f"Fitted up to t = {number(fit.data.end, 6)}, {fit.model.title} predicts "
            f"{number(self.predicted[-1], 3)} more failures by {number(self.times[-1], 6)}; "
            f"{self.observed[-1]:.0f} came (RMSE along the way {number(self.rmse, 3)}). {score}"
        ) + (f"\nThat fit's status is {fit.status}. {fit.message}" if fit.status != "converged" else "")


def holdout(
    model: Fit | Model | str, data: FailureData | None = None, fraction: float = HELD_OUT, *, seed: Seed = 0
) -> Holdout:
    """Hide the last ``fraction`` of the failures (or periods), fit the rest, and predict what was hidden."""
    source, pasts = _subject(model, data)
    fraction = require_number("fraction", fraction, low=0, high=1, exclusive=True)
    fit, loglik = held_out_loglik(source, pasts, fraction)
    data, points = pasts.data, len(fit.data.times)
    times, observed = data.times[points:], (data.cumulative[points:] - fit.data.total).astype(float)
    if data.end > times[-1]:
        times, observed = np.append(times, data.end), np.append(observed, observed[-1])
    return Holdout(
        fit, times, forecast(fit, seed=seed).expected_failures(times - fit.data.end), observed, loglik
    )


def held_out_loglik(source: Fit | Model, pasts: Pasts, fraction: float = HELD_OUT) -> tuple[Fit, float]:
    points = pasts.first(1 - fraction)
    fit = pasts.fit(source, points)
    if fit.status == "failed":
        raise InputError(f"The fit to the first {counted(points, pasts.noun)} failed. {fit.message}")
    logs, _, _ = _predict(fit.curve, pasts.data, points, len(pasts.data.times))
    return fit, float(logs.sum()) + _quiet_ending(fit.curve, pasts.data)


@dataclass(frozen=True, eq=False, repr=False)
class Prequential(Finding):
    """Predictions of each next gap, or next count, from the data before it.

    ``numbers`` are the failures (or periods) predicted, ``logs`` the logarithms of the densities (or
    probabilities) given to what then happened, and ``u`` the predicted chances of something smaller.
    ``statuses`` are those of the fits behind them. ``skipped`` holds the reason for each step that has no
    prediction; ``loglik`` then covers fewer steps, and cannot be compared with another model's.
    """

    model: Model
    data: FailureData
    numbers: Floats
    logs: Floats
    u: Floats
    statuses: tuple[str, ...]
    skipped: dict[int, str]
    #: The sum of ``logs``, and of the term for any quiet time after the last failure.
    loglik: float

    @property
    def y(self) -> Floats:
        """Running shares of the sum of -ln(1 - u). They are uniform unless the errors drift with time."""
        summed = np.cumsum(-np.log1p(-np.minimum(self.u, 1 - 1e-16)))
        return summed[:-1] / summed[-1] if summed[-1] else np.empty(0)

    @property
    def u_distance(self) -> float:
        """The u-plot's Kolmogorov–Smirnov distance from the diagonal, which measures bias."""
        return ks_distance(self.u)

    @property
    def y_distance(self) -> float | None:
        """The y-plot's, which measures a missed trend. None with fewer than two predictions that count."""
        return ks_distance(self.y) if self.y.size else None

    @property
    def u_p_value(self) -> float:
        return ks_p_value(self.u_distance, self.u.size)

    @property
    def y_p_value(self) -> float | None:
        return None if self.y_distance is None else ks_p_value(self.y_distance, self.y.size)

    def table(self) -> pd.DataFrame:
        """One row a prediction."""
        import pandas as pd

        noun = Pasts(self.data).noun
        return pd.DataFrame(
            {noun: self.numbers.astype(int), "loglik": self.logs, "u": self.u, "status": self.statuses}
        )

    @property
    def caveats(self) -> str:
        """What went wrong on the way, or an empty string."""
        noun, notes = Pasts(self.data).noun, []
        if self.skipped:
            step, reason = next(iter(self.skipped.items()))
            notes.append(
                f"No prediction could be made for {counted(len(self.skipped), noun)}, so the log-likelihood "
                f"cannot be compared with another model's. The fit before {noun} {step} failed: {reason}"
            )
        notes += [
            f"{count} of the {len(self.statuses)} predictions came from {status} fits."
            for status, count in Counter(self.statuses).items()
            if status != "converged"
        ]
        if (ruled_out := self.numbers[self.logs == -math.inf]).size:
            notes.append(
                f"The model had ruled out what happened at {noun} {ruled_out[0]:.0f}, "
                "so the log-likelihood is −∞."
            )
        return " ".join(notes)

    def __str__(self) -> str:
        # Small u means a gap shorter, but a count lower, than predicted.
        optimistic = (self.u.mean() < 0.5) == isinstance(self.data, FailureTimes)
        lean = "optimistic" if optimistic else "pessimistic"
        bias = (
            f"the predictions do not match what came, and lean {lean}"
            if self.u_p_value < 0.05
            else "no evidence of bias"
        )
        lines = [
            f"{self.model.title}, {counted(len(self.u), 'prediction')} one step ahead: prequential "
            f"log-likelihood {number(self.loglik, 6)}.",
            f"u-plot distance {self.u_distance:.3f} (p = {self.u_p_value:.2g}): {bias}.",
        ]
        if (chance := self.y_p_value) is not None:
            drift = "the errors drift with time" if chance < 0.05 else "no evidence of a missed trend"
            lines.append(f"y-plot distance {self.y_distance:.3f} (p = {chance:.2g}): {drift}.")
        return "\n".join([*lines, self.caveats]).strip()


def prequential(
    model: Fit | Model | str,
    data: FailureData | None = None,
    start: int | None = None,
    *,
    refits: int = 200,
    seed: Seed = 0,
    progress: Callable[[int, int], object] | None = None,
) -> Prequential:
    """Fit the first ``start`` failures or periods (half, by default), predict the next, refit, and so on.

    With more steps than ``refits``, each fit serves several steps in a row. A count's u is drawn at random
    within its step of the distribution function, which makes it uniform; ``seed`` is for that.
    ``progress(done, total)`` is called after each refit.
    """
    source, pasts = _subject(model, data)
    points = pasts.first(0.5)
    if start is not None:
        points = require_whole("start", start, low=pasts.fewest, high=len(pasts.data.times) - 1)
    return step_ahead(source, pasts, points, require_whole("refits", refits, low=1), seed, progress)


def step_ahead(
    source: Fit | Model,
    pasts: Pasts,
    start: int,
    refits: int,
    seed: Seed = 0,
    progress: Callable[[int, int], object] | None = None,
) -> Prequential:
    data, last = pasts.data, len(pasts.data.times)
    draws = random_generator(seed).random(last)
    cuts = np.linspace(start, last, min(refits, last - start) + 1).round().astype(int).tolist()
    blocks, statuses, skipped, ending = [], [], {}, 0.0
    for done, (seen, upto) in enumerate(pairwise(cuts), 1):
        fit = pasts.fit(source, seen)
        if fit.status == "failed":
            skipped.update(dict.fromkeys(range(seen + 1, upto + 1), fit.message))
        else:
            logs, below, through = _predict(fit.curve, data, seen, upto)
            blocks.append([np.arange(seen, upto) + 1.0, logs, below + draws[seen:upto] * (through - below)])
            statuses += [fit.status] * (upto - seen)
            ending = _quiet_ending(fit.curve, data) if upto == last else 0.0
        if progress:
            progress(done, len(cuts) - 1)
    if not blocks:
        raise InputError(f"No prediction could be made, as every refit failed. {fit.message}")
    numbers, logs, u = np.hstack(blocks)
    return Prequential(
        fit.model, data, numbers, logs, u, tuple(statuses), skipped, float(logs.sum()) + ending
    )


def _subject(model: Fit | Model | str, data: FailureData | None) -> tuple[Fit | Model, Pasts]:
    if isinstance(model, Fit):
        return model, Pasts(model.data if data is None else data)
    if data is None or isinstance(model, FailureData):
        raise InputError("Give a fit, or a model and then the data, as in ('goel_okumoto', data).")
    found = get_model(model)
    return found, Pasts(found.require_times(data) if isinstance(found, GapModel) else data)


def _predict(curve: Any, data: FailureData, seen: int, upto: int) -> tuple[Floats, Floats, Floats]:
    """For each step, given those before: its log density, and the chance of less, and of no more, than it."""
    before, after = data.times[seen - 1 : upto - 1], data.times[seen:upto]
    if isinstance(data, FailureCounts):
        counts, means = data.counts[seen:upto], np.minimum(curve.failures_between(before, after), 1e300)
        logs = special.xlogy(counts, means) - means - special.gammaln(counts + 1)
        through = special.pdtr(counts, means)
        return logs, np.maximum(through - np.exp(logs), 0), through
    if isinstance(curve, GapCurve):
        failures = np.arange(seen, upto)
        left = failures < curve._faults
        state = after - before, np.where(left, failures, 0), before
        rates, exposure = (
            np.where(left, x, 0.0) for x in (curve.hazard(*state), summed_hazard(curve, *state))
        )
    else:
        rates, exposure = curve.intensity(after), curve.failures_between(before, after)
    chances = -np.expm1(-exposure)
    return special.xlogy(1, np.minimum(rates, 1e300)) - exposure, chances, chances


def _quiet_ending(curve: Any, data: FailureData) -> float:
    """The log-probability of the time without failures at the end of the data."""
    last = float(data.times[-1])
    if not isinstance(curve, GapCurve):
        return -float(curve.failures_between(last, data.end))
    spent = data.total >= curve._faults
    return 0.0 if spent else -float(summed_hazard(curve, data.end - last, data.total, last))
