"""The steps along a sum's parameters from which its gradient is found."""

import functools
from collections.abc import Callable, Iterator, Mapping

import numpy as np

from wavelens_builder.lenses.parameters import Parameter
from wavelens_builder.solvers.surface.settings import FINE
from wavelens_grids.interface.arrays import Complexes, Reals
from wavelens_grids.kernel.surface.points import Settings
from wavelens_grids.sums import slopes
from wavelens_grids.sums.configuration import Configuration

Point = dict[str, float]
Moved = Callable[[float], Configuration]

# The step changes too, so that two attempts share no error.
_ATTEMPTS = (
    (1e-6, Settings().finer(2e-8)),
    (3e-6, FINE._replace(tolerance=2e-10)),
    (2e-6, FINE._replace(tolerance=3e-12)),
)
_PROBES = np.geomspace(0.3, 3, 8) * np.exp(2.4j * np.arange(8) + 0.3j)


def _change(one: Configuration, other: Configuration) -> float:
    """How much two lenses differ, in their unit."""
    changes = [float(np.ptp(one.potential(_PROBES) - other.potential(_PROBES)))]
    for a, b in zip(one.parts, other.parts, strict=False):
        changes += [
            abs(a.centre - b.centre),
            np.abs(np.subtract(a.matrix, b.matrix)).max() / a.stretches()[1],
        ]
    return float(max(changes))


def _natural(base: Configuration, moved: Moved, value: float, allowed: Parameter) -> float:
    """A change of a parameter that changes the lens by about 1. Only trying tells a length from a mass."""
    scale = abs(value) or min(base.unit**2, 1)
    for _ in range(4):
        step = 1e-4 * scale * (1 if allowed.allows(value + 1e-4 * scale) else -1)
        if not allowed.allows(value + step):
            break
        change = _change(base, moved(value + step))
        scale = abs(step) / max(change, 1e-12)
        if 1e-6 < change < 1e-2:
            return scale
    return abs(value) or 1.0


def differentiate(
    at: Callable[[Point], Configuration], point: Point, ranges: Mapping[str, Parameter], w: Reals
) -> tuple[Complexes, float]:
    """As `slopes.gradient`, with w in the lens's own unit."""
    base = at(point).checked()

    def moved(name: str, value: float) -> Configuration:
        return at({**point, name: value})

    sizes, steps = [], {}
    for name, allowed in ranges.items():
        value, scale = point[name], base.unit if name == "y" else 1.0
        if allowed.log and value:
            size = steps[name] = value
        else:
            if base.unit != 1 and name not in ("y", "theta"):
                scale = _natural(base, functools.partial(moved, name), value, allowed)
            # A position or an angle of 0 is no smaller than any other.
            size = max(abs(value), 0.1 * scale)
            steps[name] = min(size, 10 * scale)
        sizes.append(size)

    def attempts() -> Iterator[tuple[Settings, list[slopes.Stencil]]]:
        for share, settings in _ATTEMPTS:
            stencils = []
            for name, allowed in ranges.items():
                value, step = point[name], share * steps[name]
                side = allowed.allows(value + step) - allowed.allows(value - step)
                stencils.append(slopes.stencil(functools.partial(moved, name), value, step, side))
            yield settings, stencils

    return slopes.gradient(base, attempts(), sizes, w, smooth=False)
