"""A lens that wavelens does not ship: a Plummer sphere of radius a."""

import numpy as np

from wavelens_builder import Lens, Parameter

PLUMMER = Lens(
    "plummer",
    potential=lambda x, a: np.log(x**2 + a**2) / 2,
    deflection=lambda x, a: x / (x**2 + a**2),
    parameters={"a": Parameter(low=0, log=True)},
    analytic=True,
)
