"""A lensed time series, which PyCBC's generators and injections go on to taper."""

import warnings
from typing import Any

from pycbc.types import TimeSeries

from wavelens_grids.interface.arrays import Reals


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
        """A taper that was applied before the lens is not applied again."""
        if self._taper and location == self._taper:
            location, tapermethod = "TAPER_NONE", "lal"
        elif location not in (None, "TAPER_NONE"):
            warnings.warn(
                "tapering a lensed series leaves its echoes untapered: "
                f"pass taper={location!r} to the approximant as well",
                stacklevel=2,
            )
        return super().taper_timeseries(location, tapermethod, return_lal, taper_window)
