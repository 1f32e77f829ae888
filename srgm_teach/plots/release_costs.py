"""What each release time would cost, under one plan or several."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from srgm_teach.decisions import WarrantyPlan
from srgm_teach.errors import InputError, require_times
from srgm_teach.plots.axes import finish, prepare
from srgm_teach.plots.style import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_release_costs(
    plans: WarrantyPlan | Mapping[str, WarrantyPlan],
    releases: ArrayLike | None = None,
    warranty: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The cost of a plan, or of several by label, with a marker on the cheapest of ``releases``.

    By default ``warranty`` is the first plan's best, and ``releases`` run to twice the latest optimum.
    """
    if isinstance(plans, WarrantyPlan):
        plans = {"expected cost": plans}
    if not (
        isinstance(plans, Mapping) and plans and all(isinstance(p, WarrantyPlan) for p in plans.values())
    ):
        raise InputError("Give a srgm.WarrantyPlan, or a dict of them by label.")
    if warranty is None:
        warranty = next(iter(plans.values())).optimize().warranty
    if releases is None:
        best = [plan.optimize(warranty=warranty).release for plan in plans.values()]
        latest = max((time for time in best if 0 < time < np.inf), default=next(iter(plans.values())).life)
        releases = np.linspace(0, 2 * latest, 201)
    times = np.ravel(require_times("releases", releases))
    if not times.size:
        raise InputError("releases is empty. Give the release times to compare.")
    ax, lowest = prepare(ax), np.inf
    for number, (label, plan) in enumerate(plans.items()):
        costs, look = plan.cost(times, warranty), style(number)
        ax.plot(times, costs, label=label, marker=look.marker, markevery=[int(costs.argmin())], **look.line)
        lowest = min(lowest, costs.min())
    # An early release can cost a hundred times the best one.
    if lowest > 0:
        ax.set_yscale("log")
    return finish(ax, "release time", f"expected cost, with a warranty of {warranty:.4g}")
