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
    """An object that gives the amplification factor F(w) of one kind of lens.

    F is the complex number by which a lens multiplies a wave of dimensionless frequency w. Every table is an
    `Amplifier`, and so is the result of `wavelens_builder.solved`. Get one from `wavelens.get_table`, and
    do not construct it yourself. It is safe to share among threads, to fork and to pickle.

    Attributes
    ----------
    name : str
        The name by which it was opened, such as "point".
    lens : str
        The name of the lens. Several tables can hold the same lens.
    version : str
        Identifies the contents. One version always gives the same values.
    max_error : float
        A bound on ``|F − F_true| / max(1, |F_true|)`` anywhere in the domain. It is an estimate with a
        margin, and not a proof.
    parameters : tuple of str
        The names of the keyword arguments that describe the lens: `y`, and then the lens's own. A library
        of star fields has only `realization`.
    periodic : tuple of str
        The parameters that are angles, in radians. `domain` lists one turn, but any finite value is allowed.
    whole : tuple of str
        The parameters that take only whole numbers.
    has_geometry : bool
        Whether `geometry` can be called.
    has_early_echoes : bool
        Whether an echo can arrive before t = 0. See `first_echo`.

    Examples
    --------
    >>> import wavelens
    >>> table = wavelens.get_table("embedded")
    >>> isinstance(table, wavelens.Amplifier)
    True
    >>> table.parameters
    ('y', 'theta', 'gamma', 'kappa')
    """

    name: str
    lens: str
    version: str
    max_error: float
    parameters: tuple[str, ...]
    periodic: tuple[str, ...] = ()
    whole: tuple[str, ...] = ()
    # The work for each value and for each set of parameters, where a fitted table's value is 1.
    cost: tuple[int, int] = (1, 64)
    has_geometry: bool = False
    has_early_echoes: bool = False

    @property
    @abstractmethod
    def domain(self) -> Domain:
        """The allowed range of w and of each parameter, as a dictionary from the name to (low, high).

        A table includes both ends. w = 0 is allowed too, and so is a negative w whose size is in range.
        Angles are in radians, and the other quantities of the shipped lenses are dimensionless.
        """

    @abstractmethod
    def amplification(self, w: ArrayLike, **parameters: ArrayLike) -> Complexes:
        """Give the amplification factor F at the dimensionless frequencies w.

        The size of F says how much louder the lens makes a wave, and its phase says how the wave is shifted.
        To lens a LAL, bilby or PyCBC strain, use `transfer`, which gives the complex conjugate of F.

        Parameters
        ----------
        w : array_like
            Dimensionless frequencies, in any shape, order and sign: w = 1.2379e-4 · (MLz/M☉) · (f/Hz), for
            a redshifted lens mass MLz and a frequency f. F(−w) is the conjugate of F(w).
        **parameters : float or array_like
            A value for each name in the attribute `parameters`. `y` is the distance of the source from the
            lens's centre on the sky, dimensionless (for a point lens, in Einstein radii). Angles are in
            radians. ``describe()["quantities"]`` explains each parameter of a table. Arrays are broadcast
            together, and give F for a batch of lenses.

        Returns
        -------
        ndarray of complex128
            F, dimensionless. Its shape is that of the batch, followed by that of `w`. If every parameter is
            one number, it has the shape of `w`.

        Raises
        ------
        DomainError
            If w or a parameter is outside `domain`, or is NaN.
        ParameterError
            If a parameter is missing, unknown or not a real number, or the arrays cannot be broadcast.

        See Also
        --------
        transfer : The factor for a strain, at frequencies in Hz.

        Notes
        -----
        The quickest call has one float for each parameter, and one ascending float64 array for `w`.

        Examples
        --------
        >>> import wavelens
        >>> table = wavelens.get_table("point")
        >>> table.amplification([0.0, 1.0, 10.0], y=1.0).round(3)
        array([1.   +0.j   , 1.377+0.209j, 1.466+0.155j])

        Three lenses at two frequencies:

        >>> table.amplification([1.0, 10.0], y=[0.1, 0.5, 1.0]).shape
        (3, 2)
        """

    @abstractmethod
    def transfer(self, f: ArrayLike, MLz: ArrayLike, **parameters: ArrayLike) -> Complexes:
        """Give the factor by which the lens multiplies a LAL, bilby or PyCBC strain.

        The factor is the complex conjugate of F, because those codes define the Fourier transform with
        exp(−2πift). If you multiply their strain by F itself, echoes arrive early.

        Parameters
        ----------
        f : array_like
            Frequencies in Hz, in any shape, order and sign. An astropy Quantity is converted.
        MLz : float or array_like
            The redshifted lens mass in M☉: the mass times (1 + the lens's redshift). An astropy Quantity is
            converted. 0 means no lens: the factor is then 1, and the other parameters may be left out.
        **parameters : float or array_like
            A value for each name in the attribute `parameters`, such as the dimensionless source position
            `y`. Angles are in radians. Arrays are broadcast together and with `MLz`, and give a batch.

        Returns
        -------
        ndarray of complex128
            The conjugate of F at w = 1.2379e-4 · MLz · f, dimensionless. Its shape is that of the batch,
            followed by that of `f`.

        Raises
        ------
        DomainError
            If `MLz` is negative or not finite, or if w or a parameter is outside `domain`.
        ParameterError
            If a parameter is missing, unknown or not a real number, if a Quantity has the wrong kind of unit,
            or if the arrays cannot be broadcast.

        Examples
        --------
        >>> import numpy as np, wavelens
        >>> f = np.array([20.0, 50.0, 100.0])
        >>> factor = wavelens.get_table("point").transfer(f, MLz=300, y=1.0)
        >>> lensed_strain = f ** (-7 / 6) * factor
        >>> abs(factor).round(2)
        array([1.4 , 0.88, 1.48])
        """

    @abstractmethod
    def gradient(self, w: ArrayLike, **parameters: ArrayLike) -> dict[str, Complexes]:
        """Give the derivatives of F with respect to w and to each parameter.

        Parameters
        ----------
        w : array_like
            Dimensionless frequencies, in any shape, order and sign.
        **parameters : float or array_like
            A value for each name in the attribute `parameters`, as for `amplification`.

        Returns
        -------
        dict of str to ndarray of complex128
            ∂F/∂w under the key "w", ∂F/∂y under "y", and so on for each parameter. Each has the shape that
            `amplification` gives, and is dimensionless (per radian, for an angle). ∂F/∂w is NaN at w = 0,
            where it can diverge.

        Raises
        ------
        DomainError, ParameterError
            As for `amplification`. `DomainError` also means that a derivative would be plainly wrong.
        InputError
            If the table has no gradient. A library of star fields has none.

        Warns
        -----
        GradientWarning
            If q·∂F/∂q may be wrong by more than 1e-3, where q is w or a parameter. The error is relative
            where q·∂F/∂q is larger than 1. `max_error` does not bound the error of a derivative.

        Examples
        --------
        >>> import wavelens
        >>> slopes = wavelens.get_table("point").gradient([1.0], y=1.0)
        >>> list(slopes)
        ['w', 'y']
        >>> slopes["y"].round(3)
        array([-0.844+0.517j])
        """

    @abstractmethod
    def last_echo(
        self, f_min: float, f_max: float, MLz: float, floor: float = ECHO_FLOOR, **parameters: float
    ) -> float:
        """Give the delay of the last echo that is loud enough to matter, in seconds.

        An echo is a delayed copy of the signal. Use this delay to choose a segment of data that is long
        enough, or a frequency step that is small enough.

        Parameters
        ----------
        f_min, f_max : float
            The ends of the signal's band in Hz, with 0 < f_min ≤ f_max.
        MLz : float
            The redshifted lens mass in M☉. 0 means no lens.
        floor : float, optional
            An echo counts only if its amplitude in the band is above this fraction of the unlensed signal's.
            The default is 0.005.
        **parameters : float
            One number for each name in the attribute `parameters`, as for `amplification`.

        Returns
        -------
        float
            Seconds from t = 0 to the last echo, or 0 if no echo counts. t = 0 is when the first image
            arrives, unless `first_echo` is above 0.

        Raises
        ------
        DomainError
            If the band is out of order, or if the band or a parameter is outside `domain`.
        ParameterError
            If a parameter is missing or unknown, or is not one number.

        Notes
        -----
        An echo is an image, or a wave that is diffracted by the lens's centre or at a caustic. A library
        gives an upper bound for its whole band.

        An echo within five cycles of the first image is judged by its amplitude at the higher frequency
        where the two are five cycles apart.

        Examples
        --------
        >>> import wavelens
        >>> delay = wavelens.get_table("point").last_echo(20, 1024, MLz=1000, y=1.0)
        >>> round(delay, 3)
        0.041
        """

    @abstractmethod
    def describe(self) -> dict[str, Any]:
        """Give the version, domain and error, in a dictionary that can be written as JSON.

        Returns
        -------
        dict
            `name`, `lens`, `version`, `max_error`, `parameters` and `domain`, as the attributes of those
            names. A table adds `quantities` (the `meaning` of MLz and of each parameter, with its unit),
            `measured_error`, `spec` (what was asked of the build) and `provenance` (how it was built).

        Examples
        --------
        >>> import wavelens
        >>> about = wavelens.get_table("point").describe()
        >>> about["domain"]["y"]
        (0.0, 100.0)
        >>> about["quantities"]["y"]["meaning"]
        'How far the source is from lying right behind the lens’s centre, in Einstein radii...'
        """

    @abstractmethod
    def warm_up(self) -> None:
        """Compile the code that computes F now, so that the first call of `amplification` is not slow.

        This is optional. Call it before you time a call, or before you fork workers.

        Examples
        --------
        >>> import wavelens
        >>> wavelens.get_table("point").warm_up()
        """

    def geometry(self, **parameters: float) -> dict[str, Any]:
        """Give the images, caustics and critical curves of one lens, in a dictionary that JSON can hold.

        Of the shipped tables, `embedded`, `embedded_smooth`, `binary` and `epl` can do this. For the other
        lenses, use `wavelens_builder.images`.

        Parameters
        ----------
        **parameters : float
            One number for each name in the attribute `parameters`, as for `amplification`.

        Returns
        -------
        dict
            Points are pairs [x1, x2], in the same unit as y. The keys are:

            - `source`: the position of the source.
            - `images`: in order of arrival, each with its `position`, dimensionless `delay`, signed
              `magnification` and `type`. The type is "minimum", "saddle", "maximum" or "ring". A ring's
              magnification is infinite, and is given as None.
            - `caustics`, `critical_curves`: lists of closed curves, each a list of points.
            - `centres`: the positions of the lens's masses.
            - `remark`: a sentence about this lens.

        Raises
        ------
        InputError
            If `has_geometry` is false.
        DomainError, ParameterError
            As for `amplification`.

        Examples
        --------
        With no shear and no convergence, the embedded lens is a point mass, which makes two images:

        >>> import wavelens
        >>> found = wavelens.get_table("embedded").geometry(y=1.0, theta=0.0, gamma=0.0, kappa=0.0)
        >>> for image in found["images"]:
        ...     print(image["type"], round(image["magnification"], 3), round(abs(image["delay"]), 3))
        minimum 1.171 0.0
        saddle -0.171 2.08
        """
        raise InputError(f"{self.name!r} does not know its images: use wavelens_builder.images")

    def first_echo(self, MLz: float, floor: float = ECHO_FLOOR, **parameters: float) -> float:
        """Give the time by which the earliest echo arrives before t = 0, in seconds.

        Usually t = 0 is when the first image arrives, and the result is 0. The exception is a lens that lies
        on a saddle image of a galaxy, if `has_early_echoes` is true. There fainter images, or the wave
        from a caustic, can come earlier. docs/binary.md explains why.

        Parameters
        ----------
        MLz : float
            The redshifted lens mass in M☉. 0 means no lens.
        floor : float, optional
            An echo counts only if its amplitude is above this fraction of the unlensed signal's. The
            default is 0.005.
        **parameters : float
            One number for each name in the attribute `parameters`, as for `amplification`.

        Returns
        -------
        float
            Seconds, 0 or more. Add it to `last_echo` to get the time that all the echoes span.

        Raises
        ------
        DomainError
            If `MLz` is negative or not finite. If `has_early_echoes` is true, also if a parameter is outside
            `domain`.
        ParameterError
            If a parameter is missing or unknown.

        Examples
        --------
        >>> import wavelens
        >>> wavelens.get_table("point").first_echo(MLz=1000, y=1.0)
        0.0

        A galaxy's image is a saddle when kappa + gamma is above 1:

        >>> table = wavelens.get_table("embedded_smooth")
        >>> round(table.first_echo(MLz=1000, y=3.0, theta=0.0, gamma=0.6, kappa=0.6), 3)
        0.349
        """
        return 0.0

    def has_version(self, version: str) -> bool:
        """Whether this is the version that a saved result names.

        :meta private:
        """
        return version == self.version

    def margins(self, parameters: Mapping[str, Any]) -> dict[str, Any]:
        """Test the conditions that the parameters must meet together, beyond the ranges in `domain`.

        Most lenses have no such conditions. A lens inside a galaxy must stay away from the galaxy's critical
        curves, where F is infinite.

        Parameters
        ----------
        parameters : mapping of str to float or ndarray
            A value for each name in the attribute `parameters`, in the units that `amplification` takes.

        Returns
        -------
        dict of str to float or ndarray
            For the text of each condition, a number that is negative where the condition fails.

        Examples
        --------
        >>> import wavelens
        >>> point = {"y": 1.0, "theta": 0.0, "gamma": 0.5, "kappa": 0.5}
        >>> margins = wavelens.get_table("embedded").margins(point)
        >>> [condition for condition, margin in margins.items() if margin < 0]
        ['|1 − kappa − gamma| ≥ 0.01']
        """
        return {}

    def multiply(self, f: Reals, plus: Array, cross: Array, parameters: Mapping[str, Any]) -> float | None:
        """An optional shortcut for the adapters: multiply two separate strains by `transfer`, in place.

        `cross` may be empty, and `parameters` include MLz.
        It returns None if it has left them alone, or else a bound on `last_echo`. That may leave out an echo
        within eight cycles of the first image.

        :meta private:
        """
        return None
