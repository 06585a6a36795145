"""One lens in front of whatever a source model or a generator returns."""

from typing import Any, NamedTuple

import numpy as np
from bilby.gw.likelihood import MBGravitationalWaveTransient

from wavelens.bilby import coarse, embedded, forms, registry
from wavelens.bilby.generator_state import GeneratorState, lock_of, state_of
from wavelens.callers import calling
from wavelens.echoes import Echoes, Segment, period
from wavelens.forks import no_fork
from wavelens.lensing import lens_strains
from wavelens.versions import SOURCE_KEY, VERSION_KEY, locate
from wavelens_grids.defaults import find_definition
from wavelens_grids.interface.amplifier import Amplifier
from wavelens_grids.interface.arrays import Reals
from wavelens_grids.interface.errors import IncompatibleError, ParameterError

TABLE_KEY = "lens_table"

# For a source model that is called with no generator.
_BARE = GeneratorState()
# The methods of bilby that `hooks` was to wrap, and did not find.
missing_hooks: list[str] = []


class Lensing(NamedTuple):
    """Which table to use, unless the waveform arguments say otherwise."""

    table: str
    parameters: tuple[str, ...]
    source: str = ""

    @classmethod
    def of(cls, table: str | Amplifier, tables: Any = None) -> "Lensing":
        """A table other than the defaults is opened now, for its parameter names."""
        if isinstance(table, Amplifier):
            return cls(table.name, table.parameters, registry.key_of(table))
        if not isinstance(table, str):
            raise ParameterError(
                f"give a table's name, a table or wavelens_builder.solved(lens), not a {type(table).__name__}"
            )
        known = find_definition(table) or GeneratorState().table(table, locate(tables, table), None)
        return cls(table, known.parameters, locate(tables, table) if tables else "")

    def find(
        self, arguments: dict[str, Any], state: GeneratorState, held: Amplifier | None = None
    ) -> Amplifier:
        """Takes wavelens's own keys out of the waveform arguments. `held` is a model's own given lens."""
        name, version = arguments.pop(TABLE_KEY, None) or self.table, arguments.pop(VERSION_KEY, None)
        source = arguments.pop(SOURCE_KEY, None) or self.source or locate(None, name)
        asked = self, name, source, version, held
        if (answer := state.answer) and answer[0] == asked:
            return answer[1]
        if missing_hooks:
            raise IncompatibleError(
                f"lensed waveforms need {', '.join(missing_hooks)}, which this release of bilby lacks: "
                "install a later wavelens, or an earlier bilby"
            )
        if self.source.startswith(registry.PREFIX):
            table = held or state.given.get(self.source) or registry.by_key(self.source, self.table)
            if name != self.table or (version and not table.has_version(version)):
                raise ParameterError(
                    f"this source model has its lens, {table!r}: remove {TABLE_KEY} and {VERSION_KEY}"
                )
            state.given[self.source], state.answer = table, (asked, table)
            state.latest = self.source, name, table.version
            return table
        table = state.table(name, locate(source, name), version)
        if name != self.table and find_definition(self.table) and table.lens != self.table:
            raise ParameterError(
                f"table {name!r} is of the lens {table.lens!r}, but this source model is for {self.table!r}"
            )
        state.answer = asked, table
        return table

    def table_of(self, generator: Any) -> Amplifier:
        with lock_of(generator):
            state, model = state_of(generator), generator.frequency_domain_source_model
            held = getattr(model, "_wavelens_lens", None)
            return self.find(generator.waveform_arguments.own.copy(), state, held)

    def take(self, arguments: dict[str, Any]) -> dict[str, Any]:
        """Takes MLz and the lens's parameters out. With MLz = 0 the others need not be there."""
        lens = {}
        for name in ("MLz", *self.parameters):
            if name in arguments:
                lens[name] = arguments.pop(name)
        if len(lens) <= len(self.parameters) and lens.get("MLz") != 0:
            missing = next(name for name in ("MLz", *self.parameters) if name not in lens)
            raise ParameterError(
                f"the lensed waveform needs the parameter {missing!r}: give it a prior or a value. "
                "MLz = 0 means no lens"
            )
        return lens


