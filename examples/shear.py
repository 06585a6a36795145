"""The `flow` method on a lens with no symmetry: an SIS with external shear, which here makes four images.

It is checked against a brute-force integral at low w, and against geometric optics at high w.
"""

import argparse
import warnings
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import wavelens_builder

GAMMA, SOURCE = 0.2, (0.1, 0.06)
LENS = wavelens_builder.PlaneLens("sis+shear", lambda x1, x2: np.hypot(x1, x2) + GAMMA * (x1**2 - x2**2) / 2)


def brute_force(w):
    """The diffraction integral on a polar grid, with the radius turned by 45° so that it converges."""
    nodes, weights = np.polynomial.legendre.leggauss(200)
    reach = (8 + 6 * w**0.5) * np.sqrt(1j / w)
    x, angle = reach * (nodes[:, None] + 1), np.linspace(0, 2 * np.pi, 200, endpoint=False)

    def fermat(x, angle):
        x1, x2 = x * np.cos(angle), x * np.sin(angle)
        return ((x1 - SOURCE[0]) ** 2 + (x2 - SOURCE[1]) ** 2) / 2 - x - GAMMA * (x1**2 - x2**2) / 2

    # Along each direction φ is a parabola in x, whose lowest point three values give.
    a, b, c = (fermat(radius, np.linspace(0, 2 * np.pi, 100_000)) for radius in (0, 1, 2))
    phi_min = (b - (c - a) ** 2 / (8 * (a - 2 * b + c))).min()
    return -1j * w * reach * weights @ (x * np.exp(1j * w * (fermat(x, angle) - phi_min))).mean(axis=1)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=Path("out/shear.png"))
    options = parser.parse_args()
    for image in wavelens_builder.images(LENS, y=SOURCE):
        print(
            f"{image.type:8} at ({image.position[0]:.3f}, {image.position[1]:.3f}), "
            f"delay {image.delay:.4f}, magnification {image.magnification:.3f}"
        )

    w = np.geomspace(0.1, 1000, 3000)
    flow = wavelens_builder.amplification(LENS, w, y=SOURCE, method="flow")
    with warnings.catch_warnings(action="ignore", category=wavelens_builder.ValidityWarning):
        optics = wavelens_builder.amplification(LENS, w, y=SOURCE, method="go")
    low = np.flatnonzero(w < 10)[::30]
    brute = np.array([brute_force(frequency) for frequency in w[low]])
    print(f"against brute force, w below 10: {np.abs(flow[low] - brute).max():.1e}")
    print(f"against geometric optics, w above 500: {np.abs(flow - optics)[w > 500].max():.1e}")

    figure = Figure(figsize=(8, 6), layout="constrained")
    top, bottom = figure.subplots(2, sharex=True)
    top.semilogx(w, np.abs(flow), linewidth=0.8, label="flow")
    top.semilogx(w[low], np.abs(brute), ".", label="brute force")
    top.set(ylabel="$|F|$", title=f"SIS with shear {GAMMA}, source at {SOURCE}")
    bottom.loglog(w[low], np.abs(flow[low] - brute), "C1.", label="brute force")
    bottom.loglog(w, np.abs(flow - optics), "C2", linewidth=0.8, label="geometric optics")
    bottom.set(xlabel="$w$", ylabel="difference from flow")
    for axes in (top, bottom):
        axes.legend()
    options.output.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(options.output, dpi=110)


if __name__ == "__main__":
    main()
