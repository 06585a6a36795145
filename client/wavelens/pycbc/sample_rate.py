"""How finely to sample a base waveform that exists only in the time domain."""

import math
from typing import Any

from wavelens_grids.interface.errors import DomainError
from wavelens_grids.interface.units import SOLAR_MASS_SECONDS

MOST_SAMPLES = 2**26
# Frequency times total mass, above the ringdown of every mode that the models have.
_END = 0.4
# In Hz: the top of a ground-based detector's band, and the least f_lower that is taken to mean one.
_GROUND_TOP, _GROUND = 2048.0, 1.0


def _signal_top(arguments: dict[str, Any]) -> float | None:
    mass = float(arguments.get("mass1") or 0) + float(arguments.get("mass2") or 0)
    return _END / (SOLAR_MASS_SECONDS * mass) if mass > 0 else None


def band_top(arguments: dict[str, Any]) -> float:
    """The highest frequency that the caller may look at, in Hz."""
    if arguments.get("f_final"):
        return float(arguments["f_final"])
    if arguments.get("delta_t"):
        return 0.5 / float(arguments["delta_t"])
    lowest = float(arguments.get("f_lower") or 0)
    return (_signal_top(arguments) or 100 * lowest) if 0 < lowest < _GROUND else _GROUND_TOP


def band_of(arguments: dict[str, Any]) -> tuple[float, float]:
    """The lowest and the highest frequency that the caller may look at, in Hz."""
    top = band_top(arguments)
    return float(arguments.get("f_lower") or min(10, top / 200)), top


def time_step(arguments: dict[str, Any]) -> float:
    """Seconds between samples: the caller's `delta_t`, unless there is none or `f_final` is beyond it."""
    wanted, step = band_top(arguments), float(arguments["delta_f"])
    if (given := arguments.get("delta_t")) and wanted <= 0.5 / given * (1 + 1e-9):
        return float(given)
    # Whatever lies above the Nyquist frequency would fold back into the band.
    top = max(wanted, _signal_top(arguments) or 0)
    top = max(wanted, min(top, MOST_SAMPLES * step / 4))
    if float(arguments.get("f_lower") or 0) >= _GROUND:
        top = max(top, _GROUND_TOP)
    count = 2 ** math.ceil(math.log2(2 * top)) / step
    if count % 2:
        count = 2 ** math.ceil(math.log2(2 * top / step))
    if count > 4 * MOST_SAMPLES:
        raise DomainError(
            f"{arguments['approximant']} exists only in the time domain, and needs {count:.3g} samples for "
            f"delta_f = {step:g} Hz up to {top:g} Hz: lower f_final, or raise delta_f"
        )
    return 1 / (step * count)
