"""How far F may be from that of the profile which the samples were taken from."""

import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from wavelens_builder.lenses.by_formula import Lens
from wavelens_builder.lenses.profiles.model import Deflection
from wavelens_builder.solvers.contour.solver import Solver
from wavelens_grids.interface.arrays import Complexes, Reals
from wavelens_grids.interface.errors import WavelensError
from wavelens_grids.tables.verify import error

# Positive and ascending w, y, and the lens's parameters.
Case = tuple[Reals, float, Mapping[str, float]]


@dataclass(frozen=True)
class ProfileError:
    """An estimate of the error that a profile's samples cause in F. This is a result, not an exception.

    Each attribute is the most that F moves under one change to the samples, divided by ``max(1, |F|)``.

    Attributes
    ----------
    sampling : float
        Every other sample is dropped, and the range of x is shortened.
    smoothing : float
        The curve follows the scatter of the samples, instead of smoothing it.
    scatter : float
        The noise is drawn afresh.
    """

    sampling: float = 0.0
    smoothing: float = 0.0
    scatter: float = 0.0

    @property
    def total(self) -> float:
        """The largest of `sampling`, `smoothing` and twice `scatter`. It is not a strict bound."""
        return max(self.sampling, self.smoothing, 2 * self.scatter)


def has_profile(lens: Lens) -> bool:
    return any(isinstance(term.formulas.get("deflection"), Deflection) for term in lens.terms)


def _variants(lens: Lens) -> Iterator[tuple[str, Lens]]:
    """With one profile of the lens changed at a time."""
    for i, term in enumerate(lens.terms):
        if isinstance(own := term.formulas.get("deflection"), Deflection):
            for doubt, spline in own.model.variants():
                other = dataclasses.replace(term, formulas={"deflection": Deflection(spline, own.model)})
                terms = [*lens.terms[:i], other, *lens.terms[i + 1 :]]
                yield doubt, lens._with(terms, list(lens.parameters.items()), analytic=False)


def _solved(lens: Lens, cases: Sequence[Case]) -> Complexes:
    solvers = {key: Solver(lens, dict(key)) for key in {tuple(values.items()) for *_, values in cases}}
    return np.concatenate([solvers[tuple(values.items())].amplification(w, y) for w, y, values in cases])


def profile_error(lens: Lens, cases: Sequence[Case]) -> ProfileError:
    own, moves = _solved(lens, cases), dict[str, float]()
    for doubt, other in _variants(lens):
        try:
            move = float(error(_solved(other, cases), own).max())
        except WavelensError:
            # So small a change left a lens with no solution: nothing can be promised.
            move = 1.0
        moves[doubt] = max(moves.get(doubt, 0.0), move)
    return ProfileError(**{"sampling": 1.0, **moves})
