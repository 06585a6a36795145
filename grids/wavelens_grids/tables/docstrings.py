"""Importing this gives each public override the docstring of the member that it overrides.

`help` finds an inherited docstring by itself, but `table.amplification.__doc__` would be None. A hook in
`Amplifier` could do the same, but would change the fingerprint of every table, and so ask for a rebuild.
"""

import inspect

from wavelens_grids.interface.evaluator import Evaluator
from wavelens_grids.tables import embedded, fitted, library  # noqa: F401


def _inherit(kind: type) -> None:
    for name, member in vars(kind).items():
        if not name.startswith("_") and (inspect.isfunction(member) or isinstance(member, property)):
            member.__doc__ = member.__doc__ or inspect.getdoc(member)
    for subclass in kind.__subclasses__():
        _inherit(subclass)


_inherit(Evaluator)
