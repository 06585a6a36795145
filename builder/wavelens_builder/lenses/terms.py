"""The terms of a lens: each is one distribution of mass, perhaps scaled or with renamed parameters."""

import dataclasses
import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from wavelens_builder.solvers.curves.curve import Curve
from wavelens_builder.solvers.curves.deflection import deflection_of, total
from wavelens_builder.solvers.curves.formula import ORDERS, Formula, plain
from wavelens_builder.solvers.curves.shape import Shape, check_potential

# A fixed value, or the name of the lens's parameter that gives it.
Source = float | str
Values = Mapping[str, float]


def _read(source: Source, values: Values) -> float:
    return values[source] if isinstance(source, str) else source


@dataclass(frozen=True)
class Term:
    """Its potential is Π strengths · ψ(x / Π sizes). Of the `formulas`, by kind, the first is solved."""

    formulas: Mapping[str, Callable[..., Any]]
    arguments: Mapping[str, Source]
    strengths: tuple[Source, ...] = ()
    sizes: tuple[Source, ...] = ()
    # Shipped formulas are known to agree.
    agree: bool = False

    def substitute(self, new: Mapping[str, Source]) -> "Term":
        def swap(source: Source) -> Source:
            return new.get(source, source) if isinstance(source, str) else source

        return dataclasses.replace(
            self,
            arguments={name: swap(source) for name, source in self.arguments.items()},
            strengths=tuple(map(swap, self.strengths)),
            sizes=tuple(map(swap, self.sizes)),
        )

    def evaluate(self, kind: str, values: Values, x: Any) -> Any:
        arguments = {name: _read(source, values) for name, source in self.arguments.items()}
        if not (self.strengths or self.sizes):
            return plain(kind, self.formulas[kind](x, **arguments))
        strength = size = 1.0
        for source in self.strengths:
            strength *= _read(source, values)
        for source in self.sizes:
            size *= _read(source, values)
        return (
            strength
            / size ** ORDERS[kind]
            * np.asarray(plain(kind, self.formulas[kind](x / size, **arguments)))
        )

    def deflection(self, values: Values, owner: Callable[[], str]) -> tuple[Curve, Shape | None]:
        """Its curve, and its shape if that was needed to check the other formulas against the first."""
        first, *others = (
            Formula(kind, functools.partial(self.evaluate, kind, values), owner) for kind in self.formulas
        )
        curve = deflection_of(first)
        if self.agree or not others:
            return curve, None
        shape = Shape(curve)
        for other in others:
            if other.kind != "potential":
                other = Formula("potential", Shape(deflection_of(other)).potential, owner, other.kind)
            check_potential(shape, other, first.kind)
        return curve, shape


def shape_of(name: str, terms: Sequence[Term], values: Values) -> Shape:
    def owner() -> str:
        return f"lens {name!r}" + " at " * bool(values) + ", ".join(f"{k} = {v:g}" for k, v in values.items())

    with np.errstate(all="ignore"):
        curves, shapes = zip(*(term.deflection(values, owner) for term in terms), strict=True)
        return shapes[0] if len(shapes) == 1 and shapes[0] else Shape(total(curves))


@dataclass(frozen=True)
class Derived:
    """The potential or the deflection of some terms: by their own formulas if all have one, else by a fit."""

    kind: str
    name: str
    terms: tuple[Term, ...]

    def __call__(self, x: Any, /, **values: float) -> Any:
        if all(self.kind in term.formulas for term in self.terms):
            return sum(term.evaluate(self.kind, values, x) for term in self.terms)
        return getattr(shape_of(self.name, self.terms, values), self.kind)(x)
