"""F on a plain grid, for tools that know nothing of wavelens."""

import itertools
import shutil
import uuid
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import zarr

from wavelens_grids.interface import checks
from wavelens_grids.interface.amplifier import Amplifier
from wavelens_grids.interface.arrays import Complexes, Reals
from wavelens_grids.interface.errors import InputError
from wavelens_grids.interface.units import W_PER_MASS_HZ
from wavelens_grids.store.folder import explained

_CHUNK_VALUES = 2**19
_CONVENTION = (
    "F(w) = w/(2 pi i) * integral of exp(i w phi); multiply a LAL, bilby or PyCBC strain by its conjugate"
)


def _blocks(
    table: Amplifier, axes: Mapping[str, Reals], w: Reals, rows: int
) -> Iterator[tuple[tuple[int, ...], slice, Complexes]]:
    """The grid in pieces: the index along each parameter but the last, a range of the last, and F."""
    *outer, last = axes
    for index in np.ndindex(*(len(axes[name]) for name in outer)):
        fixed = {name: axes[name][i] for name, i in zip(outer, index, strict=True)}
        for start in range(0, len(axes[last]), rows):
            span = slice(start, start + rows)
            yield index, span, table.amplification(w, **fixed, **{last: axes[last][span]})


def _write_csv(
    path: Path, table: Amplifier, axes: Mapping[str, Reals], frequencies: Mapping[str, Reals]
) -> None:
    columns = [
        ",".join(map(repr, row)) for row in zip(*(x.tolist() for x in frequencies.values()), strict=True)
    ]
    with path.open("w") as file:
        print(*axes, *frequencies, "re", "im", sep=",", file=file)
        for point in itertools.product(*(values.tolist() for values in axes.values())):
            values = table.amplification(frequencies["w"], **dict(zip(axes, point, strict=True))).tolist()
            start = ",".join(map(repr, point))
            file.writelines(
                f"{start},{x},{F.real!r},{F.imag!r}\n" for x, F in zip(columns, values, strict=True)
            )


def _write_zarr(
    path: Path,
    table: Amplifier,
    axes: Mapping[str, Reals],
    frequencies: Mapping[str, Reals],
    mass: float | None,
) -> None:
    w, along = frequencies["w"], next(iter(frequencies))
    about = {
        "table": table.name,
        "version": table.version,
        "max_error": table.max_error,
        "convention": _CONVENTION,
    }
    group = zarr.create_group(
        path, zarr_format=3, attributes={"wavelens_export": 1, **about, **({"MLz": mass} if mass else {})}
    )
    for name, values in {**axes, **frequencies}.items():
        group.create_array(
            name, data=values, dimension_names=[name if name in axes else along], fill_value=np.nan
        )
    shape = [len(values) for values in axes.values()]
    rows = max(1, min(shape[-1], _CHUNK_VALUES // len(w)))
    target: Any = group.create_array(
        "F",
        shape=(*shape, len(w)),
        dtype=complex,
        chunks=(*[1] * (len(shape) - 1), rows, len(w)),
        dimension_names=[*axes, along],
        # A lost chunk then reads as NaN, not as a plausible zero.
        fill_value=complex(np.nan, np.nan),
        attributes={"coordinates": "w"} if mass else {},
    )
    for index, span, block in _blocks(table, axes, w, rows):
        target[(*index, span)] = block
    with warnings.catch_warnings():
        # xarray looks for consolidated metadata first, which zarr v3 does not yet standardise.
        warnings.filterwarnings("ignore", "Consolidated metadata")
        zarr.consolidate_metadata(path)


def _make_way(path: Path, force: bool) -> None:
    if path.exists() and not force:
        raise InputError(f"{path} exists: choose another name, or replace it with --force")
    if path.is_dir() and not (
        (path / "zarr.json").is_file() and b"wavelens_export" in (path / "zarr.json").read_bytes()
    ):
        raise InputError(f"{path} is a folder that `wavelens export` did not write, so it is not replaced")


def export(
    table: Amplifier,
    path: Path,
    x: Reals,
    parameters: Mapping[str, Reals],
    *,
    mass: float | None = None,
    force: bool = False,
) -> None:
    """Every combination of the values, each axis ascending. x is w, or f in Hz if there is a mass.

    The suffix of `path`, .zarr or .csv, chooses the format. The file appears whole or not at all.
    """
    if path.suffix.lower() not in (".zarr", ".csv"):
        raise InputError(f"cannot tell the format of {path}: end its name in .zarr or .csv")
    checks.check_names(table.name, table.parameters, parameters)
    axes, x = {name: np.unique(parameters[name]) for name in table.parameters}, np.unique(x)
    for name, values in axes.items():
        limits = checks.FINITE if name in table.periodic else table.domain[name]
        checks.check_range(name, values, limits, f"table {table.name!r}")
    if mass is not None:
        checks.check_masses(np.array([mass]))
    checks.check_frequencies(x, table.domain["w"], f"table {table.name!r}", mass)
    if mass == 0:
        raise InputError("MLz = 0 means no lens, so F is 1 all over the grid: there is nothing to export")
    frequencies = {"w": x} if mass is None else {"f": x, "w": x * (W_PER_MASS_HZ * mass)}
    with explained("write", path):
        _make_way(path, force)
        staging = path.with_name(f".{path.name}.{uuid.uuid4().hex}.tmp")
        staging.mkdir(parents=True)
        try:
            if path.suffix.lower() == ".csv":
                _write_csv(staging / "new", table, axes, frequencies)
            else:
                _write_zarr(staging / "new", table, axes, frequencies, mass)
            if path.is_dir() or (path.exists() and (staging / "new").is_dir()):
                path.replace(staging / "old")
            (staging / "new").replace(path)
        finally:
            shutil.rmtree(staging)
