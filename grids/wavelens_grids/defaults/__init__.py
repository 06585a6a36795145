"""The lenses that ship with wavelens: one TOML file each, with its default table, parameters and priors."""

import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

# The part of a default's file that is no concern of a build.
SECTION = "shipped"

# Each is the name of a bilby prior and its arguments. A lens's own file may replace them.
_PRIORS = {
    "MLz": {"kind": "LogUniform", "minimum": 1, "maximum": 1e4},
    # Sources are spread evenly over the sky behind the lens.
    "y": {"kind": "PowerLaw", "alpha": 1, "minimum": 0.01, "maximum": 3},
}
_LABELS = {"MLz": {"latex_label": "$M_{Lz}$", "unit": r"$M_\odot$"}, "y": {"latex_label": "$y$"}}


@dataclass(frozen=True)
class Shipped:
    """`meanings` and `ranges` are by lens parameter; a range holds the arguments of a `Parameter`."""

    name: str
    spec: Path
    order: int
    meanings: dict[str, str]
    ranges: dict[str, dict[str, Any]]
    priors: dict[str, dict[str, Any]]

    @property
    def parameters(self) -> tuple[str, ...]:
        return ("y", *self.meanings)


def _read(path: Path) -> Shipped:
    fields = tomllib.loads(path.read_text(encoding="utf-8"))[SECTION]
    own, priors = fields.get("parameters", {}), {**_PRIORS, **fields.get("priors", {})}
    labels = {**_LABELS, **{name: {"latex_label": about.pop("latex")} for name, about in own.items()}}
    return Shipped(
        path.stem,
        path,
        fields["order"],
        {name: about.pop("meaning") for name, about in own.items()},
        {name: {**about, "breaks": tuple(about.get("breaks", ()))} for name, about in own.items()},
        {name: {**priors[name], **label} for name, label in labels.items()},
    )


# Quickest to build first.
SHIPPED = {
    lens.name: lens
    for lens in sorted(map(_read, Path(__file__).parent.glob("*.toml")), key=lambda lens: lens.order)
}
