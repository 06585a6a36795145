"""Grid specs: what a table is to cover."""

import dataclasses
import math
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from wavelens_grids.defaults import find_definition, lens_names
from wavelens_grids.defaults.definition import SECTION
from wavelens_grids.interface.errors import SpecError, suggest
from wavelens_grids.interface.names import NAME, NAME_RULE
from wavelens_grids.reading.lenient_toml import read_toml

_OF_PROFILE = ("quantity", "radius_unit", "value_unit", "xi0", "cosmology")
_REDSHIFTS = ("z_lens", "z_source")
_TEXT_KEYS = ("name", "lens", "description", "profile", *_OF_PROFILE)
_NUMBER_KEYS = ("tolerance", *_REDSHIFTS)
_KEYS = (*_TEXT_KEYS, *_NUMBER_KEYS, "w", "parameters")
# Those of a library of star fields, which has no parameters.
LIBRARY, _OF_LIBRARY = "stars", ("realizations", "field")
_WANTED = {
    "realizations": "a whole number",
    "field": "a section, under the line [field]",
    "w": "[low, high]",
    "xi0": 'a length with its unit, such as "20 kpc"',
}

Range = tuple[float, float]


@dataclass(frozen=True)
class Spec:
    """What a table is to cover: a lens, the ranges of its parameters, and a tolerance.

    Pass it to `build` in place of a TOML file. Its fields are that file's keys, which docs/building.md lists.
    Creating a spec checks nothing: `build` does that, and lists every fault.

    Parameters
    ----------
    name : str
        The table's name: up to 64 lower-case letters, digits, dots, dashes or underscores. It starts with a
        letter or a digit.
    lens : str
        The name of a registered lens, a Python file as in "plummer.py:PLUMMER", or "stars" for a library.
        With `profile` it is only a label. It may be empty if `build` is given a `lens`.
    parameters : dict
        By lower-case name, a tuple (low, high) for `y` and for each of the lens's parameters, in that
        parameter's unit. For a round lens, one float in place of a tuple holds a lens parameter fixed. A
        library has no parameters.
    w : tuple of float, optional
        The lowest and highest dimensionless frequency. Every table covers w = 0 too.
    tolerance : float, optional
        The largest error allowed in F, dimensionless.
    description : str, optional
        Any text, which is stored with the table.
    profile : str, optional
        The path of a file of samples that defines the lens. docs/profiles.md describes such files.
    quantity : str, optional
        What the profile's samples are, such as "convergence", if the file does not say.
    folder : pathlib.Path, optional
        The folder from which relative paths in `lens` and `profile` start. The default is the current one.
    z_lens, z_source : float, optional
        The redshifts of the lens and the source, for a profile in physical units.
    radius_unit, value_unit : str, optional
        The units of such a profile's radii and values, such as "kpc" and "Msun/pc^2".
    xi0 : str, optional
        For such a profile, the length that is to be the unit of x and y, such as "20 kpc".
    cosmology : str, optional
        For such a profile, the name of one of astropy's cosmologies, such as "Planck18".
    realizations : int, optional
        For a library, how many random fields of stars to store. docs/stars.md describes libraries.
    field : dict, optional
        For a library, the arguments of `star_field`.

    Examples
    --------
    The cored isothermal sphere, with its core radius held at 0.05:

    >>> from wavelens_builder import Spec
    >>> spec = Spec("cored", "cis", {"y": (0.1, 3.0), "xc": 0.05}, w=(0.01, 100.0))
    >>> spec.tolerance, spec.problems()
    (0.0001, [])
    """

    name: str
    lens: str
    parameters: dict[str, Range | float]
    w: Range = (1e-8, 1e6)
    tolerance: float = 1e-4
    description: str = ""
    profile: str = ""
    quantity: str = ""
    # Where the spec's relative paths start.
    folder: Path = dataclasses.field(default=Path(), compare=False)
    # For a profile in physical units.
    z_lens: float | None = None
    z_source: float | None = None
    radius_unit: str = ""
    value_unit: str = ""
    xi0: str = ""
    cosmology: str = ""
    # For a library: how many fields, and the arguments of `star_field`.
    realizations: float | None = None
    field: dict[str, Any] | None = None

    @property
    def is_library(self) -> bool:
        """Whether the spec describes a library of star fields.

        A lens of your own may be called "stars" too. Its spec has parameters, and is not a library's.
        """
        asks_for_one = self.realizations is not None or self.field is not None or not self.parameters
        return self.lens.lower() == LIBRARY and not self.profile and asks_for_one

    def to_json(self) -> dict[str, Any]:
        """Return the spec as a table's manifest stores it.

        Returns
        -------
        dict
            The fields as plain text, numbers and lists. Empty fields and `folder` are left out.

        Examples
        --------
        >>> from wavelens_builder import Spec
        >>> Spec("near", "point", {"y": (0.1, 3.0)}).to_json()
        {'name': 'near', 'lens': 'point', 'tolerance': 0.0001, 'w': [1e-08, 1000000.0],
         'parameters': {'y': [0.1, 3.0]}}
        """
        ranges = {
            name: list(value) if isinstance(value, tuple) else value
            for name, value in self.parameters.items()
        }
        text = {key: getattr(self, key) for key in (*_TEXT_KEYS, *_REDSHIFTS) if getattr(self, key)}
        own = {key: getattr(self, key) for key in _OF_LIBRARY} if self.is_library else {"parameters": ranges}
        return {**text, "tolerance": self.tolerance, "w": list(self.w), **own}

    def problems(self) -> list[str]:
        """List the faults that can be found without loading the lens. `build` checks the rest.

        Returns
        -------
        list of str
            One message for each fault. It is empty if there is none.

        Examples
        --------
        >>> from wavelens_builder import Spec
        >>> Spec("near", "point", {"y": (3.0, 0.1)}).problems()
        ['y = [3.0, 0.1] is reversed: write [0.1, 3.0]']
        """
        found = [] if NAME.fullmatch(self.name) else [f"name = {self.name!r} is not allowed: {NAME_RULE}"]
        if not self.lens and not self.profile:
            found.append('it names no lens: add a line such as lens = "cis"')
        for key in () if self.profile else (*_OF_PROFILE, *_REDSHIFTS):
            if getattr(self, key):
                found.append(f"{key} describes a profile, but there is no profile")
        if self.is_library:
            found += ["a library has no [parameters]: its source is at y = 0"] * bool(self.parameters)
        elif self.realizations is not None or self.field is not None:
            found.append(f'realizations and [field] describe a library, which needs lens = "{LIBRARY}"')
        elif not isinstance(self.parameters.get("y"), tuple):
            found.append("it has no range for y: add y = [low, high] under [parameters]")
        for name, value in {**self.parameters, "w": self.w}.items():
            if isinstance(value, tuple) and value[0] > value[1]:
                found.append(f"{name} = {list(value)} is reversed: write {list(value[::-1])}")
            elif isinstance(value, tuple) and not value[1] - value[0] > 1e-6 * abs(value[1]):
                found.append(
                    f"{name} = {list(value)} is empty: widen it, or give a lens parameter as one number"
                )
        return found


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value)


