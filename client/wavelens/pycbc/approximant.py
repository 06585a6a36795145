"""The approximant in each of PyCBC's forms."""

import math
import sys
from collections.abc import Sequence
from typing import Any

import numpy as np

from wavelens.callers import calling
from wavelens.echoes import Echoes, Segment, echo_in_band
from wavelens.lensing import lens_strains
from wavelens.pycbc import inference, relative
from wavelens.pycbc.arguments import Request, pycbc, require, split
from wavelens.pycbc.leakage import within_band
from wavelens.pycbc.sample_rate import MOST_SAMPLES, band_of, time_step
from wavelens_grids.interface.arrays import Array, Reals
from wavelens_grids.interface.errors import DomainError, ParameterError

# A time series grows to hold echoes down to the first amplitude, or if that is too long, the second.
FAINTEST, _FAINT = 1e-4, 5e-3


def last_echo(request: Request, floor: float = _FAINT) -> float:
    return echo_in_band(request.table, *band_of(request.rest), request.lens, floor)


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
    """The lensed polarizations on an even grid of frequencies.

    PyCBC calls this for `get_fd_waveform(approximant="wavelens", ...)`. Call that, and not this.

    Parameters
    ----------
    base_approximant : str
        The unlensed waveform model, such as "IMRPhenomXAS". A time-domain model is Fourier transformed,
        with t = 0 at the merger.
    lens : str
        The name of the table, such as "point".
    MLz : float
        The redshifted mass of the lens, in M☉. 0 means no lens, and the table's parameters may then be
        left out. It may be spelled `mlz`.
    lens_tables : str or path, optional
        The folder, s3:// URL or server's URL that has the table. By default the table is found as by
        `wavelens.get_table`.
    lens_table_version : str, optional
        The version of the table. By default, the first that this process used.
    **given : any
        The table's parameters, such as `y`: angles in radians, and the rest dimensionless. Also PyCBC's
        arguments for the base: `mass1` and `mass2` in M☉, `f_lower` and `delta_f` in Hz, and so on.

    Returns
    -------
    hp, hc : pycbc.types.FrequencySeries
        The plus and cross polarizations, in 1/Hz. `hc` is None if the base gives none.

    Raises
    ------
    ParameterError
        If `base_approximant`, `lens`, `MLz` or a parameter of the table is missing.
    DomainError
        If the table does not cover the lens's parameters, or the signal's frequencies.
    TableNotFoundError
        If there is no such table or version.
    EchoWrapWarning
        If an echo falls outside the data of the model or generator that makes the call. With neither, if an
        echo is more than 1/`delta_f` seconds late.

    Examples
    --------
    A point mass of 300 M☉ multiplies the amplitude at 20 Hz by:

    >>> from pycbc.waveform import get_fd_waveform
    >>> binary = dict(mass1=30, mass2=30, f_lower=10, delta_f=1)
    >>> plain, _ = get_fd_waveform(approximant="IMRPhenomXAS", **binary)
    >>> lens = dict(lens="point", MLz=300, y=1)
    >>> hp, hc = get_fd_waveform(approximant="wavelens", base_approximant="IMRPhenomXAS", **lens, **binary)
    >>> print(f"{abs(hp[20] / plain[20]):.3f}")
    1.395
    """
    table, lens, _ = request = split(given)
    if "duration" in given:
        require("templates")
    series, f = _unlensed_spectra(request)
    step, make = float(series[0].delta_f), pycbc("types").FrequencySeries
    strains, echoes = lens_strains(table, f, [h.numpy() for h in series], lens)
    echoes.require(Segment(1 / step))
    inference.check(echoes, request)
    lensed = [
        make(strain, delta_f=step, epoch=h.epoch, dtype=h.dtype)
        for strain, h in zip(strains, series, strict=True)
    ]
    # `get_td_waveform_from_fd` ends its series `rwrap` seconds after t = 0, so that end must move.
    kept = calling(lambda _: True, "rwrap", "get_td_waveform_from_fd")
    if kept is not None and (last := echoes.span()[1]) > kept / 2:
        shift = math.ceil(last / given["delta_t"]) * given["delta_t"]
        lensed = [h.cyclic_time_shift(-shift) for h in lensed]
    return (*lensed, None)[:2]


