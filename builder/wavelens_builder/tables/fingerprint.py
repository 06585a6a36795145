"""A digest of the code that decides a table's values and its bound.

It starts from named definitions, and follows every name that they use. Comments, docstrings, annotations,
messages and layout are left out. New code counts unless it is listed here, which errs towards a rebuild.
"""

import ast
import functools
import hashlib
import importlib.util
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

_PACKAGES = ("wavelens_builder", "wavelens_grids")
# Modules that only check, report, store or schedule, whose result the fingerprint holds as data, or whose
# lenses have no table.
_NO_EFFECT = re.compile(
    r"wavelens_grids\.(reading|store|defaults|format\.(manifest|coverage)|kernel\.cache|tables\.description"
    r"|interface\.(errors|checks|quantities|protocol))\b"
    r"|wavelens_builder\.(errors|lenses\.(abstract|axisymmetric|loading|registry|sums|profiles\.units)"
    r"|tables\.(plan|progress|cluster|checkpoint|fingerprint))\b"
)
# Methods that no build calls for a number.
_UNUSED = {
    *("gradient", "_slopes", "compute_gradient", "compute_time_domain", "find_images", "geometry"),
    *(
        "last_echo",
        "first_echo",
        "_first_delay",
        "_last_delay",
        "_latest",
        "multiply",
        "describe",
        "__repr__",
    ),
    *("notes", "problems", "cross_checks", "other_methods"),
}
_REPORTS = {"say", "warn", "warning"}
_PROSE = re.compile(r"[a-z]{2}[,:.]? [a-z]{2}")

# A module, and a name in it.
Name = tuple[str, str]


class _Essence(ast.NodeTransformer):
    """Takes out whatever cannot change a number."""

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        node.returns = None
        return self.generic_visit(node)

    def visit_arg(self, node: ast.arg) -> ast.AST:
        return ast.arg(node.arg)

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST:
        node.annotation = ast.Constant(None)
        return self.generic_visit(node)

    def visit_Raise(self, node: ast.Raise) -> ast.AST:
        return ast.Raise()

    def visit_Expr(self, node: ast.Expr) -> ast.AST | None:
        reports = getattr(getattr(node.value, "func", None), "attr", "") in _REPORTS
        return None if reports or isinstance(node.value, ast.Constant) else self.generic_visit(node)

    def visit_Constant(self, node: ast.Constant) -> ast.AST:
        return ast.Constant("") if isinstance(node.value, str) and _PROSE.search(node.value) else node

    def visit_JoinedStr(self, node: ast.JoinedStr) -> ast.AST:
        return ast.Constant("") if _PROSE.search(ast.unparse(node)) else node


def _path(module: str) -> Path | None:
    package, *parts = module.split(".")
    if package not in _PACKAGES:
        return None
    place = Path(str(getattr(importlib.util.find_spec(package), "origin", ""))).parent.joinpath(*parts)
    return next((path for path in (place / "__init__.py", place.with_suffix(".py")) if path.is_file()), None)


def _used(node: ast.AST) -> Iterator[tuple[str, str]]:
    """Each name, with any attribute that is taken of it."""
    for part in ast.walk(node):
        if isinstance(part, ast.Attribute) and isinstance(part.value, ast.Name):
            yield part.value.id, part.attr
        elif isinstance(part, ast.Name):
            yield part.id, ""


@dataclass
class _Module:
    """By name, the text of each statement that defines it and what that uses. "" is for side effects."""

    definitions: dict[str, list[tuple[str, set[tuple[str, str]]]]] = field(default_factory=dict)
    imports: dict[str, Name] = field(default_factory=dict)


def _defined(statement: ast.stmt) -> list[str]:
    if isinstance(statement, ast.FunctionDef | ast.ClassDef):
        # A decorator that is called, as numba's `overload` is, may register the function somewhere.
        return [statement.name, *[""] * any(isinstance(d, ast.Call) for d in statement.decorator_list)]
    targets = getattr(statement, "targets", None) or [getattr(statement, "target", statement)]
    plain = isinstance(statement, ast.Assign | ast.AnnAssign | ast.AugAssign)
    return [name for target in targets for name, _ in _used(target)] if plain else [""]


@functools.cache
def _read(path: Path) -> _Module:
    tree, module = ast.parse(path.read_bytes()), _Module()
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom):
            module.imports |= {
                alias.asname or alias.name: (str(node.module), alias.name) for alias in node.names
            }
        elif isinstance(node, ast.ClassDef):
            node.body = [part for part in node.body if getattr(part, "name", "") not in _UNUSED]
    for statement in tree.body:
        if not isinstance(statement, ast.Import | ast.ImportFrom):
            # Annotations are followed, since they alone name the class of an argument.
            names, used, essence = _defined(statement), set(_used(statement)), _Essence().visit(statement)
            for name in names if essence else ():
                module.definitions.setdefault(name, []).append((ast.unparse(essence), used))
    return module


@functools.cache
def reached(*roots: Name, skip: tuple[str, ...] = ()) -> dict[Name, list[str]]:
    """The essence of each definition that the roots depend on. Modules under `skip` are not read."""
    found: dict[Name, list[str]] = {}
    waiting = list(roots)
    while waiting:
        key = place, name = waiting.pop()
        if key in found or _NO_EFFECT.match(place) or place.startswith(skip) or not (path := _path(place)):
            continue
        module, found[key] = _read(path), []
        waiting += [(place, ""), *filter(None, [module.imports.get(name)])]
        for text, used in module.definitions.get(name, ()):
            found[key].append(text)
            for other, attribute in used:
                waiting.append((place, other))
                if attribute and other in module.imports:
                    waiting.append((".".join(module.imports[other]), attribute))
    if missing := [root for root in roots if not found.get(root)]:
        raise LookupError(f"{missing[0]} is not defined")
    return {key: texts for key, texts in found.items() if texts}


def name_of(kind: type) -> Name:
    return kind.__module__, kind.__name__


def _whole_package(module: str) -> list[str]:
    """Another package may import in ways that `reached` does not follow, so all of its code counts."""
    origin = Path(str(importlib.import_module(module.partition(".")[0]).__file__))
    paths = origin.parent.rglob("*.py") if origin.name == "__init__.py" else [origin]
    return [ast.dump(ast.parse(path.read_bytes())) for path in paths]


def code_digest(*roots: Name, skip: tuple[str, ...] = ()) -> str:
    """Of all that `reached` finds, wherever it stands."""
    own = [root for root in roots if root[0].partition(".")[0] in _PACKAGES]
    texts = [text for texts in reached(*own, skip=skip).values() for text in texts]
    texts += {text for root in roots if root not in own for text in _whole_package(root[0])}
    return hashlib.sha256("\n".join(sorted(texts)).encode()).hexdigest()[:16]
