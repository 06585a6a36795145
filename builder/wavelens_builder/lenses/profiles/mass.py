"""The deflection α = (2/x) ∫ κ x dx of a convergence or a density, which are functions of t = ln x."""

from dataclasses import dataclass

import numpy as np

from wavelens_builder.lenses.profiles.splines import Function, integrals, subdivided
from wavelens_builder.solvers.curves.projection import on_pieces, projection
from wavelens_grids.interface.arrays import Reals
from wavelens_grids.interface.errors import InputError

# In ln x: how far past the samples an integral goes before it ends as a power law's.
_FAR = 30.0
# In ln x: the widest piece that the projection takes.
_PIECE = 0.17


@dataclass(frozen=True)
class Matter:
    """`function` goes as a power law with these slopes far from its samples, and is 0 beyond `rim`."""

    function: Function
    inner_slope: float
    outer_slope: float
    rim: float = np.inf


def _core(matter: Matter, t: float, power: int, name: str) -> float:
    """∫ f·x^(power − 1) dx from the centre to a t at which f is a power law."""
    if matter.inner_slope + power < 0.01:
        raise InputError(
            f"the {name} goes as x^{matter.inner_slope:.2g} at its first samples, so its mass is infinite: "
            "add samples nearer the centre, where it is shallower"
        )
    return float(matter.function(np.array(t)) * np.exp(power * t) / (matter.inner_slope + power))


def of_convergence(matter: Matter, t: Reals) -> Reals:
    inner = t[0] - np.arange(_FAR, 0, -0.5)
    core = _core(matter, inner[0], 2, "convergence")
    steps = integrals(
        lambda s: matter.function(s) * np.exp(2 * s), np.minimum(np.append(inner, t), matter.rim)
    )
    return 2 * (core + np.cumsum(steps)[len(inner) - 1 :]) / np.exp(t)


def of_density(matter: Matter, t: Reals) -> Reals:
    if matter.rim == np.inf and matter.outer_slope > -1.05:
        raise InputError(
            f"the density goes as r^{matter.outer_slope:.2g} at its last samples, so its projection is "
            "infinite: add samples further out, or a row of 0 where the lens ends"
        )
    core = _core(matter, t[0] - _FAR, 3, "density")

    def density(r: Reals) -> Reals:
        return np.where(np.log(r) < matter.rim, matter.function(np.minimum(np.log(r), matter.rim)), 0)

    ends = [t[0] - _FAR, t[-1] + _FAR, *[matter.rim] * bool(np.abs(t - matter.rim).min() > 1e-9)]
    edges = np.exp(subdivided(np.union1d(t, np.minimum(ends, t[-1] + _FAR)), _PIECE))
    slope = matter.outer_slope if matter.rim == np.inf else -np.inf
    return projection(on_pieces(density, edges), core, slope, edges[-2])(np.exp(t))
