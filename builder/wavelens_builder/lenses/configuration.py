"""From what a user gives to a lens and a source that the radial solvers can take."""

from wavelens_builder.lenses.abstract import AbstractLens, Given
from wavelens_builder.lenses.registry import find_lens
from wavelens_builder.solvers.contour.solver import Y_RANGE
from wavelens_builder.solvers.optics.configuration import Configuration
from wavelens_builder.solvers.round_lens import RoundLens
from wavelens_grids.interface.arrays import Array
from wavelens_grids.interface.checks import as_reals, check_range
from wavelens_grids.interface.errors import ParameterError


def axisymmetric(lens: str | AbstractLens) -> RoundLens:
    return find_lens(lens).axisymmetric()


def source(lens: AbstractLens | RoundLens, given: Given) -> tuple[Array, dict[str, float]]:
    """y as an array, and the lens's own parameters."""
    parameters = lens.bind({name: value for name, value in given.items() if name != "y"})
    if "y" not in given:
        raise ParameterError("the parameter 'y' is missing: give the impact parameter, as in y=0.3")
    return as_reals("y", given["y"]), parameters


def configure(lens: str | AbstractLens, given: Given) -> Configuration:
    held = axisymmetric(lens)
    y, parameters = source(held, given)
    if y.ndim:
        raise ParameterError("y must be one number here")
    check_range("y", y, Y_RANGE, "the methods")
    return Configuration(held, float(y), parameters)
