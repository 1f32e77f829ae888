"""Where a panel's ticks go, and how they are written: few, short, and without mathtext, which is slow."""

from __future__ import annotations

import math

from matplotlib import ticker

from srgm_teach.plots.style import short_number


def tick_label(value: float, _position: object = None) -> str:
    for size, letter in ((1e6, "M"), (1e3, "k")):
        if 1e4 <= abs(value) < 1e9 and abs(value) >= size:
            return f"{value / size:.7g}{letter}"
    if 0 < abs(value) < 1e-3 or abs(value) >= 1e9:
        mantissa, exponent = f"{value:.4e}".split("e")
        return f"{float(mantissa):g}e{int(exponent)}"
    return short_number(value, 7)


def tick_locator(low: float | None, high: float | None, log: bool) -> ticker.Locator:
    ratio = high / low if low and high else math.inf
    if log and ratio > 8:
        multiples = (1, 2, 5) if ratio < 60 else (1, 3) if ratio < 500 else (1,)
        return ticker.LogLocator(subs=multiples, numticks=6)
    return ticker.MaxNLocator(4 if log or ratio < 1.01 else 5, steps=[1, 2, 5, 10])
