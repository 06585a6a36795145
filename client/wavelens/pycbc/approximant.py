"""The approximant in each of PyCBC's forms."""

import math
import sys
from collections.abc import Hashable
from typing import Any

import numpy as np

from wavelens.lensing import echo_in_band, lens_strains
from wavelens.pycbc import relative
from wavelens.pycbc.arguments import Request, pycbc, require, split
from wavelens.pycbc.leakage import within_band
from wavelens.pycbc.sample_rate import MOST_SAMPLES, band_top, time_step
from wavelens_grids.interface.arrays import Array, Reals
from wavelens_grids.interface.errors import DomainError, ParameterError

# A time series grows to hold echoes down to the first amplitude, or if that is too long, the second.
FAINTEST, _FAINT = 1e-4, 5e-3

_warned: set[Hashable] = set()


def last_echo(request: Request, floor: float = _FAINT) -> float:
    top = band_top(request.rest)
    lowest = float(request.rest.get("f_lower") or min(10, top / 200))
    return echo_in_band(request.table, lowest, top, request.lens, floor)


def first_echo(request: Request, floor: float = _FAINT) -> float:
    return request.table.first_echo(floor=floor, **request.lens)


def _tapered(rest: dict[str, Any]) -> list[Any]:
    """The unlensed series, with the taper that PyCBC would give it: every echo must have it too."""
    series = pycbc("waveform").get_td_waveform(**rest)
    if not rest.get("taper"):
        return list(series)
    how = {"tapermethod": rest.get("taper_method") or "lal", "taper_window": rest.get("taper_window")}
    return [h.taper_timeseries(location=rest["taper"], **how) for h in series]


def _only_in_time(name: str) -> bool:
    return name not in pycbc("waveform").fd_approximants() and name in pycbc("waveform").td_approximants()


def _unlensed_spectra(request: Request) -> tuple[list[Any], Reals]:
    """And the frequencies at which to take F for them."""
    if not _only_in_time((rest := request.rest)["approximant"]):
        # The cross polarisation of a template may be left out.
        spectra = [h for h in pycbc("waveform").get_fd_waveform(**rest) if h is not None]
        return spectra, float(spectra[0].delta_f) * np.arange(len(spectra[0]))
    spectra, step = [], float(rest["delta_f"])
    for h in (series := _tapered({**rest, "delta_t": time_step(rest)})):
        spectrum = h.to_frequencyseries(delta_f=step).numpy()
        # With t = 0 at the merger, as for any frequency-domain approximant.
        spectrum = spectrum * np.exp(-2j * np.pi * float(h.start_time) * step * np.arange(len(spectrum)))
        spectra.append(pycbc("types").FrequencySeries(spectrum, delta_f=step, epoch=-1 / step))
    return spectra, within_band(request, step * np.arange(len(spectra[0])), series)


def frequency_domain(**given: Any) -> tuple[Any, ...]:
    table, lens, _ = request = split(given)
    if "duration" in given:
        require("templates")
    series, f = _unlensed_spectra(request)
    step, make = float(series[0].delta_f), pycbc("types").FrequencySeries
    strains = lens_strains(table, f, [h.numpy() for h in series], lens, 1 / step, _warned)
    lensed = [
        make(strain, delta_f=step, epoch=h.epoch, dtype=h.dtype)
        for strain, h in zip(strains, series, strict=True)
    ]
    return (*lensed, None)[:2]


def frequency_sequence(**given: Any) -> tuple[Any, ...]:
    table, lens, rest = request = split(given)
    waveform, make = pycbc("waveform"), pycbc("types").Array

    def strains(f: Reals) -> list[Array]:
        try:
            series = waveform.get_fd_waveform_sequence(**{**rest, "sample_points": make(f)})
        except RuntimeError as error:
            if not _only_in_time(rest["approximant"]):
                raise
            raise ParameterError(
                f"{rest['approximant']} exists only in the time domain, so it has no values at chosen "
                "frequencies: use another base_approximant, or a model with no bins"
            ) from error
        return list(lens_strains(table, f, [h.numpy() for h in series], lens, math.inf, _warned))

    found = strains(f := make(rest["sample_points"], float).numpy())
    relative.watch(request, f, strains)
    return tuple(map(make, found))


def time_domain(**given: Any) -> tuple[Any, ...]:
    """It starts when the first image does, and goes on until the last echo has passed."""
    from wavelens.pycbc.time_series import LensedSeries

    table, lens, rest = request = split(given)
    if lens["MLz"] == 0:
        return pycbc("waveform").get_td_waveform(**rest)
    if "tc" in given and "pycbc.inject" in sys.modules:
        require("injections")
    series = _tapered(rest)
    step, f_lower = float(series[0].delta_t), float(rest["f_lower"]) or 10.0
    for floor in (FAINTEST, _FAINT):
        lead = math.ceil(first_echo(request, floor) / step)
        delay = lead * step + last_echo(request, floor)
        if (length := len(series[0]) + math.ceil((delay + 10 / f_lower) / step)) <= MOST_SAMPLES:
            break
    else:
        raise DomainError(
            f"an echo arrives {delay:.4g} s after the first image, too late for one time series: "
            "lower MLz or y"
        )
    # The spare half takes the slow tail of diffraction, which would otherwise wrap to the start.
    size = 2 ** math.ceil(math.log2(1.5 * length))
    spectra = [np.fft.rfft(np.pad(h.numpy(), (lead, 0)), size) for h in series]
    f = within_band(request, np.fft.rfftfreq(size, step), series)
    return tuple(
        LensedSeries.of(np.fft.irfft(h, size)[:length], series[0], rest.get("taper"), lead)
        for h in lens_strains(table, f, spectra, lens, math.inf, _warned)
    )


def length_in_time(**given: Any) -> float:
    request, length = split(given), pycbc("waveform").get_waveform_filter_length_in_time
    # Where PyCBC knows none for the base, that of a model with higher modes is on the safe side.
    alike = "IMRPhenomD" if request.rest["approximant"] == "IMRPhenomXAS" else "IMRPhenomXPHM"
    unlensed = length(**request.rest) or length(**{**request.rest, "approximant": alike})
    return unlensed + first_echo(request) + last_echo(request)


def end_frequency(**given: Any) -> float | None:
    return pycbc("waveform").get_waveform_end_frequency(**split(given).rest)
