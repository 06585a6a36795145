"""A Fisher forecast of MLz, y and xc for a LISA-like source behind a cored lens.

The source is the leading-order inspiral of two 5e5 M☉ black holes (detector frame), scaled to an
unlensed SNR of 1000. Its amplitude, time, phase and chirp mass are marginalised. The noise is the
sky-averaged curve of Robson, Cornish and Liu (2019), without the galactic foreground.
"""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from noise_curves import lisa as noise

from wavelens import W_PER_MASS_HZ
from wavelens.sources import load_table

LENS = {"y": 0.3, "xc": 0.05}
SNR = 1000
SUN_SECONDS = W_PER_MASS_HZ / (8 * np.pi)
TOTAL_SECONDS = 1e6 * SUN_SECONDS
# Up to the last stable orbit.
F = np.linspace(1e-4, 1 / (6**1.5 * np.pi * TOTAL_SECONDS), 20_000)


def fractional_errors(table, mass):
    """1σ on ln MLz, ln y and ln xc. The source's own phase cancels in every inner product."""
    w = W_PER_MASS_HZ * mass * F
    factor, slope = table.amplification(w, **LENS), table.gradient(w, **LENS)
    chirp = (np.pi * 0.25**0.6 * TOTAL_SECONDS * F) ** (-5 / 3)
    lens = [w * slope["w"], *(value * slope[name] for name, value in LENS.items())]
    # Errors on the lens do not depend on the scale of the other derivatives.
    derivatives = np.array([*lens, factor, 1j * factor, 1j * F * factor, 1j * chirp * factor])
    weight = F ** (-7 / 3) / noise(F)
    fisher = SNR**2 * ((derivatives * weight) @ derivatives.conj().T).real / weight.sum()
    scale = np.sqrt(np.diag(fisher))
    return (np.sqrt(np.diag(np.linalg.inv(fisher / np.outer(scale, scale)))) / scale)[:3]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tables", default="tables", help="a store or a server's URL")
    parser.add_argument("--output", type=Path, default=Path("out/fisher_lisa.png"))
    options = parser.parse_args()

    table, masses = load_table(options.tables, "cis"), np.geomspace(1e7, 1e9, 41)
    errors = np.array([fractional_errors(table, mass) for mass in masses])
    for mass, row in zip(masses[::10], errors[::10], strict=True):
        print(
            f"MLz = {mass:.1e}: fractional errors {row[0]:.2e} on MLz, {row[1]:.2e} on y, {row[2]:.2e} on xc"
        )

    figure = Figure(figsize=(7, 4.5), layout="constrained")
    axes = figure.subplots()
    axes.loglog(masses, errors, label=["$M_{Lz}$", "$y$", "$x_c$"])
    axes.set(
        xlabel=r"$M_{Lz}$ ($M_\odot$)",
        ylabel=r"fractional error, 1$\sigma$",
        title=f"Cored lens, y = 0.3, xc = 0.05; unlensed SNR {SNR}",
    )
    axes.legend()
    options.output.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(options.output, dpi=110)


if __name__ == "__main__":
    main()
