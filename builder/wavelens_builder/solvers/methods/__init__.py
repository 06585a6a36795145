"""The methods for F(w). Each takes a configuration and positive, ascending w, and never calls another."""

from collections.abc import Callable, Iterable

from wavelens_builder.solvers.methods import (
    contour,
    deformation,
    exact,
    flow,
    geometric,
    low_frequency,
    series,
)
from wavelens_builder.solvers.optics.configuration import Configuration
from wavelens_grids.interface.arrays import Complexes, Reals
from wavelens_grids.interface.errors import ParameterError, suggest

Method = Callable[[Configuration, Reals], Complexes]

METHODS: dict[str, Method] = {
    "contour": contour.amplification,
    "flow": flow.amplification,
    "deformation": deformation.amplification,
    "exact": exact.amplification,
    "series": series.amplification,
    "go": geometric.go,
    "bgo": geometric.bgo,
    "rgo": geometric.rgo,
    "low-w": low_frequency.amplification,
}


def _plain(name: str) -> str:
    return str(name).lower().replace("_", "-")


def method_name(name: str, own: Iterable[str] = ()) -> str:
    """As it is spelt among these methods, or among a lens's own."""
    known = {_plain(method): method for method in (*METHODS, *own)}
    if _plain(name) not in known:
        raise ParameterError(f"there is no method {name!r}. {suggest(str(name), known.values())}")
    return known[_plain(name)]
