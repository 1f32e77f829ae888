"""The one analysis behind the workbench, the report and the command line."""

from __future__ import annotations

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from srgm_teach.assessment.trend import LaplaceTest, laplace_test
from srgm_teach.errors import InputError, require_whole
from srgm_teach.estimation.result import Fit
from srgm_teach.failures.data import FailureData
from srgm_teach.report import tables, text, verdict
from srgm_teach.report.decision import Decision
from srgm_teach.report.estimate import REFITS, Answer, Estimate, require_refits
from srgm_teach.report.goals import Goals
from srgm_teach.report.ranking import Progress, Ranking, silent


def analyse(
    data: FailureData,
    models: Any = None,
    *,
    model: str | None = None,
    rank_by: str = "aic",
    fraction: float | None = None,
    intensity: float | None = None,
    reliability: float | None = None,
    mission: float | None = None,
    costs: Mapping[str, Any] | None = None,
    refits: int = REFITS,
    seed: int = 0,
    progress: Progress | None = None,
) -> Analysis:
    """From data to a release decision, with its intervals and caveats.

    ``models``, ``rank_by`` and ``progress`` are those of ``compare``. ``model`` names the one to decide with;
    by default it is the best-ranked NHPP model without a change point, and one that converged if that costs
    under 2 in AIC. The targets are a ``fraction`` of the faults found, an ``intensity``, and a
    ``reliability`` over a ``mission``. ``costs`` holds the keywords of ``WarrantyPlan``. With no target and
    no costs, ``fraction`` is 0.95. ``refits`` is the size of the bootstrap, or 0 for no intervals.
    """
    goals = Goals(fraction, intensity, reliability, mission, costs)
    refits, seed = require_refits(refits), require_whole("seed", seed)
    if progress is not None and not callable(progress):
        raise InputError(f"progress is {progress!r}, but must be a function of (done, total, what).")
    progress = progress or silent
    ranking = Ranking.of(data, models, rank_by, progress)
    fit = ranking.usable(ranking.suggested if model is None else model)
    return Analysis.of(ranking, Estimate.of(fit, refits, seed, progress), goals, progress)


@dataclass(frozen=True, eq=False, repr=False)
class Analysis:
    """Print it for the decision and its caveats; ``save`` writes the whole report."""

    ranking: Ranking
    estimate: Estimate
    decision: Decision
    #: The same goals under the models that fit about as well.
    rivals: tuple[Decision, ...]

    @classmethod
    def of(cls, ranking: Ranking, estimate: Estimate, goals: Goals, progress: Progress = silent) -> Analysis:
        decision = Decision.of(estimate.fit, goals)
        if estimate.resampled is not None:
            decision = decision.with_intervals(estimate.resampled, progress)
        others, rivals = ranking.rivals(estimate.fit), []
        for done, fit in enumerate(others):
            progress(done, len(others), f"Asking other models: {done + 1} of {len(others)}")
            # A second opinion that cannot be had must not cost the first.
            with suppress(InputError):
                rivals.append(Decision.of(fit, goals))
        return cls(ranking, estimate, decision, tuple(rivals))

    @property
    def data(self) -> FailureData:
        return self.ranking.data

    @cached_property
    def trend(self) -> LaplaceTest:
        return laplace_test(self.data)

    @property
    def fit(self) -> Fit:
        return self.estimate.fit

    @property
    def model(self) -> str:
        """The ranking's name for the model used."""
        return next(name for name, fit in self.ranking.ranked.items() if fit is self.fit)

    @property
    def answers(self) -> dict[str, Answer]:
        """Each has a ``value`` and an ``interval``. The keys are those of ``decision_intervals``."""
        return {"remaining": self.estimate.outlook[0], **self.decision.answers}

    @cached_property
    def recommendation(self) -> tuple[str, ...]:
        """A headline, then the sentences that it rests on."""
        first, *others = *verdict.recommendation(self.decision), *verdict.alternative(self)
        if self.trend.trend == "growth":
            return (first, *others)
        doubt = verdict.WORSENING if self.trend.trend == "decay" else verdict.NO_GROWTH
        return (doubt, f"Taken at its word, the model says: {first}", *others)

    @cached_property
    def caveats(self) -> tuple[str, ...]:
        """The reasons for doubt that follow from these data, gravest first."""
        return tuple(verdict.caveats(self))

    def html(self) -> str:
        """The report: one page that needs no network and runs no script."""
        from srgm_teach.report.page import report_page

        return report_page(self)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the report to ``path``."""
        Path(path).write_bytes(self.html().encode("utf-8", "replace"))

    def save_tables(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write the report's tables as CSV files in ``folder``, none of which may exist yet."""
        paths = tables.free_paths(Path(folder))
        files = {paths[name]: table for name, table in tables.all_of(self).items()}
        Path(folder).mkdir(parents=True, exist_ok=True)
        for path, table in files.items():
            path.write_bytes(table.csv())
        return list(files)

    def __repr__(self) -> str:
        return text.decision(self)
