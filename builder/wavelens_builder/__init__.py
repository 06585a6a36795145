"""Define lenses, compute their amplification factor F(w) with no table, and build tables.

To read a table that is already built, use the package `wavelens` instead.

- **Compute.** `amplification` gives F, and `gradient` gives its derivatives. `images`, `caustic` and
  `time_domain` describe the lens's images. `solved` makes any lens usable in a sampler, like a table.
- **Choose a round lens.** `load_lens` finds a shipped lens by name, `Lens` makes one from a formula, and
  `tabulated_lens` makes one from samples.
- **Make a lens with no symmetry.** Add `sheet`, `point_masses` and other lenses together, or use `PlaneLens`,
  `from_lenstronomy` or `star_field`.
- **Build a table.** `build` makes the table that a `Spec` describes.
- **Convert units.** The module `physical` turns masses, redshifts and Hz into dimensionless quantities.

`METHODS` maps the name of each method for round lenses to its function. docs/lenses.md and docs/methods.md
are the manual's pages for this package.

Examples
--------
A point lens amplifies a wave of dimensionless frequency w = 1, from a source at y = 0.3, by a factor of 1.8:

>>> import wavelens_builder
>>> print(abs(wavelens_builder.amplification("point", 1.0, y=0.3)).round(1))
1.8
"""

import importlib
from typing import TYPE_CHECKING, Any

from wavelens_builder import physical
from wavelens_builder.api import amplification, caustic, gradient, images, time_domain
from wavelens_builder.errors import BuildError, ConvergenceError, ValidityError, ValidityWarning
from wavelens_builder.lenses.abstract import AbstractLens
from wavelens_builder.lenses.by_formula import Lens
from wavelens_builder.lenses.by_method import MethodLens, OtherMethod
from wavelens_builder.lenses.lenstronomy_models import from_lenstronomy
from wavelens_builder.lenses.loading import load_lens
from wavelens_builder.lenses.parameters import Parameter
from wavelens_builder.lenses.plane import PlaneLens, with_shear
from wavelens_builder.lenses.profiles import tabulated_lens
from wavelens_builder.lenses.solved import solved
from wavelens_builder.lenses.stars.field import StarField, star_count, star_field
from wavelens_builder.lenses.sums.simple import point_masses, sheet
from wavelens_builder.solvers.methods import METHODS
from wavelens_builder.tables.batch_systems.settings import BatchSystem
from wavelens_grids.interface.errors import SpecError
from wavelens_grids.interface.geometry import Image
from wavelens_grids.moved import forward
from wavelens_grids.reading.spec import Spec

if TYPE_CHECKING:
    from wavelens_builder.tables.build import build

__all__ = [
    "METHODS",
    "AbstractLens",
    "BatchSystem",
    "BuildError",
    "ConvergenceError",
    "Image",
    "Lens",
    "MethodLens",
    "OtherMethod",
    "Parameter",
    "PlaneLens",
    "Spec",
    "SpecError",
    "StarField",
    "ValidityError",
    "ValidityWarning",
    "amplification",
    "build",
    "caustic",
    "from_lenstronomy",
    "gradient",
    "images",
    "load_lens",
    "physical",
    "point_masses",
    "sheet",
    "solved",
    "star_count",
    "star_field",
    "tabulated_lens",
    "time_domain",
    "with_shear",
]

# Modules that a release offered, or that its pickles name.
_MOVED = {
    **{name: f"solvers.{name}" for name in ("derivatives", "methods", "optics", "optics.images")},
    **{f"profiles.{name}": f"lenses.profiles.{name}" for name in ("error", "model", "noise", "profile")},
    **{f"profiles.{name}": f"lenses.profiles.{name}" for name in ("smoothing", "splines", "units")},
    "checking": "tables",
    "checking.plotting": "plotting",
    "configuration": "lenses.configuration",
    "direct": "api",
    "direct.solved": "lenses.solved",
    "job": "tables",
    "lenses.profile": "lenses.profiles",
    "plane": "solvers.plane",
    "plane.image": "solvers.plane.search",
    "plane.lens": "lenses.plane",
    "profiles": "lenses.profiles",
    "sampling": "tables.fitted.random_points",
    "validation": "tables.validation",
}
forward(__name__, _MOVED)


def __getattr__(name: str) -> Any:
    # dask and zarr take a second to import, and only a build needs them.
    if name == "build":
        return importlib.import_module("wavelens_builder.tables.build").build
    if name in _MOVED:
        return importlib.import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
