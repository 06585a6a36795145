"""The plan of a fitted table: its limits, its fingerprint, and the errors that its lens adds."""

import dataclasses
import functools
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from wavelens_builder.lenses.by_formula import Lens
from wavelens_builder.lenses.profiles import Profile
from wavelens_builder.lenses.profiles.error import ProfileError, has_profile
from wavelens_builder.lenses.python_file import probes
from wavelens_builder.lenses.registry import definition_of
from wavelens_builder.solvers.contour.solver import W_RANGE, Solver
from wavelens_builder.tables.fingerprint import code_digest
from wavelens_builder.tables.fitted import measure
from wavelens_builder.tables.fitted.build import ROOTS, fit_and_measure, solver_digest
from wavelens_builder.tables.fitted.cells import Box, Problem
from wavelens_builder.tables.fitted.cross_checks import cross_checks
from wavelens_builder.tables.fitted.refinement import Refinement
from wavelens_builder.tables.plan import BuildPlan, CrossCheck, Job, fingerprint_of
from wavelens_builder.tables.progress import Progress
from wavelens_grids.format.manifest import Axis
from wavelens_grids.interface.errors import suggest
from wavelens_grids.interface.protocol import RESERVED
from wavelens_grids.interface.units import W_PER_MASS_HZ
from wavelens_grids.reading.spec import Spec
from wavelens_grids.tables import FittedTable
from wavelens_grids.tables.table import Table

# Rounding in the phases w·τ sets the lower end.
TOLERANCE_RANGE = (1e-7, 1e-1)
# Inside the solver's own range, because tiles overhang the domain.
Y_RANGE = (0.0, 250.0)
# The top of a ground-based detector's band.
_HIGHEST_HZ = 4096.0
# A table with a looser tolerance is meant to be quick, so its derivatives get no extra care.
_ROUGH = 1e-4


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
                * bool(np.min(given) == allowed.low and not allowed.closed and not definition_of(lens))
            )
    return problems


def _priors(lens: Lens, axes: list[Axis]) -> Box:
    """The ranges of w and of these axes that a registered lens's default priors reach, if they have ends."""
    quantities = definition.quantities if (definition := definition_of(lens)) else {}
    try:
        mass, *rest = (quantities[name]["prior"] for name in ("MLz", *(axis.name for axis in axes)))
        w = 0.0, W_PER_MASS_HZ * mass["maximum"] * _HIGHEST_HZ
        return (w, *((prior["minimum"], prior["maximum"]) for prior in rest))
    except KeyError:
        return ()


def _problem(spec: Spec, lens: Lens) -> Problem:
    given = {name: spec.parameters[name.lower()] for name in ("y", *lens.parameters)}
    ranges = {name: value for name, value in given.items() if isinstance(value, tuple)}
    axes = [Axis(name, *ends, name == "y" or lens.parameters[name].log) for name, ends in ranges.items()]
    fixed = {name: value for name, value in given.items() if not isinstance(value, tuple)}
    priors, w = _priors(lens, axes) if spec.tolerance <= _ROUGH else (), Axis("w", *spec.w, True)
    return Problem(lens.fix(fixed) if fixed else lens, (w, *axes), spec.tolerance, priors)


def _probe(problem: Problem) -> bytes:
    """Try a user's lens across its ranges. Its values identify it, whatever other files it draws on."""
    samples = []
    for parameters in probes({axis.name: (axis.low, axis.high) for axis in problem.axes[2:]}):
        solver = Solver(problem.lens, parameters)
        solver.survey(problem.axes[1].high)
        samples.append(solver.deflection(np.geomspace(1e-6, 1e6, 2000)).astype(float))
    return np.array(samples).tobytes()


def _lens_digest(lens: Lens) -> str:
    """Changes with any code that only this lens runs."""
    if definition := definition_of(lens):
        module, _, name = definition.code["lens"].partition(":")
        return code_digest((module, name))
    return code_digest(*ROOTS) if has_profile(lens) else ""


@dataclass(frozen=True)
class FittedPlan(BuildPlan, table=FittedTable):
    problem: Problem
    profile: Profile | None
    shipped_lens: bool

    advice = "make its lens analytic, or include w from 0.1 to 100"

    @classmethod
    def problems(cls, spec: Spec, lens: Lens | None) -> list[str]:
        return _limit_problems(spec) + (_lens_problems(spec, lens) if lens else [])

    @classmethod
    def of(cls, spec: Spec, lens: Lens, source: bytes) -> "FittedPlan":
        problem, shipped = _problem(spec, lens), definition_of(lens) is not None
        samples = b"" if shipped else _probe(problem)
        # A profile's own samples identify it, and do not depend on this machine's rounding.
        identity = source if source and spec.profile else source + samples
        fingerprint = fingerprint_of(
            spec, f"{problem.axes}{problem.priors}{solver_digest()}{_lens_digest(lens)}", identity
        )
        return cls(spec, fingerprint, problem, getattr(lens, "profile", None), shipped)

    @functools.cached_property
    def profile_error(self) -> ProfileError | None:
        return measure.of_profile(self.problem)

    def notes(self) -> list[str]:
        notes = [self.profile.source, *self.profile.notes] if self.profile else []
        if self.profile_error:
            notes += measure.profile_notes(self.profile_error, self.spec.tolerance)
        return [note for note in notes if note]

    def measured(self, job: Job) -> Table:
        problem, refinement = self.problem, Refinement(self.problem)
        # Compile once here: workers on this machine then load the solver from numba's cache.
        problem.solver(np.reshape(problem.box[2:], (-1, 2))[:, 1]).amplification(np.ones(1), 1.0)
        manifest, arrays = fit_and_measure(self.spec, refinement, int(self.fingerprint[:8], 16), job)
        bound, found, description = manifest.max_error, manifest.measured_error, manifest.description
        if (digits := measure.of_formula(problem)) > bound / 10:
            job.progress.say(
                f"warning: the lens's formula loses digits, which adds {digits:.2g} to max_error"
            )
        bound += digits
        if added := self.profile_error:
            found |= {f"profile_{name}": value for name, value in dataclasses.asdict(added).items()}
            found["fit_bound"], bound = bound, bound + added.total
        if self.profile and self.profile.scale:
            description = ". ".join(filter(None, [description.rstrip("."), str(self.profile.scale)]))
        provenance = self._provenance(refinement, job.progress)
        return Table(
            dataclasses.replace(manifest, description=description, max_error=bound, provenance=provenance),
            arrays,
        )

    def _provenance(self, refinement: Refinement, progress: Progress) -> dict[str, Any]:
        profile = self.profile
        return {
            **({"physical": dataclasses.asdict(profile.scale)} if profile and profile.scale else {}),
            **({"profile_noise": profile.model.scatter} if profile else {}),
            "method": "contour",
            "shipped_lens": self.shipped_lens,
            "solver": solver_digest(),
            "cells": len(refinement.leaves),
            "tasks_computed": progress.computed,
            "tasks_reused": progress.reused,
            "seconds": round(time.monotonic() - progress.started, 1),
        }

    @classmethod
    def cross_checks(cls, table: Table, lens: Any, samples: int, seed: int) -> Iterator[CrossCheck]:
        return cross_checks(table, lens, samples, seed)
