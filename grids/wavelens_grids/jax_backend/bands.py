"""From one point of the domain to a series in ln w alone, for every band of w at once."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from wavelens_grids.jax_backend.elementary import nearest_log
from wavelens_grids.jax_backend.packing import Frames, Packed, Series, Sizes, to_powers
from wavelens_grids.kernel.elementary import TURN
from wavelens_grids.kernel.simd import WIDTH


def take(rows: Array, index: Array) -> Array:
    return rows.at[index].get(mode="promise_in_bounds", wrap_negative_indices=False)


def _pick(arrays: Any, index: Any) -> Any:
    return jax.tree.map(lambda rows: take(rows, index), arrays)


def _basis(shape: Sizes, frames: Frames, coordinates: Array) -> Array:
    """A row of basis functions for each box."""
    x, powers = (take(coordinates, frames.places) - frames.centres) * frames.scales, np.array(shape.powers)

    def step(last: tuple[Array, Array], _: None) -> tuple[tuple[Array, Array], Array]:
        return (last[1], 2 * x * last[1] - last[0]), last[1]

    _, chebyshev = lax.scan(step, (x, jnp.ones_like(x)), length=powers.max() + 1)
    basis = chebyshev[:, :, 0].T[:, powers[:, 0]]
    for axis in range(1, powers.shape[1]):
        basis *= chebyshev[:, :, axis].T[:, powers[:, axis]]
    return basis


def _sum(series: Series, basis: Array) -> Array:
    """Series by (box, carrier), rounded as in the kernel: w·τ reaches 1e10, so the last bit shows."""
    basis = basis[:, None]
    # Not a plain zero, which XLA would drop; it could then fuse either of the first two products.
    total = 0 * series.rest[..., 0]
    lanes, rest = (
        total[..., None] + jnp.zeros(WIDTH),
        jnp.take_along_axis(basis, series.terms, axis=2, mode="promise_in_bounds"),
    )
    for start in range(0, series.rows.shape[2], WIDTH):
        lanes += series.rows[..., start : start + WIDTH] * basis[..., start : start + WIDTH]
    for k in range(WIDTH - 1):
        total += series.rest[..., k] * rest[..., k]
    # A loop, whose result XLA keeps. It would repeat a plain sum for every frequency.
    return lax.scan(lambda total, lane: (total + lane, None), total, jnp.moveaxis(lanes, 2, 0))[0]


def _coordinates(shape: Sizes, packed: Packed, point: Array) -> Array:
    plain = jnp.concatenate([nearest_log(point), point])
    shifts = _sum(
        _pick(packed.shifts, np.arange(len(packed.shifts.rows))[:, None]),
        _basis(shape, packed.alignments, plain),
    )[:, 0]
    return jnp.concatenate([plain, take(plain, packed.alignments.places[:, 0]) - shifts])


def _leaves(shape: Sizes, packed: Packed, coordinates: Array) -> Array:
    def step(_: int, nodes: Array) -> Array:
        places = take(packed.places, nodes)
        values = jnp.where(places < 0, packed.edges, take(coordinates, jnp.maximum(places, 0)))
        return take(packed.children, 2 * nodes + (values >= take(packed.cuts, nodes)))

    # Under shard_map a loop's value must vary over the devices from the start, as it does after a step.
    root = 0 * step(0, jnp.zeros(len(packed.edges), np.int32))
    nodes = lax.fori_loop(0, shape.depth, step, root)
    return take(packed.leaves, nodes)


def reduce(shape: Sizes, packed: Packed, point: Array) -> tuple[Array, Array, Array]:
    """For each band: its row of `packed.bands`, and by carrier the cycles per unit w and the powers."""
    coordinates = _coordinates(shape, packed, point)
    leaves = _leaves(shape, packed, lax.stop_gradient(coordinates))
    basis = _basis(shape, _pick(packed.frames, leaves), coordinates)
    delays = _sum(_pick(packed.delays, take(packed.delay_rows, leaves)), basis)
    weights = basis[:, np.repeat(np.arange(len(shape.orders)), shape.orders)]
    envelopes = take(packed.envelopes, take(packed.envelope_rows, leaves)) * weights[:, None, None]
    return take(packed.bands, leaves), delays * (1 / TURN), envelopes @ to_powers(shape.orders)
