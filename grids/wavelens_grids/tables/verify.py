"""Evaluating a table again at the check points stored with it."""

import numpy as np

from wavelens_grids.interface.arrays import Complexes, Reals
from wavelens_grids.interface.errors import DamagedTableError
from wavelens_grids.tables.table import Table


def error(values: Complexes, truth: Complexes) -> Reals:
    """The one definition of error: |F − F_true| / max(1, |F_true|)."""
    return np.abs(values - truth) / np.maximum(1, np.abs(truth))


def errors_at(table: Table, points: Reals, truth: Complexes) -> Reals:
    """At rows of (w, y, lens parameters...)."""
    values = [
        table.amplification(row[:1], **dict(zip(table.parameters, row[1:], strict=True))) for row in points
    ]
    return error(np.concatenate(values), truth)


def describe_point(table: Table, point: Reals) -> str:
    return ", ".join(f"{name} = {value:.9g}" for name, value in zip(table.domain, point, strict=True))


def verify(table: Table) -> Reals:
    """The errors at the check points. Raises if one is above the bound of the table's fit."""
    errors = errors_at(table, table.arrays["check_points"], table.arrays["check_values"])
    if not errors.max() <= (bound := table.manifest.fit_bound):
        where = describe_point(table, table.arrays["check_points"][errors.argmax()])
        raise DamagedTableError(
            f"table {table.name!r} version {table.version} is off by {errors.max():.2g} at {where}, "
            f"above its bound of {bound:.2g}. Roll back, or run `wavelens build --force`"
        )
    return errors
