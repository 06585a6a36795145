"""`lal_binary_black_hole` behind each shipped lens."""

from bilby.gw import source

from wavelens.bilby.lensing import Lensing
from wavelens.bilby.wrapper import Model, make_model
from wavelens_grids.defaults import SHIPPED

MODELS: dict[str, Model] = {
    (name := f"binary_black_hole_{lens.name}"): make_model(
        source.lal_binary_black_hole, Lensing(lens.name, lens.parameters), __name__, name
    )
    for lens in SHIPPED.values()
}
globals().update(MODELS)
