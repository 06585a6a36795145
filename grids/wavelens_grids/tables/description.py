"""What each quantity of a table means, for the page and the priors."""

import contextlib
import copy
from typing import Any

from wavelens_grids.defaults import find_definition
from wavelens_grids.format.manifest import Manifest
from wavelens_grids.interface.errors import SpecError

_UNKNOWN = "A parameter that this lens’s author defined. The page does not know its meaning or its unit."
_OFFSET = "How far the source is from lying right behind the lens’s centre, in "
_MASS = (
    "The mass of a point lens whose Einstein radius is the unit of y, times 1 + its redshift, in solar "
    "masses (M☉). Echoes are delayed in proportion to it."
)


def _short(value: float) -> str:
    digits, power = f"{value:.3e}".split("e")
    return f"{digits.rstrip('0').rstrip('.')}e{int(power)}"


def _general_meanings(physical: Any) -> dict[str, str]:
    # Another program may have written anything into a table's provenance.
    with contextlib.suppress(KeyError, TypeError, ValueError, OverflowError):
        return {
            "y": f"{_OFFSET}units of {_short(physical['xi0'])} parsecs at the lens.",
            "MLz": f"{_MASS} This table’s own lens has {_short(physical['MLz'])}; another value resizes it.",
        }
    return {"y": f"{_OFFSET}the unit of length that this lens’s author chose.", "MLz": _MASS}


def quantities(manifest: Manifest) -> dict[str, dict[str, Any]]:
    """For MLz and each parameter: a `meaning`, and perhaps a `start` and a `prior`."""
    meanings, own = _general_meanings(manifest.provenance.get("physical")), {}
    # A user's own lens may bear the name of a registered one.
    with contextlib.suppress(SpecError):
        if manifest.provenance.get("shipped_lens") and (definition := find_definition(manifest.lens)):
            own = copy.deepcopy(definition.quantities)
    names = ("MLz", *list(manifest.domain)[1:])
    return {name: {"meaning": meanings.get(name, _UNKNOWN), **own.get(name, {})} for name in names}
