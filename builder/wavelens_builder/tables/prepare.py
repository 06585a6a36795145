"""From a spec to the plan of its build."""

import dataclasses
import os

from wavelens_builder.lenses.abstract import AbstractLens
from wavelens_builder.lenses.loading import formula_file, profile_of
from wavelens_builder.lenses.python_file import load_formula
from wavelens_builder.lenses.registry import definition_of, find_lens
from wavelens_builder.tables.kinds import KINDS
from wavelens_builder.tables.library.plan import LibraryPlan
from wavelens_builder.tables.plan import BuildPlan
from wavelens_grids.interface.errors import InputError, SpecError
from wavelens_grids.reading.spec import Spec, read_spec


def _load(spec: Spec) -> tuple[AbstractLens, bytes]:
    """The lens, and the content that defines it."""
    if spec.profile:
        profile = profile_of(spec)
        content = profile.x.tobytes() + profile.values.tobytes() + profile.quantity.encode()
        content += b"" if profile.uncertainty is None else profile.uncertainty.tobytes()
        return profile.lens(spec.lens or spec.name), content
    if source := formula_file(spec.lens, spec.folder):
        return load_formula(*source), source[0].read_bytes()
    return find_lens(spec.lens), b""


def prepare(
    source: str | os.PathLike[str] | Spec, lens: AbstractLens | None = None, tolerance: float | None = None
) -> BuildPlan:
    """`lens` and `tolerance` take the place of the spec's. Raises one `SpecError` that lists every fault."""
    spec, problems = (source, []) if isinstance(source, Spec) else read_spec(source)
    spec = spec if tolerance is None else dataclasses.replace(spec, tolerance=tolerance)
    label = spec.name if isinstance(source, Spec) else os.fspath(source)
    given, content = lens, b""
    try:
        if lens is None and (spec.lens or spec.profile) and not spec.is_library:
            lens, content = _load(spec)
    except InputError as error:
        problems.append(str(error))
    if lens and (given or (not content and definition_of(lens))):
        spec = dataclasses.replace(spec, lens=lens.name)
    if lens and not lens.table_class:
        problems.append(f"lens {lens.name!r} has no kind of table: it needs symmetry, or a method of its own")
    else:
        kind = BuildPlan.for_table(lens.table_class) if lens else LibraryPlan if spec.is_library else KINDS[0]
        problems += spec.problems() + kind.problems(spec, lens)
    try:
        if not problems:
            return kind.of(spec, lens, content)
    except InputError as error:
        problems.append(str(error))
    raise SpecError(
        f"the spec {label} cannot be built:" + "".join(f"\n  - {problem}" for problem in problems)
    )
