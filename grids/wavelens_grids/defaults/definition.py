"""The TOML file that registers a lens: its default table, its code, its quantities and their priors."""

import pkgutil
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from wavelens_grids.interface.errors import SpecError, suggest

# The part of the file that is no concern of a spec.
SECTION = "shipped"

_KEYS = ("order", "code", "methods", "parameters", "priors", "meanings", "starts")
_CODE = ("lens", "table", "prior_options")
_RANGE = ("low", "high", "log", "breaks", "closed")
# Each is the name of a bilby prior and its arguments. A lens's own file may replace them.
_PRIORS = {
    "MLz": {"kind": "LogUniform", "minimum": 1, "maximum": 1e4},
    # Sources are spread evenly over the sky behind the lens.
    "y": {"kind": "PowerLaw", "alpha": 1, "minimum": 0.01, "maximum": 3},
}
_LABELS = {"MLz": {"latex_label": "$M_{Lz}$", "unit": r"$M_\odot$"}, "y": {"latex_label": "$y$"}}


@dataclass(frozen=True)
class Definition:
    """docs/extending.md describes the file. A range holds the arguments of a `Parameter`."""

    name: str
    spec: Path
    order: float
    code: dict[str, str]
    methods: tuple[str, ...]
    # By the name of each parameter but y.
    titles: dict[str, str]
    ranges: dict[str, dict[str, Any]]
    # By the name of each parameter, and of MLz: any of its meaning, its start on the page, and its prior.
    quantities: dict[str, dict[str, Any]]

    @property
    def parameters(self) -> tuple[str, ...]:
        return ("y", *self.titles)

    def load(self, part: str) -> Any:
        """The object that `code` names, or None. It is imported only now: a server needs no builder."""
        try:
            return pkgutil.resolve_name(self.code[part]) if part in self.code else None
        except (ImportError, AttributeError, ValueError) as error:
            raise SpecError(f"{self.spec}: cannot load {self.code[part]!r} ({error})") from error


def _known(given: dict[str, Any], keys: Any) -> dict[str, Any]:
    for key in given.keys() - set(keys):
        raise ValueError(f"the key {key!r} is unknown. {suggest(key, keys)}")
    return given


def _definition(path: Path, fields: dict[str, Any]) -> Definition:
    own = {n: _known(it, ("title", "latex", *_RANGE)) for n, it in fields.get("parameters", {}).items()}
    labels = {**_LABELS, **{name: {"latex_label": about.pop("latex", name)} for name, about in own.items()}}
    priors = {**_PRIORS, **_known(fields.get("priors", {}), labels)}
    facts = {
        "meaning": _known(fields.get("meanings", {}), labels),
        "start": _known(fields.get("starts", {}), labels),
        "prior": {name: {**labels[name], **prior} for name, prior in priors.items()},
    }
    if "lens" not in (code := _known(fields.get("code", {}), _CODE)):
        raise ValueError('it needs code.lens = "module:NAME"')
    return Definition(
        path.stem,
        path,
        fields.get("order", 0),
        code,
        tuple(fields.get("methods", ())),
        {name: about.pop("title", name) for name, about in own.items()},
        {name: {**about, "breaks": tuple(about.get("breaks", ()))} for name, about in own.items()},
        {name: {fact: each[name] for fact, each in facts.items() if name in each} for name in labels},
    )


def read_definition(path: Path) -> Definition:
    try:
        content = tomllib.loads(path.read_text(encoding="utf-8"))
        return _definition(path, _known(content.get(SECTION, {}), _KEYS))
    except (OSError, ValueError, TypeError, AttributeError) as error:
        raise SpecError(f"{path} does not define a lens under [{SECTION}]: {error}") from None
