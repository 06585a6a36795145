"""A spec, checked whole and joined to its lens, before any work starts."""

import dataclasses
import functools
import hashlib
import json
import os
from dataclasses import dataclass
from typing import Any

import numpy as np

from wavelens_builder.lenses import python_file
from wavelens_builder.lenses.base import Lens
from wavelens_builder.lenses.catalogue import LENSES, get_lens
from wavelens_builder.lenses.embedded.entry import is_embedded
from wavelens_builder.lenses.loading import formula_file, profile_of
from wavelens_builder.lenses.profiles import Profile
from wavelens_builder.lenses.profiles.error import ProfileError, has_profile
from wavelens_builder.solvers.contour.solver import W_RANGE, Solver
from wavelens_builder.tables import by_method, measure
from wavelens_builder.tables.fingerprint import code_digest
from wavelens_builder.tables.fitted.cells import Problem
from wavelens_grids.format.manifest import Axis
from wavelens_grids.interface.errors import InputError, SpecError, suggest
from wavelens_grids.interface.protocol import RESERVED
from wavelens_grids.reading.spec import Spec, read_spec

# Rounding in the phases w·τ sets the lower end.
TOLERANCE_RANGE = (1e-7, 1e-1)
# Inside the solver's own range, because tiles overhang the domain.
Y_RANGE = (0.0, 250.0)


_BUILD = (
    ("wavelens_builder.tables.fitted.build", "measured"),
    (__name__, "_problem"),
    ("wavelens_grids.tables.fitted", "FittedTable"),
)
_PROFILES, _CATALOGUE = "wavelens_builder.lenses.profiles", "wavelens_builder.lenses.catalogue"


def solver_digest() -> str:
    """Changes with any code that decides the numbers of every fitted table."""
    return code_digest(*_BUILD, skip=(_PROFILES, _CATALOGUE))


def _lens_digest(lens: Lens) -> str:
    """The same for code that only this lens uses."""
    if lens in LENSES.values():
        return code_digest((_CATALOGUE, lens.name.upper()))
    return code_digest(*_BUILD, skip=(_CATALOGUE,)) if has_profile(lens) else ""


@dataclass(frozen=True)
class BuildPlan:
    """Builds with equal fingerprints make the same table, and may share their work."""

    spec: Spec
    problem: Problem
    fingerprint: str
    profile: Profile | None
    shipped_lens: bool

    @functools.cached_property
    def profile_error(self) -> ProfileError | None:
        return measure.of_profile(self.problem)

    def notes(self) -> list[str]:
        """What the user of a profile must know before the work starts."""
        notes = [self.profile.source, *self.profile.notes] if self.profile else []
        if self.profile_error:
            notes += measure.profile_notes(self.profile_error, self.spec.tolerance)
        return [note for note in notes if note]


def _load(spec: Spec) -> tuple[Lens, Profile | None, bytes]:
    """The lens, its profile if it has one, and the content that defines it."""
    if spec.profile:
        profile = profile_of(spec)
        content = profile.x.tobytes() + profile.values.tobytes() + profile.quantity.encode()
        content += b"" if profile.uncertainty is None else profile.uncertainty.tobytes()
        return profile.lens(spec.lens or spec.name), profile, content
    if source := formula_file(spec.lens, spec.folder):
        return python_file.load_formula(*source), None, source[0].read_bytes()
    return get_lens(spec.lens), None, b""


def _limit_problems(spec: Spec) -> list[str]:
    problems = []
    for name, given, (low, high) in (
        ("tolerance", spec.tolerance, TOLERANCE_RANGE),
        ("w", spec.w, W_RANGE),
        ("y", spec.parameters.get("y", 1.0), Y_RANGE),
    ):
        if not low <= np.min(given) <= np.max(given) <= high:
            note = " (every table covers w = 0 as well)" if name == "w" else ""
            problems.append(
                f"{name} = {np.array(given).tolist()} is more than the solver can meet: "
                f"keep it from {low:g} to {high:g}{note}"
            )
    return problems


