"""What the tables that hold the constants of the bent surface share."""

import warnings
from collections.abc import Mapping

from wavelens_grids.format.manifest import Manifest
from wavelens_grids.interface.amplifier import SLOPE_ERROR
from wavelens_grids.interface.arrays import Array
from wavelens_grids.interface.errors import GradientWarning
from wavelens_grids.kernel.surface.points import Settings
from wavelens_grids.tables.in_galaxy import InGalaxyTable

# A lens and a source that are round to within this make a ring, as far as rounding can tell.
ROUND = 1e-12


class SurfaceTable(InGalaxyTable):
    periodic = ("theta", "angle")
    has_early_echoes = True
    checked_on_loading = 32

    def __init__(self, manifest: Manifest, arrays: Mapping[str, Array]) -> None:
        super().__init__(manifest, arrays)
        try:
            self.settings = Settings(**{name: float(value) for name, value in self.constants.items()})
        except (TypeError, ValueError):
            raise self._misdescribed() from None
        if not self.settings.are_sound():
            raise self._misdescribed()


def warn_of_gradient(owner: str, y: float) -> None:
    warnings.warn(
        f"the gradient of {owner} may be off by more than {SLOPE_ERROR:g} at y = {y:.1g}: a late image "
        "multiplies the error of F by about w times its delay",
        GradientWarning,
        stacklevel=5,
    )
