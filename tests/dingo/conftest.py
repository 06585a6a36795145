import importlib.metadata
import warnings

import pytest

import wavelens
from harness.stores import command, write_spec

# The tests import dingo, which only the environment of `make test-dingo` has.
if not any(importlib.metadata.distributions(name="dingo-gw")):
    collect_ignore_glob = ["test_*.py"]
else:
    # Importing dingo gives warnings, which would be errors during collection.
    with warnings.catch_warnings(action="ignore"):
        import wavelens.dingo


@pytest.fixture(scope="session")
def point():
    return wavelens.get_table("point")


@pytest.fixture(scope="session")
def narrow(tmp_path_factory):
    """For MLz = 100, it covers 19.4 to 1050 Hz."""
    folder = tmp_path_factory.mktemp("narrow")
    spec = write_spec(folder, "narrow", "point", (0.24, 13.0), {"y": (0.45, 0.55)})
    command("build", spec, "--store", folder / "tables", "--workers", 1)
    return wavelens.open_table(folder / "tables", "narrow")


@pytest.fixture(autouse=True)
def _seeded():
    from bilby.core.utils import random

    random.seed(0)


@pytest.fixture(autouse=True)
def _lal_through_the_new_interface(monkeypatch):
    """LAL's models stand in for pyseobnr's, without the settings of dingo's that they refuse."""
    from dingo.gw.waveform_generator import NewInterfaceWaveformGenerator

    convert = NewInterfaceWaveformGenerator._convert_parameters

    def without_them(self, *arguments, **named):
        converted = convert(self, *arguments, **named)
        settings = converted[0] if isinstance(converted, tuple) else converted
        del settings["ModeArray"], settings["lmax_nyquist"]
        # LAL conditions polarizations, but not modes.
        settings["condition"] = int(isinstance(converted, tuple))
        return converted

    monkeypatch.setattr(NewInterfaceWaveformGenerator, "_convert_parameters", without_them)
