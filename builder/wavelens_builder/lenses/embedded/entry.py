"""The embedded lens as a table in memory, from a spec."""

import functools
from typing import Any

import numpy as np

from wavelens_grids.format.layout import EMBEDDED
from wavelens_grids.format.manifest import Axis, Manifest
from wavelens_grids.kernel.embedded.path import Constants
from wavelens_grids.reading.spec import Spec, read_spec
from wavelens_grids.tables.embedded import PARAMETERS, EmbeddedTable

NAME = "embedded"
# Another path, with shorter panels and series. By Cauchy's theorem it gives the same integral.
FINE = Constants(lift=0.5, turn=1.6, length=0.8, closeness=0.5, depth=27.0, reach=1.1)


def is_embedded(lens: object) -> bool:
    return isinstance(lens, str) and lens.lower() == NAME


def draft(spec: Spec, constants: Constants) -> EmbeddedTable:
    """Not yet measured."""
    ranges: Any = {"w": spec.w, **{name: spec.parameters[name] for name in PARAMETERS}}
    axes = tuple(Axis(name, low, high, name == "w") for name, (low, high) in ranges.items())
    method = {"name": EMBEDDED, "constants": constants._asdict()}
    manifest = Manifest(
        spec.name, NAME, spec.description, axes, 0.0, {}, spec.to_json(), {}, format_version=2, method=method
    )
    return EmbeddedTable(manifest, {"check_points": np.zeros((1, 5)), "check_values": np.zeros(1, complex)})


@functools.cache
def default_table() -> EmbeddedTable:
    """Over the default domain, with the finer constants."""
    return draft(read_spec(NAME)[0], FINE)
