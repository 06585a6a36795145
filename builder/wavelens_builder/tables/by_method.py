"""The embedded lens's build: nothing is fitted, so it only measures."""

import dataclasses
import hashlib
import json
from dataclasses import dataclass
from typing import Any

import numpy as np

from wavelens_builder.errors import BuildError
from wavelens_builder.lenses.embedded.entry import FINE, default_table, draft
from wavelens_builder.lenses.embedded.random_points import draw
from wavelens_builder.tables import measure
from wavelens_builder.tables.fingerprint import code_digest
from wavelens_builder.tables.random_points import spread_over
from wavelens_grids.interface.errors import suggest
from wavelens_grids.kernel.embedded.path import Constants
from wavelens_grids.reading.spec import Spec
from wavelens_grids.tables.table import Table

_CONFIGURATIONS, _CHECK_POINTS = 3000, 1000
# Both paths share the rounding of the main image's phase w·τ, so their difference does not show it.
_ROUNDING = 2.2e-16


@dataclass(frozen=True)
class EmbeddedPlan:
    spec: Spec

    @property
    def fingerprint(self) -> str:
        code = code_digest((__name__, "measured"), ("wavelens_grids.tables.embedded", "EmbeddedTable"))
        content = json.dumps(self.spec.to_json() | {"description": ""}, sort_keys=True) + code
        return hashlib.sha256(content.encode()).hexdigest()[:24]


def problems(spec: Spec) -> list[str]:
    domain, given = default_table().domain, {**spec.parameters, "w": spec.w}
    found = [
        f"the embedded lens has no parameter {n!r}. {suggest(n, domain)}" for n in given if n not in domain
    ]
    for name, (low, high) in domain.items():
        ends = given.get(name)
        if not (isinstance(ends, tuple) and low <= ends[0] and ends[1] <= high):
            found.append(f"the embedded lens needs {name} = [low, high], within {low:.16g} to {high:.16g}")
    return found


def measured(plan: EmbeddedPlan, provenance: dict[str, Any]) -> Table:
    """Against the same integral on another path, with finer constants, at fresh points."""
    spec, rng, rows, values = plan.spec, np.random.default_rng(int(plan.fingerprint, 16)), [], []
    table, truth = draft(spec, Constants()), draft(spec, FINE)
    for _ in range(_CONFIGURATIONS):
        if (drawn := draw(table, rng)) is None:
            raise BuildError(f"no gamma and kappa of table {spec.name!r} are allowed: see docs/embedded.md")
        w = spread_over(table.manifest.axes[0], np.sort(rng.uniform(-0.02, 1.02, measure.FREQUENCIES)))
        values.append(truth.amplification(w, **drawn[1]))
        rows.append(np.column_stack([w, np.tile(list(drawn[1].values()), (len(w), 1))]))
    points, found = np.concatenate(rows), np.concatenate(values)
    errors = measure.summarise(table, points, found)
    longest = (table.domain["y"][1] ** 2 / 2) / np.abs(1 - points[:, 3] - points[:, 4]).min()
    bound = max(2 * errors["max"], _ROUNDING * spec.w[1] * longest)
    if not bound <= spec.tolerance:
        raise BuildError(
            f"table {spec.name!r} may be off by {bound:.2g}, above its tolerance of {spec.tolerance:g}. "
            "Nothing was published. Lower the ends of w and y"
        )
    kept = rng.choice(len(points), _CHECK_POINTS, replace=False)
    manifest = dataclasses.replace(
        table.manifest, max_error=float(bound), measured_error=errors, provenance=provenance
    )
    return Table(manifest, {"check_points": points[kept], "check_values": found[kept]})
