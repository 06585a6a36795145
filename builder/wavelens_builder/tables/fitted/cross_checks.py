"""Where a fitted table is compared with the methods that did not build it."""

import functools
from collections.abc import Iterator
from typing import Any

import numpy as np

from wavelens_builder.lenses.by_formula import Lens
from wavelens_builder.solvers.methods import METHODS
from wavelens_builder.solvers.optics.configuration import Configuration
from wavelens_builder.tables.fitted.random_points import draw
from wavelens_builder.tables.measuring import fixed_values, overlap, spread_over
from wavelens_builder.tables.plan import CrossCheck
from wavelens_grids.tables.leaves import one_point_each
from wavelens_grids.tables.table import Table

# Each method's own error, and the w at which it is used.
_METHODS = {
    "deformation": (1e-6, (0, np.inf)),
    "exact": (1e-10, (0, np.inf)),
    "series": (1e-10, (0, 10.0)),
    "flow": (1e-3, (0.1, 100.0)),
}
_FREQUENCIES = 4


def _cases(table: Table, lens: Lens, method: str, samples: int, seed: int) -> Iterator[Any]:
    rng, axes, fixed = np.random.default_rng(seed), table.manifest.axes, fixed_values(table, lens)
    if (along_w := overlap(table, _METHODS[method][1])) is None:
        return
    for _ in range(samples):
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


def cross_checks(table: Table, lens: Lens, samples: int, seed: int) -> Iterator[CrossCheck]:
    for method, (error, _) in _METHODS.items():
        # `flow` is the slowest and the coarsest, so it does the bulk of the work only when nothing else can.
        count = -(-samples // 10) if method == "flow" and lens.analytic else samples
        if count and method in lens.methods:
            yield CrossCheck(method, error, _cases(table, lens, method, count, seed))
