"""One run of a sampler: its table versions reach the result, and outlast a restart."""

import contextlib
import glob
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from bilby.core.likelihood import JointLikelihood
from bilby.core.utils import logger
from bilby.gw import WaveformGenerator

from wavelens import versions
from wavelens.bilby import registry
from wavelens.bilby.generator_state import GeneratorState, state_of
from wavelens.bilby.lensing import converted, lensing_of
from wavelens_grids.interface.errors import ParameterError, StoreError


def ignored(generator: Any) -> ParameterError:
    kind, table = type(generator).__name__, lensing_of(generator).table
    return ParameterError(
        f"{kind} does not call its source model, so its strain would be unlensed: use the class "
        f"wavelens.bilby.lensed_generator({kind}, {table!r}), and no lensed model"
    )


def parts_of(likelihood: Any) -> list[Any]:
    """A likelihood and its parts, if they have generators. It may use these names for anything else."""
    found, waiting, seen = [], [likelihood], set()
    for part in waiting:
        if id(part) in seen:
            continue
        seen.add(id(part))
        with contextlib.suppress(Exception):
            if isinstance(generator := part.waveform_generator, WaveformGenerator) or lensing_of(generator):
                found.append(part)
        joint = isinstance(part, JointLikelihood)
        parts = part.likelihoods if joint else getattr(part, "__dict__", {}).get("likelihoods")
        if isinstance(parts, list | tuple | dict):
            each = parts.values() if isinstance(parts, dict) else parts
            waiting += [one for one in each if hasattr(type(one), "log_likelihood")]
    return found


def _resumes(sampler: Any) -> bool:
    """Each sampler names its checkpoint in its own way: a file or a folder with the label in its name."""
    if getattr(sampler, "resume", sampler.kwargs.get("resume", True)) in (False, "overwrite"):
        return False
    folder, label = Path(sampler.outdir), glob.escape(sampler.label)
    files = (path for kind in ("resume", "checkpoint_resume") for path in folder.glob(f"{label}_{kind}*"))
    return any(files) or any(
        path.is_dir() for name in (f"*_{label}", f"{label}_*") for path in folder.glob(name)
    )


class Run:
    """Made before the sampler first calls its likelihood."""

    def __init__(self, generators: list[Any], meta_data: Any) -> None:
        self.generators, self._in_use, self._meta_data = generators, set(versions.first_seen()), meta_data
        for generator in filter(lensing_of, self.generators):
            lensing_of(generator).table_of(generator)
        self._describe()

    def _lensed(self) -> Iterator[tuple[Any, GeneratorState, tuple[str, str, str]]]:
        """Those too whose lensed model is inside a function of the user's, once that has been called."""
        for generator in self.generators:
            if "_wavelens" in vars(generator) and (state := state_of(generator)).latest:
                yield generator, state, state.latest

    def _describe(self) -> None:
        for generator, _, (_, _, version) in self._lensed():
            if "waveform_arguments" in (described := (self._meta_data or {}).get("likelihood") or {}):
                described["waveform_arguments"] = {
                    **generator.waveform_arguments,
                    versions.VERSION_KEY: version,
                }

    @staticmethod
    def completed(injection: Any, generator: Any) -> Any:
        """bilby evaluates the injection when the run is over. One that names no lens has MLz = 0."""
        names = ("MLz", *lensing_of(generator).parameters)
        try:
            known = converted(generator, injection)
        except KeyError:
            return injection
        return injection if any(name in known for name in names) else {**injection, "MLz": 0.0}

    def watch(self, sampler: Any, *, evaluated: bool) -> None:
        for generator, state, _ in self._lensed():
            if evaluated and state.lens is None:
                raise ignored(generator)
        if any(self._lensed()):
            self._describe()
            # Only by then does a sampler know whether it resumes.
            self._sampler, sampler.run_sampler = sampler, self._sample

    def _record(self) -> dict[str, str]:
        return {name: version for _, _, (_, name, version) in self._lensed()}

    def _sample(self, *values: Any, **options: Any) -> Any:
        sampler = self._sampler
        del sampler.run_sampler
        path = Path(sampler.outdir, f"{sampler.label}_lens_tables.json")
        began = versions.read_record(path) if _resumes(sampler) else {}
        for generator, state, (location, name, version) in self._lensed():
            if location.startswith(registry.PREFIX):
                if name in began and began[name] != self._record()[name]:
                    raise StoreError(
                        f"the checkpoint in {sampler.outdir} began with version {began[name]} of the lens "
                        f"{name!r}, but this run was given {version}. To go on, give it the same table or "
                        "formulas; to start again, pass resume=False"
                    )
                continue
            if began.get(name, version) == version:
                continue
            if (location, name) in self._in_use or generator.waveform_arguments.own.get(versions.VERSION_KEY):
                raise StoreError(
                    f"the checkpoint in {sampler.outdir} began with version {began[name]} of table {name!r}, "
                    f"but this process has already used {version}. To go on, set the waveform argument "
                    f"{versions.VERSION_KEY} to {began[name]!r}; to start again, pass resume=False"
                )
            logger.info(f"Keeping to version {began[name]} of the lens table {name}, as the checkpoint does")
            versions.go_back_to(name, location, began[name])
            del state.versions[location, name]
            state.table(name, location, None)
            generator._cache["parameters"] = None
        self._describe()
        versions.write_record(path, self._record())
        return sampler.run_sampler(*values, **options)
