"""A lens from the text that names it."""

import os
import re
from pathlib import Path
from typing import Any

from wavelens_builder.lenses.profiles import Profile, read_profile
from wavelens_builder.lenses.profiles.units import Setting
from wavelens_builder.lenses.python_file import load_formula
from wavelens_builder.lenses.registry import find_lens
from wavelens_grids.defaults import find_definition
from wavelens_grids.interface.errors import SpecError
from wavelens_grids.reading.spec import Spec, read_spec


def formula_file(text: str, folder: Path) -> tuple[Path, str] | None:
    """The file and the variable, if the text is like "lens.py" or "lens.py:NAME"."""
    match = re.fullmatch(r"(.+\.py)(?::(\w+))?", text)
    return (folder / match[1], match[2] or "") if match else None


def profile_of(spec: Spec) -> Profile:
    units = spec.radius_unit, spec.value_unit
    setting = Setting(spec.z_lens, spec.z_source, spec.xi0 or None, *units, spec.cosmology or None)
    return read_profile(spec.folder / spec.profile, spec.quantity, setting)


def _of_spec(path: str) -> Any:
    spec, problems = read_spec(path)
    if problems:
        raise SpecError(f"{path}: {'; '.join(problems)}")
    if spec.profile:
        return profile_of(spec).announced(spec.lens or spec.name)
    return (
        load_formula(*formula) if (formula := formula_file(spec.lens, spec.folder)) else find_lens(spec.lens)
    )


def load_lens(text: str | os.PathLike[str]) -> Any:
    """Find a lens by its name, or load one from a file.

    A Python file is run, also when a spec names it. Load only files that you trust.

    Parameters
    ----------
    text : str or path
        One of these:

        - The name of a registered lens, such as "nfw", in any letter case.
        - A Python file, as "lens.py:NAME". "lens.py" is enough if the file defines only one `Lens`.
        - A spec, whose name ends in ".toml". The result is the lens that the spec's table is built from.
        - A file of samples whose header names their quantity, as docs/profiles.md describes.

    Returns
    -------
    AbstractLens
        The lens. A round one is a `Lens`. One from samples has the extra attributes that `tabulated_lens`
        lists.

    Raises
    ------
    ParameterError
        If the text is neither a registered name nor an existing file.
    SpecError
        If a Python file or a spec is missing or faulty.
    InputError
        If a file of samples cannot be understood.

    Examples
    --------
    >>> from wavelens_builder import load_lens
    >>> halo = load_lens("nfw")
    >>> list(halo.parameters), halo.default_method
    (['psi0'], 'contour')
    """
    text = os.fspath(text)
    if not find_definition(text.lower()):
        if formula := formula_file(text, Path()):
            return load_formula(*formula)
        if text.lower().endswith(".toml"):
            return _of_spec(text)
        if Path(text).is_file():
            return read_profile(text).announced(Path(text).stem)
    return find_lens(text)
