"""The point lens in closed form. With ν = w/2,

F = exp(πν/2 + iν(ln ν − 2φ_min)) Γ(1 − iν) ₁F₁(iν; 1; iνy²).
"""

import functools

import numpy as np
from flint import acb, arb, arb_series, ctx

from wavelens_builder.solvers.methods.interval_arithmetic import certain
from wavelens_builder.solvers.optics.configuration import Configuration
from wavelens_grids.interface.arrays import Complexes, Reals

# From ν·min(y, 1) = 60 on, 12 terms of the saddle-point series are good to 1e-16.
_LARGE = 60
_TERMS = 12


def _kummer_by_saddles(nu: arb, y: arb) -> acb:
    """₁F₁ = (1/2πi) ∮ exp(iνS) dt/t, with S = y²t + ln(t/(t − 1)), expanded about both saddles of S.

    The power series would need millions of terms and bits at w = 1e6. The last term joins the radius.
    """
    ctx.cap = length = 2 * _TERMS + 1
    total, root = acb(0), (1 + 4 / y**2).sqrt()
    for t in ((1 + root) / 2, (1 - root) / 2):
        taylor = [((-1 / (t - 1)) ** n - (-1 / t) ** n) / n for n in range(2, length + 2)]
        shape = arb_series([term / taylor[0] for term in taylor])
        # Lagrange inversion: term n is the coefficient of d^2n in shape^(−n − 1/2) / (t + d).
        integrand, factor, width, expansion = (
            shape.rsqrt() / arb_series([t, 1]),
            acb(1),
            acb(0, -nu * taylor[0]),
            acb(0),
        )
        for n in range(_TERMS + 1):
            term = factor * integrand[2 * n]
            expansion += term
            integrand, factor = integrand / shape, factor * (2 * n + 1) / (2 * width)
        expansion += acb(arb(0, abs(term).upper()), arb(0, abs(term).upper()))
        total += acb(0, nu * (y * y * t + (t / (t - 1)).log())).exp() * (arb.pi() / width).sqrt() * expansion
    return total / acb(0, 2 * arb.pi())


def _closed_form(w: float, source: float) -> acb:
    nu, y = arb(w) / 2, arb(source)
    x = (y + (y * y + 4).sqrt()) / 2
    phase = nu * (nu.log() - (x - y) ** 2 + 2 * x.log())
    large = w / 2 * min(source, 1) >= _LARGE
    kummer = _kummer_by_saddles(nu, y) if large else acb(0, nu * y * y).hypgeom_1f1(acb(0, nu), 1)
    return (acb(arb.pi() * nu / 2, phase) + acb(1, -nu).lgamma()).exp() * kummer


def amplification(configuration: Configuration, w: Reals) -> Complexes:
    configuration.require("exact")
    values = [
        certain(functools.partial(_closed_form, float(frequency), configuration.y), 128, 2**15)
        for frequency in w
    ]
    if None in values:
        raise configuration.refuse("exact", f"it cannot reach its accuracy at w = {w[values.index(None)]:g}")
    return np.array(values)
