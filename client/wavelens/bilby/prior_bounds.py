"""How far a set of priors reaches, after its constraints and a generator's parameter conversion."""

import copy
import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from bilby.core.prior import ConditionalPriorDict, Constraint, JointPrior, PriorDict
from scipy.optimize import differential_evolution

from wavelens_grids.interface.arrays import Reals
from wavelens_grids.interface.errors import ParameterError

_DRAWS, _MOST_DRAWS = 300, 6000
# Of the search that starts from the best draws.
_MEMBERS, _GENERATIONS = 10, 30

Sample = dict[str, Any]


class PriorBounds:
    """A search of the unit cube. It is exact at the ends of a prior, and close at a constraint's edge."""

    def __init__(self, priors: Mapping[str, Any], convert: Callable[[Sample], Sample]) -> None:
        own = copy.deepcopy(priors)
        self._priors = own if isinstance(own, PriorDict) else ConditionalPriorDict(dict(own))
        self._priors.convert_floats_to_delta_functions()
        kinds = {name: prior for name, prior in self._priors.items() if not isinstance(prior, Constraint)}
        self._fixed = {name: prior.peak for name, prior in kinds.items() if prior.is_fixed}
        self._free = [name for name in kinds if name not in self._fixed]
        self._constrained, self._convert = len(kinds) < len(self._priors), convert
        self._rng, self.found = np.random.default_rng(0), list[tuple[Reals, Sample]]()
        for attempt in range(_MOST_DRAWS):
            # The share of coordinates that lie on an end goes from none to all.
            spread = (0, 0.2, 1, 50)[attempt % 4]
            unit = self._rng.uniform(-spread, 1 + spread, len(self._free)).clip(0, 1)
            if (sample := self._at(unit)) is not None:
                self.found.append((unit, sample))
            if len(self.found) == _DRAWS:
                break
        if not self.found:
            raise ParameterError("the priors' constraints allow none of the points that were drawn")

    def _at(self, unit: Reals) -> Sample | None:
        with np.errstate(all="ignore"):
            values = self._priors.rescale(self._free, unit)
            joint = any(isinstance(self._priors[name], JointPrior) for name in self._free)
            sample = dict(self._fixed)
            for name, value in zip(self._free, np.hstack(values) if joint else values, strict=True):
                prior = self._priors[name]
                sample[name] = np.float64(min(max(np.ravel(value)[0], prior.minimum), prior.maximum))
            try:
                if self._constrained and not np.all(self._priors.evaluate_constraints(dict(sample))):
                    return None
                return self._convert(sample)
            except (ArithmeticError, ValueError):
                # The very end of a prior, such as a distance of 0, is never drawn.
                if ((unit > 0) & (unit < 1)).all():
                    raise
                return None

    def lowest(self, measure: Callable[[Sample], float]) -> Sample:
        """The allowed sample at which this measure is least."""

        def score(sample: Sample | None) -> float:
            return math.inf if sample is None or math.isnan(value := measure(sample)) else value

        ranked = sorted(self.found, key=lambda pair: score(pair[1]))
        if not self._free:
            return ranked[0][1]
        starts = list(dict.fromkeys(tuple(unit) for unit, _ in ranked))
        # The box overhangs the cube, so that a trial can land exactly on the end of a prior.
        found = differential_evolution(
            lambda unit: score(self._at(unit.clip(0, 1))),
            [(-0.1, 1.1)] * len(self._free),
            init=np.resize(starts, (_MEMBERS, len(self._free))),
            maxiter=_GENERATIONS,
            tol=0,
            recombination=0.9,
            seed=self._rng,
            polish=False,
        )
        return min(filter(None, [ranked[0][1], self._at(found.x.clip(0, 1))]), key=score)

    def extent(self, name: str) -> tuple[float, float]:
        return self.lowest(lambda s: s[name])[name], self.lowest(lambda s: -s[name])[name]
