"""From a sum's parts and its source to what the solver takes, in a unit of length that suits them."""

from collections.abc import Sequence

from wavelens_builder.lenses.sums.formulas import Unsampled
from wavelens_builder.solvers import own_unit
from wavelens_builder.solvers.contour.solver import Y_RANGE
from wavelens_grids.sums.configuration import Configuration
from wavelens_grids.sums.parts import Part, Sheet, einstein_radius


def unit_for(parts: Sequence[Part], y: float, band: own_unit.Band, name: str) -> float:
    """The largest part sets it. A centre may lie as many units away as the source."""

    def size(part: Part, unit: float) -> float:
        own = part.profile.size(part, unit) if isinstance(part.profile, Unsampled) else einstein_radius(part)
        return max(own, abs(part.centre) / Y_RANGE[1])

    masses = [part for part in parts if not isinstance(part.profile, Sheet)]
    return own_unit.choose(lambda unit: max((size(part, unit) for part in masses), default=0), y, band, name)


def arranged(parts: Sequence[Part], source: complex, unit: float, name: str) -> Configuration:
    sampled = [
        own.in_unit(unit)
        for part in parts
        for own in (part.profile.parts(part, unit) if isinstance(part.profile, Unsampled) else [part])
    ]
    return Configuration(sampled, source / unit, f"lens {own_unit.named(name, unit)!r}", unit)
