"""The approximant in each of PyCBC's forms."""

import importlib
import math
from typing import Any

import numpy as np

from wavelens.lensing import SOURCE_KEY, VERSION_KEY, lens_strains, table_for_run
from wavelens_grids.interface.amplifier import Amplifier
from wavelens_grids.interface.checks import check_names
from wavelens_grids.interface.errors import DomainError, ParameterError, needing

# A time series grows to hold echoes down to the first amplitude, or if that is too long, the second.
_ECHO_FLOORS = (1e-4, 5e-3)
_MOST_SAMPLES = 2**26


def _pycbc(module: str) -> Any:
    with needing("pycbc"):
        return importlib.import_module(f"pycbc.{module}")


def _split(given: dict[str, Any]) -> tuple[Amplifier, dict[str, float], dict[str, Any]]:
    """The table, the lens's parameters, and the arguments of the unlensed waveform."""
    rest = dict(given)
    if rest.get("base_approximant") in (None, "wavelens") or not rest.get("lens"):
        raise ParameterError(
            'the approximant "wavelens" needs, for example, base_approximant="IMRPhenomXAS" and lens="point"'
        )
    rest["approximant"] = rest.pop("base_approximant")
    table = table_for_run(rest.pop("lens"), rest.pop(SOURCE_KEY, None), rest.pop(VERSION_KEY, None))
    # PyCBC's configuration files may put names in lower case.
    names = ("MLz", *table.parameters)
    lens = {name: float(rest.pop(key)) for name in names for key in {name, name.lower()} if key in rest}
    check_names(table.name, names, lens)
    return table, lens, rest


def frequency_domain(**given: Any) -> tuple[Any, ...]:
    table, lens, rest = _split(given)
    series = _pycbc("waveform").get_fd_waveform(**rest)
    step = float(series[0].delta_f)
    strains = lens_strains(
        table, step * np.arange(len(series[0])), [h.numpy() for h in series], lens, 1 / step
    )
    return tuple(
        _pycbc("types").FrequencySeries(h, delta_f=step, epoch=series[0].epoch, copy=False) for h in strains
    )


def frequency_sequence(**given: Any) -> tuple[Any, ...]:
    table, lens, rest = _split(given)
    series = _pycbc("waveform").get_fd_waveform_sequence(**rest)
    strains = lens_strains(
        table,
        _pycbc("types").Array(rest["sample_points"], float).numpy(),
        [h.numpy() for h in series],
        lens,
        None,
    )
    return tuple(_pycbc("types").Array(h, copy=False) for h in strains)


def time_domain(**given: Any) -> tuple[Any, ...]:
    """It starts when the unlensed series does, and goes on until the last echo has passed."""
    table, lens, rest = _split(given)
    series = _pycbc("waveform").get_td_waveform(**rest)
    step, f_lower = float(series[0].delta_t), float(rest["f_lower"]) or 10.0
    for floor in _ECHO_FLOORS:
        delay = table.last_echo(f_lower, 0.5 / step, floor=floor, **lens)
        if (length := len(series[0]) + math.ceil((delay + 10 / f_lower) / step)) <= _MOST_SAMPLES:
            break
    else:
        raise DomainError(
            f"an echo arrives {delay:.4g} s after the first image, too late for one time series: "
            "lower MLz or y"
        )
    # The spare half takes the slow tail of diffraction, which would otherwise wrap to the start.
    size = 2 ** math.ceil(math.log2(1.5 * length))
    f = np.fft.rfftfreq(size, step)
    strains = lens_strains(table, f, [np.fft.rfft(h.numpy(), size) for h in series], lens, None)
    make = _pycbc("types").TimeSeries
    return tuple(
        make(np.fft.irfft(h, size)[:length], delta_t=step, epoch=series[0].start_time) for h in strains
    )
