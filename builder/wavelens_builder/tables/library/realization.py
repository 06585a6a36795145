"""One task of a library's build: draw the stars, solve them, fit the series and measure its error."""

import math
from typing import Any, NamedTuple

import numpy as np

from wavelens_builder.errors import BuildError
from wavelens_builder.lenses.stars.field import StarField, star_field
from wavelens_builder.solvers.own_unit import band_of
from wavelens_builder.solvers.surface.settings import settings_for_sum
from wavelens_builder.tables.library import panels
from wavelens_builder.tables.library.panels import Band
from wavelens_grids.format.library import CHECKS, TERMS, digest_of, to_file
from wavelens_grids.interface.arrays import Array, Complexes, Reals
from wavelens_grids.kernel.library.series import evaluate
from wavelens_grids.sums.configuration import Configuration
from wavelens_grids.sums.parts import count_centres
from wavelens_grids.tables.verify import error

# The amplitudes for which the first and the last echo are stored.
FLOORS = np.array([0.5, 0.2, 0.1, 0.05, 0.02, 0.01, 5e-3, 2e-3, 1e-3, 5e-4, 2e-4, 1e-4, 5e-5, 2e-5, 1e-5, 0])
FRESH_POINTS = 4000
# One realization in this many is solved on a second surface too.
_SOLVED_TWICE = 16
_TRIES = 4


class Library(NamedTuple):
    """What all the tasks share. `field` holds the arguments of `star_field`."""

    field: dict[str, Any]
    band: Band
    tolerance: float

    @property
    def solver_error(self) -> float:
        return self.tolerance / 2

    @property
    def series_error(self) -> float:
        """At the fresh points. The bound takes twice that."""
        return self.tolerance / 4


def solve(field: StarField, w: Reals, tolerance: float, *, other: bool = False) -> Complexes:
    """F for a source in the middle, at w in any order. The `other` surface is flatter and finer."""
    configuration: Configuration = field.configuration({"y": 0.0, "theta": 0.0}, band_of(w))
    parts, order, values = configuration.parts, np.argsort(w), np.empty(len(w), complex)
    settings = settings_for_sum(tolerance / 8 if other else tolerance, len(parts), count_centres(parts))
    settings = settings._replace(lift=1.0, closeness=0.5) if other else settings
    values[order] = configuration.solve(settings, w[order], scale=configuration.unit**2)
    return values


def fresh_frequencies(band: Band, rng: np.random.Generator, count: int) -> Reals:
    """Half even in w and half in its logarithm, and the band's ends."""
    shares = rng.random(count)
    w = np.where(
        np.arange(count) % 2, np.interp(shares, [0, 1], band), band[0] * (band[1] / band[0]) ** shares
    )
    return np.append(w[:-2].clip(*band), band)


def _from_series(series: Array, octaves: int, band: Band, w: Reals) -> Complexes:
    evaluate(series, octaves, band, 0j, w, 1.0, 1.0, values := np.empty(len(w), complex))
    return values


def _delays(series: Array, octaves: int, band: Band) -> Reals:
    """For each floor, the earliest and the latest τ at which the Fourier transform of F is above it."""
    w, step = np.linspace(*band, TERMS * max(len(series), 4), retstep=True)
    window, size = np.kaiser(len(w), 15), 2 ** math.ceil(math.log2(2 * len(w)))
    amplitudes = np.abs(np.fft.fft(_from_series(series, octaves, band, w) * window, size)) / window.sum()
    tau = 2 * np.pi * np.fft.fftfreq(size, step)
    # A peak between two samples is this much higher.
    loud = (tau[1.03 * amplitudes > floor] for floor in FLOORS)
    return np.array([(each.min(initial=0), each.max(initial=0)) for each in loud])


def compute(library: Library, realization: int) -> tuple[dict[str, Array], list[bytes]]:
    """Its row of each of the table's arrays, and its two files."""
    field, band = star_field(**library.field, realization=realization), library.band
    fresh = fresh_frequencies(band, np.random.default_rng(realization), FRESH_POINTS)
    width = panels.widest_panel(field, library.series_error)
    for _ in range(_TRIES):
        counts = panels.count_panels(band, width)
        values = solve(field, np.concatenate([fresh, panels.nodes(band, counts)]), library.solver_error)
        truth, series = values[:FRESH_POINTS], panels.series_of(values[FRESH_POINTS:])
        if np.abs(truth).max() * 2e-7 < library.series_error / 4:
            series = series.astype(np.float32)
        errors = error(_from_series(series, counts[0], band, fresh), truth)
        if errors.max() <= library.series_error:
            break
        width = min(width, band[1] - band[0]) / 2
    apart = 0.0
    if realization % _SOLVED_TWICE == 0:
        apart = error(truth, solve(field, fresh, library.solver_error, other=True)).max()
    if not (errors.max() <= library.series_error and apart <= library.solver_error):
        raise BuildError(
            f"realization {realization} may be off by {2 * errors.max() + apart:.2g}, above the tolerance of "
            f"{library.tolerance:g}. Nothing was published. Raise the tolerance, or lower the end of w"
        )
    files = [to_file(series), to_file(np.column_stack([field.positions, field.masses]))]
    rows: dict[str, Array] = {
        "panels": np.array(counts, np.int32),
        "digests": np.array([list(digest_of(content)) for content in files], np.uint8),
        "errors": np.array([errors.max(), np.median(errors), apart]),
        "delays": _delays(series, counts[0], band),
        "check_points": np.column_stack([fresh[:CHECKS], np.full(CHECKS, realization)]),
        "check_values": truth[:CHECKS],
    }
    return rows, files
