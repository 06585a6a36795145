"""The bins of `RelativeBinningLikelihood`, and the inner products that they give.

In each detector h = h₀ · T · r · exp(−2πi f δt). The fiducial strain h₀, the lens's factor T and the shift in
time stay on the full grid. Only r, the ratio of two unlensed waveforms, is interpolated between edges.
"""

import dataclasses
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from bilby.gw.detector.calibration import Recalibrate

from wavelens.bilby import overlaps
from wavelens.bilby.coarse import noise_weights
from wavelens.coarse import matched_power
from wavelens_grids.interface.arrays import Array, Complexes, Reals
from wavelens_grids.interface.errors import ParameterError

Polarizations = Mapping[str, Complexes]

# The squared SNR that is assumed if the fiducial waveform finds less in the data.
_LEAST_POWER = 100.0
# The fiducial waveform ends where less squared SNR than this is still to come. The bins go on to this many
# times that frequency, since other waveforms end later.
_TAIL, _BEYOND = 1e-3, 1.5
# It has not ended, if at the last bin it still has this share of the power that it had there.
_FADED = 1e-2
# LAL's multibanding can spoil this many samples at the end of the full grid.
SPOILED = 3
# Of two bins side by side, the most that one may be wider. Interpolation over uneven edges is unstable.
_UNEVEN = 3


def arrival(ifo: Any, parameters: Mapping[str, Any]) -> float:
    """Seconds from the start of the data to the merger in this detector."""
    time = parameters["geocent_time"]
    delay = ifo.time_delay_from_geocenter(parameters["ra"], parameters["dec"], time)
    return (time - ifo.strain_data.start_time) + delay


def response(ifo: Any, polarizations: Polarizations, parameters: Mapping[str, Any], f: Reals) -> Complexes:
    """What `get_detector_response` gives, less the shift in time and the detector's band."""
    time = parameters["geocent_time"] if ifo.reference_time is None else ifo.reference_time
    sky = parameters["ra"], parameters["dec"], time, parameters["psi"]
    total: Any = None
    for mode, strain in polarizations.items():
        part = strain * ifo.antenna_response(*sky, mode)
        total = part if total is None else total + part
    if type(ifo.calibration_model) is not Recalibrate:
        total *= ifo.calibration_model.get_calibration_factor(f, prefix=f"recalib_{ifo.name}_", **parameters)
    return total


class Fiducial:
    """The fiducial waveform on the full grid, in each detector, with no shift in time.

    `polarizations` are unlensed, and `factor` is the fiducial lens's. The bins run from the place `first`
    to `last`. From `end` on, the strain goes on at one amplitude, so that r stays smooth.
    """

    def __init__(
        self, network: Any, parameters: dict[str, Any], polarizations: Polarizations, factor: Complexes
    ) -> None:
        self.parameters, self.factor, self.f = parameters, factor, network[0].frequency_array
        self.weights = {ifo.name: noise_weights(ifo) for ifo in network}
        self.arrivals = {ifo.name: arrival(ifo, parameters) for ifo in network}
        self.strains = {ifo.name: self.on_grid(ifo, polarizations, parameters) for ifo in network}
        # The squared SNR in the data, which sets the size of every error.
        self.found = sum(
            matched_power(
                ifo.frequency_domain_strain, self.strains[ifo.name] * factor, self.weights[ifo.name]
            )
            for ifo in network
        )
        self.power = max(self.found, _LEAST_POWER)
        density = np.sum(
            [self.weights[name] * np.abs(h * factor) ** 2 for name, h in self.strains.items()], 0
        )
        if not len(present := np.flatnonzero(density[1:]) + 1):
            raise ParameterError(f"the fiducial waveform, at {parameters}, is outside the detectors' bands")
        to_come, top = np.cumsum(density[::-1])[::-1], np.flatnonzero(sum(self.weights.values()))[-1]
        self.first = int(present[0])
        self.end = int(np.count_nonzero(to_come > to_come[0] * _TAIL / self.power)) - 1
        self.last = int(min(top, _BEYOND * self.end))
        if density[max(self.last - SPOILED, 0)] > _FADED * density[self.end] and present[-1] >= self.last:
            self.end = self.last + 1
        for strain in self.strains.values():
            strain[self.end :] = strain[self.end : self.end + 1]

    def on_grid(self, ifo: Any, polarizations: Polarizations, parameters: Mapping[str, Any]) -> Complexes:
        """`response` at every frequency. A calibration spline has no value at f = 0."""
        return response(ifo, polarizations, parameters, np.maximum(self.f, self.f[1]))


