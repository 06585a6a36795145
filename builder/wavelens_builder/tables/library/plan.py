"""The build of a library: one task for each realization."""

import dataclasses
import functools
import inspect
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from wavelens_builder.lenses.stars.field import field_of, star_field, whole_number
from wavelens_builder.solvers.contour.solver import W_RANGE
from wavelens_builder.tables.cluster import Batch
from wavelens_builder.tables.fingerprint import code_digest
from wavelens_builder.tables.fitted.plan import TOLERANCE_RANGE
from wavelens_builder.tables.library import panels, realization
from wavelens_builder.tables.library.realization import FLOORS, FRESH_POINTS, Library
from wavelens_builder.tables.library.saved import Rows, Saved
from wavelens_builder.tables.plan import BuildPlan, CrossCheck, Job, fingerprint_of
from wavelens_grids.format.library import FORMAT, METHOD, TERMS
from wavelens_grids.format.manifest import Axis, Manifest
from wavelens_grids.interface.errors import InputError, SpecError, suggest
from wavelens_grids.reading.spec import LIBRARY, Spec
from wavelens_grids.tables.library import LibraryTable
from wavelens_grids.tables.table import Table

_KEYS = [name for name in inspect.signature(star_field).parameters if name != "realization"]
# The table's own arrays take half a kilobyte for each realization, and a task 5 kB for each panel.
_MOST_REALIZATIONS, _MOST_PANELS = 1_000_000, 200_000
# Results wait in the workers' memory until they are stored, so only this many bytes' worth are asked for.
_SUBMITTED_BYTES, _LEAST_SUBMITTED, _MOST_SUBMITTED = 2**31, 64, 4096


def _code() -> str:
    return code_digest((realization.__name__, "compute"))


def _in_full(field: dict[str, Any], count: int) -> dict[str, Any]:
    """In one spelling, so that 1e4 and 10000 are the same library."""
    masses = field.get("masses", 1.0)
    own = {name: np.asarray(field[name], float).tolist() for name in _KEYS[:3]}
    own |= {"count": count, "seed": int(field.get("seed", 0))}
    if not isinstance(masses, str):
        return own | {"masses": np.asarray(masses, float).tolist()}
    own |= {"masses": masses.strip().lower(), "remnants": bool(field.get("remnants"))}
    return own | ({"mass_range": list(map(float, field["mass_range"]))} if "mass_range" in field else {})


def _field_problems(field: dict[str, Any]) -> list[str]:
    found = [f"[field] has no key {key!r}. {suggest(key, _KEYS)}" for key in field if key not in _KEYS]
    found += [f"[field] needs {key}" for key in _KEYS[:3] if key not in field]
    try:
        if not found:
            star_field(**field)
    except InputError as error:
        found.append(str(error))
    return found


def _size(count: float) -> str:
    return f"{count / 1e9:.1f} GB" if count >= 1e9 else f"{math.ceil(count / 1e6)} MB"