def model_lensing(model: Any) -> Lensing | None:
    """The `Lensing` of a source model, or None."""
    found = getattr(model, "__dict__", {}).get("lensing")
    return found if type(found) is Lensing else None


def class_lensing(kind: type) -> Lensing | None:
    """The `Lensing` of a class from `lensed_generator`, or None."""
    return getattr(kind, "_wavelens_lensing", None)


def lensing_of(generator: Any) -> Any:
    """The `Lensing` of a generator's class or source model, or None."""
    model = getattr(generator, "frequency_domain_source_model", None)
    return class_lensing(type(generator)) or model_lensing(model)


def converted(generator: Any, parameters: Any) -> dict[str, Any]:
    """All that a generator knows at these parameters.

    bilby_pipe injects with bilby's own conversion, whatever it is told, so the lens's is added here.
    """
    own = generator.parameter_conversion(dict(parameters))[0]
    return embedded.completed({**own, **generator.waveform_arguments})


def state_for(generator: Any) -> GeneratorState:
    return _BARE if generator is None else state_of(generator)


def _as_asked(waveform: Any, frequency_array: Reals, arguments: dict[str, Any]) -> tuple[Reals, Any]:
    """The multiband and relative-binning likelihoods ask for frequencies of their own.

    A model that ignores them gives the full grid, which the likelihood would take for its own.
    """
    f, named = forms.asked(arguments), isinstance(waveform, dict)
    shapes = {getattr(strain, "shape", None) for strain in (waveform.values() if named else [waveform])}
    if f is not None and shapes == {np.shape(f)}:
        return np.asanyarray(f), waveform
    if shapes - {frequency_array.shape}:
        raise ParameterError(
            "the source model must return one value for each frequency, in an array or a dictionary of "
            "arrays. ROQ models do not, and their bases do not span lensed signals"
        )
    if (places := forms.places(f, frequency_array)) is None:
        if f is not None and calling(lambda owner: isinstance(owner, MBGravitationalWaveTransient)):
            raise ParameterError(
                "multibanding needs a source model that is evaluated at the waveform argument `frequencies`"
            )
        return frequency_array, waveform
    if named:
        return f, {mode: np.append(strain, 0)[places] for mode, strain in waveform.items()}
    return f, np.append(waveform, 0)[places]


def behind(
    table: Amplifier,
    lens: dict[str, Any],
    waveform: Any,
    frequency_array: Reals,
    arguments: dict[str, Any],
    generator: Any,
    state: GeneratorState,
    overwrite: bool = False,
) -> Any:
    """The waveform, an array or a dictionary of arrays, times the transfer function.

    Its echoes are left in `state`, for the generator to place in the data.
    """
    state.lens, state.echoes = lens, None
    if waveform is None:
        # LAL refused the source, as catch_waveform_errors allows. A fault of the lens must still show.
        table.transfer(np.zeros(1), **lens)
        return None
    if overwrite and generator is not None and not state.unlensed and arguments.keys().isdisjoint(forms.KEYS):
        # A sampler's usual call, by the shortest way.
        strains = list(waveform.values()) if isinstance(waveform, dict) else []
        with no_fork():
            bound = (
                table.multiply(frequency_array, strains[0], strains[1], lens) if len(strains) == 2 else None
            )
        if bound is not None:
            state.echoes = Echoes(table, lens, frequency_array, strains, bound)
            return waveform
    f, waveform = _as_asked(waveform, frequency_array, arguments)
    if state.unlensed:
        return waveform
    strains = list(waveform.values()) if isinstance(waveform, dict) else [waveform]
    lensed, echoes = lens_strains(table, f, strains, lens, overwrite)
    if generator is None:
        echoes.require(Segment(float(period(frequency_array))))
    else:
        state.echoes = echoes
    if lensed is not strains:
        waveform = dict(zip(waveform, lensed)) if isinstance(waveform, dict) else lensed[0]  # noqa: B905
    if f is not frequency_array or "fiducial" in arguments:
        coarse.watch(table, f, waveform, arguments, generator, state)
    return waveform
