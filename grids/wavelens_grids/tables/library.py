"""A library: F for many random fields of stars. Each is read from its file when it is first asked for."""

import functools
import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from wavelens_grids.format import library as layout
from wavelens_grids.format.library import CHECKS, SERIES, STARS, TERMS
from wavelens_grids.format.manifest import Manifest
from wavelens_grids.interface import checks
from wavelens_grids.interface.arrays import Array, Complexes, Reals
from wavelens_grids.interface.errors import DamagedTableError, DomainError, InputError, TableNotFoundError
from wavelens_grids.kernel.evaluate import DONE, OUTSIDE
from wavelens_grids.kernel.library.series import evaluate
from wavelens_grids.tables.table import Table
from wavelens_grids.tables.verify import error

# Realizations stay in memory up to about this many bytes.
_HELD_BYTES = 2**26
_MASS = (
    "1 plus the redshift of the galaxy, because lengths are in Einstein radii of one solar mass (M☉). Twice "
    "the value is the same as stars twice as heavy. Echoes are delayed in proportion to it."
)


class Stars(NamedTuple):
    """`positions` has the shape (count, 2), in Einstein radii of 1 M☉. `masses` are in M☉."""

    positions: Reals
    masses: Reals


def macro_image(kappa: float, gamma: float) -> complex:
    """F as w falls to 0."""
    first, second = 1 - kappa - gamma, 1 - kappa + gamma
    return (1, -1j, -1)[(first < 0) + (second < 0)] / math.sqrt(abs(first * second)) + 0j


