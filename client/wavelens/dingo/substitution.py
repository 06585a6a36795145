"""Running a function of dingo's with a lensed class, where dingo takes no argument for the class."""

import types
from collections.abc import Callable
from typing import Any

from wavelens_grids.interface.errors import IncompatibleError


def substituted(function: Any, **classes: Any) -> Callable[..., Any]:
    """A copy of `function` that sees other values for some global names. dingo itself is not changed."""
    if missing := set(classes) - set(function.__code__.co_names):
        raise IncompatibleError(
            f"lensed work needs {function.__qualname__} to use {min(missing)}, and in this release of dingo "
            "it does not: install a later wavelens, or an earlier dingo"
        )
    names = {**function.__globals__, **classes}
    copy = types.FunctionType(function.__code__, names, None, function.__defaults__, function.__closure__)
    copy.__kwdefaults__ = function.__kwdefaults__
    return copy
