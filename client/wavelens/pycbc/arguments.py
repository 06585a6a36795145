"""From what PyCBC passes to an approximant to a table, a lens and the unlensed waveform's arguments."""

import argparse
import functools
import importlib
import os
import sys
from pathlib import Path
from typing import Any, NamedTuple

from wavelens import versions
from wavelens_grids.interface.amplifier import Amplifier
from wavelens_grids.interface.checks import as_number, check_names
from wavelens_grids.interface.errors import IncompatibleError, ParameterError, StoreError, needing

NAME = "wavelens"
# What the plugin could not set up, by the work that needs it. Only that work fails.
faults: dict[str, str] = {}


class Request(NamedTuple):
    table: Amplifier
    lens: dict[str, float]
    rest: dict[str, Any]


def pycbc(module: str) -> Any:
    with needing("pycbc"):
        return importlib.import_module(f"pycbc.{module}")


def require(work: str) -> None:
    if work in faults:
        raise IncompatibleError(
            f"lensed {work} cannot be trusted with this release of PyCBC ({faults[work]}): "
            "install a later wavelens, or an earlier PyCBC"
        )


@functools.cache
def _table(name: str, location: str, version: str | None) -> Amplifier:
    """Under pycbc_inference, the version is noted beside the checkpoint, and a resumed run keeps to it."""
    parser = argparse.ArgumentParser(add_help=False)
    parser.add_argument("--output-file")
    program = os.path.basename(sys.argv[0]) if sys.argv else ""
    if program != "pycbc_inference" or not (output := parser.parse_known_args()[0].output_file):
        return versions.table_for_run(name, location, version)
    record = Path(f"{output}.lens_tables.json")
    resumes = any(os.path.exists(f"{output}.{kind}") for kind in ("checkpoint", "bkup"))
    began = versions.read_record(record) if resumes else {}
    if name in began and version not in (None, began[name]):
        raise StoreError(
            f"the checkpoint of {output} began with version {began[name]} of table {name!r}, not {version}: "
            f"pin that, or delete the checkpoint and {record} to start again"
        )
    if name in began:
        versions.go_back_to(name, location, began[name])
    table = versions.table_for_run(name, location, version)
    versions.write_record(record, {**began, name: table.version})
    return table


def split(given: dict[str, Any]) -> Request:
    # The columns of a bank or of an injection file are bytes.
    rest = {key: value.decode() if isinstance(value, bytes) else value for key, value in given.items()}
    if rest.get("base_approximant") in (None, NAME) or not rest.get("lens"):
        raise ParameterError(
            'the approximant "wavelens" needs, for example, base_approximant="IMRPhenomXAS" and lens="point"'
        )
    rest["approximant"], name = rest.pop("base_approximant"), rest.pop("lens")
    location = versions.locate(rest.pop(versions.SOURCE_KEY, None), name)
    table = _table(name, location, rest.pop(versions.VERSION_KEY, None) or None)
    lens: dict[str, float] = {}
    # A prior in an inference configuration needs its name in lower case.
    spelling = {name.lower(): name for name in ("MLz", *table.parameters)}
    for key in [key for key in rest if key.lower() in spelling]:
        value = as_number(name := spelling[key.lower()], rest.pop(key))
        if lens.setdefault(name, value) is not value and lens[name] != value:
            raise ParameterError(
                f"{name} is given twice, as {lens[name]!r} and, as {key}, {value!r}: keep one"
            )
    check_names(table.name, tuple(spelling.values()), lens, lensed=lens.get("MLz") != 0)
    return Request(table, lens, rest)
