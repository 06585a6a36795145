"""`lal_binary_black_hole` behind each shipped lens."""

import functools
from typing import Any

from bilby.gw import source

from wavelens.bilby.wrapper import Lensing, Model, make_model
from wavelens_grids.defaults import SHIPPED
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


MODELS: dict[str, Model] = {
    (name := f"binary_black_hole_{lens.name}"): make_model(
        _binary_black_hole, Lensing(lens.name, lens.parameters), __name__, name
    )
    for lens in SHIPPED.values()
}
globals().update(MODELS)
