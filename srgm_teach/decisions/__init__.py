"""Stopping rules, and the choice of a release time and a warranty."""

from srgm_teach.decisions.intervals import decision_intervals
from srgm_teach.decisions.optimum import Candidate, Case, Optimum
from srgm_teach.decisions.stopping import (
    StoppingTime,
    derive_stopping,
    time_to_fraction,
    time_to_intensity,
    time_to_reliability,
)
from srgm_teach.decisions.warranty import WarrantyPlan

__all__ = [
    "Candidate",
    "Case",
    "Optimum",
    "StoppingTime",
    "WarrantyPlan",
    "decision_intervals",
    "derive_stopping",
    "time_to_fraction",
    "time_to_intensity",
    "time_to_reliability",
]
