"""F = 1 + Σ_j exp(i w τ_j) A_j in plain JAX: one leaf for each band of w, then a gather by frequency.

Complex numbers are held as two arrays until the end, because XLA vectorises only real arithmetic.
"""

import functools
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from wavelens_grids.format.layout import ORDERS
from wavelens_grids.jax_backend.bands import reduce, take
from wavelens_grids.jax_backend.elementary import cos_sin, horner, log
from wavelens_grids.jax_backend.forward_mode import forward_only, with_rule
from wavelens_grids.jax_backend.packing import Packed, Sizes
from wavelens_grids.kernel.elementary import TURN

Pair = tuple[Array, Array]


class _Waves:
    """The carriers at each frequency, and sums over them."""

    def __init__(
        self, shape: Sizes, packed: Packed, w: Array, point: Array, frames: Array, cycles: Array
    ) -> None:
        (low, high), self.zero = packed.limits.T, w == 0
        inside = (self.zero | (w >= low[0]) & (w <= high[0])) & jnp.all(
            (point >= low[1:]) & (point <= high[1:])
        )
        self.mark = jnp.where(inside, 1.0, np.nan)
        self.band = jnp.searchsorted(packed.edges[1:], w, side="right", method="compare_all")
        self.u = (log(shape.fine, w) - take(frames[:, 0], self.band)) * take(frames[:, 1], self.band)
        self.carriers = {
            j: cos_sin(shape.fine, w * take(cycles[:, j], self.band))
            for j in range(shape.steady, cycles.shape[1])
        }

    def each(self, terms: Array) -> list[Pair]:
        """Each carrier times its polynomial in u."""
        waves = []
        for j in range(terms.shape[1]):
            # XLA keeps a quotient. Without one it keeps every gathered term instead, at four times the cost.
            a, b = (
                horner([take(row, self.band) for row in part.T], self.u) / self.mark
                for part in (terms[:, j, 0], terms[:, j, 1])
            )
            if j in self.carriers:
                cos, sin = self.carriers[j]
                a, b = a * cos - b * sin, a * sin + b * cos
            waves.append((a, b))
        return waves

    def turned(self, waves: list[Pair], cycles: Array, factor: Any) -> list[Pair]:
        """The waves times 2πi·cycles·factor."""
        rates = {j: TURN * take(cycles[:, j], self.band) * factor for j in self.carriers}
        return [(-waves[j][1] * rate, waves[j][0] * rate) for j, rate in rates.items()]

    def total(self, waves: list[Pair], start: float = 0.0) -> Pair:
        re, im = (jnp.where(self.zero, 0, sum(part)) for part in zip(*waves, strict=True))
        # A product, so that higher derivatives are NaN too.
        return (re + start) * self.mark, im * self.mark


def _value(shape: Sizes, packed: Packed, w: Array, *given: Array) -> Pair:
    """F at flat w ≥ 0 and one (y, lens parameters...)."""
    point = jnp.stack(given)
    frames, cycles, terms = reduce(shape, packed, point)
    waves = _Waves(shape, packed, w, point, frames, cycles)
    return waves.total(waves.each(terms), 1.0)


def _slopes(shape: Sizes, packed: Packed, w: Array, *given: Array) -> tuple[Pair, list[Pair]]:
    """F, and its derivative along each argument."""
    point = jnp.stack(given)
    (frames, cycles, terms), change = jax.linearize(functools.partial(reduce, shape, packed), point)
    waves = _Waves(shape, packed, w, point, frames, cycles)
    plain = waves.each(terms)
    steepness = terms[..., 1:] * np.arange(1, ORDERS) * frames[:, 1, None, None, None]
    along = [[(a / w, b / w) for a, b in waves.each(steepness)] + waves.turned(plain, cycles, 1.0)]
    # The zeros make these vary over the devices of a shard_map as the point does.
    units = jnp.zeros_like(point) + jnp.eye(len(point))
    for rates, changes in zip(*jax.vmap(change)(units)[1:], strict=True):
        along.append(waves.each(changes) + waves.turned(plain, rates, w))
    trusted = jnp.where(waves.zero, 1.0, take(frames[:, 2], waves.band))
    return waves.total(plain, 1.0), [(re * trusted, im * trusted) for re, im in map(waves.total, along)]


def evaluate(shape: Sizes, packed: Packed, w: Array, *given: Array) -> Pair:
    """`_value`, with derivatives of every order."""
    slopes = forward_only(functools.partial(_slopes, shape))
    # With constant parameters XLA would work the bands out as it compiles: slowly, and rounded otherwise.
    return with_rule(functools.partial(_value, shape), slopes)(
        packed, w, *jax.lax.optimization_barrier(given)
    )
