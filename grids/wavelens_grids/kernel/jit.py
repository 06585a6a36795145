"""The one way wavelens compiles a function."""

import contextlib
import functools
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from wavelens_grids.interface.errors import IncompatibleError
from wavelens_grids.kernel.cache import Cache

Function = TypeVar("Function", bound=Callable[..., Any])


@functools.cache
def source_digest(folder: Path) -> str:
    """A hash of the Python files in a folder, in the kernel's own, and in any between the two."""
    digest, kernel = hashlib.sha256(), Path(__file__).parent
    folders = [folder, *(parent for parent in folder.parents if kernel in parent.parents), kernel]
    for path in [path for each in folders for path in sorted(each.glob("*.py"))]:
        digest.update(path.read_bytes())
    return digest.hexdigest()[:12]


def _options(**extra: Any) -> dict[str, Any]:
    # Fused multiply-adds only: reordering would undo the care taken over cancellation.
    return {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}, **extra}


class _NotCompiled:
    """Stands in for a kernel when numba is switched off. It fails on use, so that importing does no harm."""

    def __call__(self, *_: Any) -> None:
        raise IncompatibleError(
            "wavelens's kernels use vector instructions, and cannot run as plain Python: unset "
            "NUMBA_DISABLE_JIT, or ask a server for F with wavelens.Client"
        )

    compile = disable_compile = __call__


def entry(function: Function) -> Function:
    """Compile a function that Python calls, cached on disk where a cache can be written."""
    if numba.config.DISABLE_JIT:
        return cast(Function, _NotCompiled())
    # numba checks only the function's own file for changes, so a stale callee would go unnoticed.
    function.__qualname__ += "_" + source_digest(Path(function.__code__.co_filename).parent)
    dispatcher = numba.njit(**_options())(function)
    with contextlib.suppress(RuntimeError):
        dispatcher._cache = Cache(function)
    return cast(Function, dispatcher)


def helper(function: Function) -> Function:
    """Compile a function that only compiled code calls, and that allocates nothing.

    It counts no references, which saves time, so it must not return an array to an `entry`.
    """
    options = _options(no_cpython_wrapper=True, no_cfunc_wrapper=True, _nrt=False)
    return cast(Function, numba.njit(**options)(function))


def allocating(function: Function) -> Function:
    """Compile a function that only compiled code calls, and that makes arrays."""
    return cast(Function, numba.njit(**_options(no_cpython_wrapper=True, no_cfunc_wrapper=True))(function))


def inlined(function: Function) -> Function:
    """Compile a helper into its callers, so that their loops can be vectorised."""
    options = _options(no_cpython_wrapper=True, no_cfunc_wrapper=True, _nrt=False, forceinline=True)
    return cast(Function, numba.njit(**options)(function))
