"""A sum of parts and a source behind it: F, the images and the caustics."""

import functools
import math
from collections.abc import Sequence

import numpy as np

from wavelens_grids.interface.arrays import Complexes, Reals
from wavelens_grids.interface.errors import DomainError
from wavelens_grids.interface.geometry import LEAST_EIGENVALUE, Image
from wavelens_grids.kernel.surface.parts import curves, images, rows
from wavelens_grids.kernel.surface.points import BRIGHT, FINE_SUM, Settings
from wavelens_grids.sums import echoes, origin
from wavelens_grids.sums.laying import Band, lay, lay_twice
from wavelens_grids.sums.optics import image_rows
from wavelens_grids.sums.packing import Need, Packed, as_places, pack, potential_size
from wavelens_grids.sums.parts import Part, Sheet

# Critical curves closer than this to a centre are left out.
_CURVE_HOLE = 1e-5
# The frequency and the error for which a profile is fitted, when it is only to give images.
_OPTICS = 1e3, 1e-8
# Rounding moves F by up to about 1e-15·w·ψ.
_MOST_PHASE, _AROUND = 3e9, np.array([[0.8, 0.6], [-0.6, 0.8], [-0.8, -0.6], [0.6, -0.8]])


class Configuration:
    """φ = ½(x − x₀)·A·(x − x₀) − Σψ, with the sheets in A. `owner` names the lens in a message.

    Its lengths have been divided by `unit`, which it only keeps for its caller.
    """

    def __init__(self, parts: Sequence[Part], source: complex, owner: str, unit: float = 1.0) -> None:
        self.parts, self.source, self.owner, self.unit = [], source, owner, unit
        a, b, c, pull = 1.0, 0.0, 1.0, source
        for part in parts:
            if isinstance(sheet := part.profile, Sheet):
                (p, q, r, s), at = part.matrix, part.centre
                one, two, cross = sheet.kappa + sheet.gamma1, sheet.kappa - sheet.gamma1, sheet.gamma2
                s11 = part.strength * (one * p * p + 2 * cross * p * r + two * r * r)
                s12 = part.strength * (one * p * q + cross * (p * s + q * r) + two * r * s)
                s22 = part.strength * (one * q * q + 2 * cross * q * s + two * s * s)
                a, b, c = a - s11, b - s12, c - s22
                pull -= complex(s11 * at.real + s12 * at.imag, s12 * at.real + s22 * at.imag)
            else:
                self.parts.append(part)
        self.matrix, self.pull, gap = (a, b, c), pull, math.hypot((a - c) / 2, b)
        self.eigenvalues = (a + c) / 2 - gap, (a + c) / 2 + gap
        self.softest, self.is_minimum = min(map(abs, self.eigenvalues)), self.eigenvalues[0] > 0
        determinant = (a * c - b * b) or math.nan
        self.image = complex(c * pull.real - b * pull.imag, a * pull.imag - b * pull.real) / determinant

    def checked(self) -> "Configuration":
        """Raises `DomainError` unless F and the origin of time exist."""
        if not self.softest >= LEAST_EIGENVALUE:
            raise DomainError(
                f"the sheets of {self.owner} put the macro-image on a critical curve, where F diverges: keep "
                f"1 − κ ± |γ| at least 0.01 from 0, not {self.eigenvalues[0]:.3g} and "
                f"{self.eigenvalues[1]:.3g}"
            )
        for part in self.parts:
            if part.profile.kind in rows.MASSES and part.strength < 0:
                raise DomainError(f"{self.owner} has a negative point mass, so it has no first image")
        return self

    @property
    def at_zero(self) -> complex:
        """F as w falls to 0: that of the sheet's own image."""
        low, high = self.eigenvalues
        return (1 if low > 0 else -1j if high > 0 else -1) / math.sqrt(abs(low * high))

    def need(self, low: float, high: float, tolerance: float) -> Need:
        """For w from `low` to `high`."""
        inner = 2 * abs(self.image) + 4 / self.softest
        return Need(high, inner, inner + 12 / math.sqrt(low * self.softest), self.softest, tolerance)

    def strictly(self, need: Need) -> Need:
        return need._replace(w=max(need.w, _OPTICS[0]), strict=True)

    def packed(self, need: Need) -> Packed:
        return pack(self.image, np.array([[*self.matrix, 0, 0, 0]]), [self.parts], need, self.parts)

    def prepared(self, need: Need) -> tuple[Packed, Need, float]:
        """Packed so that it holds wherever an image can lie; the need for that; and how far out that is."""
        for _ in range(4):
            packed = self.packed(need)
            extent = images.extent(packed.lens, packed.reach, 1e6 * packed.is_traced)
            if extent <= need.inner * packed.scope and extent < math.inf:
                return packed, need, extent
            inner = 2 * extent if extent < math.inf else 1e3 * need.inner
            need = need._replace(inner=inner, radius=need.radius + inner)
        raise DomainError(f"the deflection of {self.owner} must grow more slowly than x, but for a sheet")

    def origin(self, packed: Packed, need: Need, extent: float) -> tuple[complex, float]:
        """Where time starts, and φ there. `packed` has no offset yet."""
        exact = need.strict or not packed.rough
        if self.is_minimum:
            place, offset = origin.least(packed, self.parts, extent)
            if exact or images.survey(packed.lens, as_places([place]))[0, images.ROOM] > 4 * packed.rough:
                return place, offset
        elif (z := packed.unlisted) is not None:
            raise DomainError(
                f"the potential of {self.owner} is not smooth at ({z.real:.6g}, {z.imag:.6g}): list that "
                "point in `centres`, or add it with `point_masses`. Behind a saddle, the origin of time "
                "depends on it"
            )
        elif exact:
            return self.image, origin.softened(packed, self.parts, self.image)
        return self.origin(*self.prepared(self.strictly(need)))

    def fall_back(self) -> bool:
        """Put fits in place of any formulas' own steps. False if there were none."""
        traced = [i for i, part in enumerate(self.parts) if part.profile.kind == rows.TAPE]
        for i in traced:
            self.parts[i] = self.parts[i]._replace(profile=self.parts[i].profile.fallback)  # type: ignore[attr-defined]
        return bool(traced)

    def _fill(self, settings: Settings, band: Band, out: Complexes) -> None:
        packed, need, extent = self.prepared(self.need(*band.ends, settings.tolerance))
        packed.lens.sheets[0, rows.OFFSET] = self.origin(packed, need, extent)[1]
        packed.lens.rows[:, rows.FLOOR] = packed.floors
        phase, reach = self.largest_phase(packed, extent, need.w), self.reach(extent, band)
        if (
            extent > max(10 * abs(self.image), BRIGHT * math.sqrt(self.softest / need.w))
            and settings.side > FINE_SUM[0]
            # A field of stars is wide, but has no ring.
            and all(part.profile.kind != rows.TAPER for part in self.parts)
        ):
            settings = settings.finer(settings.tolerance / 4)
        if packed.is_traced or packed.is_patched:
            allowed = max(16 * settings.tolerance, 3e-9, min(2e-15 * phase, 4e-6))
            self.require(lay_twice(packed, reach, settings, band, out[None], allowed), band)
        else:
            self.require(lay(packed, reach, settings, band, out[None]), band)

    def solve(
        self, settings: Settings, x: Reals, heard: Reals | None = None, scale: float = 1.0, sign: float = 1.0
    ) -> Complexes:
        """F at w = scale·x, for x that ascend from 0 or more; or its conjugate if `sign` is negative."""
        # Any other kind of array would compile the kernel again.
        x, out = np.require(x, requirements=["C", "W", "A"]), np.empty(len(x), complex)
        band = Band(
            x, int(x.searchsorted(0, "right")), scale, sign, echoes.listening() if heard is None else heard
        )
        out[: band.start] = self.at_zero if sign > 0 else self.at_zero.conjugate()
        if band.start < len(x):
            try:
                self._fill(settings, band, out)
            except DomainError:
                if not self.fall_back():
                    raise
                self._fill(settings, band, out)
        return out

    def reach(self, extent: float, band: Band) -> float:
        """A radius beyond which the surface is dead at the lowest w."""
        return 1.3 * extent + 12 / math.sqrt(band.ends[0] * self.softest)

    def require(self, laid: bool, band: Band) -> None:
        if not laid:
            raise DomainError(
                f"no surface of a bounded size gives F for {self.owner} at w up to {band.ends[1]:.3g}: it "
                "has too many parts, or too sharp a rim. Lower the highest w, or raise `tolerance`"
            )

    def largest_phase(self, packed: Packed, extent: float, w: float) -> float:
        """About w·ψ at the images, which must not be too large for a float. They are sought if it may be."""
        if (size := potential_size(packed, _AROUND * extent)) * w > _MOST_PHASE:
            size = potential_size(packed, images.find_images(packed.lens, extent, origin.HOLE, False)[0])
        if w * size > _MOST_PHASE:
            raise DomainError(
                f"w = {w:.3g} is too high for {self.owner}: ψ reaches {size:.2g}, so rounding would spoil "
                "the phase. Use geometric optics, with method='go' or wavelens_builder.images"
            )
        return w * size

    def try_steps(self) -> None:
        """Only a surface can show that a formula's own steps hide no rim. If they do, it falls back."""
        if any(part.profile.kind == rows.TAPE for part in self.parts):
            band = Band(np.array([0.1, 3.0]), 0, 1.0, 1.0, echoes.listening())
            try:
                self._fill(Settings(), band, np.empty(2, complex))
            except DomainError:
                self.fall_back()

    @functools.cached_property
    def optics(self) -> tuple[Packed, float]:
        """Packed for geometric optics, with φ measured from the origin of time; and the extent."""
        self.try_steps()
        packed, need, extent = self.prepared(self.strictly(self.need(1, *_OPTICS)))
        packed.lens.sheets[0, rows.OFFSET] = self.origin(packed, need, extent)[1]
        return packed, extent

    @property
    def highest_w(self) -> float:
        """One at which rounding does not yet spoil the phase."""
        packed, extent = self.optics
        return min(_MOST_PHASE / 10 / (potential_size(packed, _AROUND * extent) + 1e-300), 1e8)

    def survey(self, places: Complexes) -> Reals:
        """∇φ, the Hessian and more at each point, in the columns that the kernel's `images.py` names."""
        return images.survey(self.optics[0].lens, as_places(places))

    def delays(self, places: Complexes) -> Reals:
        """φ at each point, from the origin of time."""
        return images.values(self.optics[0].lens, as_places(places))[0]

    def potential(self, places: Complexes) -> Reals:
        """ψ at each point, up to a constant. The sheets may be of any strength."""
        (a, b, c), pull = self.matrix, self.pull - self.source
        furthest = np.abs(places).max(initial=1)
        need = Need(_OPTICS[0], furthest, furthest, 1.0, _OPTICS[1], strict=True)
        sheets = np.array([[a - 1, b, c - 1, -pull.real, -pull.imag, 0]])
        return -images.values(pack(0j, sheets, [self.parts], need, self.parts).lens, as_places(places))[0]

    def images(self) -> list[Image]:
        """In order of arrival. Behind a saddle, some delays are negative."""
        packed, extent = self.optics
        found = image_rows(packed, self.parts, extent)
        places, (a, b, c) = found[:, 0] + 1j * found[:, 1], found[:, images.H11 : images.H22 + 1].T
        delays = self.delays(places)
        # The two searches differ by rounding.
        delays -= delays.min() if self.is_minimum and len(delays) and delays.min() < 1e-8 else 0
        each = map(Image.of, places, delays, np.where(a * c == b * b, 1e-300, a * c - b * b), a + c)
        return sorted(each, key=lambda image: image.delay)

    def curves(self) -> tuple[list[Complexes], list[Complexes]]:
        """The caustics and the critical curves, the longest critical curve first."""
        packed, extent = self.optics
        found = curves.find_curves(packed.lens, extent, max(4 * packed.rough, _CURVE_HOLE * min(extent, 1)))
        pairs = sorted((rows.view(complex) for rows in found), key=lambda z: -np.abs(np.diff(z[:, 0])).sum())
        return [z[:, 1] + self.source for z in pairs], [z[:, 0] for z in pairs]
