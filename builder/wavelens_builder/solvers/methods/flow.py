"""Regularised contour flow in two dimensions (Tambalo et al., section IV). It uses no symmetry.

Each image's singular part is taken out of I(τ), the rest is transformed, and the parts' own
transforms are added back. The rest is held on adaptive panels and transformed exactly, not by FFT.
"""

import itertools
from collections.abc import Sequence

import numpy as np
from numpy.polynomial import legendre
from scipy.special import sici

from wavelens_builder.errors import ConvergenceError, ValidityError
from wavelens_builder.solvers.contour import panels
from wavelens_builder.solvers.contour.transform import transform
from wavelens_builder.solvers.optics.configuration import Configuration
from wavelens_builder.solvers.plane.contours import contour_integrals
from wavelens_builder.solvers.plane.fermat import Fermat
from wavelens_builder.solvers.plane.search import HOLE, find_images
from wavelens_grids.interface.arrays import Complexes, Reals
from wavelens_grids.interface.geometry import Image

W_RANGE = (1e-3, 1e3)
_NODES, _WEIGHTS = legendre.leggauss(8)
_TO_TERMS = legendre.legvander(_NODES, 7) * _WEIGHTS[:, None] * (np.arange(8) + 0.5)
# For a panel's last two terms, over 2π.
_TOLERANCE = 2e-4
_GRADING = 3.5
_ROUNDS = 12
# Beyond this an image is on its caustic, as far as finite differences can tell.
_MOST_MAGNIFICATION = 1e5


def _singular(image: Image, tau: Reals) -> Reals:
    """A step for an extremum. For a saddle, a logarithm that ends at τ = 0 and as far on the other side."""
    if image.type == "saddle":
        return -2 * image.amplitude * np.log(np.minimum(np.abs(tau / image.delay - 1), 1))
    return (
        2
        * np.pi
        * image.amplitude
        * ((tau > image.delay) if image.type == "minimum" else (tau < image.delay))
    )


def _singular_transform(image: Image, w: Reals) -> Complexes:
    if image.type == "saddle":
        return image.wave(w) * 2 / np.pi * sici(w * image.delay)[0]
    return image.wave(w) + (image.amplitude if image.type == "maximum" else 0)


def _edges(images: Sequence[Image], centres: Reals, w: Reals) -> Reals:
    delays = np.unique([*(image.delay for image in images), *centres[centres > 0]])
    # Images that arrive together by symmetry differ by rounding.
    delays = delays[np.append(True, np.diff(delays) > 1e-7)]
    stops = [*delays, max(400 / w[0], 10 * delays[-1])]
    edges = [*stops, *(2 * image.delay for image in images if image.type == "saddle")]
    for early, late in itertools.pairwise(stops):
        both = early > 0 and late < stops[-1]
        offsets = (late - early) / (2 if both else 1) / _GRADING ** np.arange(0 if both else 1, 40)
        offsets = offsets[offsets > 0.03 / w[-1]]
        edges += [
            *(early + offsets if early > 0 or len(stops) == 2 else ()),
            *(late - offsets if late < stops[-1] else ()),
        ]
    ordered = np.unique(edges)
    return ordered[np.append(True, np.diff(ordered) > 1e-7)]


def in_plane(fermat: Fermat, w: Reals) -> Complexes:
    if not W_RANGE[0] <= w[0] <= w[-1] <= W_RANGE[1]:
        raise ValidityError(
            f"method 'flow' covers w from {W_RANGE[0]:g} to {W_RANGE[1]:g}, not {w[0]:g} to {w[-1]:g}"
        )
    images, phi_min = find_images(fermat)
    if max(abs(image.magnification) for image in images) > _MOST_MAGNIFICATION:
        raise ValidityError(
            "method 'flow' does not cover a source on a caustic, where an image's singular part diverges"
        )
    edges = _edges(images, fermat.value(fermat.centres + HOLE / 100) - phi_min, w)
    low, high, finished = edges[:-1], edges[1:], []
    for _ in range(_ROUNDS):
        tau = ((low + high)[:, None] + (high - low)[:, None] * _NODES) / 2
        whole = contour_integrals(fermat, images, tau.ravel() + phi_min).reshape(tau.shape)
        terms = (whole - sum(_singular(image, tau) for image in images)) @ _TO_TERMS
        done = (
            np.abs(terms[:, -2:]).sum(axis=1) * np.minimum(1, w[-1] * (high - low)) < 2 * np.pi * _TOLERANCE
        )
        rows = np.zeros((len(low), panels.SERIES + panels.TERMS))
        rows[:, panels.LOW], rows[:, panels.HIGH], rows[:, panels.SERIES : panels.SERIES + len(_NODES)] = (
            low,
            high,
            terms,
        )
        finished.append(rows[done])
        if done.all():
            rows = np.concatenate(finished)
            # `transform` adds the 1 that stands for I = 2π; here the first image's step does that.
            regular = transform(rows[np.argsort(rows[:, panels.LOW])], edges, w) - 1
            return regular + sum(_singular_transform(image, w) for image in images)
        # A round costs the same for few levels as for many, so split finely.
        cuts = np.linspace(low[~done], high[~done], 5)
        low, high = cuts[:-1].ravel(), cuts[1:].ravel()
        if len(low) > 400:
            break
    raise ConvergenceError(
        f"method 'flow' did not converge for lens {fermat.lens.name!r}: the source may be too near a caustic"
    )


def amplification(configuration: Configuration, w: Reals) -> Complexes:
    if configuration.y < 1e-4:
        raise configuration.refuse("flow", "below y = 1e-4 the images are nearly a ring. Use 'contour'")
    return in_plane(Fermat(configuration.lens.in_plane(), configuration.y, configuration.parameters), w)
