"""The JAX functions against the kernel."""

import warnings

import jax
import numpy as np

import wavelens.jax
from harness.reference import error
from wavelens_builder.tables.measuring import spread_over
from wavelens_grids.tables.leaves import one_point_each


def points(table, count=60):
    """Rows of (w, y, lens parameters...): one in every leaf, and some on the faces and corners."""
    rng = np.random.default_rng(0)
    faces = np.transpose([spread_over(axis, rng.uniform(-1, 2, count)) for axis in table.manifest.axes])
    if not table.manifest.method:
        return [*faces, *one_point_each(table, rng)]
    margins = table.margins(dict(zip(table.domain, faces.T, strict=True)))
    return faces[np.min(list(margins.values()), axis=0) >= 0]


def disagreement(table, rows):
    """The largest errors of F and of its derivatives, at each row's w, at −w and at 0."""
    function = wavelens.jax.amplification(table)

    @jax.jit
    def both(point):
        def signed(point):
            return function(point.pop("w") * np.array([1, -1, 0]), **point)

        return signed(dict(point)), jax.jacfwd(signed)(point)

    found = []
    for row in rows:
        point = dict(zip(table.domain, row, strict=True))
        with warnings.catch_warnings(action="ignore", category=wavelens.GradientWarning):
            values, slopes = jax.block_until_ready(both(point))
            point["w"] *= np.array([1, -1, 0])
            try:
                truth = table.gradient(**point)
            except wavelens.DomainError:
                # A fitted table is judged at each w, and its derivatives at w = 0 are exact.
                assert np.isnan(slopes["y"][: None if table.manifest.method else 2]).all()
                continue
        truth["w"] = np.append(truth["w"][:2] * [1, -1], 0)
        if not table.manifest.method and point["y"] < 1e-6 < table.manifest.fit_bound:
            # There a coarse table does not take this slope from its series.
            del truth["y"]
        found.append(
            [
                error(values, table.amplification(**point)).max(),
                np.max([error(slopes[q], truth[q]) for q in truth]),
            ]
        )
    return np.max(found, axis=0)