def _lens_problems(spec: Spec, lens: Lens) -> list[str]:
    known = ["y", *(name.lower() for name in lens.parameters)]
    problems = [
        f"lens {lens.name!r} has no parameter {name!r}. {suggest(name, known)}"
        for name in spec.parameters
        if name not in known
    ]
    for name, allowed in lens.parameters.items():
        given = spec.parameters.get(name.lower())
        if allowed.log and allowed.low < 0:
            allowed = dataclasses.replace(allowed, low=0, closed=True)
        if name.lower() in RESERVED or not (name.isidentifier() and name.isascii()):
            problems.append(f"a lens parameter cannot be called {name!r}: rename it")
        elif given is None:
            problems.append(f"lens {lens.name!r} needs {name} = [low, high] under [parameters]")
        elif not all(map(allowed.allows, np.ravel(given).tolist())):
            problems.append(
                f"{name} = {np.array(given).tolist()} leaves the lens's range: keep it {allowed}"
                + " (if its formula holds there, give the Parameter closed=True)"
                * bool(np.min(given) == allowed.low and not allowed.closed and lens not in LENSES.values())
            )
    return problems


def _problem(spec: Spec, lens: Lens) -> Problem:
    given = {name: spec.parameters[name.lower()] for name in ("y", *lens.parameters)}
    ranges = {name: value for name, value in given.items() if isinstance(value, tuple)}
    axes = [Axis(name, *ends, name == "y" or lens.parameters[name].log) for name, ends in ranges.items()]
    fixed = {name: value for name, value in given.items() if not isinstance(value, tuple)}
    return Problem(lens.fix(fixed) if fixed else lens, (Axis("w", *spec.w, True), *axes), spec.tolerance)


def _probe(problem: Problem) -> bytes:
    """Try a user's lens across its ranges. Its values identify it, whatever other files it draws on."""
    samples = []
    for parameters in python_file.probes({axis.name: (axis.low, axis.high) for axis in problem.axes[2:]}):
        solver = Solver(problem.lens, parameters)
        solver.survey(problem.axes[1].high)
        samples.append(solver.deflection(np.geomspace(1e-6, 1e6, 2000)).astype(float))
    return np.array(samples).tobytes()


def _refusal(label: str, problems: list[str]) -> SpecError:
    return SpecError(
        f"the spec {label} cannot be built:" + "".join(f"\n  - {problem}" for problem in problems)
    )


def prepare(
    source: str | os.PathLike[str] | Spec, lens: Lens | None = None, tolerance: float | None = None
) -> Any:
    """An `BuildPlan` or an `EmbeddedPlan`. `lens` and `tolerance` take the place of the spec's.

    Raises one `SpecError` that lists every fault found.
    """
    spec, problems = (source, []) if isinstance(source, Spec) else read_spec(source)
    spec = spec if tolerance is None else dataclasses.replace(spec, tolerance=tolerance)
    label = spec.name if isinstance(source, Spec) else os.fspath(source)
    if lens is None and is_embedded(spec.lens) and not spec.profile:
        if problems := problems + spec.problems() + by_method.problems(spec):
            raise _refusal(label, problems)
        return by_method.EmbeddedPlan(spec)
    if lens or spec.lens.lower() in LENSES:
        spec = dataclasses.replace(spec, lens=lens.name if lens else spec.lens.lower())
    problems += spec.problems() + _limit_problems(spec)
    profile, identity = None, b""
    try:
        if lens is None and (spec.lens or spec.profile):
            lens, profile, identity = _load(spec)
        problems += _lens_problems(spec, lens) if lens else []
        if lens and not problems:
            problem = _problem(spec, lens)
            if not (shipped := lens in LENSES.values()):
                samples = _probe(problem)
                identity += b"" if profile else samples
            asked = json.dumps(spec.to_json() | {"description": ""}, sort_keys=True)
            content = f"{asked}{problem.axes}{solver_digest()}{_lens_digest(lens)}".encode() + identity
            profile = profile or getattr(lens, "profile", None)
            return BuildPlan(spec, problem, hashlib.sha256(content).hexdigest()[:24], profile, shipped)
    except InputError as error:
        problems.append(str(error))
    raise _refusal(label, problems)
