"""A field of stars beside wolensing, if it can be imported. Both codes get the same potential."""

import contextlib
import io
import time

import numpy as np

import wavelens
from benchmarks.measuring import report
from harness.reference import error
from wavelens_builder import amplification, point_masses, sheet, star_field

F = np.linspace(20, 1024, 4096)
MLZ = 1.5
W = wavelens.W_PER_MASS_HZ * MLZ * F
SECONDS_PER_DELAY = wavelens.W_PER_MASS_HZ * MLZ / (2 * np.pi)
KAPPA, GAMMA, KAPPA_STARS = 0.4, 0.4, 0.1
# lenstronomy has no taper, so the stars lie in a plain sheet of the remaining mass.
SMOOTH = KAPPA - KAPPA_STARS


def by_wolensing(solver, stars, pixels, width):
    """`width` is the side of its square of pixels, in Einstein radii."""
    names = ["CONVERGENCE", "SHEAR"] + ["POINT_MASS"] * len(stars.masses)
    parts = [{"kappa": SMOOTH}, {"gamma1": GAMMA, "gamma2": 0.0}] + [
        {"theta_E": np.sqrt(mass), "center_x": x1, "center_y": x2}
        for (x1, x2), mass in zip(stars.positions, stars.masses, strict=True)
    ]
    macro = {"theta_E": 1, "source_pos_x": 0, "source_pos_y": 0, "mu": 1 / ((1 - SMOOTH) ** 2 - GAMMA**2)}

    def delay(x1):
        squares = ((stars.positions - (x1, 0)) ** 2).sum(axis=1)
        return (1 - SMOOTH - GAMMA) * x1**2 / 2 - stars.masses @ np.log(squares) / 2

    # Later contours leave the square, first along x₁, and their areas would be too small.
    first, last = delay(0), min(delay(-0.49 * width), delay(0.49 * width))
    peer = solver(
        names,
        parts,
        macro,
        PixelNum=pixels,
        # Twice as quick as its default of 2000, with the same F.
        PixelBlockMax=200,
        WindowSize=width,
        Tscale=SECONDS_PER_DELAY,
        TimeStep=1e-5 / SECONDS_PER_DELAY,
        TimeMin=first - 0.1 / SECONDS_PER_DELAY,
        TimeMax=last,
        TimeLength=last - first,
        LastImageT=(last - first) / 2,
        TExtend=10 / SECONDS_PER_DELAY,
    )
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        peer.integrator()
        return np.interp(F, *peer.fourier())


def aligned(values, truth):
    """Its time starts at the edge of a bin. That is a convention, so the best delay is taken out."""
    phase, weights = np.angle(values / truth), F * np.abs(truth) ** 2
    return values * np.exp(-1j * F * (weights @ phase) / (weights @ F))


def timed(function):
    start = time.process_time()
    return function(), time.process_time() - start


def compare(solver, count, pixels, width):
    stars = star_field(KAPPA, GAMMA, KAPPA_STARS, count, masses=1.0, seed=5)

    def by_us():
        return amplification(
            point_masses(stars.positions, stars.masses) + sheet(SMOOTH, GAMMA), W, y=0, theta=0
        )

    ours = by_us()
    theirs, slow = timed(lambda: by_wolensing(solver, stars, pixels, width))
    quick = np.median([timed(by_us)[1] for _ in range(5)])
    differences = error(aligned(theirs, ours), ours)
    report(f"{count} stars: wolensing ({slow:.1f} s) over ours ({1e3 * quick:.0f} ms)", slow / quick)
    report(f"{count} stars: median difference in F, at the best delay", np.median(differences))
    report(f"{count} stars: the same, largest", differences.max())


def run(_):
    try:
        from wolensing.amplification_factor.amplification_factor import amplification_factor
    except ImportError:
        print("not measured: wolensing is not installed")
        return
    # Smaller grids than in its examples, to spare its time. At 100 stars, its default of 10,000 gains little.
    compare(amplification_factor, 100, pixels=2000, width=200)
    compare(amplification_factor, 1000, pixels=3000, width=400)
