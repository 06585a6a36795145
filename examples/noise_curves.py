"""Fits to three detectors' noise, for the other examples: power spectral densities in 1/Hz, of f in Hz."""

import numpy as np


def ligo(f):
    """Advanced LIGO at its design sensitivity, from Ajith (2011)."""
    x = f / 245.4
    return 1e-48 * (0.0152 * x**-4 + 0.2935 * x**2.25 + 2.7951 * x**1.5 - 6.508 * x**0.75 + 17.7622)


def einstein_telescope(f):
    """The design ET-B, from Mishra, Arun, Iyer and Sathyaprakash (2010)."""
    x = f / 100
    return 1e-50 * (2.39e-27 * x**-15.64 + 0.349 * x**-2.145 + 1.76 * x**-0.12 + 0.409 * x**1.1) ** 2


def lisa(f):
    """Averaged over the sky and without the galactic foreground, from Robson, Cornish and Liu (2019)."""
    arm, transfer = 2.5e9, 19.09e-3
    optical = 1.5e-11**2 * (1 + (2e-3 / f) ** 4)
    acceleration = 3e-15**2 * (1 + (0.4e-3 / f) ** 2) * (1 + (f / 8e-3) ** 4) / (2 * np.pi * f) ** 4
    return (
        10
        / (3 * arm**2)
        * (optical + 2 * (1 + np.cos(f / transfer) ** 2) * acceleration)
        * (1 + 0.6 * (f / transfer) ** 2)
    )
