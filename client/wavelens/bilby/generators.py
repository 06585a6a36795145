"""Lensing any class of waveform generator."""

import functools
import os
from collections.abc import Callable
from typing import Any

import numpy as np
from bilby.gw import waveform_generator as bilbys

from wavelens.bilby import forms, naming, registry
from wavelens.bilby.generator_state import lock_of, state_of
from wavelens.bilby.lensing import Lensing, behind, class_lensing, converted, model_lensing
from wavelens.bilby.segments import in_time_only, origin_of, placed
from wavelens_grids.defaults import find_definition
from wavelens_grids.interface.amplifier import Amplifier
from wavelens_grids.interface.errors import ParameterError


def _each(function: Callable[[Any], Any], waveform: Any) -> Any:
    if isinstance(waveform, dict):
        return {name: function(strain) for name, strain in waveform.items()}
    return None if waveform is None else function(waveform)


class _Lensed:
    """Goes before a generator's class, and lenses whatever that returns."""

    _wavelens_lensing: Lensing
    waveform_arguments: Any

    def __init__(self, *values: Any, **options: Any) -> None:
        super().__init__(*values, **options)
        if model_lensing(getattr(self, "frequency_domain_source_model", None)):
            raise ParameterError(
                "the generator's class and its source model are both lensed: give it the unlensed model"
            )

    def __getstate__(self) -> Any:
        # So that a given lens goes along, also for a class with a `__getstate__` of its own.
        if self._wavelens_lensing.source.startswith(registry.PREFIX):
            self._wavelens_lensing.table_of(self)
        return super().__getstate__()

    def frequency_domain_strain(self, parameters: Any = None, **options: Any) -> Any:
        plain = functools.partial(super().frequency_domain_strain, **options)  # type: ignore[misc]
        with lock_of(self):
            return self._strain(plain, parameters, in_time=False)

    def time_domain_strain(self, parameters: Any = None, **options: Any) -> Any:
        plain = functools.partial(super().time_domain_strain, **options)  # type: ignore[misc]
        with lock_of(self):
            return self._strain(plain, parameters, in_time=True)

    def _strain(self: Any, plain: Callable[[Any], Any], parameters: Any, *, in_time: bool) -> Any:
        # A class may make one domain from the other, and must not be lensed twice.
        if self._wavelens.hidden is not None:
            return plain(parameters)
        point = self.__dict__.get("_given") or self.parameters if parameters is None else parameters
        state = state_of(self)
        shown, arguments = self.waveform_arguments, dict(self.waveform_arguments)
        table = self._wavelens_lensing.find(arguments, state)
        lens = self._wavelens_lensing.take(converted(self, point))
        for name in lens:
            arguments.pop(name, None)
        bare = {key: value for key, value in arguments.items() if key not in forms.KEYS}
        # bilby's models for the full grid refuse a likelihood's frequencies.
        taken = bare if forms.is_full(self.frequency_domain_source_model) else arguments
        state.hidden, state.echoes, self.waveform_arguments = shown, None, taken
        try:
            waveform = plain(parameters)
        finally:
            self.waveform_arguments, state.hidden = shown, None
        where = self.frequency_array, bare if in_time else arguments, self, state
        # bilby adds the frequencies to the transform of a time-domain model's single array.
        waveform, *rest = waveform if isinstance(waveform, tuple) else (waveform,)
        spectra = _each(np.fft.rfft, waveform) if in_time else waveform
        lensed = behind(table, lens, spectra, *where)
        if state.echoes and (in_time or in_time_only(self)):
            state.echoes.origin = origin_of(spectra, self.duration)
        if in_time:
            lensed = _each(lambda h: np.fft.irfft(h, len(self.time_array)), lensed)
        lensed = placed(lensed, state.echoes, self, point)
        return (lensed, *rest) if rest else lensed

    @property
    def parameters(self) -> Any:
        return super().parameters  # type: ignore[misc]

    @parameters.setter
    def parameters(self, point: Any) -> None:
        if (store := super(_Lensed, type(self)).parameters.fset) is None:  # type: ignore[misc]
            raise AttributeError("this release of bilby takes a generator's parameters only in each call")
        store(self, point)
        # bilby keeps only the source model's own.
        self._given = dict(point)


@functools.cache
def _subclass(base: Any, lensing: Lensing) -> type:
    module, name = naming.home(base, lensing, __name__), naming.encode(base, lensing)
    if base in vars(bilbys).values() and find_definition(lensing.table) and not lensing.source:
        module, name = "wavelens.bilby", f"{base.__name__}_{lensing.table}"
    about = f"{base.__name__} behind the lens of table {lensing.table!r}, with MLz in M☉."
    own = {"_wavelens_lensing": lensing, "__module__": module, "__doc__": about}
    return type(name, (_Lensed, base), own if hasattr(base, "lensing") else {**own, "lensing": lensing})


def lensed_generator(
    cls: Any, table: str | Amplifier, *, tables: str | os.PathLike[str] | None = None
) -> type:
    """Make a lensed subclass of one of bilby's waveform generator classes.

    Use it where `lensed` cannot work: with a time-domain source model, or with a class that never calls a
    source model, such as `GWSignalWaveformGenerator`.

    Parameters
    ----------
    cls : type
        `bilby.gw.WaveformGenerator`, or an unlensed subclass of it.
    table : str or wavelens.Amplifier
        A table's name, an opened table, or `wavelens_builder.solved(lens)`.
    tables : str or path, optional
        The folder, s3:// URL or server's URL that has the named table, as for `lensed`.

    Returns
    -------
    type
        A class with the same arguments as `cls`. If it needs a source model, give it an unlensed one. Its
        strains, in frequency and in time, also take `MLz` in M☉, and the table's parameters.

    Raises
    ------
    ParameterError
        If `cls` is not a generator class or is already lensed, or `table` is neither a name nor a table.
    TableNotFoundError
        If the name is not that of a registered lens, and no such table is found.

    Examples
    --------
    A short pulse at 0.5 s passes a point mass of 1000 M☉. Its echo comes 41 ms later.

    >>> import bilby
    >>> import numpy as np
    >>> import wavelens.bilby
    >>> def pulse(time_array, width):
    ...     t = time_array - 0.5
    ...     return {"plus": np.exp(-((t / width) ** 2)) * np.cos(2 * np.pi * 200 * t)}
    >>> Lensed = wavelens.bilby.lensed_generator(bilby.gw.WaveformGenerator, "point")
    >>> generator = Lensed(duration=1, sampling_frequency=2048, time_domain_source_model=pulse)
    >>> strain = generator.time_domain_strain({"width": 0.005, "MLz": 1000, "y": 1})["plus"]
    >>> late = generator.time_array > 0.52
    >>> print(np.average(generator.time_array[late], weights=strain[late] ** 2).round(3))
    0.541
    """
    if bilbys.WaveformGenerator not in getattr(cls, "__mro__", ()) or class_lensing(cls):
        raise ParameterError(f"lensed_generator takes an unlensed WaveformGenerator class, not {cls!r}")
    return _subclass(cls, Lensing.of(table, tables))


def by_short_name(name: str) -> type:
    """From a name like GWSignalWaveformGenerator_point: one of bilby's classes, and a registered lens."""
    base, _, lens = name.partition("_")
    if not (base.endswith("WaveformGenerator") and hasattr(bilbys, base) and find_definition(lens)):
        raise AttributeError(f"module 'wavelens.bilby' has no attribute {name!r}")
    return lensed_generator(getattr(bilbys, base), lens)


def __getattr__(name: str) -> type:
    return _subclass(*naming.decode(__name__, name))