@dataclass(frozen=True)
class LibraryPlan(BuildPlan, table=LibraryTable):
    library: Library
    lost_echoes: float
    # Of the first realization.
    stored_bytes: int

    advice = "build it again"
    needs_lens = False

    @classmethod
    def problems(cls, spec: Spec, lens: Any) -> list[str]:
        found = _field_problems(spec.field or {})
        try:
            if spec.realizations is None:
                raise SpecError(
                    "it does not say how many fields to make: add a line such as realizations = 100"
                )
            whole_number("realizations", spec.realizations, 1, _MOST_REALIZATIONS)
        except InputError as error:
            found.append(str(error))
        if not (W_RANGE[0] <= spec.w[0] and spec.w[1] <= W_RANGE[1]):
            found.append(f"w = {list(spec.w)} must lie within {W_RANGE[0]:g} to {W_RANGE[1]:g}")
        low, high = TOLERANCE_RANGE
        if not low <= spec.tolerance <= high:
            found.append(f"tolerance = {spec.tolerance!r} must be from {low:g} to {high:g}")
        return found

    @classmethod
    def of(cls, spec: Spec, lens: Any, source: bytes) -> "LibraryPlan":
        first = star_field(**(given := spec.field or {}))
        field = _in_full(given, len(first.masses))
        spec = dataclasses.replace(spec, lens=LIBRARY, realizations=int(spec.realizations or 0), field=field)
        library = Library(field, spec.w, spec.tolerance)
        count = sum(panels.count_panels(spec.w, width := panels.widest_panel(first, library.series_error)))
        if count > _MOST_PANELS:
            raise SpecError(
                f"w up to {spec.w[1]:g} is too high for these stars: F has too many ripples to store. Give "
                f"w = [low, high], with high at most {0.9 * width * _MOST_PANELS:.2g}. For 20 to 1024 Hz at "
                "MLz from 1 to 2, w = [2e-3, 0.3] is enough"
            )
        stored = 8 * TERMS * count + 24 * len(first.masses)
        return cls(spec, fingerprint_of(spec, _code()), library, first.lost_echoes, stored)

    @property
    def work(self) -> str:
        return fingerprint_of(dataclasses.replace(self.spec, name="", realizations=None), _code())

    @property
    def _count(self) -> int:
        return int(self.spec.realizations or 0)

    def notes(self) -> list[str]:
        return [
            f"{self._count} realizations of {self.library.field['count']} stars take about "
            f"{_size(self._count * self.stored_bytes)}. The stars that are not drawn would add echoes of "
            f"{self.lost_echoes:.2g}, r.m.s."
        ]

    def _all_rows(self, job: Job) -> list[Rows]:
        saved, found, progress = Saved(job, self.spec.name, self.work), {}, job.progress
        for number in range(self._count):
            if rows := saved.load(number):
                found[number], progress.reused = rows, progress.reused + 1
            progress.now_and_then(f"checking what is kept: {number + 1} of {self._count}")
        if found:
            progress.say(f"keeping {len(found)} of {self._count} realizations")
        batch = Batch(job.cluster, self.library, realization.compute, _code)
        missing = iter([number for number in range(self._count) if number not in found])
        at_once = min(max(_SUBMITTED_BYTES // self.stored_bytes, _LEAST_SUBMITTED), _MOST_SUBMITTED)
        for number in itertools.islice(missing, at_once):
            batch.add(number, -number)
        for number, (rows, files) in batch.results(progress.idle):
            saved.save(number, rows, files)
            found[number] = rows
            progress.counted("realizations", self._count)
            for following in itertools.islice(missing, 1):
                batch.add(following, -following)
        return [found[number] for number in range(self._count)]

    def measured(self, job: Job) -> Table:
        spec, rows = self.spec, self._all_rows(job)
        arrays = {
            name: (np.concatenate if name.startswith("check") else np.stack)([own[name] for own in rows])
            for name in rows[0]
        }
        (worst, _, apart), median = arrays["errors"].max(axis=0).tolist(), np.median(arrays["errors"][:, 1])
        errors = {"max": worst, "median": float(median), "points": FRESH_POINTS * len(rows)}
        manifest = Manifest(
            spec.name,
            LIBRARY,
            spec.description,
            (Axis("w", *spec.w, True), Axis("realization", 0, len(rows) - 1, False)),
            self.library.solver_error + 2 * worst,
            {**errors, "between_surfaces": apart, "lost_echoes": self.lost_echoes},
            spec.to_json(),
            {"method": METHOD, "work": self.work},
            format_version=FORMAT,
            method={"name": METHOD, "constants": {}},
        )
        return Table(manifest, {**arrays, "floors": FLOORS}).reading(job.store.files_of(spec.name))

    @classmethod
    def cross_checks(cls, table: LibraryTable, lens: Any, samples: int, seed: int) -> Iterator[CrossCheck]:
        """Another surface, for the stored stars of one realization in each 25 samples."""
        rng, count = np.random.default_rng(seed), int(table.domain["realization"][1]) + 1
        galaxy, tolerance = [table.field[name] for name in _KEYS[:3]], max(table.max_error / 2, 1e-7)

        def cases() -> Iterator[Any]:
            for number in rng.permutation(count)[: math.ceil(samples / 25)].tolist():
                field = field_of(*table.stars(number), *galaxy, table.lost_echoes)  # type: ignore[call-arg]
                w = realization.fresh_frequencies(table.domain["w"], rng, FRESH_POINTS)
                truth = functools.partial(realization.solve, field, tolerance=tolerance, other=True)
                yield "random", {"realization": number}, w, truth

        yield CrossCheck("surface", tolerance / 8, cases())
