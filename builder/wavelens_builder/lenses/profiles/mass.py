"""The deflection α = (2/x) ∫ κ x dx of a convergence or a density, which are functions of t = ln x."""

from dataclasses import dataclass

import numpy as np

from wavelens_builder.lenses.profiles.splines import Function, integrals
from wavelens_grids.interface.arrays import Reals
from wavelens_grids.interface.errors import InputError

# In ln x: how far past the samples an integral goes before it ends as a power law's.
_FAR = 30.0


@dataclass(frozen=True)
class Matter:
    """`function` goes as a power law with these slopes far from its samples, and is 0 beyond `rim`."""

    function: Function
    inner_slope: float
    outer_slope: float
    rim: float = np.inf


def _enclosed(matter: Matter, t: Reals, power: int, name: str) -> Reals:
    """∫ f·x^(power − 1) dx from the centre to each t."""
    if matter.inner_slope + power < 0.01:
        raise InputError(
            f"the {name} goes as x^{matter.inner_slope:.2g} at its first samples, so its mass is infinite: "
            "add samples nearer the centre, where it is shallower"
        )

    def weighted(s: Reals) -> Reals:
        return matter.function(s) * np.exp(power * s)

    inner = t[0] - np.arange(_FAR, 0, -0.5)
    core = weighted(inner[0]) / (matter.inner_slope + power)
    steps = integrals(weighted, np.minimum(np.append(inner, t), matter.rim))
    return core + np.cumsum(steps)[len(inner) - 1 :]


def of_convergence(matter: Matter, t: Reals) -> Reals:
    return 2 * _enclosed(matter, t, 2, "convergence") / np.exp(t)


def of_density(matter: Matter, t: Reals) -> Reals:
    """α = (4/x)·[∫₀ˣ ρr² dr + x³ ∫₀^∞ ρ(x cosh u) cosh u sinh u e^(−u) du]."""
    if matter.rim == np.inf and matter.outer_slope > -1.05:
        raise InputError(
            f"the density goes as r^{matter.outer_slope:.2g} at its last samples, so its projection is "
            "infinite: add samples further out, or a row of 0 where the lens ends"
        )

    def shell(u: Reals) -> Reals:
        at = t[:, None, None] + np.log(np.cosh(u))
        return matter.function(np.minimum(at, matter.rim)) * np.cosh(u) * -np.expm1(-2 * u) / 2

    end = matter.rim if matter.rim < np.inf else t[-1] + _FAR
    last = np.arccosh(np.exp(np.maximum(end - t, 0)))
    outside = integrals(shell, last[:, None] * np.linspace(0, 1, 97) ** 1.5).sum(axis=1)
    if matter.rim == np.inf:
        outside += shell(last[:, None, None])[:, 0, 0] / -(matter.outer_slope + 1)
    return 4 * (_enclosed(matter, t, 3, "density") / np.exp(t) + np.exp(2 * t) * outside)
