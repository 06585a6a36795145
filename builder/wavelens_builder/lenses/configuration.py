"""From what a user gives to a lens and a source that the radial solvers can take."""

import functools

from wavelens_builder.lenses.abstract import AbstractLens, Given
from wavelens_builder.lenses.registry import definition_of, find_lens
from wavelens_builder.solvers import own_unit
from wavelens_builder.solvers.contour.solver import W_RANGE, Y_RANGE
from wavelens_builder.solvers.optics.configuration import Configuration
from wavelens_builder.solvers.own_unit import Band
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


def ranges(lens: object) -> tuple[tuple[float, float], tuple[float, float]]:
    """Of w and of y. A registered lens has a unit of length of its own, and any other finds one."""
    return (W_RANGE, Y_RANGE) if definition_of(lens) else (own_unit.ANY_W, own_unit.ANY_Y)


def in_own_unit(lens: RoundLens, y: float, parameters: dict[str, float], band: Band) -> Configuration:
    """From checked values."""

    @functools.cache
    def at(unit: float) -> Configuration:
        return Configuration(lens.in_unit(unit), y / unit, parameters, unit)

    def size_in(unit: float) -> float:
        return unit * own_unit.size_of(*at(unit).solver.shape.mean_convergence)

    return at(1.0 if definition_of(lens) else own_unit.choose(size_in, y, band, lens.name))


def configure(lens: str | AbstractLens, given: Given, band: Band = None) -> Configuration:
    """Its lengths are in its `unit`."""
    held = axisymmetric(lens)
    y, parameters = source(held, given)
    if y.ndim:
        raise ParameterError("y must be one number here")
    check_range("y", y, ranges(held)[1], "the methods")
    return in_own_unit(held, float(y), parameters, band)
