"""A lens from samples of its convergence or its deflection."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import ArrayLike
from scipy.interpolate import make_interp_spline

from wavelens_builder.lenses.base import FLOOR, TOP, Lens
from wavelens_grids.interface.arrays import Reals
from wavelens_grids.interface.checks import as_reals
from wavelens_grids.interface.errors import InputError
from wavelens_grids.reading.columns import read_columns

_RADIUS = ("x", "r", "radius")
_QUANTITIES = {"convergence": ("convergence", "kappa", "κ"), "deflection": ("deflection", "alpha", "α")}
_FEWEST = 16


def _log_spline(t: Reals, values: Reals) -> Any:
    """A quintic spline of ln(values) in t = ln x. Past each end it relaxes smoothly to a power law."""
    spline = make_interp_spline(t, np.log(values), k=5)

    def extended(at: Reals) -> Reals:
        inside = np.clip(at, t[0], t[-1])
        beyond = np.abs(at - inside)
        return (
            spline(inside)
            + spline(inside, 1) * (at - inside)
            + spline(inside, 2) * (np.expm1(-beyond) + beyond)
        )

    return extended


def _integrals(function: Any, t: Reals) -> Reals:
    nodes, weights = legendre.leggauss(8)
    half = np.diff(t) / 2
    return function((t[:-1] + half)[:, None] + half[:, None] * nodes) @ weights * half


def _deflection(x: Reals, kappa: Reals) -> Reals:
    """α = (2/x) ∫ κ x dx, with κ continued inwards from the first sample."""
    t, positive = np.log(x), np.flatnonzero(np.append(kappa, 0) <= 0)[0]
    if positive < 6:
        raise InputError("the convergence must be above 0 at the six smallest x")
    log_kappa = _log_spline(t[:positive], kappa[:positive])
    inner = t[0] - np.arange(30.0, -1, -1)
    slope = 2 + float(np.diff(log_kappa(inner[:2]))[0])
    if slope < 0.01:
        raise InputError("the convergence rises like 1/x² or faster at the centre, so its mass is infinite")
    core = np.exp(log_kappa(inner[:1])[0] + 2 * inner[0]) / slope
    core += _integrals(lambda s: np.exp(log_kappa(s) + 2 * s), inner).sum()
    between = (lambda s: np.exp(log_kappa(s))) if positive == len(x) else make_interp_spline(t, kappa, k=5)
    return 2 * np.cumsum([core, *_integrals(lambda s: between(s) * np.exp(2 * s), t)]) / x


@dataclass(frozen=True, eq=False)
class Profile:
    """Samples in ascending x. `quantity` is "convergence" or "deflection"."""

    x: Reals
    values: Reals
    quantity: str

    def lens(self, name: str) -> Lens:
        alpha = self.values if self.quantity == "deflection" else _deflection(self.x, self.values)
        if not (alpha > 0).all():
            raise InputError(
                f"the enclosed mass of a profile must be above 0, and is not at x = {self.x[alpha <= 0][0]:g}"
            )
        log_alpha = _log_spline(np.log(self.x), alpha)
        t = np.linspace(np.log(FLOOR), np.log(TOP), 20_000)
        psi = make_interp_spline(t, np.cumsum([0, *_integrals(lambda s: np.exp(log_alpha(s) + s), t)]), k=5)
        return Lens(name, lambda x: psi(np.log(x)), lambda x: np.exp(log_alpha(np.log(x))))

    def coarser(self) -> "Profile":
        """Every other sample, over a range three times shorter at each end: a test of the sampling."""
        inside = np.flatnonzero((self.x >= 3 * self.x[0]) & (self.x <= self.x[-1] / 3))[::2]
        keep = inside if len(inside) >= 6 else np.arange(len(self.x))[2:-2:2]
        return Profile(self.x[keep], self.values[keep], self.quantity)


def _checked(x: Reals, values: Reals, quantity: str, labels: list[str]) -> Profile:
    if len(x) < _FEWEST:
        raise InputError(
            f"{labels[-1]}: the profile ends after {len(x)} samples, and needs at least {_FEWEST}"
        )
    for bad, problem in (
        (~np.isfinite(x + values), "a value is not finite"),
        (x <= 0, "x must be above 0: drop this row"),
    ):
        if bad.any():
            raise InputError(f"{labels[bad.argmax()]}: {problem}")
    order = np.argsort(x, kind="stable")
    x, values = x[order], values[order]
    repeated = np.append(False, np.diff(x) == 0)
    if (clash := repeated & (values != np.roll(values, 1))).any():
        raise InputError(
            f"{labels[order[clash.argmax()]]}: x = {x[clash][0]:g} comes twice, with different values"
        )
    if (~repeated).sum() < _FEWEST:
        raise InputError(f"{labels[-1]}: the profile needs at least {_FEWEST} different x")
    return Profile(x[~repeated], values[~repeated], quantity)


def read_profile(path: str | os.PathLike[str], quantity: str = "") -> Profile:
    """`quantity` is needed only if the header does not name exactly one."""
    names = {name: kind for kind, spellings in _QUANTITIES.items() for name in spellings}
    if quantity and quantity.lower() not in names:
        raise InputError(f'quantity = {quantity!r} is unknown: use "convergence" or "deflection"')
    columns = read_columns(Path(path), [*_RADIUS, *names])
    first = f"{path}, line {columns.lines[0]}"
    headed = {
        kind: i for kind, spellings in _QUANTITIES.items() if (i := columns.find(spellings)) is not None
    }
    if not quantity and len(headed) != 1:
        raise InputError(
            f"{first}: it is not clear whether this is convergence or deflection. Head the columns "
            '"x, kappa" or "x, alpha", or add quantity = "convergence" or "deflection" to the spec'
        )
    kind = names[quantity.lower()] if quantity else next(iter(headed))
    if headed and kind not in headed:
        raise InputError(f"{first}: the header says {' and '.join(headed)}, but quantity is {kind}")
    radius, column = columns.find(_RADIUS), headed.get(kind)
    if radius is None or column is None:
        if columns.values.shape[1] != 2:
            raise InputError(
                f"{first}: there are {columns.values.shape[1]} values; give two, x and {kind}, or a header"
            )
        radius = radius if radius is not None else 1 - (1 if column is None else column)
        column = 1 - radius
    labels = [f"{path}, line {line}" for line in columns.lines]
    return _checked(columns.values[:, radius], columns.values[:, column], kind, labels)


def tabulated_lens(
    name: str, x: ArrayLike, *, convergence: ArrayLike | None = None, deflection: ArrayLike | None = None
) -> Lens:
    """A lens from samples of κ(x) or of α(x). docs/lenses.md says how finely to sample."""
    if (convergence is None) == (deflection is None):
        raise InputError("give either convergence or deflection")
    quantity = "deflection" if convergence is None else "convergence"
    radii, values = as_reals("x", x), as_reals(quantity, deflection if convergence is None else convergence)
    if radii.ndim != 1 or radii.shape != values.shape or not radii.size:
        raise InputError(
            f"x and {quantity} must be lists of one length, not of shapes {radii.shape} and {values.shape}"
        )
    return _checked(radii, values, quantity, [f"sample {i}" for i in range(len(radii))]).lens(name)