class LibraryTable(Table, method=layout.METHOD):
    """A library: a table of F for many random fields of stars inside a galaxy.

    Each random field is called a realization. The table's only parameter is `realization`, a whole number
    from 0. Lengths are in Einstein radii of 1 M☉, so `MLz` in `transfer` is 1 + the galaxy's redshift.
    A library has the methods of every table, but refuses `gradient` and `geometry`.

    Build a library as docs/stars.md shows, and get it from `wavelens.open_table`. Each realization is read
    when it is first needed, so the store must stay within reach.

    Parameters
    ----------
    manifest : Manifest
        The table's description of itself, as read from a store.
    arrays : mapping of str to ndarray
        The stored arrays, which docs/format.md lists.

    Attributes
    ----------
    field : dict
        The arguments of `wavelens_builder.star_field` that, with `realization`, give the same stars.
    lost_echoes : float
        The typical error in F from leaving out the echoes of the galaxy's other stars.
        `max_error` is the error for the stars that were drawn, and does not include this.

    Examples
    --------
    This needs a library called "my-stars". docs/stars.md shows how to build one.

    >>> import wavelens
    >>> library = wavelens.open_table("tables", "my-stars")
    >>> library.transfer([20.0, 100.0], MLz=1.5, realization=[0, 1, 2]).shape
    (3, 2)
    """

    array_types = layout.ARRAYS
    has_files = True
    whole = ("realization",)
    # Each realization is checked as it is read.
    checked_on_loading = 0
    # Reading one can take milliseconds, which the server spends off its event loop.
    cost = (2, 200_000)

    def __init__(self, manifest: Manifest, arrays: Mapping[str, Array]) -> None:
        super().__init__(manifest, arrays)
        self._count = len(arrays["panels"])
        try:
            self.field: dict[str, Any] = dict(manifest.spec["field"])
            self.lost_echoes = float(manifest.measured_error["lost_echoes"])
            self._at_zero = macro_image(self.field["kappa"], self.field["gamma"])
            described = list(self._domain.items())[1:] == [("realization", (0, self._count - 1))]
        except (KeyError, TypeError, ValueError, ArithmeticError):
            described = False
        if not described:
            raise DamagedTableError("its manifest does not describe a library of star fields")
        self._band = float(self._domain["w"][0]), float(self._domain["w"][1])
        layout.check_layout(arrays, self._count, self._band)
        self.has_early_echoes = self._at_zero.real <= 0
        largest = 2 * TERMS * 4 * int(arrays["panels"].sum(axis=1, dtype=int).max())
        self._series = functools.lru_cache(max(_HELD_BYTES // largest, 1))(self._read_series)

    def describe(self) -> dict[str, Any]:
        mass = {"meaning": _MASS, "start": 1.5, "range": [1, 11]}
        which = {"meaning": "Which of the random fields of stars, counted from 0.", "start": 0, "whole": True}
        mass["prior"] = {"kind": "Uniform", "minimum": 1.0, "maximum": 2.0}
        which["prior"] = {"kind": "Categorical", "ncategories": self._count}
        return {**super().describe(), "quantities": {"MLz": mass, "realization": which}}

    def stars(self, realization: int) -> Stars:
        """Give the positions and masses of the stars in one random field.

        Parameters
        ----------
        realization : int
            Which field, counted from 0.

        Returns
        -------
        positions : ndarray of shape (count, 2)
            In Einstein radii of 1 M☉. The result is a named tuple of this and `masses`.
        masses : ndarray of shape (count,)
            In M☉.

        Raises
        ------
        DomainError
            If the library has no such realization.
        DamagedTableError
            If the realization's file is missing from the store, or fails its checksum.

        Examples
        --------
        This needs a library called "my-stars". docs/stars.md shows how to build one.

        >>> import wavelens
        >>> library = wavelens.open_table("tables", "my-stars")
        >>> positions, masses = library.stars(2)
        >>> positions.shape == (library.field["count"], 2), masses.shape == (library.field["count"],)
        (True, True)
        """
        number = checks.as_number("realization", realization)
        self._check_parameters(np.array([[1.0, number]]))
        rows = self._array(int(number), STARS, lambda rows: rows.shape == (self.field.get("count"), 3))
        return Stars(rows[:, :2].copy(), rows[:, 2].copy())

    @functools.cached_property
    def _places(self) -> dict[str, tuple[int, int]]:
        digests = self.arrays["digests"]
        return {layout.file_name(digests[at].tobytes()): at for at in np.ndindex(self._count, 2)}

    def files(self) -> list[str]:
        return list(self._places)

    def file(self, name: str) -> bytes:
        if name not in self._places:
            raise TableNotFoundError(f"table {self.name!r} version {self.version} has no file {name[:100]!r}")
        return self._content(*self._places[name])

    def _damaged(self, realization: int, fault: object) -> DamagedTableError:
        return DamagedTableError(
            f"realization {realization} of table {self.name!r} version {self.version} is damaged: {fault}. "
            "Run the table's `wavelens build` again, which computes only what is damaged"
        )

    def _content(self, realization: int, which: int) -> bytes:
        digest = self.arrays["digests"][realization, which].tobytes()
        name = layout.file_name(digest)
        content = self._source(name) if self._source else None
        if content is None:
            raise self._damaged(realization, f"its file {layout.FOLDER}/{name} is missing, or was pruned")
        if layout.digest_of(content) != digest:
            raise self._damaged(realization, f"its file {layout.FOLDER}/{name} does not match its checksum")
        return content

    def _array(self, realization: int, which: int, fits: Callable[[Array], bool]) -> Array:
        content = self._content(realization, which)
        try:
            if not fits(values := layout.from_file(content)):
                raise DamagedTableError(f"a file has the shape {values.shape}")
        except DamagedTableError as fault:
            raise self._damaged(realization, fault) from None
        return values

    def _read_series(self, realization: int) -> tuple[Array, int]:
        octaves, even = self.arrays["panels"][realization].tolist()
        series = self._array(realization, SERIES, lambda rows: rows.shape == (octaves + even, 2, TERMS))
        own = slice(CHECKS * realization, CHECKS * (realization + 1))
        found: Complexes = np.full(CHECKS, np.nan, complex)
        evaluate(series, octaves, self._band, 0j, self.arrays["check_points"][own, 0].copy(), 1.0, 1.0, found)
        if not (worst := error(found, self.arrays["check_values"][own]).max()) <= self.max_error:
            raise self._damaged(
                realization, f"it is off by {worst:.2g}, above its bound of {self.max_error:.2g}"
            )
        return series, octaves

    def warm_up(self) -> None:
        series, one = np.zeros((1, 2, TERMS), np.float32), np.ones(1)
        evaluate(series, 0, (1.0, 2.0), 0j, one, 1.0, 1.0, np.empty(1, complex))

    def check_domain(self) -> None:
        """There is nothing to check: the panels cover the band, whatever it is.

        :meta private:
        """

    def _check_parameters(self, points: Reals) -> None:
        super()._check_parameters(points)
        for value in points[points[:, 1] % 1 != 0, 1][:1].tolist():
            raise DomainError(
                f"realization = {value!r} is not a whole number: each realization of table {self.name!r} has "
                f"its own stars, so there is none in between. Use one from 0 to {self._count - 1}"
            )

    def _covers(self, scale: float, realization: float) -> bool:
        return 0 < scale < math.inf and 0 <= realization < self._count and realization % 1 == 0

    def _fill(self, x: Reals, scale: float, realization: float, sign: float, out: Complexes) -> bool:
        series, octaves = self._series(int(realization))
        return evaluate(series, octaves, self._band, self._at_zero, x, scale, sign, out)

    def _quick(self, x: Any, scale: float, parameters: dict[str, Any], sign: float) -> Complexes | None:
        realization: Any = parameters.get("realization")
        plain = type(x) is np.ndarray and x.dtype == float and x.ndim == 1 and x.flags.carray
        single = len(parameters) == 1 and (type(realization) is int or isinstance(realization, float))
        if not (plain and single and self._covers(scale, realization)):
            return None
        return out if self._fill(x, scale, realization, sign, out := np.empty(len(x), complex)) else None

    def _evaluate(self, x: Reals, points: Reals, sign: float, out: Complexes) -> int:
        x, rows = np.require(x, requirements="W"), points.tolist()
        if not all(self._covers(*row) for row in rows):
            return OUTSIDE
        # In order, so that no realization is read twice.
        filled = (self._fill(x, *rows[i], sign, out[i]) for i in np.argsort(points[:, 1]))  # type: ignore[call-arg]
        return DONE if all(filled) else OUTSIDE

    def _slopes(self, w: Reals, point: Reals) -> Complexes:
        raise InputError(
            f"table {self.name!r} is a library, and has no gradient: use wavelens_builder.gradient on a field"
        )

    def _delays(self, realization: float, floor: float) -> list[float]:
        """Those of the stored floor that is next below, so a bound."""
        floors = self.arrays["floors"]
        return self.arrays["delays"][int(realization), min((floors > floor).sum(), len(floors) - 1)].tolist()

    def _latest(self, given: Reals, floor: float) -> float:
        f_min, f_max, scale, realization = given.tolist()
        inside = (
            self._covers(scale, realization)
            and self._band[0] <= f_min * scale <= f_max * scale <= self._band[1]
        )
        return self._delays(realization, floor)[1] if inside else math.nan

    def _first_delay(self, mass: float, point: list[float], floor: float) -> float:
        self._check_parameters(np.array([[1.0, *point]]))
        return self._delays(point[0], floor)[0]
