"""What the adapters share: lensing a strain, and warning of echoes that wrap round."""

import math
import warnings
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from wavelens_grids.interface.amplifier import ECHO_FLOOR, Amplifier
from wavelens_grids.interface.arrays import Array, Complexes, Reals
from wavelens_grids.interface.checks import as_number
from wavelens_grids.interface.errors import DomainError
from wavelens_grids.interface.units import W_PER_MASS_HZ

# Between w = 0 and a table's lowest w, F is bridged only if it changes by less than this. The
# error is then a quarter of that, for any power of w from 1/2 to 1.
_BRIDGED = 2e-4
_NONE = np.empty(0, complex)


class EchoWrapWarning(UserWarning):
    """An echo is delayed by more than the length of the data segment.

    A Fourier transform treats the segment as periodic, so the echo wraps around and appears at the wrong
    time. Use a longer segment, or lower the priors on MLz and y. `table.last_echo` gives the delay.
    """


def describe(parameters: Mapping[str, Any]) -> str:
    return ", ".join(f"{name} = {value:.4g}" for name, value in parameters.items())


def transfer(table: Amplifier, f: Reals, parameters: Mapping[str, Any]) -> Complexes:
    """`table.transfer`, also for the tiny masses that a prior from MLz = 0 draws now and then."""
    try:
        return table.transfer(f, **parameters)
    except DomainError:
        own, lowest = {name: parameters[name] for name in table.parameters}, table.domain["w"][0]
        w = f * (W_PER_MASS_HZ * as_number("MLz", parameters["MLz"]))
        low = (w > 0) & (w < lowest)
        start, end = table.amplification([0.0, lowest], **own).conj()
        if not low.any() or abs(end - start) > _BRIDGED * abs(start):
            raise
    values = table.transfer(np.where(low, 0.0, f), **parameters)
    values[low] = start + (end - start) * np.sqrt(w[low] / lowest)
    return values


def support(strains: Sequence[Array]) -> slice:
    """Where any strain is not zero."""
    active = strains[0] != 0
    for strain in strains[1:]:
        active |= strain != 0
    if not active.any():
        return slice(0, 0)
    return slice(int(active.argmax()), len(active) - int(active[::-1].argmax()))


def echo_in_band(
    table: Amplifier, f_min: float, f_max: float, parameters: Mapping[str, Any], floor: float = ECHO_FLOOR
) -> float:
    """`table.last_echo`, over as much of the band as the table covers."""
    if not (scale := W_PER_MASS_HZ * as_number("MLz", parameters["MLz"])) > 0:
        return table.last_echo(f_min, f_max, floor=floor, **parameters)
    low, high = table.domain["w"]
    f_min, f_max = max(f_min, low / scale * (1 + 1e-12)), min(f_max, high / scale * (1 - 1e-12))
    return table.last_echo(f_min, f_max, floor=floor, **parameters) if f_min <= f_max else 0.0


def band_of(f: Reals, strains: Sequence[Array]) -> tuple[float, float]:
    """The lowest and the highest |f| above 0 that hold any signal. With none, they are out of order."""
    band = np.abs(f[support(strains)])
    return band.min(where=band > 0, initial=math.inf), band.max(initial=0)


def warn_of_wrapping(
    table: Amplifier,
    f: Reals,
    strains: Sequence[Array],
    parameters: Mapping[str, Any],
    duration: float,
    warned: set[Hashable],
) -> None:
    """If an echo outlasts the segment, unless `warned` shows that it already has."""
    if (table.name, duration) in warned:
        return
    delay = echo_in_band(table, *band_of(f, strains), parameters)
    if (delay := delay + (table.first_echo(**parameters) if table.has_early_echoes else 0)) <= duration:
        return
    warned.add((table.name, duration))
    warnings.warn(
        f"at {describe(parameters)}, an echo arrives {delay:.4g} s after the first image, but the segment "
        f"lasts {duration:.4g} s, so it wraps around. Lengthen the segment, or lower the priors on MLz and y",
        EchoWrapWarning,
        stacklevel=4,
    )


def lens_strains(
    table: Amplifier,
    f: Reals,
    strains: Sequence[Array],
    parameters: Mapping[str, Any],
    duration: float,
    warned: set[Hashable],
    overwrite: bool = False,
) -> Sequence[Array]:
    """Each strain times the transfer function: in new arrays, unless the caller may `overwrite` these."""
    bound = None
    if overwrite and len(strains) <= 2:
        bound = table.multiply(f, strains[0], strains[1] if len(strains) == 2 else _NONE, parameters)
    if bound is None:
        # A narrow table need not cover the zeros round a signal.
        span, factor, bound = support(strains), np.ones(len(f), complex), math.inf
        factor[span] = transfer(table, f[span], parameters)
        strains = [strain * factor for strain in strains]
    if bound > duration:
        warn_of_wrapping(table, f, strains, parameters, duration, warned)
    return strains
