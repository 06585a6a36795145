"""A LISA source behind a dwarf galaxy with ten subhalos, and how much the subhalos change its signal.

The galaxy is an isothermal ellipsoid in a weak shear, and each subhalo a truncated NFW halo. The source and
the noise are those of fisher_lisa.py.
"""

import argparse
import time
from pathlib import Path

import numpy as np
from fisher_lisa import F
from matplotlib.figure import Figure
from noise_curves import lisa

import wavelens
from wavelens_builder import caustic, from_lenstronomy, images, physical, solved

# The unit of every angle below is the galaxy's Einstein radius.
ARCSECONDS, Z_LENS, Z_SOURCE = 0.03, 0.5, 3.0
SOURCE = {"y": 0.04, "theta": 0.9}
GALAXY = from_lenstronomy(
    ["SIE", "SHEAR"], [{"theta_E": 1, "e1": 0.15, "e2": 0}, {"gamma1": 0, "gamma2": 0.03}]
)


def draw_subhalos(seed, count=10):
    """lenstronomy's arguments for each."""
    rng = np.random.default_rng(seed)
    places = 1.8 * np.sqrt(rng.random(count)) * np.exp(2j * np.pi * rng.random(count))
    return [
        {"Rs": size, "alpha_Rs": 0.08 * size, "r_trunc": 4 * size, "center_x": z.real, "center_y": z.imag}
        for z, size in zip(places, rng.uniform(0.05, 0.25, count), strict=True)
    ]


def plot(lens, subhalos, factors, output):
    figure = Figure(figsize=(11, 4), layout="constrained")
    sky, spectrum = figure.subplots(1, 2, width_ratios=(1, 2))
    for curve in caustic(lens):
        sky.plot(*curve.T, "k", lw=0.6)
    sky.scatter(*np.transpose([(h["center_x"], h["center_y"]) for h in subhalos]), c="grey", label="subhalos")
    sky.scatter(
        *np.transpose([image.position for image in images(lens, **SOURCE)]), marker="*", label="images"
    )
    sky.set(aspect=1, xlabel="Einstein radii", title="The caustics are in black")
    for label, factor in factors.items():
        spectrum.semilogx(F, np.abs(factor), lw=0.7, label=label)
    spectrum.set(xlabel="f (Hz)", ylabel="|F|")
    sky.legend(), spectrum.legend()
    output.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(output, dpi=150)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--output", type=Path, default=Path("out/subhalos.png"))
    options = parser.parse_args()
    subhalos, mass = draw_subhalos(options.seed), float(physical.angular_mass(ARCSECONDS, Z_LENS, Z_SOURCE))
    lens = GALAXY + from_lenstronomy(["TNFW"] * len(subhalos), subhalos)
    factors = {"smooth": solved(GALAXY).transfer(F, MLz=mass, **SOURCE)}
    start = time.perf_counter()
    factors["with subhalos"] = solved(lens).transfer(F, MLz=mass, **SOURCE)
    print(f"MLz = {mass:.3g} M☉; {len(F)} frequencies took {time.perf_counter() - start:.2g} s")
    for image in images(lens, **SOURCE):
        hours = float(physical.time_delay(image.delay, mass)) / 3600
        print(f"{image.type:8} magnification {image.magnification:+.3g}, {hours:.2f} hours after the first")
    smooth, lumpy = factors.values()
    mismatch = wavelens.mismatch(F, F ** (-7 / 6) * smooth, lumpy / smooth, lisa)
    print(f"mismatch with the smooth galaxy: {mismatch:.2g}")
    print(
        f"they are seen above an SNR of {wavelens.detectable_snr(mismatch):.2g}, unless a galaxy mimics them"
    )
    plot(lens, subhalos, factors, options.output)


if __name__ == "__main__":
    main()
