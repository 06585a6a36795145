"""`lal_binary_black_hole` behind each of the five lenses."""

import functools
from typing import Any

from bilby.gw import source

from wavelens.bilby.wrapper import DEFAULT_PARAMETERS, Lensing, Model, make_model
from wavelens_grids.interface.arrays import Reals


@functools.wraps(source.lal_binary_black_hole)
def _binary_black_hole(frequency_array: Reals, **arguments: Any) -> Any:
    """Whichever of bilby's three forms the likelihood is asking for."""
    if "frequency_bin_edges" in arguments or "fiducial" in arguments:
        return source.lal_binary_black_hole_relative_binning(frequency_array, **arguments)
    if "frequencies" in arguments:
        # The likelihood has already applied these, and this form of the model does not take them.
        for name in ("minimum_frequency", "maximum_frequency"):
            arguments.pop(name, None)
        return source.binary_black_hole_frequency_sequence(frequency_array, **arguments)
    return source.lal_binary_black_hole(frequency_array, **arguments)


def _behind(lens: str) -> Model:
    return make_model(
        _binary_black_hole, Lensing(lens, DEFAULT_PARAMETERS[lens]), __name__, f"binary_black_hole_{lens}"
    )


binary_black_hole_point = _behind("point")
binary_black_hole_sis = _behind("sis")
binary_black_hole_gsis = _behind("gsis")
binary_black_hole_cis = _behind("cis")
binary_black_hole_nfw = _behind("nfw")
