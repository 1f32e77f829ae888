"""What every decision needs of a curve: that it is an NHPP, and a survey of its shape."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from srgm_teach.errors import Floats, InputError

if TYPE_CHECKING:
    from srgm_teach.models.nhpp_curve import NHPPCurve

# This far to either side of a change point, relative to it, rounding cannot confuse the two sides.
SIDES = np.array([1 - 1e-11, 1 + 1e-11])


def require_nhpp_curve(source: Any) -> NHPPCurve:
    """``source`` if it is an NHPP curve, or its curve if it is a fit."""
    from srgm_teach.models.nhpp_curve import NHPPCurve

    curve = source.curve if hasattr(source, "status") and hasattr(source, "model") else source
    if isinstance(curve, NHPPCurve):
        return curve
    model = getattr(curve, "model", curve)
    if getattr(model, "kind", None) == "gaps" or hasattr(curve, "mttf"):
        raise InputError(
            f"{getattr(model, 'name', type(model).__name__)} is a model of the gaps between failures: its "
            "future depends on when the next failures come, so it has no one curve m(t) to plan on. Use an "
            "NHPP model such as goel_okumoto, or ask this one for reliability(...) and mttf(...)."
        )
    shown = f"the model {model.name!r}, without values" if hasattr(model, "kind") else repr(source)[:60]
    raise InputError(
        f"The curve is {shown}, but must be a fit or an NHPP model with values for its parameters. "
        "Give one such as srgm.fit('goel_okumoto', data) or srgm.get_model('goel_okumoto')(a=100, b=0.02)."
    )


class Survey(NamedTuple):
    """Rising times, with the intensity at each and the failures expected since time 0."""

    times: Floats
    rates: Floats
    found: Floats


def survey(curve: NHPPCurve, times: Floats) -> Survey:
    """The curve at ``times``, at both sides of its change points, and around peaks that would be missed.

    A peak gives itself away, however narrow: a cell holds more failures than its ends' intensities allow.
    """
    sides = np.outer(curve.change_points, SIDES).ravel()
    times = np.union1d(times, sides[sides > times[0]]) if sides.size else times
    for remaining_rounds in range(8, -1, -1):
        rates, found = curve.intensity(times), curve.failures_between(0.0, times)
        with np.errstate(invalid="ignore", over="ignore"):
            allowed = np.maximum(rates[:-1], rates[1:]) * np.diff(times)
            hidden = np.flatnonzero(np.diff(found) > 1.001 * allowed + 1e-9 * found[1:] + 1e-300)
        if not (hidden.size and remaining_rounds):
            break
        around = np.unique(np.clip(hidden[:16, None] + [-1, 0, 1], 0, times.size - 2))
        times = np.union1d(times, np.linspace(times[around], times[around + 1], 9)[1:-1])
    return Survey(times, rates, found)
