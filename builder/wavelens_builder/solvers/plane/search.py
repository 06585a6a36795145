"""Finding every image in the plane, by Newton's method from a grid of starts."""

import numpy as np

from wavelens_builder.errors import ConvergenceError
from wavelens_builder.solvers.plane.fermat import Fermat
from wavelens_grids.interface.arrays import Complexes
from wavelens_grids.interface.geometry import Image

# The disc left out around each centre. It changes F by at most w·HOLE²/2.
HOLE = 1e-5


def _newton(fermat: Fermat, z: Complexes) -> Complexes:
    """The points that converge. Steps are taken in polar form, to follow the curve of an Einstein ring."""
    found = []
    for _ in range(50):
        gradient, (a, b, c), arm = fermat.gradient(z), fermat.hessian(z), fermat.from_centre(z)
        step = (b * gradient.imag - c * gradient.real + 1j * (b * gradient.real - a * gradient.imag)) / (
            a * c - b * b
        )
        size = np.abs(step / arm)
        z = z + arm * np.expm1(step / arm * np.minimum(1, 0.7 / size))
        found.append(z[size < 1e-7])
        z = z[(size >= 1e-7) & np.isfinite(z) & (np.abs(arm) > HOLE / 3)]
        if not len(z):
            break
    return np.concatenate(found)


def _winding(fermat: Fermat, centre: complex, radius: float) -> int:
    """The turns of ∇φ round a circle: the extrema inside it less the saddles."""
    gradient = fermat.gradient(centre + radius * np.exp(2j * np.pi * np.linspace(0, 1, 1025)))
    return round(np.angle(gradient[1:] / gradient[:-1]).sum() / (2 * np.pi))


def find_images(fermat: Fermat) -> tuple[list[Image], float]:
    """The images in order of arrival, and φ_min."""
    reach = 30 * (1 + abs(fermat.y) + np.abs(fermat.centres).max())
    radii = np.concatenate([np.geomspace(2 * HOLE, 0.02, 5), np.geomspace(0.04, reach, 16)])
    for rays in (12, 60):
        angles = (np.arange(rays) + 0.37 * np.arange(len(radii))[:, None]) / rays
        starts = (fermat.centres[:, None] + (radii[:, None] * np.exp(2j * np.pi * angles)).ravel()).ravel()
        with np.errstate(all="ignore"):
            candidates, points = _newton(fermat, starts), []
        candidates = candidates[np.abs(fermat.from_centre(candidates)) > HOLE]
        while len(candidates):
            points.append(candidates[0])
            candidates = candidates[
                np.abs(candidates - points[-1]) > 1e-5 * np.abs(fermat.from_centre(candidates))
            ]
        z = np.array(points, complex)
        a, b, c = fermat.hessian(z)
        expected = 1 - sum(_winding(fermat, centre, HOLE) for centre in fermat.centres)
        if ((a * c > b * b) & (a > 0)).any() and np.sign(a * c - b * b).sum() == expected:
            phi = fermat.value(z)
            found = map(Image.of, z, phi - phi.min(), a * c - b * b, a + c)
            return sorted(found, key=lambda image: image.delay), float(phi.min())
    raise ConvergenceError(
        f"the images of lens {fermat.lens.name!r} do not add up as Morse theory requires: the source is on a "
        "caustic, or `centres` misses a singular point"
    )
