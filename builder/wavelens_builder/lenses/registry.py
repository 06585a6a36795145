"""The lens that a name stands for. `wavelens_grids.defaults` has the files that register them."""

from wavelens_builder.lenses.abstract import AbstractLens
from wavelens_builder.lenses.parameters import Parameter
from wavelens_grids.defaults import GROUP, find_definition, lens_names
from wavelens_grids.defaults.definition import Definition
from wavelens_grids.interface.errors import ParameterError, SpecError, suggest
from wavelens_grids.reading.spec import LIBRARY


def find_lens(lens: str | AbstractLens) -> AbstractLens:
    if isinstance(lens, AbstractLens):
        return lens
    if not (isinstance(lens, str) and (definition := find_definition(lens.lower()))):
        if str(lens).lower() == LIBRARY:
            raise ParameterError(
                f"{LIBRARY!r} is not one lens: make a field with wavelens_builder.star_field, or build a "
                "library of them from a spec. docs/stars.md shows both"
            )
        raise ParameterError(f"there is no lens {lens!r}. {suggest(str(lens), lens_names())}")
    found = definition.load("lens")
    if not (isinstance(found, AbstractLens) and found.name == definition.name):
        raise SpecError(f"{definition.spec}: code.lens must be a lens that is called {definition.name!r}")
    return found


def definition_of(lens: object) -> Definition | None:
    """The file that registers this very lens. A user's own may bear the same name, and has none."""
    definition = find_definition(getattr(lens, "name", ""))
    return definition if definition and definition.load("lens") is lens else None


def ranges_of(name: str) -> dict[str, Parameter]:
    """The parameters but y, as the file of a registered lens has them."""
    if not (definition := find_definition(name)):
        raise SpecError(f"no lens {name!r} is registered: install a package with that entry point in {GROUP}")
    return {key: Parameter(**fields) for key, fields in definition.ranges.items()}
