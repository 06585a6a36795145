"""Whether the bins of a multibanded domain average a lens's echo away."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from dingo.gw.domains import MultibandedFrequencyDomain

from wavelens.echoes import describe
from wavelens.lensing import transfer
from wavelens_grids.interface.amplifier import Amplifier
from wavelens_grids.interface.arrays import Complexes
from wavelens_grids.interface.errors import DomainError

# At an SNR of 30, this share of the power is worth about 0.5 in ln L.
ALLOWED_LOSS = 1e-3


class EchoLossWarning(DomainError, UserWarning):
    """The error for a multibanded domain whose bins are so wide that they average an echo away.

    It is raised when more than 0.1% of a signal's power is lost, whatever the filters on warnings. Use
    narrower bins or a uniform domain, or lower the priors on MLz and y. This is a `DomainError`.
    """


def factor_on(table: Amplifier, lens: Mapping[str, Any], step: float, size: int, span: slice) -> Complexes:
    """The lens's factor at `size` frequencies from 0, `step` Hz apart. It is 0 outside `span`."""
    factor = np.zeros(size, complex)
    # dingo's own frequencies have single precision, too little for the phase of a late echo.
    factor[span] = transfer(table, np.arange(size)[span] * float(step), lens)
    return factor


def span_of(domain: MultibandedFrequencyDomain) -> slice:
    """The part of the base domain that the bins cover."""
    step = domain.base_domain.delta_f
    return slice(round(domain.f_min / step), round(domain.f_max / step) + 1)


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


def too_wide(domain: MultibandedFrequencyDomain, lens: Mapping[str, Any], loss: float) -> EchoLossWarning:
    return EchoLossWarning(
        f"at {describe(lens)}, the multibanded domain loses about {100 * loss:.2g}% of the signal's power, "
        f"as its bins, up to {domain.delta_f.max():.4g} Hz wide, average an echo away. Use narrower bins or "
        "a uniform domain (for a likelihood, use_base_domain=True), or lower the priors on MLz and y"
    )
