"""The SNR above which a lens can be seen, over its mass and the source's offset, for three detectors.

Each source is the leading-order inspiral of two equal black holes, up to their last stable orbit.
"""

import argparse
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from noise_curves import einstein_telescope, ligo, lisa

import wavelens

SUN_SECONDS = wavelens.W_PER_MASS_HZ / (8 * np.pi)
OFFSETS = np.geomspace(0.03, 10, 24)
# Of the lens's mass over the source's.
RATIOS = np.geomspace(1e-2, 1e3, 30)


class Case(NamedTuple):
    noise: object
    # In Hz, and the source's redshifted total mass in M☉.
    lowest: float
    mass: float
    usual_snr: float


CASES = {
    "LIGO": Case(ligo, 20, 20, 20),
    "Einstein Telescope": Case(einstein_telescope, 5, 20, 200),
    "LISA": Case(lisa, 1e-4, 1e6, 1000),
}


def detectable(table, case):
    """The SNR, by offset and by lens mass."""
    highest, rows = 1 / (6**1.5 * np.pi * case.mass * SUN_SECONDS), []
    for y in OFFSETS:
        # On a coarser grid the latest echo would wrap round, and might land on the first image.
        delay = table.last_echo(case.lowest, highest, RATIOS[-1] * case.mass, floor=1e-4, y=y)
        f = np.linspace(case.lowest, highest, 1000 + int(2 * delay * highest))
        transfers = table.transfer(f, MLz=RATIOS * case.mass, y=y)
        rows.append(wavelens.detectable_snr(wavelens.mismatch(f, f ** (-7 / 6), transfers, case.noise)))
    return np.array(rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lens", default="point", choices=["point", "sis"])
    parser.add_argument("--output", type=Path, default=Path("out/detectable.png"))
    options = parser.parse_args()
    table, figure = wavelens.get_table(options.lens), Figure(figsize=(12, 4), layout="constrained")
    for axes, (name, case) in zip(figure.subplots(1, 3, sharey=True), CASES.items(), strict=True):
        snr, masses = detectable(table, case), RATIOS * case.mass
        colours = axes.pcolormesh(masses, OFFSETS, snr, norm=LogNorm(1, 1e4), cmap="viridis_r")
        line = axes.contour(masses, OFFSETS, snr, [case.usual_snr], colors="white")
        axes.clabel(line, fmt="SNR %g")
        axes.set(xscale="log", yscale="log", xlabel="MLz (M☉)", title=f"{name}: a source of {case.mass:g} M☉")
        lightest = masses[(snr <= case.usual_snr).any(axis=0)][0]
        print(f"{name}: at an SNR of {case.usual_snr:g}, lenses are seen from MLz = {lightest:.2g}")
    figure.axes[0].set(ylabel="y")
    figure.colorbar(colours, ax=figure.axes, label="SNR at which the lens can be seen", extend="max")
    options.output.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(options.output, dpi=150)


if __name__ == "__main__":
    main()
