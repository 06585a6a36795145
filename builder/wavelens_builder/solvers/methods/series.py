"""The gSIS and SIS series in powers of the potential. With b = 1 − k/2,

F = exp(−iwφ_min) Σ_n Γ(1 + nb)/n! · [−iw (2i/w)^b / 2b]^n · ₁F₁(−nb; 1; iwy²/2).

Rounding is bounded by ball arithmetic. The sum stops once eight terms in a row are below 1e-20.
"""

import functools
import math

import numpy as np
from flint import acb, arb

from wavelens_builder.solvers.methods.interval_arithmetic import certain
from wavelens_builder.solvers.optics.configuration import Configuration
from wavelens_grids.interface.arrays import Complexes, Reals

# The terms grow to about exp(wψ) before they fall. This limit keeps one value to a few seconds.
_MOST_PHASE = 600.0
_MOST_TERMS = 6000


def _sum(frequency: float, source: float, slope: float, x_min: float) -> acb:
    w, y, x, b = arb(frequency), arb(source), arb(x_min), 1 - arb(slope) / 2
    ratio = acb(0, -w) * acb(0, 2 / w) ** b / (2 * b)
    total, power, small = acb(0), acb(1), 0
    for n in range(_MOST_TERMS):
        term = power * (1 + n * b).gamma() * acb(0, w * y * y / 2).hypgeom_1f1(-n * b, 1)
        total, power = total + term, power * ratio / (n + 1)
        small = small + 1 if abs(term) < 1e-20 else 0
        if small == 8 or not total.rad() < 1e-14:
            # φ is stationary at the first image, so its position need not be exact.
            return total * acb(0, -w * ((x - y) ** 2 / 2 - x ** (2 * b) / (2 * b))).exp()
    return acb(arb(0, 1))


def amplification(configuration: Configuration, w: Reals) -> Complexes:
    configuration.require("series")
    k, x_min = configuration.parameters.get("k", 1.0), configuration.x_min
    phases = w * configuration.potential(x_min + 2 / np.sqrt(w))
    if phases[-1] > _MOST_PHASE:
        raise configuration.refuse(
            "series", f"at w = {w[-1]:g} it would need too many terms. Use 'contour' or 'deformation'"
        )
    values = []
    for frequency, phase in zip(w.tolist(), phases, strict=True):
        bits = 128 + 2 * math.ceil(phase)
        values.append(certain(functools.partial(_sum, frequency, configuration.y, k, x_min), bits, 16 * bits))
        if values[-1] is None:
            raise configuration.refuse(
                "series", f"at w = {frequency:g} it does not converge. Use 'contour' or 'deformation'"
            )
    return np.array(values)
