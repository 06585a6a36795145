"""The worst point that a run's priors allow, found before the run."""

import contextlib
import logging
import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from wavelens.coarse import CoarseGridWarning, LinearBins
from wavelens.echoes import Echoes, EchoWrapWarning, Segment
from wavelens_grids.interface.amplifier import Amplifier
from wavelens_grids.interface.arrays import Reals
from wavelens_grids.interface.errors import DomainError, ParameterError

_DRAWS, _MOST_DRAWS = 300, 6000
# Of the search that starts from the best draws.
_MEMBERS, _GENERATIONS = 10, 30
_CONTEXT = "the priors go too far: "

Sample = dict[str, Any]


@contextlib.contextmanager
def unasked() -> Iterator[None]:
    """Round a search that the user did not ask for. Priors that it cannot follow must not end a run.

    A likelihood may set parameters itself, for example. Each of its calls is still checked.
    """
    try:
        yield
    except (CoarseGridWarning, EchoWrapWarning):
        raise
    except Exception as error:
        logging.getLogger("wavelens").warning(
            "The priors on the lens could not be checked in advance: %r", error
        )


def lens_in(table: Amplifier, sample: Mapping[str, Any]) -> Sample:
    lens = {name: sample[name] for name in ("MLz", *table.parameters) if name in sample}
    # The end of a prior on whole numbers can be a hair above its last value.
    return lens | {name: round(lens[name]) for name in table.whole if name in lens}


class Search:
    """A search of the unit cube. It is exact at the ends of a prior, and close at a constraint's edge.

    `at` gives the sample at a point of the cube, or None if the priors do not allow it.
    """

    def __init__(self, at: Callable[[Reals], Sample | None], dimensions: int) -> None:
        self._at, self._dimensions = at, dimensions
        self._rng, self.found = np.random.default_rng(0), list[tuple[Reals, Sample]]()
        for attempt in range(_MOST_DRAWS):
            # The share of coordinates that lie on an end goes from none to all.
            spread = (0, 0.2, 1, 50)[attempt % 4]
            unit = self._rng.uniform(-spread, 1 + spread, dimensions).clip(0, 1)
            if (sample := at(unit)) is not None:
                self.found.append((unit, sample))
            if len(self.found) == _DRAWS or not dimensions:
                break
        if not self.found:
            raise ParameterError("the priors' constraints allow none of the points that were drawn")

    def lowest(self, measure: Callable[[Sample], float]) -> Sample:
        """The allowed sample at which this measure is least. One that a table refuses comes last."""
        from scipy.optimize import differential_evolution

        def score(sample: Sample | None) -> float:
            try:
                return math.inf if sample is None or math.isnan(value := measure(sample)) else value
            except DomainError:
                return math.inf

        ranked = sorted(self.found, key=lambda pair: score(pair[1]))
        if not self._dimensions:
            return ranked[0][1]
        starts = list(dict.fromkeys(tuple(unit) for unit, _ in ranked))
        # The box overhangs the cube, so that a trial can land exactly on the end of a prior.
        best = differential_evolution(
            lambda unit: score(self._at(unit.clip(0, 1))),
            [(-0.1, 1.1)] * self._dimensions,
            init=np.resize(starts, (_MEMBERS, self._dimensions)),
            maxiter=_GENERATIONS,
            tol=0,
            recombination=0.9,
            seed=self._rng,
            polish=False,
        ).x.clip(0, 1)
        # In many dimensions, that can stop short of a corner.
        for axis in np.eye(self._dimensions, dtype=bool):
            trials = best, np.where(axis, 0.0, best), np.where(axis, 1.0, best)
            best = min(trials, key=lambda unit: score(self._at(unit)))
        return min(filter(None, [ranked[0][1], self._at(best)]), key=score)

    def extent(self, name: str) -> tuple[float, float]:
        return self.lowest(lambda s: s[name])[name], self.lowest(lambda s: -s[name])[name]

    def require_echoes(self, table: Amplifier, band: Reals, segment: Callable[[Sample], Segment]) -> None:
        """Raise if a sample has an echo outside its segment. `band` is a lowest and a highest frequency."""
        known: dict[Any, Echoes] = {}

        def echoes(sample: Sample) -> Echoes:
            # Samples that differ only in the binary share one search for their echoes.
            lens = lens_in(table, sample)
            return known.setdefault(tuple(map(float, lens.values())), Echoes(table, lens, band, [band]))

        worst = self.lowest(lambda sample: -echoes(sample).excess(segment(sample)))
        try:
            (found := echoes(worst)).span()
        except DomainError:
            # The table covers none of the priors, as the first waveform will say.
            return
        found.require(segment(worst), _CONTEXT)

    def require_bins(self, table: Amplifier, bins: LinearBins, advice: str) -> None:
        """Raise if a sample's lens is too much for these bins."""
        worst = self.lowest(lambda sample: -bins.error(table, lens_in(table, sample)))
        bins.require(table, lens_in(table, worst), advice, _CONTEXT)