def frequency_sequence(**given: Any) -> tuple[Any, ...]:
    """The lensed polarizations at chosen frequencies.

    PyCBC calls this for `get_fd_waveform_sequence(approximant="wavelens", ...)`. Call that, and not this.

    Parameters
    ----------
    sample_points : array_like, shape (n,)
        The frequencies, in Hz.
    **given : any
        The lens and the binary, as for `frequency_domain`. No `delta_f` is needed.

    Returns
    -------
    hp, hc : pycbc.types.Array, shape (n,)
        The complex plus and cross polarizations, in 1/Hz.

    Raises
    ------
    ParameterError
        If an argument of the lens is missing, or the base exists only in the time domain.
    DomainError
        If the table does not cover the lens's parameters, or the frequencies.
    TableNotFoundError
        If there is no such table or version.
    EchoWrapWarning
        If an echo falls outside the data of the model that makes the call.
    CoarseGridWarning
        If one of PyCBC's `relative` models makes the call, and its bins are too wide for the lensed signal.

    Examples
    --------
    A point mass of 300 M☉ multiplies the amplitudes at 20 and 100 Hz by:

    >>> import numpy as np
    >>> from pycbc.waveform import get_fd_waveform_sequence
    >>> binary = dict(mass1=30, mass2=30, sample_points=np.array([20.0, 100.0]))
    >>> plain, _ = get_fd_waveform_sequence(approximant="IMRPhenomXAS", **binary)
    >>> lens = dict(base_approximant="IMRPhenomXAS", lens="point", MLz=300, y=1)
    >>> hp, hc = get_fd_waveform_sequence(approximant="wavelens", **lens, **binary)
    >>> abs(hp.numpy() / plain.numpy()).round(3)
    array([1.395, 1.483])
    """
    table, lens, rest = request = split(given)
    waveform, make = pycbc("waveform"), pycbc("types").Array

    def strains(f: Reals) -> tuple[Sequence[Array], Echoes]:
        try:
            series = waveform.get_fd_waveform_sequence(**{**rest, "sample_points": make(f)})
        except RuntimeError as error:
            if not _only_in_time(rest["approximant"]):
                raise
            raise ParameterError(
                f"{rest['approximant']} exists only in the time domain, so it has no values at chosen "
                "frequencies: use another base_approximant, or a model with no bins"
            ) from error
        return lens_strains(table, f, [h.numpy() for h in series], lens)

    found, echoes = strains(f := make(rest["sample_points"], float).numpy())
    inference.check(echoes, request)
    relative.watch(request, f, lambda f: strains(f)[0])
    return tuple(map(make, found))


def time_domain(**given: Any) -> tuple[Any, ...]:
    """The lensed polarizations as time series, long enough to hold the echoes.

    PyCBC calls this for `get_td_waveform(approximant="wavelens", ...)`. Call that, and not this.

    Parameters
    ----------
    delta_t : float
        The time between samples, in seconds.
    taper : str, optional
        PyCBC's taper, such as "TAPER_START". It is applied before the lens, so the echoes have it too.
    **given : any
        The lens and the binary, as for `frequency_domain`. No `delta_f` is needed.

    Returns
    -------
    hp, hc : pycbc.types.TimeSeries
        The plus and cross polarizations, which are dimensionless. They start when the first image starts,
        and go on until the last echo has passed.

    Raises
    ------
    ParameterError
        If `base_approximant`, `lens`, `MLz` or a parameter of the table is missing.
    DomainError
        If the table does not cover the lens's parameters or the signal's frequencies, or if an echo is so
        late that the series would need more than 2²⁶ samples.
    TableNotFoundError
        If there is no such table or version.

    Examples
    --------
    Behind a point mass of 100,000 M☉, the merger at t = 0 is heard again 4.1 s later:

    >>> from pycbc.waveform import get_td_waveform
    >>> binary = dict(base_approximant="IMRPhenomXAS", mass1=30, mass2=30, f_lower=20, delta_t=1 / 2048)
    >>> hp, hc = get_td_waveform(approximant="wavelens", lens="point", MLz=1e5, y=1, **binary)
    >>> late = hp.time_slice(1, hp.end_time)
    >>> print(f"{late.sample_times[late.abs_arg_max()]:.1f}")
    4.1
    """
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
    lensed, _ = lens_strains(table, f, spectra, lens)
    inference.check(Echoes(table, lens, band := np.array(band_of(rest)), [band]), request)
    return tuple(
        LensedSeries.of(np.fft.irfft(h, size)[:length], series[0], rest.get("taper"), lead) for h in lensed
    )


def length_in_time(**given: Any) -> float:
    request, length = split(given), pycbc("waveform").get_waveform_filter_length_in_time
    # Where PyCBC knows none for the base, that of a model with higher modes is on the safe side.
    alike = "IMRPhenomD" if request.rest["approximant"] == "IMRPhenomXAS" else "IMRPhenomXPHM"
    unlensed = length(**request.rest) or length(**{**request.rest, "approximant": alike})
    return unlensed + first_echo(request) + last_echo(request)


def end_frequency(**given: Any) -> float | None:
    return pycbc("waveform").get_waveform_end_frequency(**split(given).rest)
