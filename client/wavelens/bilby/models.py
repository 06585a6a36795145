"""`lal_binary_black_hole` behind each shipped lens."""

from typing import Any

from bilby.gw import source

from wavelens.bilby.lensing import Lensing
from wavelens.bilby.wrapper import Model, make_model
from wavelens_grids.defaults import SHIPPED


def _form(arguments: dict[str, Any]) -> Model:
    """Whichever of bilby's three forms the likelihood is asking for."""
    if "frequency_bin_edges" in arguments or "fiducial" in arguments:
        return source.lal_binary_black_hole_relative_binning
    if "frequencies" in arguments:
        # The likelihood has already applied these, and this form of the model does not take them.
        for name in ("minimum_frequency", "maximum_frequency"):
            arguments.pop(name, None)
        return source.binary_black_hole_frequency_sequence
    return source.lal_binary_black_hole


MODELS: dict[str, Model] = {
    (name := f"binary_black_hole_{lens.name}"): make_model(
        source.lal_binary_black_hole, Lensing(lens.name, lens.parameters), __name__, name, _form
    )
    for lens in SHIPPED.values()
}
globals().update(MODELS)
