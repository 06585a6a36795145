"""Checks of PyCBC's `Relative` models, whose bins are chosen without knowing of the lens."""

import dataclasses
import weakref
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from wavelens.callers import calling
from wavelens.coarse import CoarseGridWarning, LinearBins, is_due, is_wrong
from wavelens.echoes import describe
from wavelens.pycbc.arguments import NAME, Request, split
from wavelens.pycbc.inference import is_sampled, search_of
from wavelens.search import unasked
from wavelens_grids.interface.arrays import Array, Complexes, Reals

Strains = Callable[[Reals], Sequence[Array]]

_ADVICE = "use one with no bins, such as marginalized_phase, or lower epsilon"


@dataclasses.dataclass
class _Watched:
    # By their first edge, last edge and number.
    bins: dict[Any, LinearBins] = dataclasses.field(default_factory=dict)
    calls: int = 0
    searched: bool = False


_models: weakref.WeakKeyDictionary[Any, _Watched] = weakref.WeakKeyDictionary()


def _is_relative(model: Any) -> bool:
    """A model that has finished making its fiducial waveforms."""
    return {"fid_params", "edge_unique"} <= getattr(model, "__dict__", {}).keys()


def _detectors(model: Any) -> Iterator[tuple[Reals, Complexes, Complexes, Reals]]:
    for name, data in model.data.items():
        weights, band = np.zeros(len(data)), slice(model.kmin[name], model.kmax[name])
        weights[band] = 4 * data.delta_f / model.psds[name].numpy()[band]
        yield model.f[name], data.numpy(), model.h00[name], weights


def _compared(model: Any, arguments: dict[str, Any], strains: Strains) -> tuple[float, float, float]:
    """The bins' error in ln L, ln L, and ln L at the best distance, at each detector's best time."""
    # A parameter that the model sums over is an array, or is missing.
    sky = [
        value if np.isscalar(value := arguments.get(name)) else model.fid_params[name]
        for name in ("ra", "dec", "polarization", "tc")
    ]
    error = true = highest = 0.0
    for name, detector in zip(model.data, _detectors(model), strict=True):
        edges = model.edges[name] - (first := model.edges[name][0])
        band = slice(first, first + edges[-1] + 1)
        f, data, fiducial, weights = (
            detector[0][band],
            detector[1][band],
            detector[2][band],
            detector[3][band],
        )
        strain = np.dot(model.det[name].antenna_pattern(*sky), strains(f))
        size = 2 ** int(np.ceil(np.log2(8 * len(f))))
        best = np.abs(np.fft.fft(weights * data.conj() * strain, size)).argmax() / (size * model.df[name])
        arrival = model.ta[name] + round((best - model.ta[name]) * model.df[name]) / model.df[name]
        ratio = np.zeros(len(f), complex)
        np.divide(strain * np.exp(-2j * np.pi * f * (best - arrival)), fiducial, ratio, where=fiducial != 0)
        overlaps = weights * data.conj() * fiducial * np.exp(-2j * np.pi * f * arrival)
        power, places = weights * np.abs(fiducial) ** 2, np.arange(len(f))
        exact = abs(overlaps @ ratio) - power @ np.abs(ratio) ** 2 / 2
        linear, squared = (np.interp(places, edges, x[edges]) for x in (ratio, np.abs(ratio) ** 2))
        error, true = error + abs(abs(overlaps @ linear) - power @ squared / 2 - exact), true + exact
        highest += max(abs(overlaps @ x) ** 2 / (2 * power @ np.abs(x) ** 2 or 1) for x in (ratio, linear))
    return error, true, highest


def watch(request: Request, f: Reals, strains: Strains) -> None:
    """Raise if these bin edges are too few. `strains` gives the lensed ones anywhere."""
    if (model := calling(_is_relative)) is None:
        return
    watched, table = _models.setdefault(model, _Watched()), request.table
    if (key := (f[0], f[-1], len(f))) not in watched.bins:
        fiducial = split(model.fid_params).lens if model.fid_params["approximant"] == NAME else {"MLz": 0.0}
        watched.bins[key] = LinearBins.of(table, fiducial, f, list(_detectors(model)))
    bins, advice = watched.bins[key], f"In place of this {type(model).__name__} model, {_ADVICE}"
    bins.require(table, request.lens, advice)
    if not watched.searched and is_sampled(model):
        with unasked():
            search_of(model).require_bins(table, bins, advice)
        watched.searched = True
    watched.calls += 1
    if is_due(watched.calls):
        error, true, highest = _compared(model, request.rest, strains)
        if is_wrong(error, true) and highest >= bins.floor:
            # A program may catch this and go on.
            watched.calls = 0
            raise CoarseGridWarning(
                f"at {describe(request.lens)}, the bins are too wide for the lensed waveform, so ln L would "
                f"be wrong by {error:.2g}. {advice}"
            )
