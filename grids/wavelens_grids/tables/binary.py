"""The binary lens as a table: its entry holds the constants of the bent surface."""

import cmath
import itertools
import math
from collections.abc import Mapping

import numpy as np

from wavelens_grids.format.manifest import Manifest
from wavelens_grids.interface.amplifier import SLOPE_ERROR
from wavelens_grids.interface.arrays import Array, Complexes, Reals
from wavelens_grids.interface.errors import DomainError
from wavelens_grids.interface.geometry import Curves, Image
from wavelens_grids.kernel.surface import binary
from wavelens_grids.sums import echoes
from wavelens_grids.sums.slopes import INNER
from wavelens_grids.tables.in_galaxy import CURVE_POINTS, curves, one_mass_curves, ring
from wavelens_grids.tables.on_surface import ROUND, SurfaceTable, report_doubt

# Nothing is this loud, so the kernel never writes to it.
_DEAF = echoes.listening(math.inf)
_ORDERS = np.array(list(itertools.permutations(range(4))))


def masses_of(ratio: float, separation: float, angle: float, **_: float) -> tuple[Reals, Complexes]:
    """The two masses, which add up to 1, and their places as complex numbers."""
    masses = np.array([1, ratio]) / (1 + ratio)
    return masses, cmath.rect(separation, angle) * masses[::-1] * [-1, 1]


def _critical_points(masses: Reals, places: Complexes, gamma: float, rest: float) -> Complexes:
    """Rows of the four z at which Σ m/(z − z_m)² = γ + λ·exp(iα), as α goes once round."""
    # The curve runs far out where the right side is small, so α takes shorter steps there.
    turn, squeeze = (
        np.exp(1j * np.linspace(0, 2 * np.pi, CURVE_POINTS)),
        math.sqrt(abs(abs(rest) - gamma) / (abs(rest) + gamma)),
    )
    pull = math.copysign((1 - squeeze) / (1 + squeeze), -rest)
    level = gamma + rest * (turn + pull) / (1 + pull * turn)
    # Measured from the lighter mass, the roots beside it keep their digits.
    gap, companion = places[0] - places[1], np.zeros((CURVE_POINTS, 4, 4), complex)
    companion[:, [1, 2, 3], [0, 1, 2]] = 1
    companion[:, 0] = np.outer(1 / level, [0, 1, -2 * masses[1] * gap, masses[1] * gap**2]) + np.array(
        [
            2 * gap,
            -(gap**2),
            0,
            0,
        ]
    )
    return np.linalg.eigvals(companion)


def _closed(points: Complexes) -> list[Complexes]:
    """Each root is followed from row to row. After one turn it may have taken another's place."""
    steps = np.abs(points[1:, _ORDERS] - points[:-1, None]).sum(axis=2).argmin(axis=1)
    order = np.array(
        list(itertools.accumulate(_ORDERS[steps], lambda before, step: step[before], initial=np.arange(4)))
    )
    tracks = np.take_along_axis(points, order, axis=1).T
    following = _ORDERS[np.abs(tracks[_ORDERS, 0] - tracks[:, -1]).sum(axis=1).argmin()]
    found, left = [], [0, 1, 2, 3]
    while left:
        loop = [left.pop(0)]
        while (after := following[loop[-1]]) in left:
            loop.append(left.pop(left.index(after)))
        found.append(np.append(tracks[loop, :-1], tracks[loop[0], 0]))
    return sorted(found, key=lambda curve: -np.abs(np.diff(curve)).sum())