@dataclasses.dataclass(frozen=True)
class _Summary:
    """For one detector. `data` is d·conj(h₀) and `power` is |h₀|², both weighted by the noise."""

    data: Complexes
    power: Reals
    power_by_bin: Reals
    at_edges: Complexes


class Bins:
    """`edges` are places in the full grid. `at_edges` are the fiducial polarizations there."""

    def __init__(
        self, interferometers: Any, fiducial: Fiducial, edges: Array, at_edges: Polarizations
    ) -> None:
        self.fiducial, self.edges, self.frequencies = fiducial, edges, fiducial.f[edges]
        self.band, self._inner = slice(edges[0], edges[-1] + 1), edges - edges[0]
        self._stencils, self._checks = overlaps.stencils(self._inner), overlaps.error_stencils(self._inner)
        self.summaries = {}
        for ifo in interferometers:
            strain, weights = fiducial.strains[ifo.name], fiducial.weights[ifo.name]
            shift = np.exp(2j * np.pi * fiducial.arrivals[ifo.name] * fiducial.f[self.band])
            data = (weights * ifo.frequency_domain_strain * strain.conj())[self.band] * shift
            power = (weights * np.abs(strain) ** 2)[self.band]
            # From the model's own values at the edges, which LAL finds in another way than the full grid's.
            own = response(ifo, at_edges, fiducial.parameters, self.frequencies)
            self.summaries[ifo.name] = _Summary(
                self.padded(data),
                self.padded(power),
                np.add.reduceat(power, self._inner[:-1]),
                np.where(edges < fiducial.end, own, strain[edges]),
            )

    @staticmethod
    def padded(values: Array) -> Array:
        """Values on the band, as the kernels want them."""
        return np.pad(values, (0, overlaps.PADDING))

    def ones(self) -> Complexes:
        """Room for a lens's factor on the band."""
        return np.ones(self._inner[-1] + 1 + overlaps.PADDING, complex)

    def ratio(self, ifo: Any, polarizations: Polarizations, parameters: Mapping[str, Any]) -> Complexes:
        """r at the edges."""
        return response(ifo, polarizations, parameters, self.frequencies) / self.summaries[ifo.name].at_edges

    def errors(self, ifo: Any, ratio: Complexes, lens: Complexes) -> tuple[float, float, Reals]:
        """The squared SNR of the interpolation's error, that of the strain, and the first of those by bin."""
        return overlaps.errors(self._inner, *self._checks, ratio, lens, self.summaries[ifo.name].power_by_bin)

    def inner_products(
        self, ifo: Any, ratio: Complexes, lens: Complexes, parameters: Mapping[str, Any], each_time: bool
    ) -> tuple[complex, float, Complexes | None]:
        """(d|h), (h|h), and if asked, (d|h) at each shift in time, as bilby defines them."""
        summary = self.summaries[ifo.name]
        turn = -2 * math.pi * (arrival(ifo, parameters) - self.fiducial.arrivals[ifo.name]) / ifo.duration
        terms = overlaps.polynomials(self.edges, *self._stencils, ratio, turn)
        products = overlaps.overlaps(self._inner, terms, turn, lens, summary.data, summary.power)
        if not each_time:
            return *products, None
        product = np.zeros(len(self.fiducial.f), complex)
        product[self.band] = (lens * summary.data.conj())[: -overlaps.PADDING]
        product[self.band] *= overlaps.full_ratio(self._inner, terms, turn)
        return *products, np.fft.fft(product[:-1])

    def strain(self, ifo: Any, ratio: Complexes) -> Complexes:
        """h₀ · r on the full grid."""
        terms, strain = overlaps.polynomials(self.edges, *self._stencils, ratio, 0.0), self.fiducial.strains
        values = np.zeros(len(self.fiducial.f), complex)
        values[self.band] = strain[ifo.name][self.band] * overlaps.full_ratio(self._inner, terms, 0.0)
        return values


def halved(edges: Array, chosen: Array) -> Array:
    """The edges with the chosen bins halved, and any others that are then much wider than a neighbour."""
    while chosen.any():
        edges = np.union1d(edges, ((edges[:-1] + edges[1:]) // 2)[chosen])
        widths = np.diff(edges)
        beside = np.minimum(np.append(widths[1:], widths[-1]), np.append(widths[0], widths[:-1]))
        chosen = widths > _UNEVEN * beside
    return edges
