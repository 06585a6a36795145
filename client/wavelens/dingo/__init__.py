"""Lensed waveform generators, training sets, injections and likelihoods for dingo."""

from wavelens_grids.interface.errors import needing

with needing("dingo"):
    import dingo.gw.waveform_generator  # noqa: F401
    import numba  # noqa: F401

from wavelens.dingo import guard
from wavelens.dingo.bands import EchoLossWarning
from wavelens.dingo.dataset import generate_dataset
from wavelens.dingo.generators import LensedNewInterfaceWaveformGenerator, LensedWaveformGenerator
from wavelens.dingo.result import LensedResult
from wavelens.dingo.signals import LensedInjection, LensedLikelihood

__all__ = [
    "EchoLossWarning",
    "LensedInjection",
    "LensedLikelihood",
    "LensedNewInterfaceWaveformGenerator",
    "LensedResult",
    "LensedWaveformGenerator",
    "generate_dataset",
]
guard.install()
