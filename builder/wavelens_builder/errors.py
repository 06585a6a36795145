"""Errors of the builder and its methods."""

from wavelens_grids.interface.errors import DomainError, WavelensError


class ValidityError(DomainError):
    """A method does not cover this lens, or does not hold at this point."""


class ConvergenceError(WavelensError, ArithmeticError):
    """A numerical method did not reach its accuracy."""


class BuildError(WavelensError):
    """A build stopped and published nothing."""


class ValidityWarning(UserWarning):
    """An expansion, or a formula that loses digits, was used where the estimate of its error is large."""
