"""What the adapters share: lensing a strain."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from wavelens.echoes import Echoes, support
from wavelens.forks import no_fork
from wavelens_grids.interface.amplifier import Amplifier
from wavelens_grids.interface.arrays import Array, Complexes, Reals
from wavelens_grids.interface.checks import as_number
from wavelens_grids.interface.errors import DomainError
from wavelens_grids.interface.units import W_PER_MASS_HZ

# Between w = 0 and a table's lowest w, F is bridged only if it changes by less than this. The
# error is then a quarter of that, for any power of w from 1/2 to 1.
_BRIDGED = 2e-4
_NONE = np.empty(0, complex)


def transfer(table: Amplifier, f: Reals, parameters: Mapping[str, Any]) -> Complexes:
    """`table.transfer`, also for the tiny masses that a prior from MLz = 0 draws now and then."""
    try:
        with no_fork():
            return table.transfer(f, **parameters)
    except DomainError:
        own, lowest = {name: parameters[name] for name in table.parameters}, table.domain["w"][0]
        w = f * (W_PER_MASS_HZ * as_number("MLz", parameters["MLz"]))
        low = (w > 0) & (w < lowest)
        start, end = table.amplification([0.0, lowest], **own).conj()
        if not low.any() or abs(end - start) > _BRIDGED * abs(start):
            raise
    values = table.transfer(np.where(low, 0.0, f), **parameters)
    values[low] = start + (end - start) * np.sqrt(w[low] / lowest)
    return values


def lens_strains(
    table: Amplifier, f: Reals, strains: Sequence[Array], lens: Mapping[str, Any], overwrite: bool = False
) -> tuple[Sequence[Array], Echoes]:
    """Each strain times the transfer function: in new arrays, unless the caller may `overwrite` these."""

    def multiply(plus: Array, cross: Array = _NONE) -> float | None:
        with no_fork():
            return table.multiply(f, plus, cross, lens)

    if not (overwrite and len(strains) <= 2 and (bound := multiply(*strains)) is not None):
        # A narrow table need not cover the zeros round a signal.
        span, factor = support(strains), np.zeros(len(f), complex)
        factor[span] = 1
        # The bound that comes with the factor spares a search for the echoes, which costs several solutions.
        if (bound := multiply(factor)) is None:
            factor[span], bound = transfer(table, f[span], lens), math.inf
        strains = [strain * factor for strain in strains]
    return strains, Echoes(table, lens, f, strains, bound)
