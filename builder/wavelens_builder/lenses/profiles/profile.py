"""A profile's samples, once they are checked and dimensionless, and the lens that they make."""

import functools
import logging
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from wavelens_builder.lenses.by_formula import Lens
from wavelens_builder.lenses.profiles.error import ProfileError, profile_error
from wavelens_builder.lenses.profiles.model import Deflection, Model
from wavelens_builder.lenses.profiles.units import Scale
from wavelens_builder.solvers.contour.solver import W_RANGE, Y_RANGE
from wavelens_grids.interface.arrays import Reals
from wavelens_grids.interface.checks import as_reals, check_frequencies, check_range

# Less scatter than this is the rounding of a printed number, and not worth a line on the terminal.
_NOTABLE = 1e-4


class TabulatedLens(Lens):
    """A round lens from samples, as `tabulated_lens` and `Profile.lens` return it.

    Attributes
    ----------
    profile : Profile
        The checked, dimensionless samples.
    """

    profile: "Profile"

    @property
    def xi0(self) -> float | None:
        """The length ξ₀ that is the unit of x and y, in pc. It is None for dimensionless samples."""
        return self.profile.scale.xi0 if self.profile.scale else None

    @property
    def MLz(self) -> float | None:
        """The MLz at which the lens has its physical size, in M☉. It is None for dimensionless samples."""
        return self.profile.scale.MLz if self.profile.scale else None

    @property
    def scatter(self) -> float:
        """The median relative noise that was smoothed away, or 0 if the samples were interpolated."""
        return self.profile.model.scatter

    def error(self, w: ArrayLike, y: ArrayLike, **parameters: float) -> ProfileError:
        """Estimate the largest error that the spacing and the noise of the samples cause in F.

        Parameters
        ----------
        w : array_like
            Dimensionless frequencies, of any shape.
        y : array_like
            Dimensionless source positions, of any shape. Every y is tried with every w.
        **parameters : float
            The lens's own parameters, if scaling or adding has given it any.

        Returns
        -------
        ProfileError
            Its `total` is the estimate, and `sampling`, `smoothing` and `scatter` are its parts.

        Raises
        ------
        DomainError
            If w, y or a parameter is outside its range.

        Examples
        --------
        >>> import numpy as np
        >>> from wavelens_builder import tabulated_lens
        >>> x = np.geomspace(1e-3, 1e3, 61)
        >>> tabulated_lens("sampled", x, convergence=0.5 / x).error([1, 10], y=0.3).total < 1e-6
        True
        """
        frequencies, positions = as_reals("w", w), as_reals("y", y).ravel()
        check_frequencies(frequencies, W_RANGE, "the methods")
        check_range("y", positions, Y_RANGE, "the methods")
        frequencies, values = np.unique(np.abs(frequencies[frequencies != 0])), self.bind(parameters)
        cases = [(frequencies, float(position), values) for position in positions if len(frequencies)]
        return profile_error(self, cases) if cases else ProfileError()


@dataclass(frozen=True, eq=False)
class Profile:
    """The dimensionless samples of a round lens, as `read_profile` returns them.

    The arguments are also the profile's attributes. The constructor checks none of them, so for arrays of
    your own, use `tabulated_lens`.

    Parameters
    ----------
    x : ndarray of shape (n,)
        The dimensionless radii, ascending and above 0.
    values : ndarray of shape (n,)
        The dimensionless quantity at each radius.
    quantity : str
        "convergence", "deflection" or "density". A file's surface density has become a convergence.
    uncertainty : ndarray of shape (n,), optional
        The standard deviation of each value.
    scale : Scale, optional
        If the samples were physical, their size: `scale.xi0` is the unit of x in pc, and `scale.MLz` is in
        M☉.
    source : str, optional
        Which columns of a file were read, in words.
    assumed : str, optional
        How factors of h and comoving lengths were read, in words.

    Examples
    --------
    >>> import numpy as np
    >>> from wavelens_builder.lenses.profiles import Profile
    >>> x = np.geomspace(1e-3, 1e3, 61)
    >>> profile = Profile(x, 0.5 / x, "convergence")
    >>> len(profile.x), profile.quantity
    (61, 'convergence')
    """

    x: Reals
    values: Reals
    quantity: str
    uncertainty: Reals | None = None
    scale: Scale | None = None
    # How a file was understood.
    source: str = ""
    # How its factors of h and its comoving lengths were read.
    assumed: str = ""

    @functools.cached_property
    def model(self) -> Model:
        """The curve that is fitted to the samples.

        :meta private:
        """
        return Model(self.x, self.values, self.quantity, self.uncertainty)

    @property
    def notes(self) -> list[str]:
        """A list of sentences for the user: how units were read, which MLz to use, and any smoothing."""
        notes = [str(note) for note in (self.assumed, self.scale) if note]
        if self.model.scatter > _NOTABLE:
            how = "by their uncertainties" if self.uncertainty is not None else "as their scatter requires"
            how = "as counts of particles" if self.model.counts else how
            notes.append(f"the samples were smoothed {how}, typically {100 * self.model.scatter:.2g}%")
        return notes

    def lens(self, name: str) -> TabulatedLens:
        """Make the lens that these samples describe.

        Parameters
        ----------
        name : str
            What messages call the lens.

        Returns
        -------
        Lens
            It has the extra members `xi0`, `MLz`, `scatter`, `error` and `profile`, which `tabulated_lens`
            describes.

        Raises
        ------
        InputError
            If the samples describe no lens, as when the mass inside some radius is not above 0.

        Examples
        --------
        For κ = 1/(2x), the deflection is 1 at every radius:

        >>> import numpy as np
        >>> from wavelens_builder.lenses.profiles import Profile
        >>> x = np.geomspace(1e-3, 1e3, 61)
        >>> lens = Profile(x, 0.5 / x, "convergence").lens("sampled")
        >>> print(lens.deflection(np.array([0.1, 10.0])).round(6))
        [1. 1.]
        """
        lens = TabulatedLens(name, deflection=Deflection(self.model.spline, self.model))
        vars(lens).update(profile=self)
        return lens.held()  # type: ignore[return-value]

    def announced(self, name: str) -> TabulatedLens:
        """The lens, with its notes logged. By default Python prints them on stderr.

        :meta private:
        """
        for note in self.notes:
            logging.getLogger("wavelens").warning("lens %r: %s", name, note)
        return self.lens(name)
