"""Lenses, the methods for F(w), and the job that builds tables."""

import importlib
from typing import TYPE_CHECKING, Any

from wavelens_builder import physical
from wavelens_builder.direct import amplification, caustic, gradient, images, time_domain
from wavelens_builder.direct.solved import solved
from wavelens_builder.errors import BuildError, ConvergenceError, ValidityError, ValidityWarning
from wavelens_builder.lenses.base import Lens, Parameter
from wavelens_builder.loading import load_lens
from wavelens_builder.methods import METHODS
from wavelens_builder.plane.image import Image
from wavelens_builder.plane.lens import PlaneLens, with_shear
from wavelens_builder.profiles import tabulated_lens
from wavelens_grids.interface.errors import SpecError
from wavelens_grids.moved import forward
from wavelens_grids.reading.spec import Spec

if TYPE_CHECKING:
    from wavelens_builder.job.build import build

__all__ = [
    "METHODS",
    "BuildError",
    "ConvergenceError",
    "Image",
    "Lens",
    "Parameter",
    "PlaneLens",
    "Spec",
    "SpecError",
    "ValidityError",
    "ValidityWarning",
    "amplification",
    "build",
    "caustic",
    "gradient",
    "images",
    "load_lens",
    "physical",
    "solved",
    "tabulated_lens",
    "time_domain",
    "with_shear",
]

forward(
    __name__,
    {
        **{name: f"checking.{name}" for name in ("plotting", "sampling", "validation")},
        "configuration": "optics.configuration",
        "derivatives": "direct.derivatives",
        "lenses.loading": "loading",
        "lenses.profile": "profiles",
    },
)


def __getattr__(name: str) -> Any:
    # dask and zarr take a second to import, and only a build needs them.
    if name == "build":
        return importlib.import_module("wavelens_builder.job.build").build
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
