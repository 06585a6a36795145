"""How dingo's `waveform_generator` settings name a lens."""

import os
from collections.abc import Mapping
from typing import Any

from dingo.gw.prior import default_extrinsic_dict, default_intrinsic_dict

from wavelens.versions import SOURCE_KEY, VERSION_KEY, locate, table_for_run
from wavelens_grids.interface.amplifier import Amplifier
from wavelens_grids.interface.errors import ParameterError, TableNotFoundError

# dingo passes over settings and parameters that it does not know, and would give unlensed waveforms.
# An approximant that it does not know stops it.
APPROXIMANT, BASE_KEY, LENS_KEY = "wavelens", "base_approximant", "lens"

Source = str | os.PathLike[str] | None


def find_table(lens: str | Amplifier | None, source: Source, version: str | None) -> Amplifier:
    """The table of this name, or the table given, which must be of `version` if there is one."""
    if isinstance(lens, str):
        try:
            table = table_for_run(lens, locate(source, lens), version)
        except TableNotFoundError as error:
            raise TableNotFoundError(
                f"{str(error).rstrip('.')}. If the table is elsewhere, or is a solved lens, "
                "pass the object itself as `lens`"
            ) from None
    elif not isinstance(lens, Amplifier):
        raise ParameterError(
            f"`lens` must be a table's name, a table or wavelens_builder.solved(lens), not {lens!r}"
        )
    elif version and not lens.has_version(version):
        raise ParameterError(
            f"the settings ask for version {version} of the lens, but {lens!r} has version {lens.version}: "
            f"pass the lens that they were made with, or remove {VERSION_KEY}"
        )
    else:
        table = lens
    if shared := set(table.parameters) & {*default_intrinsic_dict, *default_extrinsic_dict}:
        raise ParameterError(f"dingo uses {min(shared)!r} for the binary: rename that parameter of the lens")
    return table


def unlensed(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The settings as dingo's own generators take them."""
    plain = {key: value for key, value in settings.items() if key not in (LENS_KEY, SOURCE_KEY, VERSION_KEY)}
    if plain.get("approximant") == APPROXIMANT:
        if BASE_KEY not in plain:
            raise ParameterError(f"the approximant {APPROXIMANT!r} needs {BASE_KEY}, such as IMRPhenomXPHM")
        plain["approximant"] = plain.pop(BASE_KEY)
    elif BASE_KEY in plain:
        raise ParameterError(f"{BASE_KEY} is only for the approximant {APPROXIMANT!r}: remove one of them")
    return plain


def with_lens(settings: Mapping[str, Any], lens: str | Amplifier | None) -> dict[str, Any]:
    """The settings, with `lens` in place of their own if one is given."""
    return {**settings} if lens is None else {**settings, LENS_KEY: lens}


def recorded(settings: Mapping[str, Any], table: Amplifier) -> dict[str, Any]:
    """The settings to store with a training set: plain values that name the table and its version."""
    plain = unlensed(settings)
    source = {SOURCE_KEY: os.fspath(settings[SOURCE_KEY])} if settings.get(SOURCE_KEY) else {}
    names = {"approximant": APPROXIMANT, BASE_KEY: plain["approximant"], LENS_KEY: table.name}
    return {**plain, **names, **source, VERSION_KEY: table.version}
