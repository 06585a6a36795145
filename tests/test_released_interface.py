"""What a release let programs import can still be imported."""

import importlib
import json

import pytest

from harness.reference import ROOT

RELEASED = json.loads((ROOT / "tests/data/released-names.json").read_text())


@pytest.mark.parametrize("module", RELEASED)
def test_released_names(module):
    assert set(RELEASED[module]) <= set(dir(importlib.import_module(module)))


def test_an_old_name_gives_the_same_module():
    from wavelens_grids import table
    from wavelens_grids.tables import table as moved

    assert table is moved
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("wavelens_grids.tabel")
