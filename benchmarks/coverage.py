"""How often each 95 % interval holds the true value: ``python -m benchmarks.coverage``."""

from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import srgm_teach as srgm
from srgm_teach.decisions import decision_intervals, time_to_fraction
from srgm_teach.estimation import bootstrap, profile_interval

RUNS, REPLICATES = 200, 199
COSTS = {"c0": 1, "cw": 3, "cL": 20, "ct0": 10, "ctw": 6, "cp": 2, "life": 100, "patches": 5}
# The truth is the Goel-Okumoto fit to each bundled set, and new data are observed as that set was.
CASES = ["ntds", "chang_che"]


def coverage(name: str) -> dict[str, float]:
    original = srgm.load_dataset(name)
    truth = srgm.fit("goel_okumoto", original).curve
    plan = srgm.WarrantyPlan(truth, **COSTS) if original.kind == "counts" else None
    mission, later = original.end / 100, 1.5 * original.end
    true = {
        "remaining": truth.remaining(original.end),
        "reliability": truth.survival(mission, original),
        "time_to_fraction": time_to_fraction(truth, 0.95),
        **({"release": plan.optimize().release} if plan else {}),
    }
    hits = defaultdict(list)
    for run in range(RUNS):
        fit = srgm.fit(truth.model, truth.simulate_like(original, seed=run))
        refits = bootstrap(fit, REPLICATES, seed=RUNS + run, progress=False)
        for key, value in truth.params.items():
            # With no maximum there is no standard error, which counts as a miss.
            near = (
                fit.status == "converged" and abs(fit.params[key] - value) <= 1.96 * fit.standard_errors[key]
            )
            hits[f"{key}, estimate ± 1.96 standard errors"].append(near)
            hits[f"{key}, profile"].append(value in profile_interval(fit, key))
            hits[f"{key}, bootstrap"].append(value in refits.interval(key))
        found = decision_intervals(refits, mission=mission, fraction=0.95, plan=plan)
        for key, value in true.items():
            hits[f"{key}, bootstrap"].append(value in found[key])
        band = refits.band([later])
        hits["band on m(1.5 T)"].append(band.low[0] <= truth.mean_value(later) <= band.high[0])
    return {key: float(np.mean(each)) for key, each in hits.items()}


if __name__ == "__main__":
    with ProcessPoolExecutor(len(CASES)) as pool:
        for case, shares in zip(CASES, pool.map(coverage, CASES), strict=True):
            for quantity, share in shares.items():
                print(f"{case}: {quantity}: {share:.1%}", flush=True)
