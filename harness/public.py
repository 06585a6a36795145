"""Everything that the packages offer, for the checks of its docstrings."""

import functools
import importlib
import inspect

MODULES = (
    "wavelens",
    "wavelens.bilby",
    "wavelens.pycbc",
    "wavelens.jax",
    "wavelens.dingo",
    "wavelens_builder",
    "wavelens_builder.physical",
    "wavelens_builder.lenses.profiles",
    "wavelens_server",
)
# Classes that users meet as results, or subclass, though no `__all__` names them.
CLASSES = {
    "wavelens_grids.tables.table": ["Table"],
    "wavelens_grids.tables.library": ["LibraryTable"],
    "wavelens_grids.tables.by_method": ["MethodTable"],
    "wavelens_builder.lenses.sums.lens": ["LensSum"],
}
PROPERTIES = (property, functools.cached_property)


def _ours(item):
    return getattr(item, "__module__", "").startswith("wavelens")


def _members(kind):
    """An override with no docstring is left to the member that it overrides."""
    for base in filter(_ours, kind.__mro__):
        for name, member in vars(base).items():
            member = getattr(member, "__func__", member)
            if name.startswith("_") or not (inspect.isfunction(member) or isinstance(member, PROPERTIES)):
                continue
            if getattr(member, "__name__", name) != name:
                continue  # a field's default
            if member.__doc__ or not any(hasattr(parent, name) for parent in base.__mro__[1:]):
                yield f"{base.__name__}.{name}", member


def offered(module_name):
    """Functions, classes, methods and properties by name, but for those marked `:meta private:`."""
    module, found = importlib.import_module(module_name), {}
    for name in CLASSES.get(module_name) or module.__all__:
        if callable(item := getattr(module, name)):
            found |= {name: item, **dict(_members(item) if inspect.isclass(item) else ())}
    return {name: item for name, item in found.items() if ":meta private:" not in (item.__doc__ or "")}
