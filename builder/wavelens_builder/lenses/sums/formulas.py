"""Components from formulas: a round lens's terms, and a potential of the plane."""

import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from wavelens_builder.lenses.registry import find_lens
from wavelens_builder.lenses.sums.components import Component, Move
from wavelens_builder.lenses.terms import Term, shape_of
from wavelens_builder.solvers.surface.plane import plane_parts
from wavelens_builder.solvers.surface.radial import round_parts
from wavelens_grids.sums.parts import Part, Point, PowerLaw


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
        term = Term(self.formulas, {name: name for name in self.names}, agree=self.shipped)
        return round_parts(
            shape_of(self.name, [term], dict(zip(self.names, values, strict=True))), f"lens {self.name!r}"
        )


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
        return plane_parts(bound, self.centres, f"lens {self.name!r}")
