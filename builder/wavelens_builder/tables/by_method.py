"""The build of a `MethodTable`: nothing is fitted, so it only measures."""

import dataclasses
import functools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from wavelens_builder.errors import BuildError
from wavelens_builder.lenses.by_method import Case, MethodLens, OtherMethod
from wavelens_builder.lenses.registry import definition_of
from wavelens_builder.tables import measuring
from wavelens_builder.tables.fingerprint import code_digest, name_of
from wavelens_builder.tables.plan import BuildPlan, CrossCheck, Job, fingerprint_of
from wavelens_grids.format.manifest import Axis
from wavelens_grids.interface.errors import suggest
from wavelens_grids.reading.spec import Spec
from wavelens_grids.tables.by_method import MethodTable
from wavelens_grids.tables.table import Table

_CONFIGURATIONS = 3000
# In a validation: the cases drawn for each sample, since a method drops many; and the w of each.
_DRAWS, _FREQUENCIES = 3, 4


def _draw(lens: MethodLens, table: MethodTable, rng: np.random.Generator) -> tuple[str, dict[str, float]]:
    for _ in range(10_000):
        region, point = lens.random_point(table, rng)
        limits = ((point[name], *table.domain[name]) for name in point if name not in table.periodic)
        inside = all(low <= value <= high for value, low, high in limits)
        if inside and min(table.margins(point).values(), default=0) >= 0:
            return region, {name: point[name] for name in table.parameters}
    needs = " and ".join(table.margins(point))
    raise BuildError(f"no parameters of table {table.name!r} are allowed: the lens needs {needs}")


def _draw_with_band(lens: MethodLens, table: MethodTable, rng: np.random.Generator) -> tuple[Any, Axis]:
    for _ in range(10_000):
        point, (low, high) = _draw(lens, table, rng)[1], lens.random_band(table, rng)
        if low <= (top := table.highest_w(**point)):
            return point, Axis("w", low, min(high, top), True)
    raise BuildError(f"the lens of table {table.name!r} covers none of its range of w: lower that range")


def _cases(table: MethodTable, lens: MethodLens, other: OtherMethod, count: int, seed: int) -> Iterator[Any]:
    rng, along_w = np.random.default_rng(seed), measuring.overlap(table, other.w)
    if along_w is None:
        return
    for _ in range(count):
        drawn = _draw(lens, table, rng)
        case = other.restrict(
            table, Case(*drawn, np.unique(measuring.random_frequencies(along_w, rng, _FREQUENCIES)))
        )
        if case and len(w := case.w[case.w <= table.highest_w(**case.point)]):
            yield *case._replace(w=w), functools.partial(other.function, **case.point)


@dataclass(frozen=True)
class MethodPlan(BuildPlan, table=MethodTable):
    lens: MethodLens

    advice = "widen it to where one of the lens's other methods holds"

    @classmethod
    def problems(cls, spec: Spec, lens: MethodLens) -> list[str]:
        domain, given, own = (
            lens.default_table.domain,
            {**spec.parameters, "w": spec.w},
            f"lens {lens.name!r}",
        )
        found = [f"{own} has no parameter {n!r}. {suggest(n, domain)}" for n in given if n not in domain]
        for name, (low, high) in domain.items():
            ends = given.get(name)
            if not (isinstance(ends, tuple) and low <= ends[0] and ends[1] <= high):
                found.append(f"{own} needs {name} = [low, high], within {low:.16g} to {high:.16g}")
        if lens.constants_for(spec.tolerance) == lens.finer_constants:
            found.append(f"{own} has the same `constants` and `finer_constants`, so no error can be measured")
        if not definition_of(lens):
            found.append(
                f"{own} is not the one that its package registers, so no reader could find its method"
            )
        return found

    @classmethod
    def of(cls, spec: Spec, lens: MethodLens, source: bytes) -> "MethodPlan":
        code = code_digest(*map(name_of, (cls, type(lens), lens.table_class)))
        return cls(spec, fingerprint_of(spec, code), lens)

    def measured(self, job: Job) -> Table:
        """Against the same method with finer constants, at fresh points."""
        spec, lens, rng, rows, values = (
            self.spec,
            self.lens,
            np.random.default_rng(int(self.fingerprint, 16)),
            [],
            [],
        )
        table = lens.table_class.unmeasured(spec, lens.constants_for(spec.tolerance))
        for _ in range(_CONFIGURATIONS):
            point, band = _draw_with_band(lens, table, rng)
            w = measuring.random_frequencies(band, rng)
            values.append(lens.default_table.amplification(w, **point))
            rows.append(np.column_stack([w, np.tile(list(point.values()), (len(w), 1))]))
        points, found = np.concatenate(rows), np.concatenate(values)
        errors = measuring.summarise(table, points, found)
        if not (bound := max(2 * errors["max"], lens.unseen_error(table, points))) <= spec.tolerance:
            raise BuildError(
                f"table {spec.name!r} may be off by {bound:.2g}, above its tolerance of {spec.tolerance:g}. "
                "Nothing was published. Lower the ends of w and y"
            )
        manifest = dataclasses.replace(table.manifest, max_error=float(bound), measured_error=errors)
        return Table(manifest, measuring.check_arrays(points, found, rng))

    @classmethod
    def cross_checks(cls, table: MethodTable, lens: Any, samples: int, seed: int) -> Iterator[CrossCheck]:
        for name, other in lens.other_methods().items():
            yield CrossCheck(name, other.error, _cases(table, lens, other, _DRAWS * samples, seed))
