"""Early and late arrivals, which the solver tells apart where they are many periods from each other.

A derivative multiplies a wave by about w·τ. So a late wave must be kept however faint it is, and must be
spared the error of a brighter one.
"""

from collections.abc import Sequence

import numpy as np

from wavelens_builder.tables.fitted.envelopes import Design
from wavelens_grids.interface.arrays import Array, Complexes, Reals

Group = tuple[list[int], Complexes]


class Arrivals:
    """The candidate carriers of a cell, sorted at its samples by the solver's two times."""

    def __init__(self, design: Design, delays: Sequence[Reals]) -> None:
        self.design, self.phases = design, design.phases(delays)
        # Shape (axis, carrier, point), and (time, carrier, point).
        self._rates = np.stack([design.points.rates[..., : len(terms)] @ terms for terms in delays], axis=1)
        self._after = self._rates[0] > design.times[:, None]
        self._known = ~np.isnan(design.late)
        steady = (self._after == self._after[..., :1]).all(axis=(1, 2))
        self._splits = np.flatnonzero(steady & self._known.all(axis=(1, 2)))

    def groups(self, used: Array) -> list[Group]:
        """Carriers that are fitted together, and to what."""
        parts = [self.design.target, *self.design.late[self._splits], np.zeros_like(self.design.target)]
        place = self._after[self._splits, :, 0].sum(axis=0)
        return [
            (carriers, parts[i] - parts[i + 1])
            for i in range(len(parts) - 1)
            if (carriers := np.flatnonzero(used & (place == i)).tolist())
        ]

    def slope_errors(self, used: Array, waves: Complexes) -> Reals:
        """What the waves after each time do to the worst q·∂F/∂q, relative if that is above 1."""
        w, rates, later = self.design.w, np.abs(self._rates), self._after[..., None] & self._known[:, None]
        misses = np.where(self._known, (waves * later[:, used]).sum(axis=1) - self.design.late, 0)
        # Where the first image is not told apart, any carrier may hold the whole error.
        misses[0] = np.where(self._known[0], misses[0], waves.sum(axis=0) - self.design.target) - misses[1]
        later[0] = (later[0] | (~self._known[0] & used[:, None, None])) & ~later[1]
        quickest = (rates[:, None, :, :, None] * later).max(axis=2)
        quickest[0] = np.maximum(quickest[0], self.design.times[..., None])
        # Carriers that nearly coincide may have large envelopes that cancel.
        terms = self._rates[:, used, :, None] * waves
        net = np.abs(terms.sum(axis=1)).max(axis=-1, keepdims=True)
        sizes = np.maximum(1, w * np.minimum(np.abs(terms).sum(axis=1), net))
        return (np.abs(misses) * w * quickest / sizes[:, None]).max(axis=(0, 2, 3))

    def worst(self, used: Array, waves: Complexes) -> Group:
        """The group whose error does most to a derivative, or all the carriers if it is not fitted apart."""
        time = int(self.slope_errors(used, waves).argmax())
        late = [group for group in self.groups(used) if self._after[time, group[0][0], 0]]
        return (
            late[0] if late and time in self._splits else (np.flatnonzero(used).tolist(), self.design.target)
        )
