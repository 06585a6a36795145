"""dingo's own generators pass over settings that they do not know. Here they learn to refuse a lens."""

import functools
from typing import Any

from dingo.gw.waveform_generator import WaveformGenerator

from wavelens.dingo.settings import LENS_KEY
from wavelens_grids.interface.errors import ParameterError


def install() -> None:
    plain = WaveformGenerator.__init__

    @functools.wraps(plain)
    def refusing(self: Any, *arguments: Any, **settings: Any) -> None:
        # First, so that dingo's own refusal of the approximant "wavelens" stands.
        plain(self, *arguments, **settings)
        if settings.get(LENS_KEY) is not None:
            raise ParameterError(
                f"the settings name a lens, which dingo's {type(self).__name__} would leave out: use the "
                "function or the class of wavelens.dingo in place of dingo's"
            )

    WaveformGenerator.__init__ = refusing
