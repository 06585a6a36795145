"""What the radial solvers need of a lens."""

from collections.abc import Callable, Mapping
from typing import Any, Protocol

from wavelens_builder.errors import ValidityError
from wavelens_builder.solvers.curves.shape import Shape

# The methods that cover only some axisymmetric lenses.
_NEEDS = {
    "exact": "only the point lens has a closed form. Use 'contour' or 'deformation'",
    "series": "only sis and gsis have a series. Use 'contour' or 'deformation'",
    "rgo": "it needs the power-law cusp of sis or gsis. Use 'bgo'",
    "deformation": "it needs a potential that takes complex x (analytic=True). Use 'flow'",
    "low-w": "it needs a potential that takes complex x. Use 'contour'",
}


class RoundLens(Protocol):
    """`wavelens_builder.Lens` is one, and describes these."""

    @property
    def name(self) -> str: ...
    @property
    def parameters(self) -> Mapping[str, Any]: ...
    @property
    def potential(self) -> Callable[..., Any]: ...
    @property
    def deflection(self) -> Callable[..., Any]: ...
    @property
    def analytic(self) -> bool: ...
    @property
    def tolerance(self) -> float: ...
    @property
    def steady(self) -> bool: ...
    @property
    def methods(self) -> tuple[str, ...]: ...
    def __hash__(self) -> int: ...
    def bind(self, given: Mapping[str, Any]) -> dict[str, float]: ...
    def shape(self, values: Mapping[str, float]) -> Shape: ...
    def in_unit(self, unit: float) -> "RoundLens": ...
    def in_plane(self) -> Any: ...


def refusal(lens: str, method: str, reason: str = "") -> ValidityError:
    """With no reason, it is for a method that is not among the lens's."""
    return ValidityError(f"method {method!r} does not cover lens {lens!r} here: {reason or _NEEDS[method]}")
