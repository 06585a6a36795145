"""Which axis of a cell is at fault when its fit misses."""

import numpy as np

from wavelens_builder.fitting import envelopes, series
from wavelens_builder.fitting.envelopes import Design
from wavelens_grids.format.layout import ORDERS
from wavelens_grids.interface.arrays import Complexes, Reals

# Terms this many standard deviations above what noise would give count as real.
_SIGNIFICANT = 3.0
# Below this share of the residual, the next terms would not have helped: a feature is unresolved.
_EXPLAINED = 0.1


def _next_terms(design: Design, phases: Complexes, residual: Complexes) -> tuple[Reals, Reals]:
    """The degrees of the terms just past the fit's, and the residual's energy in each."""
    spatial = series.powers(design.dimensions)[: series.length(envelopes.DEGREE + 1, design.dimensions)]
    term, order = np.mgrid[: len(spatial), : envelopes.DEGREE + 2]
    degrees = np.column_stack([order.ravel(), spatial[term.ravel()]])
    total = degrees.sum(axis=1)
    beyond = (total == envelopes.DEGREE + 1) | ((total <= envelopes.DEGREE) & (degrees[:, 0] >= ORDERS))
    norm = residual.size * 0.5 ** np.count_nonzero(degrees, axis=1)
    energy = (
        np.array([np.abs(design.spectrum(p.conj() * residual)[term, order].ravel()) ** 2 for p in phases])
        / norm
    )
    energy[energy < _SIGNIFICANT**2 / 2 * np.mean(np.abs(residual) ** 2)] = 0
    return degrees[beyond], energy.sum(axis=0)[beyond]


def _spread(design: Design, energy: Reals) -> list[float]:
    """Over how many nodes the residual extends, along each axis but w."""
    count = round(len(energy) ** (1 / design.dimensions))
    cube = energy.sum(axis=1).reshape([count] * design.dimensions, order="F")
    lines = [np.moveaxis(cube, axis, 0).reshape(count, -1).sum(axis=1) for axis in range(design.dimensions)]
    return [line.sum() ** 2 / (line**2).sum() for line in lines]


def axes_at_fault(design: Design, phases: Complexes, fitted: Complexes) -> tuple[int, ...]:
    """Every axis, the one most worth splitting first."""
    residual = design.residual(phases, fitted)
    total = np.abs(residual) ** 2
    degrees, energy = _next_terms(design, phases, residual)
    if energy.sum() < _EXPLAINED * total.sum():
        # A narrow feature is in y or a lens parameter; the carriers take care of w.
        return (*(1 + np.argsort(_spread(design, total))).tolist(), 0)
    # Halving an axis shrinks a term of degree n along it by up to 2^n.
    return tuple(np.argsort(energy @ 3.0**-degrees).tolist())
