"""Quadrature rules for one half of a radial interval, with its singular end at d = 0.

With the next singularity a distance ε away, d = ε sinh²u smooths an end where a factor vanishes and
d = ε sinh u smooths any other. The rules depend only on length/ε, so they are tabulated in steps of 4.
"""

import functools
import math
from typing import NamedTuple

import numpy as np
from scipy.special import eval_legendre, roots_legendre

from wavelens_grids.interface.arrays import Array, Reals

LEVELS = 22
REFINEMENTS = 4


class Rules(NamedTuple):
    """`spans[root, level, refinement]` is a range of rows of `nodes`.

    A row holds d/length, its weight, and the weights of the two highest Legendre terms.
    """

    spans: Array
    nodes: Reals


@functools.cache
def _gauss(count: int, even: bool) -> Reals:
    """Rows as in `Rules`, on [0, 1]. An even integrand needs only half of a symmetric rule."""
    total = 2 * count if even else count
    x, weight = roots_legendre(total)
    degrees = (total - 2, total - 4) if even else (total - 1, total - 2)
    tails = [(2 * n + 1) * weight * eval_legendre(n, x) for n in degrees]
    if even:
        return np.column_stack([x, weight, *tails])[count:]
    return np.column_stack([x + 1, weight, *tails]) / 2


def _rule(root: bool, level: int, refinement: int) -> Reals:
    ratio = 4.0 ** (level - 1)
    end = math.asinh(math.sqrt(ratio) if root else ratio)
    rule = _gauss(2 * round(3 + 1.3 * end) * 2**refinement, root).copy()
    u = end * rule[:, 0]
    rule[:, 0] = (np.sinh(u) ** 2 if root else np.sinh(u)) / ratio
    rule[:, 1:] *= (end * (np.sinh(2 * u) if root else np.cosh(u)) / ratio)[:, None]
    return rule


@functools.cache
def radial_rules() -> Rules:
    shape = (2, LEVELS, REFINEMENTS)
    rules = [_rule(bool(root), level, refinement) for root, level, refinement in np.ndindex(shape)]
    ends = np.cumsum([0, *map(len, rules)])
    spans = np.column_stack([ends[:-1], ends[1:]]).reshape(*shape, 2).astype(np.uint64)
    return Rules(spans, np.concatenate(rules))
