"""A user's lens, from a Python file, and the check that its two formulas agree."""

import itertools
import runpy
import sys
from collections.abc import Mapping
from pathlib import Path

import cloudpickle
import numpy as np
from numpy.polynomial import legendre

from wavelens_builder.lenses.base import Lens
from wavelens_grids.interface.errors import SpecError, suggest


def load_formula(path: Path, variable: str = "") -> Lens:
    """Run the file and take the named `Lens`, or its only one."""
    folder, before = path.resolve().parent, set(sys.modules)
    if not path.is_file():
        raise SpecError(f"there is no lens file {path}: paths start from the spec's folder")
    sys.path.insert(0, str(folder))
    try:
        found = {name: value for name, value in runpy.run_path(str(path)).items() if isinstance(value, Lens)}
    except Exception as error:
        raise SpecError(f"the lens file {path} fails with {type(error).__name__}: {error}") from None
    finally:
        sys.path.remove(str(folder))
    # Workers share no disk with the job, so modules beside the file must travel with the lens.
    for module in [sys.modules[name] for name in set(sys.modules) - before]:
        if Path(getattr(module, "__file__", None) or "/").parent == folder:
            cloudpickle.register_pickle_by_value(module)
    if not variable and len(found) == 1:
        return found.popitem()[1]
    if variable not in found:
        raise SpecError(f'name a Lens of {path}, as in "{path.name}:NAME". {suggest(variable, found)}')
    return found[variable]


def check_derivative(lens: Lens, parameters: Mapping[str, float]) -> None:
    """The deflection, integrated over short steps, must give the differences of the potential."""
    edges = np.geomspace(1e-3, 1e3, 1201)
    nodes, weights = legendre.leggauss(8)
    half = np.diff(edges) / 2
    x = (edges[:-1] + half)[:, None] + half[:, None] * nodes
    where = "".join(f", {name} = {value:g}" for name, value in parameters.items())
    try:
        with np.errstate(all="ignore"):
            psi = np.broadcast_to(lens.potential(edges, **parameters), edges.shape)
            alpha = np.broadcast_to(lens.deflection(x.ravel(), **parameters), x.size).reshape(x.shape)
    except Exception as error:
        raise SpecError(
            f"lens {lens.name!r} fails on a NumPy array of x{where} with {type(error).__name__}: {error}"
        ) from None
    slope, mean = np.diff(psi) / (2 * half), alpha @ weights / 2
    rounding = 1e-14 * (np.abs(psi[1:]) + 1) / half
    wrong = ~(np.abs(slope - mean) <= 1e-7 * np.abs(alpha).max(axis=1) + rounding)
    if wrong.any():
        i = np.flatnonzero(wrong)[wrong.sum() // 2]
        raise SpecError(
            f"the deflection of lens {lens.name!r} is not the derivative of its potential: "
            f"at x = {edges[i]:.3g}"
            f"{where} it is {mean[i]:.8g}, and dψ/dx is {slope[i]:.8g}. Correct one of the two formulas"
        )


def probes(ranges: Mapping[str, tuple[float, float]]) -> list[dict[str, float]]:
    """Parameter sets at the ends of each range and at one point between."""
    lines = [(low, low + 0.37 * (high - low), high) for low, high in ranges.values()]
    return [dict(zip(ranges, values, strict=True)) for values in itertools.product(*lines)]
