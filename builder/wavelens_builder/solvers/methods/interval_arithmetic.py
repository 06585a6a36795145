"""Ball arithmetic, with the precision raised until the result is certain."""

import threading
from collections.abc import Callable

from flint import acb, ctx

# FLINT's precision is global to the process.
_LOCK = threading.Lock()
_RADIUS = 1e-14


def certain(expression: Callable[[], acb], bits: int, most_bits: int) -> complex | None:
    """None if `most_bits` are not enough."""
    with _LOCK:
        saved = ctx.prec, ctx.cap
        try:
            while bits <= most_bits:
                ctx.prec = bits
                if (ball := expression()).rad() < _RADIUS:
                    return complex(ball.mid())
                bits *= 2
        finally:
            ctx.prec, ctx.cap = saved
    return None