class BinaryTable(SurfaceTable, method="binary-surface"):
    """The table `binary`: two point masses inside a galaxy. F is computed in each call.

    Call `amplification` for F at dimensionless frequencies, or `transfer` for the factor that multiplies a
    strain. `MLz` is the redshifted total mass. Both need these keyword arguments:

    - `y`: the source's distance from the centre of mass, in Einstein radii of the total mass.
    - `theta`: the source's direction, in radians from the shear's first axis.
    - `ratio`: the lighter mass over the heavier.
    - `separation`: the distance between the masses, in the same unit as y.
    - `angle`: the direction from the heavier mass to the lighter, in radians from the same axis.
    - `gamma`, `kappa`: the galaxy's shear and convergence, dimensionless.

    `domain` gives the allowed ranges. docs/binary.md describes the lens, and `wavelens.Amplifier` the
    attributes.
    """

    lens_name = "binary"
    # The worst case: a set near a ring at the highest w, and a value that sums hundreds of waves.
    cost = (16, 500_000)

    def __init__(self, manifest: Manifest, arrays: Mapping[str, Array]) -> None:
        super().__init__(manifest, arrays)
        self._settings, usual = np.array(self.settings), self.settings._replace(inner=INNER)
        finer = usual.finer(max(usual.tolerance / 100, 1e-11))
        self._for_slopes = (usual, finer) if finer.tolerance < usual.tolerance else (usual,)

    def warm_up(self) -> None:
        self.find_images(**self._by_name(self.arrays["check_points"][0, 1:]))
        self._solve(self._settings, np.zeros(0), np.zeros((0, 8)), 1.0, np.zeros((0, 1, 0), complex))

    def _solve(
        self, settings: Reals, x: Reals, points: Reals, sign: float, out: Complexes, heard: Reals = _DEAF
    ) -> int:
        counts = np.zeros(4, np.int64)
        status = binary.evaluate(settings, np.require(x, requirements="W"), points, sign, out, counts, heard)
        if status == binary.FAILED:
            raise DomainError(
                f"table {self.name!r} found no surface for one of these points: please report it"
            )
        return status

    def _fill(self, x: Reals, points: Reals, sign: float, out: Complexes) -> int:
        return self._solve(self._settings, x, points, sign, out.reshape(len(points), 1, len(x)))

    def _at(
        self, point: list[float], x: Reals, heard: Reals, scale: float = 1.0, sign: float = 1.0
    ) -> Complexes:
        out = np.empty((1, 1, len(x)), complex)
        self._solve(self._settings, np.ascontiguousarray(x), np.array([[scale, *point]]), sign, out, heard)
        return out[0, 0]

    def compute_gradient(self, w: Reals, **point: float) -> Complexes:
        # It is solved again on a finer surface if it may be off.
        slopes, zeros = np.empty((1, binary.PARAMETERS + 1, len(w)), complex), int(len(w) and w[0] == 0)
        row = np.array([[1.0, *point.values()]])
        for settings in self._for_slopes:
            self._solve(np.array(settings), w, row, 1.0, slopes)
            if (doubt := settings.tolerance * binary.slope_gain(row[0, 1:], w, slopes[0])) <= SLOPE_ERROR:
                break
        report_doubt(doubt, self._owner, point["y"])
        if zeros:
            a1, a2 = 1 - point["kappa"] - point["gamma"], 1 - point["kappa"] + point["gamma"]
            half = slopes[0, 0, 0] / 2
            slopes[0, 1:, 0] = 0, 0, 0, 0, 0, half * (1 / a1 - 1 / a2), half * (1 / a1 + 1 / a2)
        return slopes[0]

    def find_images(self, **point: float) -> list[Image]:
        # Delays are measured from the origin of time, so behind a saddle some are negative.
        rows = binary.images(np.array([point[name] for name in self.parameters], float)).tolist()
        if point["y"] + point["gamma"] + point["ratio"] * point["separation"] ** 2 < ROUND:
            return [ring(point["kappa"])]
        found = [Image.of(complex(x1, x2), tau, det or 1e-300, trace) for x1, x2, tau, det, trace, _ in rows]
        return sorted(found, key=lambda image: image.delay)

    def find_curves(self, **own: float) -> Curves:
        (masses, places), gamma, rest = masses_of(**own), own["gamma"], 1 - own["kappa"]
        if own["ratio"] * own["separation"] ** 2 < ROUND**2:
            return one_mass_curves(gamma, own["kappa"])
        caustics, critical = [], []
        for z in _closed(_critical_points(masses, places, gamma, rest)):
            pull = masses[0] / (z + (places[1] - places[0])) + masses[1] / z
            critical.append(z + places[1])
            caustics.append(rest * critical[-1] - (gamma * critical[-1] + pull).conj())
        return curves(caustics, critical, [(z.real, z.imag) for z in places], gamma, own["kappa"])
