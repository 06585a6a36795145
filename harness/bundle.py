"""Build again whichever of the tables that come with the package are out of date."""

import tempfile

from wavelens_builder import build
from wavelens_grids.defaults import BUNDLED
from wavelens_grids.store import Store

NAMES = ("point", "sis", "embedded", "embedded_smooth", "binary", "epl")

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as work:
        for name in NAMES:
            build(name, BUNDLED, work_dir=work)
            Store(BUNDLED).prune(name)
            (BUNDLED / name / ".lock").unlink(missing_ok=True)
