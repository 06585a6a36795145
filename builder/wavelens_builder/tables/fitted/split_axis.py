"""Which axis of a cell is at fault when its fit misses."""

from collections.abc import Sequence

import numpy as np

from wavelens_builder.tables.fitted import chebyshev_series
from wavelens_builder.tables.fitted.envelopes import Design
from wavelens_grids.format.layout import ORDERS
from wavelens_grids.interface.arrays import Complexes, Reals

# Terms this many standard deviations above what noise would give count as real.
_SIGNIFICANT = 3.0
# Below this share of the residual, the next terms would not have helped: a feature is unresolved.
_EXPLAINED = 0.1
# A residual that is spread evenly nearly always comes from a wave in y, so another axis must stand out.
_RATHER_Y = 0.6


def _next_terms(design: Design, phases: Complexes, residual: Complexes) -> tuple[Reals, Reals]:
    """The degrees of the terms just past the fit's, and the residual's energy in each."""
    spatial = chebyshev_series.powers(design.dimensions)[
        : chebyshev_series.length(design.degree + 1, design.dimensions)
    ]
    term, order = np.mgrid[: len(spatial), : design.degree + 2]
    degrees = np.column_stack([order.ravel(), spatial[term.ravel()]])
    total = degrees.sum(axis=1)
    beyond = (total == design.degree + 1) | ((total <= design.degree) & (degrees[:, 0] >= ORDERS))
    norm = residual.size * 0.5 ** np.count_nonzero(degrees, axis=1)
    energy = (
        np.array([np.abs(design.spectrum(p.conj() * residual)[term, order].ravel()) ** 2 for p in phases])
        / norm
    )
    energy[energy < _SIGNIFICANT**2 / 2 * np.mean(np.abs(residual) ** 2)] = 0
    return degrees[beyond], energy.sum(axis=0)[beyond]


def _spread(design: Design, energy: Reals) -> list[float]:
    """Over what share of the nodes the residual extends, along each axis but w."""
    nodes = (np.unique(axis, return_inverse=True)[1] for axis in design.points.unit.T)
    lines = [np.bincount(node, energy.sum(axis=1)) for node in nodes]
    return [line.sum() ** 2 / (line**2).sum() / len(line) for line in lines]


def _in_delays(design: Design, delays: Sequence[Reals], fitted: Complexes) -> Reals:
    """How far each of the delays' last terms moves F."""
    start, moves = (
        chebyshev_series.length(chebyshev_series.DEGREE - 2, design.dimensions),
        np.zeros(len(chebyshev_series.powers(design.dimensions))),
    )
    for terms, envelope in zip(delays, fitted, strict=True):
        moves[: len(terms)] += (
            np.abs(terms) * design.w.max() * min(abs(envelope[0]), np.abs(design.target).max())
        )
    return moves[start:]


def along_delays(tail: Reals, dimensions: int) -> tuple[int, ...]:
    """The axis along which a delay's last terms lie. It comes twice, since no other would help."""
    degrees = chebyshev_series.powers(dimensions)[
        chebyshev_series.length(chebyshev_series.DEGREE - 2, dimensions) :
    ][: len(tail)]
    return (1 + int((tail @ degrees).argmax()),) * 2


def axes_at_fault(
    design: Design, delays: Sequence[Reals], phases: Complexes, fitted: Complexes, target: Complexes
) -> tuple[int, ...]:
    """Every axis, the one most worth splitting first."""
    residual = design.waves(phases, fitted).sum(axis=0) - target
    total = np.abs(residual) ** 2
    moves = _in_delays(design, delays, fitted)
    if moves.max() ** 2 > total.mean():
        return along_delays(moves, design.dimensions)
    degrees, energy = _next_terms(design, phases, residual)
    if energy.sum() < _EXPLAINED * total.sum():
        # A narrow feature is in y or a lens parameter; the carriers take care of w.
        along_y, *rest = _spread(design, total)
        return (*(1 + np.argsort([_RATHER_Y * along_y, *rest])).tolist(), 0)
    # Halving an axis shrinks a term of degree n along it by up to 2^n.
    return tuple(np.argsort(energy @ 3.0**-degrees).tolist())
