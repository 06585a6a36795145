"""A stored table against methods that did not build it."""

import collections
import functools
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from wavelens_builder.errors import ConvergenceError, ValidityError
from wavelens_builder.lenses.base import Lens
from wavelens_builder.lenses.catalogue import GSIS, POINT, SIS, get_lens
from wavelens_builder.lenses.embedded import random_points
from wavelens_builder.lenses.embedded.methods import OTHERS, omitted
from wavelens_builder.solvers.methods import METHODS
from wavelens_builder.solvers.optics.configuration import Configuration
from wavelens_builder.tables.random_points import draw, spread_over
from wavelens_grids.format.manifest import Axis
from wavelens_grids.interface.arrays import Complexes, Reals
from wavelens_grids.interface.errors import ParameterError
from wavelens_grids.tables.leaves import one_point_each
from wavelens_grids.tables.table import Table
from wavelens_grids.tables.verify import describe_point, error

# Each method's own error, and the w at which it is used.
_METHODS = {
    "deformation": (1e-6, (0, np.inf)),
    "exact": (1e-10, (0, np.inf)),
    "series": (1e-10, (0, 10.0)),
    "flow": (1e-3, (0.1, 100.0)),
    "go": (1e-3, (1e3, np.inf)),
}
_FREQUENCIES = 4

# A region, a table's parameters, w, and what gives the other method's F there.
Case = tuple[str, dict[str, float], Reals, Callable[[Reals], Complexes]]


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


def lens_of(table: Table, given: Lens | None = None) -> tuple[Lens, dict[str, float]]:
    """A table's lens, and the parameters that its spec holds fixed. A table holds no lens code."""
    if given is None and not table.manifest.provenance.get("shipped_lens", True):
        raise ParameterError(
            f"table {table.name!r} is of a lens that wavelens does not ship: give its file with --lens"
        )
    lens, spec = given or get_lens(table.lens), table.manifest.spec.get("parameters", {})
    fixed = {
        name: spec[name.lower()] for name in lens.parameters if isinstance(spec.get(name.lower()), float)
    }
    lens.bind({**fixed, **{name: table.domain[name][0] for name in table.parameters[1:]}})
    return lens, fixed


def _cases(
    table: Table, lens: Lens, fixed: dict[str, float], method: str, samples: int, seed: int
) -> Iterator[Case]:
    rng, axes, (low, high) = np.random.default_rng(seed), table.manifest.axes, _METHODS[method][1]
    along_w = Axis("w", max(axes[0].low, low), min(axes[0].high, high), True)
    for _ in range(samples if along_w.low < along_w.high else 0):
        y, parameters = draw(lens.fix(fixed) if fixed else lens, axes, rng)
        configuration = Configuration(lens, y, lens.bind({**fixed, **parameters}))
        near = abs(y / (configuration.solver.caustic() or np.inf) - 1) < 0.1
        # Half the frequencies go to the top third of the range, where a table is hardest to get right.
        shares = np.concatenate([rng.uniform(start, 1.02, _FREQUENCIES // 2) for start in (-0.02, 0.67)])
        w, truth = np.unique(spread_over(along_w, shares)), functools.partial(METHODS[method], configuration)
        yield "caustic" if near else "bulk", {"y": y, **parameters}, w, truth
    if method == "deformation":
        for w, y, *rest in one_point_each(table, rng):
            own = dict(zip(table.parameters[1:], rest, strict=True))
            truth = functools.partial(METHODS[method], Configuration(lens, y, lens.bind({**fixed, **own})))
            yield "cells", {"y": y, **own}, np.array([w]), truth


def _embedded_cases(table: Table, method: str, samples: int, seed: int) -> Iterator[Case]:
    rng, (first, last), (low, high) = np.random.default_rng(seed), table.domain["w"], _METHODS[method][1]
    along_w = Axis("w", max(first, low), min(last, high), True)
    for _ in range(samples if along_w.low < along_w.high else 0):
        region, point = random_points.draw(table, rng) or ("", {})
        w = np.unique(spread_over(along_w, rng.uniform(-0.02, 1.02, _FREQUENCIES)))
        if method == "exact":
            region, point = "no shear", {**point, "gamma": table.domain["gamma"][0]}
            w = w if point["kappa"] <= 0.99 and point["y"] >= 1e-4 else w[:0]
        elif region == "caustic" or not point["y"] > 0:
            continue
        elif method == "go":
            w = w[omitted(w, *point.values()) < _METHODS[method][0]]
        elif point["gamma"] + point["kappa"] > 0.9 or point["y"] > 10:
            continue
        if len(w):
            yield region, point, w, functools.partial(_other, method, point)


def _other(method: str, point: dict[str, float], w: Reals) -> Complexes:
    return OTHERS[method](w, *point.values())


def _compare(table: Table, method: str, cases: Iterator[Case]) -> Iterator[Comparison]:
    rows: dict[str, list[tuple[float, ...]]] = collections.defaultdict(list)
    refused = collections.Counter[str]()
    for region, point, w, truth in cases:
        try:
            errors = error(table.amplification(w, **point), truth(w))
        except (ValidityError, ConvergenceError):
            refused[region] += len(w)
            continue
        rows[region] += [(e, frequency, *point.values()) for e, frequency in zip(errors, w, strict=True)]
    for region in sorted(rows):
        found = np.array(rows[region])
        worst, w_range = found[found[:, 0].argmax()], (found[:, 1].min(), found[:, 1].max())
        where, allowed = describe_point(table, worst[1:]), table.manifest.fit_bound + _METHODS[method][0]
        yield Comparison(
            method,
            region,
            len(found),
            refused[region],
            w_range,
            np.median(found[:, 0]),
            worst[0],
            where,
            allowed,
        )


def _comparisons(table: Table, lens: Lens | None, samples: int, seed: int) -> Iterator[Comparison]:
    if table.manifest.method:
        for method in OTHERS:
            yield from _compare(table, method, _embedded_cases(table, method, samples * 3, seed))
        return
    lens, fixed = lens_of(table, lens)
    methods = {
        "deformation": samples * lens.analytic,
        "exact": samples * (lens is POINT),
        "series": samples * (lens in (SIS, GSIS)),
        # It is the slowest and the coarsest, so it does the bulk of the work only when nothing else can.
        "flow": -(-samples // 10) if lens.analytic else samples,
    }
    for method, count in methods.items():
        if count:
            yield from _compare(table, method, _cases(table, lens, fixed, method, count, seed))


def validate(
    table: Table, lens: Lens | None = None, *, samples: int = 100, seed: int = 0
) -> Iterator[Comparison]:
    """Each comparison as it is made. Raises if no method can check this table."""
    compared = False
    for comparison in _comparisons(table, lens, samples, seed):
        compared = True
        yield comparison
    if not compared:
        remedy = "make its lens analytic, or include w from 0.1 to 100"
        if table.manifest.method:
            remedy = "include gamma = 0, or kappa + gamma below 0.9, or w above 1e3"
        raise ValidityError(
            f"nothing was compared, because no other method covers table {table.name!r}: {remedy}, "
            "or raise --samples"
        )
