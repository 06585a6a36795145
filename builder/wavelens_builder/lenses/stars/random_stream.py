"""Random numbers that are the same on every machine, and in every release of NumPy.

NumPy promises that only for a generator's raw bits. What is made of them here needs only +, −, ×, ÷ and √,
which every processor rounds alike. Other functions only decide whether a draw is kept.
"""

from collections.abc import Callable

import numpy as np

from wavelens_grids.interface.arrays import Array, Reals


def kept_pairs(seed: int, key: tuple[int, ...], count: int, keep: Callable[[Reals, Reals], Array]) -> Reals:
    """The first `count` pairs of uniform numbers in [0, 1) that `keep` accepts, as two rows."""
    source, found = np.random.PCG64(np.random.SeedSequence(seed, spawn_key=key)), [np.empty((2, 0))]
    while sum(pairs.shape[1] for pairs in found) < count:
        pairs = (source.random_raw((min(count, 2**20) + 1000, 2)) >> np.uint64(11)).T * 2.0**-53
        found.append(pairs[:, keep(*pairs)])
    return np.hstack(found)[:, :count]
