"""A time series has a little of its spectrum at every frequency, and a table may cover only the signal's."""

from typing import Any

import numpy as np

from wavelens.pycbc.arguments import Request
from wavelens_grids.interface.arrays import Reals
from wavelens_grids.interface.units import W_PER_MASS_HZ

# The share of a signal's energy that may lie above a table's band. It bounds the mismatch that this causes.
_FAINT = 1e-5
# Cycles of f_lower over which a series is faded in, so that its abrupt start does not count as signal.
_FADE = 2


def _share_above(series: list[Any], f_lower: float, f_max: float) -> float:
    step, count = float(series[0].delta_t), len(series[0])
    fade = np.sin(np.pi / 2 * np.minimum(np.arange(count) / min(_FADE / (f_lower * step), count / 2), 1)) ** 2
    power = sum(np.abs(np.fft.rfft(h.numpy() / (np.abs(h.numpy()).max() or 1) * fade)) ** 2 for h in series)
    return np.sum(power, where=np.fft.rfftfreq(count, step) > f_max) / (np.sum(power) or 1)


def within_band(request: Request, f: Reals, series: list[Any]) -> Reals:
    """Ascending f in Hz, with those that the table lacks moved to its ends, if they hold none of the signal.

    The others stay, for the table to refuse.
    """
    if not (scale := W_PER_MASS_HZ * request.lens["MLz"]) > 0 or len(f) < 2:
        return f
    (low, high), f_lower = request.table.domain["w"], float(request.rest["f_lower"]) or 10.0
    low, high = low / scale * (1 + 1e-12), high / scale * (1 - 1e-12)
    if f[1] < low <= f_lower:
        f = np.where(f > 0, np.maximum(f, low), f)
    if f[-1] > high and _share_above(series, f_lower, high) < _FAINT:
        f = np.minimum(f, high)
    return f
