"""The frequencies that a likelihood asks of a source model, and the form of bilby's model that gives them."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import lalsimulation
import numpy as np
from bilby.gw import source

from wavelens_grids.interface.arrays import Array, Reals

Model = Callable[..., Any]
# The waveform arguments that bilby's fast likelihoods write.
KEYS = ("fiducial", "frequency_bin_edges", "frequencies")
# Fewer are not a likelihood's: the model may have an argument of its own called `frequencies`.
_FEWEST = 16


def asked(arguments: dict[str, Any]) -> Any:
    """The frequencies that relative binning or multibanding wants, or None for the full grid."""
    if arguments.get("fiducial") == 1:
        return None
    edges = arguments.get("frequency_bin_edges")
    return arguments.get("frequencies") if edges is None else edges


def places(f: Any, grid: Reals) -> Array | None:
    """Where a likelihood's frequencies lie in the full grid, or None if `f` is something else.

    Multibanding goes a little past the end of the grid. The place of those frequencies is `len(grid)`.
    """
    if not (
        isinstance(f, np.ndarray) and f.ndim == 1 and f.dtype == float and len(f) >= _FEWEST and len(grid) > 1
    ):
        return None
    steps = (f - grid[0]) / (grid[1] - grid[0])
    found = np.round(steps)
    return found.clip(max=len(grid)).astype(int) if np.abs(steps - found).max() < 1e-4 else None


@functools.cache
def _in_frequency(approximant: str) -> bool:
    return bool(
        lalsimulation.SimInspiralImplementedFDApproximants(
            lalsimulation.GetApproximantFromString(approximant)
        )
    )


class Family(NamedTuple):
    """One of bilby's models in its three forms. A call uses the form that its arguments ask for."""

    full: Model
    sequence: Model
    binned: Model

    def __call__(self, frequency_array: Reals, **arguments: Any) -> Any:
        f = asked(arguments)
        for key in KEYS:
            arguments.pop(key, None)
        if f is None or not _in_frequency(arguments.get("waveform_approximant", "IMRPhenomPv2")):
            return self.full(frequency_array, **arguments)
        low, high = (
            arguments.pop("minimum_frequency", 0) or 0,
            arguments.pop("maximum_frequency", 0) or np.inf,
        )
        waveform = self.sequence(frequency_array, frequencies=f, **arguments)
        if waveform is not None and (f[0] < low or f[-1] > high):
            return {mode: np.where(np.clip(f, low, high) == f, h, 0) for mode, h in waveform.items()}
        return waveform


_FAMILIES = (
    Family(
        source.lal_binary_black_hole,
        source.binary_black_hole_frequency_sequence,
        source.lal_binary_black_hole_relative_binning,
    ),
    Family(
        source.lal_binary_neutron_star,
        source.binary_neutron_star_frequency_sequence,
        source.lal_binary_neutron_star_relative_binning,
    ),
)


def any_form(model: Model) -> Model:
    """The `Family` of one of bilby's models. Any other model comes back as it is."""
    families: list[Any] = [family for family in _FAMILIES if model in family]
    return families[0] if families else model


def is_full(model: Model) -> bool:
    """Whether it is one of bilby's models for the full grid."""
    return any(model is family.full for family in _FAMILIES)
