"""Modules stay importable under every name that a release gave them. Old pickles need that too."""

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
        # An import returns whatever sys.modules holds afterwards, so both names give one module.
        sys.modules[module.__name__] = importlib.import_module(self._names[module.__name__])


def forward(package: str, names: Mapping[str, str]) -> None:
    """Let each released name inside a package import the module that has its content now."""
    sys.meta_path.append(_Forwarder({f"{package}.{old}": f"{package}.{new}" for old, new in names.items()}))
