"""Components from formulas: a round lens's terms, and a potential of the plane."""

import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from wavelens_builder.lenses.registry import find_lens
from wavelens_builder.lenses.sums.components import Component, Move
from wavelens_builder.lenses.terms import Term, shape_of
from wavelens_builder.solvers.curves.shape import Shape
from wavelens_builder.solvers.own_unit import named, power_of_two, size_of
from wavelens_builder.solvers.surface.plane import Potential, plane_parts
from wavelens_builder.solvers.surface.radial import round_parts
from wavelens_grids.sums.parts import Accuracy, Fit, Part, Point, PowerLaw

# A formula is sampled in its own unit, unless the lens's is further from that than this factor. Where
# the user's unit suits the lens, it suits the formula, unless that has been scaled very far.
_NEAR = 256.0


class Unsampled:
    """A formula, before it is known in what unit of length to sample it.

    `sampled(unit)` gives it with its lengths divided by that unit. `split` turns that into parts.
    """

    kind: ClassVar[int] = -2

    def __init__(self, sampled: Callable[[float], Any], split: Callable[[Any], list[Part]]) -> None:
        self._sampled, self._split, self._parts = functools.cache(sampled), split, dict[float, list[Part]]()

    def fit(self, accuracy: Accuracy) -> Fit:
        raise NotImplementedError("only its parts are fitted")

    @staticmethod
    def _own_unit(part: Part, unit: float) -> float:
        own, near = unit * part.stretches()[1], _NEAR**3 if unit == 1 else _NEAR
        return 1.0 if 1 / near < own < near else power_of_two(own)

    def size(self, part: Part, unit: float) -> float:
        """Of a part that has this profile, in a lens that is solved in this unit."""
        own, stretch = self._own_unit(part, unit), part.stretches()[1]
        x, kappa = self._sampled(own).mean_convergence
        return size_of(x, kappa * (part.strength * stretch**2)) * own / stretch

    def parts(self, part: Part, unit: float) -> list[Part]:
        """What takes the place of such a part."""
        if (own := self._own_unit(part, unit)) not in self._parts:
            self._parts[own] = [it.in_unit(1 / own) for it in self._split(self._sampled(own))]
        return [it.placed(*part[1:]) for it in self._parts[own]]


def _point() -> list[Part]:
    return [Part(Point())]


def _power_law(k: float = 1.0) -> list[Part]:
    return [Part(PowerLaw(k))]


# The shipped lenses that the kernel has a formula for.
_CLOSED_FORMS: dict[str, Callable[..., list[Part]]] = {"point": _point, "sis": _power_law, "gsis": _power_law}


@dataclass(frozen=True, eq=False)
class RoundFormula:
    """One term, unscaled.

    `shipped` formulas agree with each other and never change, so their fits are kept.
    """

    name: str
    formulas: Mapping[str, Callable[..., Any]]
    names: tuple[str, ...]
    shipped: bool

    def __eq__(self, other: object) -> bool:
        return isinstance(other, RoundFormula) and other.formulas is self.formulas

    def __hash__(self) -> int:
        return id(self.formulas)

    def __call__(self, *values: float) -> list[Part]:
        return _kept(self, values) if self.shipped else self.parts(values)

    def parts(self, values: tuple[float, ...]) -> list[Part]:
        def shape(unit: float) -> Shape:
            strengths, sizes = ((), ()) if unit == 1 else ((unit**-2,), (1 / unit,))
            term = Term(self.formulas, {name: name for name in self.names}, strengths, sizes, self.shipped)
            return shape_of(named(self.name, unit), [term], dict(zip(self.names, values, strict=True)))

        return [Part(Unsampled(shape, functools.partial(round_parts, owner=f"lens {self.name!r}")))]


_kept = functools.lru_cache(128)(RoundFormula.parts)


def round_component(name: str, term: Term) -> Component:
    make: Any = RoundFormula(name, term.formulas, tuple(term.arguments), term.agree)
    arguments, strengths = tuple(term.arguments.values()), term.strengths
    for shipped in (*_CLOSED_FORMS, "nfw") if term.agree else ():
        if find_lens(shipped).terms[0].formulas is term.formulas:  # type: ignore[attr-defined]
            make = _CLOSED_FORMS.get(shipped, make)
            if shipped == "nfw":
                # psi0 only scales it, so every halo shares one fit.
                arguments, strengths = (1.0,), (*arguments, *strengths)
    moves = [
        *(Move("scaled", strength, 1.0) for strength in strengths),
        *(Move("scaled", 1.0, size) for size in term.sizes),
    ]
    return Component(make, arguments, tuple(moves))


@dataclass(frozen=True)
class PlaneFunction:
    """`potential(x1, x2, **parameters)`, whose parameters have these names."""

    name: str
    potential: Callable[..., Any]
    names: tuple[str, ...]
    centres: tuple[complex, ...]

    def __hash__(self) -> int:
        # A user's callable need not have a hash.
        return id(self.potential)

    def __call__(self, *values: float) -> list[Part]:
        bound = functools.partial(self.potential, **dict(zip(self.names, values, strict=True)))
        return [Part(Unsampled(functools.partial(Potential, bound, self.centres, self.name), plane_parts))]
