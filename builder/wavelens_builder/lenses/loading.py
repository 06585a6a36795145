"""A lens from the text that names it."""

import re
from pathlib import Path

from wavelens_builder.lenses.base import Lens
from wavelens_builder.lenses.catalogue import LENSES, get_lens
from wavelens_builder.lenses.formula import load_formula
from wavelens_builder.lenses.profile import read_profile


def formula_file(text: str, folder: Path) -> tuple[Path, str] | None:
    """The file and the variable, if the text is like "lens.py" or "lens.py:NAME"."""
    match = re.fullmatch(r"(.+\.py)(?::(\w+))?", text)
    return (folder / match[1], match[2] or "") if match else None


def load_lens(text: str) -> Lens:
    """A shipped lens's name, a Python file, or a profile whose header names its quantity."""
    if text.lower() not in LENSES:
        if formula := formula_file(text, Path()):
            return load_formula(*formula)
        if Path(text).is_file():
            return read_profile(text).lens(Path(text).stem)
    return get_lens(text)
