"""How far some probabilities are from being spread evenly between 0 and 1."""

import numpy as np

from srgm_teach.errors import Floats


def ks_distance(values: Floats) -> float:
    """The greatest vertical distance between their step function and the diagonal."""
    ordered, steps = np.sort(values), np.linspace(0, 1, len(values) + 1)
    return float(max((steps[1:] - ordered).max(), (ordered - steps[:-1]).max()))


def ks_p_value(distance: float, size: int) -> float:
    """The textbook p-value, which holds only if nothing was fitted to these same values."""
    from scipy import stats

    return float(stats.kstwo.sf(distance, size))


def ks_threshold(size: int) -> float:
    """The distance that one sample in twenty exceeds."""
    from scipy import stats

    return float(stats.kstwo.isf(0.05, size))
