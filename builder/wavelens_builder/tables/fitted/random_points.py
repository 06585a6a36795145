"""Random points of a table's domain, with more than their share where errors are largest."""

from collections.abc import Sequence

import numpy as np

from wavelens_builder.lenses.by_formula import Lens
from wavelens_builder.solvers.contour.solver import get_solver
from wavelens_builder.tables.measuring import spread_over as spread_over
from wavelens_grids.format.manifest import Axis


def draw(lens: Lens, axes: Sequence[Axis], rng: np.random.Generator) -> tuple[float, dict[str, float]]:
    """y and the lens parameters. A third of the draws lie near the caustic, if there is one."""
    y, *rest = (float(spread_over(axis, rng.uniform(-0.03, 1.03, 1))[0]) for axis in axes[1:])
    parameters = {axis.name: value for axis, value in zip(axes[2:], rest, strict=True)}
    for axis in axes[2:]:
        for value in lens.parameters[axis.name].breaks:
            near = value + rng.choice([-1, 1]) * (axis.high - axis.low) * 10 ** rng.uniform(-6, -1)
            if rng.random() < 0.2 and axis.low <= near <= axis.high:
                parameters[axis.name] = float(near)
    if rng.random() < 1 / 3 and (caustic := get_solver(lens, parameters).caustic()):
        near = caustic * (1 + rng.choice([-1, 1]) * 10 ** rng.uniform(-6, -0.5))
        y = float(near) if axes[1].low <= near <= axes[1].high else y
    return y, parameters
