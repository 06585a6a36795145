"""A lensed time series, which PyCBC's generators and injections go on to taper."""

from typing import Any

from pycbc.types import TimeSeries

from wavelens_grids.interface.arrays import Reals
from wavelens_grids.interface.errors import ParameterError


def _name(taper: str | None) -> str:
    """PyCBC spells each taper in two ways, such as "start" and "TAPER_START"."""
    return (taper or "none").lower().removeprefix("taper_")


class LensedSeries(TimeSeries):
    _taper: str | None = None

    @classmethod
    def of(cls, values: Reals, unlensed: Any, taper: str | None, lead: int) -> "LensedSeries":
        """It starts `lead` samples before the unlensed series."""
        series = cls(values, delta_t=unlensed.delta_t, epoch=unlensed.start_time - lead * unlensed.delta_t)
        series._taper = taper
        return series

    def taper_timeseries(
        self,
        location: Any = None,
        tapermethod: str = "lal",
        return_lal: bool = False,
        taper_window: Any = None,
    ) -> Any:
        """A taper that was applied before the lens is not applied again, and any other is refused."""
        if _name(location) == _name(self._taper):
            location, tapermethod = "TAPER_NONE", "lal"
        elif _name(location) != "none":
            raise ParameterError(
                "tapering a lensed series would leave its echoes untapered: "
                f"pass taper={location!r} to the approximant as well"
            )
        return super().taper_timeseries(location, tapermethod, return_lal, taper_window)
