"""The elliptical power law as a table: its entry holds the constants of the bent surface."""

import cmath
import functools
import math
from collections.abc import Iterator, Mapping
from typing import Any

from wavelens_grids.interface.arrays import Complexes, Reals
from wavelens_grids.interface.errors import DomainError
from wavelens_grids.interface.geometry import Curves, Image
from wavelens_grids.kernel.evaluate import DONE, UNSORTED
from wavelens_grids.kernel.surface.points import Settings
from wavelens_grids.sums import echoes, slopes
from wavelens_grids.sums.configuration import Configuration
from wavelens_grids.sums.parts import power_law_in_sheet
from wavelens_grids.tables.in_galaxy import curves, ring
from wavelens_grids.tables.on_surface import ROUND, SurfaceTable, report_doubt

# Rounding moves F by up to about 1e-15 times w·ψ at the images.
MOST_PHASE = 2e9
_ROUNDING = f"it needs w·(y/a + a^(−1/k))^(2 − k) ≤ {MOST_PHASE:g}, or rounding would spoil the phase"
# The cells along a ring grow in number as the square root of this.
_MOST_RING = 2e7
_RING = (
    f"images that nearly form a ring need w·a^(1 − 2/k) ≤ {_MOST_RING:g}, to bound the time and the memory"
)
_STEP = 2e-6


class _Stated(Configuration):
    def largest_phase(self, *_: object) -> float:
        """The table has a condition of its own, which a user can work out."""
        return MOST_PHASE


def configuration(y: float, theta: float, **own: float) -> Configuration:
    return _Stated(power_law_in_sheet(**own), cmath.rect(y, theta), "lens 'epl'")


def _moved(point: dict[str, float], name: str, value: float) -> Configuration:
    return configuration(**{**point, name: value})


class EplTable(SurfaceTable, method="epl-surface"):
    """The table `epl`: an elliptical power law, in an external shear. F is computed in each call.

    Call `amplification` for F at dimensionless frequencies, or `transfer` for the factor that multiplies a
    strain. Both need these keyword arguments:

    - `y`: the source's distance from the lens's centre, in Einstein radii of the round lens.
    - `theta`: the source's direction, in radians from the shear's first axis.
    - `k`: the slope. Mass per area falls as 1/r to the power k, so 1 is isothermal.
    - `axis_ratio`: the short axis of the lens's ellipses over the long one.
    - `angle`: the direction of the long axis, in radians from the shear's first axis.
    - `gamma`, `kappa`: the shear and convergence of the surroundings, dimensionless.

    `domain` gives the allowed ranges, and `highest_w` any lower limit on w at one point. docs/epl.md
    describes the lens, and `wavelens.Amplifier` the attributes.
    """

    lens_name = "epl"
    # The worst case: a wide ring at the highest w, and a value that sums hundreds of waves.
    cost = (16, 2_000_000)

    def warm_up(self) -> None:
        self.find_curves(k=1.0, axis_ratio=0.7, angle=0.0, gamma=0.0, kappa=0.0)

    @staticmethod
    def potential_size(point: Mapping[str, Any]) -> Any:
        """About the most that ψ can be at an image."""
        softest, k = abs(abs(1 - point["kappa"]) - point["gamma"]), point["k"]
        return (point["y"] / softest + softest ** (-1 / k)) ** (2 - k)

    def _limit(self, point: Mapping[str, float]) -> tuple[float, str]:
        """The highest w that the lens allows here, and why."""
        a, k = abs(abs(1 - point["kappa"]) - point["gamma"]), point["k"]
        limits = [(MOST_PHASE / self.potential_size(point), _ROUNDING)]
        if point["axis_ratio"] > 0.8 and point["gamma"] < 0.2 * a and point["y"] < 0.01 * a ** (1 - 1 / k):
            limits.append((_MOST_RING * a ** (2 / k - 1), _RING))
        return min(limits)

    def highest_w(self, **point: float) -> float:
        return min(super().highest_w(), self._limit(point)[0])

    def _within_reach(self, w: float, point: dict[str, float]) -> Configuration:
        top, reason = self._limit(point)
        if w > top * (1 + 1e-12):
            where = ", ".join(f"{name} = {value!r}" for name, value in point.items())
            raise DomainError(
                f"w = {w:.6g} is outside the range of {self._owner} at {where}: use at most {top:.6g}. "
                f"With a the lesser of |1 − kappa ± gamma|, {reason}"
            )
        return configuration(**point)

    def _fill(self, x: Reals, points: Reals, sign: float, out: Complexes) -> int:
        if len(x) and not (x[0] >= 0 and (x[1:] >= x[:-1]).all()):
            return UNSORTED
        for row, (scale, *point) in zip(out, points.tolist(), strict=True):
            row[:] = self._at(point, x, echoes.listening(), scale, sign)
        return DONE

    def _at(
        self, point: list[float], x: Reals, heard: Reals, scale: float = 1.0, sign: float = 1.0
    ) -> Complexes:
        found = self._within_reach(x[-1] * scale if len(x) else 0, self._by_name(point))
        return found.solve(self.settings, x, heard, scale, sign)

    def _attempts(self, point: dict[str, float]) -> Iterator[tuple[Settings, list[slopes.Stencil]]]:
        first = self.settings
        for k, settings in enumerate((first, *map(first.finer, (max(first.tolerance / 100, 3e-12), 1e-12)))):
            step, sides = _STEP * 2**k, {"axis_ratio": -(point["axis_ratio"] > 0.9999)}
            yield (
                settings,
                [
                    slopes.stencil(functools.partial(_moved, point, name), value, step, sides.get(name, 0))
                    for name, value in point.items()
                ],
            )

    def compute_gradient(self, w: Reals, **point: float) -> Complexes:
        # It is solved again on finer surfaces if it may be off.
        point |= {name: math.remainder(point[name], math.tau) for name in self.periodic}
        sizes = [
            max(value % math.tau, 1) if name in self.periodic else value for name, value in point.items()
        ]
        base = self._within_reach(w[-1] if len(w) else 0, point)
        found, doubt = slopes.gradient(base, self._attempts(point), sizes, w, smooth=True)
        report_doubt(doubt, self._owner, point["y"])
        return found

    def find_images(self, **point: float) -> list[Image]:
        # Delays are measured from the origin of time, so behind a saddle some are negative.
        if point["y"] + point["gamma"] + (1 - point["axis_ratio"]) < ROUND:
            return [ring(point["kappa"], point["k"])]
        return configuration(**point).images()

    def find_curves(self, **own: float) -> Curves:
        return curves(*configuration(0.0, 0.0, **own).curves(), [(0.0, 0.0)], own["gamma"], own["kappa"])
