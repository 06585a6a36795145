"""The components of a sum.

Each makes some parts from its arguments, and may be scaled, shifted or stretched.
"""

import dataclasses
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from wavelens_builder.lenses.terms import Source, Values
from wavelens_grids.sums.parts import IDENTITY, Part, axes, product


class Move(NamedTuple):
    """`scaled` has a strength and a size; `shifted` x₁ and x₂; `elliptical` an axis ratio and an angle."""

    kind: str
    first: Source
    second: Source


def _read(source: Source, values: Values) -> float:
    return values[source] if isinstance(source, str) else source


@dataclass(frozen=True)
class Component:
    """`make(*arguments)` gives its parts, about its own origin."""

    make: Callable[..., list[Part]]
    arguments: tuple[Source, ...]
    moves: tuple[Move, ...] = ()

    def substitute(self, new: Mapping[str, Source]) -> "Component":
        def swap(source: Source) -> Source:
            return new.get(source, source) if isinstance(source, str) else source

        moves = tuple(Move(kind, swap(first), swap(second)) for kind, first, second in self.moves)
        return Component(self.make, tuple(map(swap, self.arguments)), moves)

    def moved(self, move: Move) -> "Component":
        return dataclasses.replace(self, moves=(*self.moves, move))

    def parts(self, values: Values, made: dict[Any, list[Part]]) -> list[Part]:
        """`made` lasts for one call.

        Components with one formula and the same arguments share a fit through it.
        """
        key = self.make, tuple(_read(source, values) for source in self.arguments)
        if key not in made:
            made[key] = self.make(*key[1])
        if not self.moves:
            return made[key]
        strength, origin, matrix = 1.0, 0j, IDENTITY
        for move in self.moves:
            first, second = _read(move.first, values), _read(move.second, values)
            if move.kind == "shifted":
                origin += complex(first, second)
            elif move.kind == "scaled":
                strength, origin, matrix = (
                    strength * first,
                    origin * second,
                    product(matrix, axes(0, 1 / second, 1 / second)),
                )
            else:
                # Turned back afterwards, so that an axis ratio of 1 changes nothing.
                stretch = product(axes(-second), axes(second, math.sqrt(first), 1 / math.sqrt(first)))
                matrix = product(matrix, stretch)
        return [part.placed(strength, origin, matrix) for part in made[key]]
