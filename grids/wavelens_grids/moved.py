"""Modules stay importable under every name that a release gave them. Old pickles need that too."""

import functools
import importlib
import sys
from collections.abc import Mapping
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType


class _Forwarder(MetaPathFinder, Loader):
    def __init__(self, names: Mapping[str, str]) -> None:
        self._names = names

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in self._names else None

    def exec_module(self, module: ModuleType) -> None:
        target = importlib.import_module(self._names[name := module.__name__])
        if hasattr(target, "__path__") or any(other.startswith(f"{name}.") for other in self._names):
            # With the real package's path, its modules would be loaded a second time under the old name.
            vars(module).update(__path__=[], __getattr__=functools.partial(getattr, target))
            vars(module).update(__dir__=functools.partial(dir, target))
        else:
            # An import returns whatever sys.modules holds afterwards, so both names give one module.
            sys.modules[name] = target


def forward(package: str, names: Mapping[str, str]) -> None:
    """Let each released name inside a package import the module that has its content now."""
    sys.meta_path.append(_Forwarder({f"{package}.{old}": f"{package}.{new}" for old, new in names.items()}))


def pickle_under(old: str, new: str, *classes: type) -> None:
    """Forward a module's released name, and let these classes of it go on pickling under that name."""
    sys.meta_path.append(_Forwarder({old: new}))
    # cloudpickle looks only among the modules that are imported already.
    importlib.import_module(old)
    for kind in classes:
        kind.__module__ = old
