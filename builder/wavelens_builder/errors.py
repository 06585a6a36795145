"""The errors and the warning of the builder and its methods."""

import math

from wavelens_grids.interface.errors import DomainError, WavelensError


class ValidityError(DomainError):
    """A method does not cover this lens, or does not hold at this point.

    For example, `exact` covers only the point lens, and geometric optics fails on a caustic. It is also
    raised for a tolerance that a method cannot meet, for a formula with too much rounding error, and for a
    result that a lens cannot give, such as its images.

    wavelens never changes the method for you. Use the lens's default method, or the one that the message
    names. `lens.methods` lists the methods that cover a lens.
    """


class ConvergenceError(WavelensError, ArithmeticError):
    """A numerical method did not reach its accuracy, so it returns no value.

    This happens mostly to the checking methods, such as `flow` with a source very near a caustic. Try another
    of `lens.methods`, or move the source slightly.
    """


class BuildError(WavelensError):
    """A build stopped and published nothing.

    Either the table missed its tolerance, or the build's workers failed. After a miss, loosen the tolerance
    in the spec, or narrow the spec's ranges to leave out the point that the message gives. After a failure of
    the workers, correct the cause and run the same command again: finished work is kept.
    """


class ValidityWarning(UserWarning):
    """An expansion that you asked for (`go`, `bgo`, `rgo` or `low-w`) leaves out terms above 0.01.

    Its value is that of the expansion, but is not close to F. Use the default method at the frequencies that
    the message gives.
    """


def lost_digits(owner: str, x: float, doubt: float) -> ValidityError:
    return ValidityError(
        f"the formula of {owner} loses its digits near x = {x:.0e}, which may move F by up to "
        f"{10.0 ** math.ceil(math.log10(doubt)):.0e} at these frequencies. Rewrite it so that it does not "
        "cancel or overflow there, give the lens by another of the four formulas, or pass that error as "
        "`tolerance` to `amplification`"
    )
