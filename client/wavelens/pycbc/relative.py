"""A warning for PyCBC's `Relative` models, whose bins are chosen without knowing of the lens."""

import warnings
import weakref
from collections.abc import Iterator
from typing import Any

import numpy as np

from wavelens.coarse import TOLERANCE, CoarseGridWarning, LinearBins, calling
from wavelens.lensing import describe
from wavelens.pycbc.arguments import NAME, Request, split
from wavelens_grids.interface.arrays import Complexes, Reals

# For each model, its bins by their first edge, last edge and number. None once it has warned.
_models: weakref.WeakKeyDictionary[Any, dict[Any, LinearBins] | None] = weakref.WeakKeyDictionary()


def _is_relative(model: Any) -> bool:
    """A model that has finished making its fiducial waveforms."""
    return {"fid_params", "edge_unique"} <= getattr(model, "__dict__", {}).keys()


def _detectors(model: Any) -> Iterator[tuple[Reals, Complexes, Complexes, Reals]]:
    for name, data in model.data.items():
        weights, band = np.zeros(len(data)), slice(model.kmin[name], model.kmax[name])
        weights[band] = 4 * data.delta_f / model.psds[name].numpy()[band]
        yield model.f[name], data.numpy(), model.h00[name], weights


def watch(request: Request, f: Reals) -> None:
    """Warn, once for each model, if the lens is too far from its fiducial one for these bin edges."""
    if (model := calling(_is_relative)) is None or (known := _models.setdefault(model, {})) is None:
        return
    if (key := (f[0], f[-1], len(f))) not in known:
        fiducial = split(model.fid_params).lens if model.fid_params["approximant"] == NAME else {"MLz": 0.0}
        known[key] = LinearBins.of(request.table, fiducial, f, _detectors(model))
    if known[key].error(request.table, request.lens) > TOLERANCE:
        _models[model] = None
        warnings.warn(
            f"at {describe(request.lens)}, the bins of PyCBC's {type(model).__name__} model are too wide for "
            "the lens, so ln L is wrong. Use a model with no bins, such as marginalized_phase, or lower "
            "epsilon until this warning stops",
            CoarseGridWarning,
            stacklevel=4,
        )
