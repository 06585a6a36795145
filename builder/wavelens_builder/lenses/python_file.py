"""A user's lens, from a Python file, and the parameters at which a build tries it."""

import itertools
import runpy
import sys
from collections.abc import Mapping
from pathlib import Path

import cloudpickle

from wavelens_builder.lenses.abstract import AbstractLens
from wavelens_builder.lenses.by_formula import Lens
from wavelens_grids.interface.errors import SpecError, suggest


def load_formula(path: Path, variable: str = "") -> AbstractLens:
    """Run the file and take the named lens; or else its only `Lens`, or its only lens of another kind."""
    folder, before = path.resolve().parent, set(sys.modules)
    if not path.is_file():
        raise SpecError(f"there is no lens file {path}: paths start from the spec's folder")
    sys.path.insert(0, str(folder))
    try:
        found = {k: v for k, v in runpy.run_path(str(path)).items() if isinstance(v, AbstractLens)}
    except Exception as error:
        raise SpecError(f"the lens file {path} fails with {type(error).__name__}: {error}") from None
    finally:
        sys.path.remove(str(folder))
    # Workers share no disk with the job, so modules beside the file must travel with the lens.
    for module in [sys.modules[name] for name in set(sys.modules) - before]:
        if Path(getattr(module, "__file__", None) or "/").parent == folder:
            cloudpickle.register_pickle_by_value(module)
    only: list[AbstractLens] = [lens for lens in found.values() if isinstance(lens, Lens)]
    if not variable and len(only := only or list(found.values())) == 1:
        return only[0]
    if variable not in found:
        raise SpecError(f'name a Lens of {path}, as in "{path.name}:NAME". {suggest(variable, found)}')
    return found[variable]


def probes(ranges: Mapping[str, tuple[float, float]]) -> list[dict[str, float]]:
    """Parameter sets at the ends of each range and at one point between."""
    lines = [(low, low + 0.37 * (high - low), high) for low, high in ranges.values()]
    return [dict(zip(ranges, values, strict=True)) for values in itertools.product(*lines)]