def _is_range(value: Any) -> bool:
    return isinstance(value, list) and len(value) == 2 and all(map(_is_number, value))


def _lower(table: dict[str, Any], problems: list[str]) -> dict[str, Any]:
    lowered = {key.lower(): value for key, value in table.items()}
    if len(lowered) < len(table):
        problems.append(f"among {', '.join(table)}, a key is given twice in different letter case")
    return lowered


def _parameters(table: Any, problems: list[str]) -> dict[str, Range | float]:
    parameters: dict[str, Range | float] = {}
    for name, value in _lower(table, problems).items() if isinstance(table, dict) else ():
        # A lens of one's own may well have a parameter called xi0 or z_lens.
        if name in _KEYS and name not in (*_OF_PROFILE[1:], *_REDSHIFTS):
            problems.append(f"{name} belongs above the [parameters] line")
        elif _is_range(value):
            parameters[name] = (float(value[0]), float(value[1]))
        elif _is_number(value):
            parameters[name] = float(value)
        else:
            problems.append(f"{name} = {value!r} must be [low, high] or one number, all finite")
    return parameters


def _field(table: dict[str, Any], problems: list[str]) -> dict[str, Any]:
    given, misplaced = _lower(table, problems), (*_KEYS, "realizations")
    problems += [f"{key} belongs above the [field] line" for key in given if key in misplaced]
    return {key: value for key, value in given.items() if key not in misplaced}


def read_spec(source: str | os.PathLike[str]) -> tuple[Spec, list[str]]:
    """A default's name or a TOML file, and its faults, so that they can be reported with the lens's."""
    path = Path(source)
    if isinstance(source, str) and (definition := find_definition(source.lower())):
        path = definition.spec
    elif not path.exists():
        raise SpecError(
            f"{str(source)!r} is neither a spec file nor a default table. {suggest(path.stem, lens_names())}"
        )
    problems: list[str] = []
    given = _lower(read_toml(path, (*_KEYS, "realizations")), problems)
    given.pop(SECTION, None)
    fields: dict[str, Any] = {"name": path.stem, "lens": "", "folder": path.parent}
    for key, value in given.items():
        if key not in (*_KEYS, *_OF_LIBRARY):
            problems.append(f"the key {key!r} is unknown. {suggest(key, (*_KEYS, *_OF_LIBRARY))}")
        elif key == "field" and isinstance(value, dict):
            fields[key] = _field(value, problems)
        elif key == "realizations" and _is_number(value):
            fields[key] = value
        elif key == "w" and _is_range(value):
            fields[key] = (float(value[0]), float(value[1]))
        elif (key in _NUMBER_KEYS and _is_number(value)) or (key in _TEXT_KEYS and isinstance(value, str)):
            fields[key] = value.strip() if isinstance(value, str) else value
        elif key != "parameters":
            wanted = _WANTED.get(key, "a finite number" if key in _NUMBER_KEYS else "text in quotes")
            problems.append(f"{key} = {value!r} must be {wanted}")
    fields["name"] = fields["name"].lower()
    return Spec(**fields, parameters=_parameters(given.get("parameters"), problems)), problems
