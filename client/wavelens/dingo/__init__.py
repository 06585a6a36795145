"""Lensed waveform generators, training sets, injections and likelihoods for dingo."""

from wavelens_grids.interface.errors import needing

with needing("dingo"):
    import dingo.gw.waveform_generator  # noqa: F401
    import numba  # noqa: F401

from wavelens.dingo.bands import EchoLossWarning
from wavelens.dingo.dataset import generate_dataset
from wavelens.dingo.generators import LensedNewInterfaceWaveformGenerator, LensedWaveformGenerator

__all__ = [
    "EchoLossWarning",
    "LensedNewInterfaceWaveformGenerator",
    "LensedWaveformGenerator",
    "generate_dataset",
]
