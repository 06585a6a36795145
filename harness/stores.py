"""Specs and stores for tests."""

import dataclasses

import numpy as np
from click.testing import CliRunner

from wavelens_cli import main
from wavelens_grids.store import Store
from wavelens_grids.tables.table import Table

BY_METHOD = ("embedded", "embedded_smooth", "binary", "epl")
# Narrow tables round the hard places. `make test-full` checks the whole of each default.
NARROW = {
    "cis": ("cis", (1e-8, 1e3), {"y": (0.1, 1.0), "xc": (0.03, 0.1)}),
    "cis-cusp": ("cis", (1, 200), {"y": (0.01, 0.1), "xc": (0.45, 0.55)}),
    "gsis": ("gsis", (1e-2, 1e3), {"y": (0.5, 1.5), "k": (0.98, 1.02)}),
    "nfw": ("nfw", (1e-2, 1e4), {"y": (0.25, 0.5), "psi0": (2.8, 3.2)}),
}


def write_spec(folder, name, lens, w, parameters, extra=""):
    ranges = "\n".join(
        f"{key} = {list(value) if isinstance(value, tuple) else value}" for key, value in parameters.items()
    )
    path = folder / f"{name}.toml"
    path.write_text(f'name = "{name}"\nlens = "{lens}"\nw = {list(w)}\n{extra}\n[parameters]\n{ranges}\n')
    return path


def republish(table, store, arrays=None, **fields):
    """A copy, or a changed one with a valid checksum, as the next version in a store."""
    return Store(store).publish(
        Table(dataclasses.replace(table.manifest, **fields), {**table.arrays, **(arrays or {})})
    )


def scaled(table, factor):
    """Arrays for which F − 1 is this many times the table's, to tell versions apart by value."""
    arrays = spoilt(table, factor)
    changed = Table(table.manifest, {**table.arrays, **arrays})
    w, *columns = table.arrays["check_points"].T
    rows = [dict(zip(table.parameters, row, strict=True)) for row in zip(*columns, strict=True)]
    values = [changed.amplification(x, **row) for x, row in zip(w, rows, strict=True)]
    return {**arrays, "check_values": np.array(values)}


def spoilt(table, factor):
    """The same, but with the check values left as they were."""
    return {"envelopes": table.arrays["envelopes"] * factor}


def command(*words):
    """The command in this process. Any exception but an exit is a traceback, and fails the test."""
    return CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)
