"""Whether a table's contents are right, which its checksum cannot say."""

import numpy as np

from wavelens_grids.interface.arrays import Complexes, Reals
from wavelens_grids.interface.errors import DamagedTableError, DomainError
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


def _check_points(table: Table, count: int | None) -> Reals:
    points, truth = table.arrays["check_points"][:count], table.arrays["check_values"][:count]
    try:
        errors = errors_at(table, points, truth)
    except DomainError:
        raise DamagedTableError("its check points lie outside its domain") from None
    if not errors.max() <= (bound := table.manifest.fit_bound):
        where = describe_point(table, points[errors.argmax()])
        raise DamagedTableError(f"it is off by {errors.max():.2g} at {where}, above its bound of {bound:.2g}")
    return errors


def check_contents(table: Table) -> None:
    """What every table must pass on loading. A fault confined to a cell with no check point goes unseen."""
    table.check_domain()
    if table.checked_on_loading != 0:
        _check_points(table, table.checked_on_loading)


def check_files(table: Table) -> None:
    """Read each of the files that a table leaves in its store. Raises if one is damaged."""
    for name in table.files():
        table.file(name)


def verify(table: Table) -> Reals:
    """The errors at all the check points. Raises if one is above the bound of the table's fit."""
    check_files(table)
    try:
        return _check_points(table, None)
    except DamagedTableError as fault:
        raise DamagedTableError(
            f"table {table.name!r} version {table.version} is damaged: {fault}. "
            "Roll back, or run `wavelens build --force`"
        ) from None
