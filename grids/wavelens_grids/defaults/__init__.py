"""The lenses that are known by name: one TOML file each, here or in another installed package."""

import functools
import importlib.metadata
import importlib.resources
from pathlib import Path

from wavelens_grids.defaults.definition import Definition, read_definition
from wavelens_grids.interface.errors import SpecError

# Each entry point has a lens's name, and the package that holds NAME.toml.
GROUP = "wavelens.lenses"

# A store of the tables that are small enough to come with the package. `make bundled` writes it.
BUNDLED = Path(__file__).parent / "bundled"

# Quickest to build first.
SHIPPED = {
    lens.name: lens
    for lens in sorted(map(read_definition, Path(__file__).parent.glob("*.toml")), key=lambda it: it.order)
}


@functools.cache
def _entry_points() -> dict[str, str]:
    return {point.name: point.module for point in importlib.metadata.entry_points(group=GROUP)}


@functools.cache
def _installed(name: str) -> Definition:
    try:
        folder = importlib.resources.files(package := _entry_points()[name])
    except Exception as error:
        raise SpecError(f"the package {package} of lens {name!r} cannot be imported ({error!r})") from error
    return read_definition(Path(str(folder / f"{name}.toml")))


def lens_names() -> list[str]:
    return list(dict.fromkeys([*SHIPPED, *_entry_points()]))


def find_definition(name: str) -> Definition | None:
    """Another package's lens is read only when it is asked for, so a fault in it harms no other."""
    return SHIPPED.get(name) or (_installed(name) if name in _entry_points() else None)
