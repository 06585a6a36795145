"""Who is asking for a waveform. No sampler tells a waveform of its data, or of its likelihood."""

import sys
from collections.abc import Callable
from types import FrameType
from typing import Any


def calling(wanted: Callable[[Any], Any], name: str = "self", within: str = "", skip: int = 0) -> Any:
    """The nearest wanted value of the variable `name`, in a running function whose name ends with `within`.

    By default, that is the nearest wanted object whose method is running. With none, it is None.
    The nearest `skip` functions are passed over.
    """
    frame: FrameType | None = sys._getframe(1 + skip)
    while frame is not None:
        code = frame.f_code
        if name in code.co_varnames and code.co_name.endswith(within):
            value = frame.f_locals.get(name)
            if value is not None and wanted(value):
                return value
        frame = frame.f_back
    return None
