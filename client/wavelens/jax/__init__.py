"""Lensing in JAX, for `jit`, `vmap` and `grad`. It needs the extra `jax`, and 64-bit floats."""

from wavelens_grids.interface.errors import needing

with needing("jax"):
    from wavelens.jax.functions import PrecisionError, amplification, transfer
    from wavelens.jax.waveform import LensedWaveform

__all__ = ["LensedWaveform", "PrecisionError", "amplification", "transfer"]
