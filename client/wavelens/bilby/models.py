"""`lal_binary_black_hole` behind each registered lens."""

import functools

from bilby.gw import source

from wavelens.bilby.lensing import Lensing
from wavelens.bilby.model_docstring import model_docstring
from wavelens.bilby.wrapper import Model, make_model
from wavelens_grids.defaults import SHIPPED, find_definition

PREFIX = "binary_black_hole_"


@functools.cache
def __getattr__(name: str) -> Model:
    if not (name.startswith(PREFIX) and (lens := find_definition(name.removeprefix(PREFIX)))):
        raise AttributeError(f"module 'wavelens.bilby' has no attribute {name!r}")
    model = make_model(source.lal_binary_black_hole, Lensing(lens.name, lens.parameters), __name__, name)
    model.__doc__ = model_docstring(lens)
    return model


MODELS = {PREFIX + name: __getattr__(PREFIX + name) for name in SHIPPED}
globals().update(MODELS)
