"""The one interface of whatever gives F to a caller."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

from numpy.typing import ArrayLike

from wavelens_grids.interface.arrays import Array, Complexes, Reals
from wavelens_grids.interface.checks import Domain
from wavelens_grids.interface.errors import InputError

# The error allowed in q·∂F/∂q, over its size or 1 if that is more. Beyond it, `gradient` warns.
SLOPE_ERROR = 1e-3
# The amplitude above which an echo counts.
ECHO_FLOOR = 5e-3
# An arrival has parted from the first when they are this many radians apart.
PARTED = 30.0


class Amplifier(ABC):
    """F for one lens. It is safe to share among threads, to fork and to pickle.

    Frequencies may have any shape, order and sign. Parameters are scalars, or arrays that broadcast
    together; their shape then comes first in the result. One `version` always gives the same values.
    """

    name: str
    lens: str
    version: str
    max_error: float
    # y, then the lens's own. A library has only `realization`.
    parameters: tuple[str, ...]
    # Angles: `domain` gives one turn, and any finite value is allowed.
    periodic: tuple[str, ...] = ()
    # Those that take only whole numbers.
    whole: tuple[str, ...] = ()
    # The work for each value and for each set of parameters, where a fitted table's value is 1.
    cost: tuple[int, int] = (1, 64)
    # Whether `geometry` gives an answer.
    has_geometry: bool = False
    # Whether an image can arrive before the origin of time.
    has_early_echoes: bool = False

    @property
    @abstractmethod
    def domain(self) -> Domain:
        """(low, high) for w, y and each lens parameter, ends included. w = 0 is covered too."""

    @abstractmethod
    def amplification(self, w: ArrayLike, **parameters: ArrayLike) -> Complexes:
        """F(w)."""

    @abstractmethod
    def transfer(self, f: ArrayLike, MLz: ArrayLike, **parameters: ArrayLike) -> Complexes:
        """The factor for a LAL, bilby or PyCBC strain: the conjugate of F, for f in Hz and MLz in M☉.

        MLz = 0 means no lens: the factor is 1, and the other parameters are not looked at.
        """

    @abstractmethod
    def gradient(self, w: ArrayLike, **parameters: ArrayLike) -> dict[str, Complexes]:
        """∂F/∂w, ∂F/∂y and ∂F/∂(each lens parameter), by name."""

    @abstractmethod
    def last_echo(
        self, f_min: float, f_max: float, MLz: float, floor: float = ECHO_FLOOR, **parameters: float
    ) -> float:
        """Seconds from the first image to the last arrival whose amplitude in this band exceeds `floor`."""

    @abstractmethod
    def describe(self) -> dict[str, Any]:
        """Version, domain, measured error and provenance, as JSON can hold them."""

    @abstractmethod
    def warm_up(self) -> None:
        """Do now whatever would make the first call slow."""

    def geometry(self, **parameters: float) -> dict[str, Any]:
        """The source, images, caustics and critical curves at one point, as JSON can hold them.

        Parameters
        ----------
        **parameters : float
            As for `amplification`, but one number each.

        Returns
        -------
        dict
            `source`, `images`, `caustics`, `critical_curves`, `centres` and `remark`. Lengths are in the
            unit of y, and delays are dimensionless.

        Raises
        ------
        InputError
            Unless `has_geometry` is true.
        """
        raise InputError(f"{self.name!r} does not know its images: use wavelens_builder.images")

    def first_echo(self, MLz: float, floor: float = ECHO_FLOOR, **parameters: float) -> float:
        """How long before the origin of time the earliest image arrives.

        Parameters
        ----------
        MLz : float
            The redshifted lens mass, in M☉.
        floor : float
            An image with a lower amplitude does not count.
        **parameters : float
            As for `transfer`.

        Returns
        -------
        float
            Seconds. It is 0 but behind a saddle whose origin of time is smooth.
        """
        return 0.0

    def has_version(self, version: str) -> bool:
        """Whether this is the version that a saved result names."""
        return version == self.version

    def margins(self, parameters: Mapping[str, Any]) -> dict[str, Any]:
        """Any conditions beside `domain`, by their text. Each value is negative where its condition fails."""
        return {}

    def multiply(self, f: Reals, plus: Array, cross: Array, parameters: Mapping[str, Any]) -> float | None:
        """An optional shortcut for the adapters: multiply two separate strains by `transfer`, in place.

        `cross` may be empty, and `parameters` include MLz.
        It returns None if it has left them alone, or else a bound on `last_echo`. That may leave out an echo
        within eight cycles of the first image.
        """
        return None
