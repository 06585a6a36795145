"""A stored table against methods that did not build it."""

import collections
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from wavelens_builder.errors import ConvergenceError, ValidityError
from wavelens_builder.lenses.abstract import AbstractLens
from wavelens_builder.lenses.registry import find_lens
from wavelens_builder.tables import kinds  # noqa: F401
from wavelens_builder.tables.measuring import fixed_values
from wavelens_builder.tables.plan import BuildPlan, CrossCheck
from wavelens_grids.interface.errors import ParameterError
from wavelens_grids.tables.table import Table
from wavelens_grids.tables.verify import describe_point, error


@dataclass(frozen=True)
class Comparison:
    """One method in one region: "cells" has a point in every cell of the table."""

    method: str
    region: str
    points: int
    refused: int
    w_range: tuple[float, float]
    median: float
    worst: float
    worst_at: str
    allowed: float

    @property
    def passed(self) -> bool:
        return self.worst <= self.allowed


def lens_of(table: Table, given: AbstractLens | None = None) -> tuple[Any, dict[str, float]]:
    """A table's lens, and the parameters that its spec holds fixed. A table holds no lens code."""
    if given is None and not table.manifest.provenance.get("shipped_lens", True):
        raise ParameterError(
            f"table {table.name!r} is of a lens that wavelens does not ship: give its file with --lens"
        )
    lens = given or find_lens(table.lens)
    if not isinstance(table, lens.table_class or ()):
        raise ParameterError(f"table {table.name!r} is not of the kind that lens {lens.name!r} makes")
    own, fixed = table.parameters[len(lens.coordinates) :], fixed_values(table, lens)
    lens.bind({**fixed, **{name: table.domain[name][0] for name in own}})
    return lens, fixed


def _compare(table: Table, check: CrossCheck) -> Iterator[Comparison]:
    rows: dict[str, list[tuple[float, ...]]] = collections.defaultdict(list)
    refused = collections.Counter[str]()
    for region, point, w, truth in check.cases:
        try:
            errors = error(table.amplification(w, **point), truth(w))
        except (ValidityError, ConvergenceError):
            refused[region] += len(w)
            continue
        rows[region] += [(e, frequency, *point.values()) for e, frequency in zip(errors, w, strict=True)]
    for region in sorted(rows):
        found = np.array(rows[region])
        worst, w_range = found[found[:, 0].argmax()], (found[:, 1].min(), found[:, 1].max())
        where, allowed = describe_point(table, worst[1:]), table.manifest.fit_bound + check.error
        yield Comparison(
            check.method,
            region,
            len(found),
            refused[region],
            w_range,
            np.median(found[:, 0]),
            worst[0],
            where,
            allowed,
        )


def validate(
    table: Table, lens: AbstractLens | None = None, *, samples: int = 100, seed: int = 0
) -> Iterator[Comparison]:
    """Each comparison as it is made. Raises if no method can check this table."""
    kind, compared = BuildPlan.for_table(type(table)), False
    if lens and not kind.needs_lens:
        raise ParameterError(f"table {table.name!r} holds its own stars: leave out --lens")
    for check in kind.cross_checks(table, kind.needs_lens and lens_of(table, lens)[0], samples, seed):
        for comparison in _compare(table, check):
            compared = True
            yield comparison
    if not compared:
        raise ValidityError(
            f"nothing was compared, because no other method covers table {table.name!r}: {kind.advice}, "
            "or raise --samples"
        )
