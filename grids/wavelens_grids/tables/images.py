"""As much as each kind of table can tell of its images."""

from collections.abc import Mapping
from typing import Any

from wavelens_grids.interface import checks
from wavelens_grids.interface.amplifier import ECHO_FLOOR, PARTED
from wavelens_grids.interface.geometry import Image
from wavelens_grids.interface.units import SECONDS_PER_MASS, W_PER_MASS_HZ
from wavelens_grids.tables.arrivals import arrivals
from wavelens_grids.tables.fitted import FittedTable
from wavelens_grids.tables.library import LibraryTable
from wavelens_grids.tables.round_images import shipped_images
from wavelens_grids.tables.table import Table


def _of_library(table: LibraryTable, point: dict[str, float]) -> dict[str, Any]:
    first, second = (1 - table.field["kappa"] + sign * table.field["gamma"] for sign in (-1, 1))
    macro = Image.of(0j, 0.0, first * second, first + second)
    mass = 1 / SECONDS_PER_MASS
    # A library's span does not depend on the band.
    f = sum(table.domain["w"]) / 2 / (W_PER_MASS_HZ * mass)
    span = [0.0 - table.first_echo(mass, **point), table.last_echo(f, f, mass, **point)]
    return {
        "kind": "macro_image",
        "type": macro.type,
        "magnification": macro.magnification,
        "span": span,
        "floor": ECHO_FLOOR,
    }


def images_of(table: Table, parameters: Mapping[str, Any]) -> dict[str, Any]:
    """At one point, as JSON can hold it. Delays are dimensionless. docs/server.md lists each `kind`."""
    checks.check_names(table.name, table.parameters, parameters)
    point = {name: checks.as_number(name, parameters[name]) for name in table.parameters}
    if table.has_geometry:
        return {"kind": "images", "images": table.geometry(**point)["images"]}
    # It refuses a point outside the domain.
    table.amplification([table.domain["w"][0]], **point)
    if isinstance(table, LibraryTable):
        return _of_library(table, point)
    if not isinstance(table, FittedTable):
        return {"kind": "unknown"}
    if (found := shipped_images(table.manifest, point)) is not None:
        return {"kind": "images", "images": [image.to_json() for image in found]}
    w = table.domain["w"][1]
    listed = [arrival._asdict() for arrival in arrivals(table, list(point.values()))]
    return {"kind": "arrivals", "arrivals": listed, "w": w, "resolution": PARTED / w, "floor": ECHO_FLOOR}
