"""How far a set of priors reaches, after its constraints and a generator's parameter conversion."""

import copy
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from bilby.core.prior import ConditionalPriorDict, Constraint, JointPrior, PriorDict

from wavelens.search import Sample, Search
from wavelens_grids.interface.arrays import Reals


class PriorBounds(Search):
    def __init__(self, priors: Mapping[str, Any], convert: Callable[[Sample], Sample]) -> None:
        own = copy.deepcopy(priors)
        self._priors = own if isinstance(own, PriorDict) else ConditionalPriorDict(dict(own))
        self._priors.convert_floats_to_delta_functions()
        kinds = {name: prior for name, prior in self._priors.items() if not isinstance(prior, Constraint)}
        self._fixed = {name: prior.peak for name, prior in kinds.items() if prior.is_fixed}
        self._free = [name for name in kinds if name not in self._fixed]
        self._constrained, self._convert = len(kinds) < len(self._priors), convert
        super().__init__(self._sample, len(self._free))

    def _sample(self, unit: Reals) -> Sample | None:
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
