"""The home of lensed models and classes that another process could not make from their names.

Those are the ones whose unlensed model belongs to a script, or whose lens is in no store. cloudpickle,
which joblib and dask use, is told to send all of this module's by value. pickle still goes by name.
"""

import contextlib
import importlib
import sys
from typing import Any

from wavelens.bilby import generators, naming, wrapper

for _copy in ("cloudpickle", "joblib.externals.cloudpickle"):
    with contextlib.suppress(ImportError, AttributeError):
        importlib.import_module(_copy).register_pickle_by_value(sys.modules[__name__])


def __getattr__(name: str) -> Any:
    base, _ = naming.decode(__name__, name)
    return getattr(generators if isinstance(base, type) else wrapper, name)
