"""Lenses as textbooks print them, one formula each. Run it to plot |F| for all of them."""

import argparse

import numpy as np
from numpy import arccos, arccosh, exp, log, pi, sqrt, where

from wavelens_builder import Lens, amplification


def arc(x):
    """The function in the profiles of NFW and Hernquist. It is 0/0 at x = 1."""
    return where(x < 1, arccosh(1 / x) / sqrt(1 - x**2), arccos(1 / x) / sqrt(x**2 - 1))


def truncated_nfw(x, t=5.0):
    """Baltz, Marshall and Oguri (2009), with the truncation radius t."""
    root = sqrt(t**2 + x**2)
    inside = (t**2 + 1 + 2 * (x**2 - 1)) * arc(x) + pi * t + (t**2 - 1) * log(t)
    return 2 * t**2 / (t**2 + 1) ** 2 * (inside + root * ((t**2 - 1) / t * log(x / (t + root)) - pi)) / x


GALLERY = [
    Lens("NFW", potential=lambda x: log(x / 2) ** 2 + (x**2 - 1) * arc(x) ** 2),
    Lens("truncated NFW", deflection=truncated_nfw),
    Lens("Hernquist", convergence=lambda x: ((2 + x**2) * arc(x) - 3) / (x**2 - 1) ** 2),
    Lens("pseudo-Jaffe", deflection=lambda x: (sqrt(0.01 + x**2) - 0.1 - sqrt(9 + x**2) + 3) / x),
    Lens("cored sphere", deflection=lambda x: (sqrt(x**2 + 0.01) - 0.1) / x),
    Lens("Gaussian", deflection=lambda x: 2 * (1 - exp(-(x**2))) / x),
    Lens("soliton", density=lambda r: 3 / (1 + 0.091 * (r / 0.5) ** 2) ** 8),
    Lens("Sérsic", convergence=lambda x: 40 * exp(-7.669 * (x / 2) ** 0.25)),
    Lens("Burkert", density=lambda r: 1 / ((1 + r) * (1 + r**2))),
    Lens("soft-edged disc", convergence=lambda x: 1 - np.sinh(10 * (x - 1)) / np.cosh(10 * (x - 1))),
    Lens("uniform disc", convergence=lambda x: where(x < 0.5, 4, 0)),
    Lens("uniform ball", density=lambda r: where(r < 0.8, 1.5, 0)),
    Lens("truncated isothermal", density=lambda r: where(r < 2, 1 / (2 * pi * r**2), 0)),
    Lens("thin ring", deflection=lambda x: where(x < 0.7, 0, 1 / x)),
    Lens("void", potential=lambda x: -log(x**2 + 0.01) / 2),
    Lens("steep centre", deflection=lambda x: 1 / x**2),
]


def main():
    import matplotlib.pyplot as plt

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", default="gallery.png")
    w = np.geomspace(0.01, 100, 1000)
    figure, axes = plt.subplots(4, 4, figsize=(10, 7), sharex=True, layout="constrained")
    for lens, panel in zip(GALLERY, axes.flat, strict=True):
        panel.semilogx(w, abs(amplification(lens, w, y=0.3)), linewidth=0.6)
        panel.set_title(lens.name, fontsize=10)
    figure.supxlabel("w")
    figure.supylabel("|F| at y = 0.3")
    figure.savefig(parser.parse_args().output, dpi=80)


if __name__ == "__main__":
    main()
