"""The errors and the warning of the builder and its methods."""

from wavelens_grids.interface.errors import DomainError, WavelensError


class ValidityError(DomainError):
    """A method does not cover this lens, or does not hold at this point.

    For example, `exact` covers only the point lens, and geometric optics fails on a caustic. It is also
    raised for a tolerance that a method cannot meet, and for a result that a lens cannot give, such as its
    images.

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
    """A value was returned, but it may be wrong.

    There are three causes:

    - An expansion (`go`, `bgo`, `rgo` or `low-w`) leaves out terms above 0.01. Use the default method at the
      frequencies that the message gives.
    - A lens's formula has so much rounding error that F may be off by more than 1e-6. Rewrite the formula
      near the x that the message gives, so that it neither overflows nor subtracts nearly equal numbers.
    - `Lens.fix` was given a value outside its parameter's range. Correct the value.
    """
