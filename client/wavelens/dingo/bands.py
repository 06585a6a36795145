"""A warning that the bins of a multibanded domain average a lens's echo away."""

import warnings
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
from dingo.gw.domains import MultibandedFrequencyDomain

from wavelens.echoes import describe
from wavelens_grids.interface.arrays import Complexes

# At an SNR of 30, this share of the power is worth about 0.5 in ln L.
_ALLOWED_LOSS = 1e-3


class EchoLossWarning(UserWarning):
    """The bins of a multibanded domain are so wide that they average an echo away.

    A generator gives this warning once, when more than 0.1% of a signal's power is lost. Use narrower bins
    or a uniform domain, or lower the priors on MLz and y.
    """


def lost_power(domain: MultibandedFrequencyDomain, factor: Complexes, strains: Sequence[Complexes]) -> float:
    """The share of a lensed signal's power that goes when `factor` is averaged over each bin.

    `factor` is on the base domain, and the unlensed `strains` are on either domain. No detector is known
    here, so the noise is taken as flat in characteristic strain: a bin's weight is |h|²·f·Δf.
    """
    power = np.sum([np.abs(strain) ** 2 for strain in strains], axis=0)
    if len(power) == len(factor):
        power = domain.decimate(power)
    weight = power * domain.sample_frequencies * domain.delta_f
    whole = weight @ domain.decimate(np.abs(factor) ** 2)
    return float(1 - weight @ np.abs(domain.decimate(factor)) ** 2 / whole) if whole > 0 else 0.0


def warn_of_loss(
    domain: MultibandedFrequencyDomain,
    factor: Complexes,
    strains: Sequence[Complexes],
    lens: Mapping[str, Any],
    warned: set[Hashable],
) -> None:
    """If the bins lose too much, unless `warned` shows that it already has."""
    key = "bands", domain.delta_f.tobytes()
    if key in warned or (loss := lost_power(domain, factor, strains)) <= _ALLOWED_LOSS:
        return
    warned.add(key)
    warnings.warn(
        f"at {describe(lens)}, the multibanded domain loses about {100 * loss:.2g}% of the signal's power, "
        f"as its bins, up to {domain.delta_f.max():.4g} Hz wide, average an echo away. Use narrower bins or "
        "a uniform domain, or lower the priors on MLz and y",
        EchoLossWarning,
        stacklevel=4,
    )
