"""A profile's samples, once they are checked and dimensionless, and the lens that they make."""

import functools
import logging
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from wavelens_builder.lenses.by_formula import Lens
from wavelens_builder.lenses.profiles.error import ProfileError, profile_error
from wavelens_builder.lenses.profiles.model import Deflection, Model
from wavelens_builder.lenses.profiles.units import Scale
from wavelens_builder.solvers.contour.solver import W_RANGE, Y_RANGE
from wavelens_grids.interface.arrays import Reals
from wavelens_grids.interface.checks import as_reals, check_frequencies, check_range

# Less scatter than this is the rounding of a printed number, and not worth a line on the terminal.
_NOTABLE = 1e-4


class TabulatedLens(Lens):
    """A lens from samples. `xi0`, in pc, and `MLz` are None unless the profile is physical."""

    profile: "Profile"

    @property
    def xi0(self) -> float | None:
        return self.profile.scale.xi0 if self.profile.scale else None

    @property
    def MLz(self) -> float | None:
        return self.profile.scale.MLz if self.profile.scale else None

    @property
    def scatter(self) -> float:
        """The median relative noise that was smoothed away: 0 if the samples were interpolated."""
        return self.profile.model.scatter

    def error(self, w: ArrayLike, y: ArrayLike, **parameters: float) -> ProfileError:
        """How far the sampling and the smoothing move F, at worst over all these w and y."""
        frequencies, positions = as_reals("w", w), as_reals("y", y).ravel()
        check_frequencies(frequencies, W_RANGE, "the methods")
        check_range("y", positions, Y_RANGE, "the methods")
        frequencies, values = np.unique(np.abs(frequencies[frequencies != 0])), self.bind(parameters)
        cases = [(frequencies, float(position), values) for position in positions if len(frequencies)]
        return profile_error(self, cases) if cases else ProfileError()


@dataclass(frozen=True, eq=False)
class Profile:
    """Samples in ascending x. `quantity` is "convergence", "deflection" or "density"."""

    x: Reals
    values: Reals
    quantity: str
    uncertainty: Reals | None = None
    scale: Scale | None = None
    # How a file was understood.
    source: str = ""
    # How its factors of h and its comoving lengths were read.
    assumed: str = ""

    @functools.cached_property
    def model(self) -> Model:
        return Model(self.x, self.values, self.quantity, self.uncertainty)

    @property
    def notes(self) -> list[str]:
        """What its user must be told."""
        notes = [str(note) for note in (self.assumed, self.scale) if note]
        if self.model.scatter > _NOTABLE:
            how = "by their uncertainties" if self.uncertainty is not None else "as their scatter requires"
            how = "as counts of particles" if self.model.counts else how
            notes.append(f"the samples were smoothed {how}, typically {100 * self.model.scatter:.2g}%")
        return notes

    def lens(self, name: str) -> TabulatedLens:
        lens = TabulatedLens(name, deflection=Deflection(self.model.spline, self.model))
        vars(lens).update(profile=self)
        return lens.held()  # type: ignore[return-value]

    def announced(self, name: str) -> TabulatedLens:
        """The lens, with its notes logged. By default Python prints them on stderr."""
        for note in self.notes:
            logging.getLogger("wavelens").warning("lens %r: %s", name, note)
        return self.lens(name)
