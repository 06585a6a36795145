"""What a release let programs import can still be imported, and what it pickled still works."""

import importlib
import json
import math
import pickle

import pytest

import wavelens_builder as builder
from harness.binaries import BINARY
from harness.reference import ROOT, cases, embedded_cases, error, point_lens_echo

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


def pickled(name):
    return pickle.loads((ROOT / f"tests/data/pickles-2/{name}.pkl").read_bytes())


def ordinary(lens):
    """A reference case within every method's range."""
    case = next(case for case in cases(lens) if case.region == "bulk" and 0.1 < case.parameters["y"] < 0.8)
    kept = (case.w > 0.1) & (case.w < 100)
    assert kept.any()
    return case._replace(w=case.w[kept], values=case.values[kept])


@pytest.mark.parametrize(
    ("name", "lens", "options", "allowed"),
    [
        ("lens", "point", {}, 1e-6),
        ("scaled", "point", {"m": 1}, 1e-6),
        ("profile", "sis", {}, 1e-6),
        ("plane", "sis", {"method": "flow"}, 1e-3),
    ],
)
def test_a_pickled_lens(name, lens, options, allowed):
    case = ordinary(lens)
    values = builder.amplification(pickled(name), case.w, **case.parameters, **options)
    assert error(values, case.values).max() < allowed


def test_a_pickled_profile_states_its_error():
    assert pickled("profile").error([1, 10], 0.3).total < 1e-6


def test_pickled_solved_lenses():
    wanted = {"solved": ordinary("point"), "solved-shipped": ordinary("sis")}
    for name, case in {**wanted, "solved-embedded": embedded_cases()[0]}.items():
        assert error(pickled(name).amplification(case.w, **case.parameters), case.values).max() < 1e-6


def test_pickled_records():
    assert [image.delay for image in pickled("images")] == pytest.approx([0, point_lens_echo(1.5)[0]])
    assert type(pickled("images")[0]) is builder.Image
    assert pickled("spec").to_json() == builder.Spec("mine", "point", {"y": (0.1, 1.0)}).to_json()
    assert type(pickled("error")) is builder.ValidityError
    assert repr(pickled("client")) == "Client('http://127.0.0.1:8000')"


def test_a_pickled_generator():
    generator, hole = pickled("generator"), builder.solved("point")
    lensed, plain = (
        generator.frequency_domain_strain({**BINARY, "MLz": mass, "y": 0.3})["plus"] for mass in (900.0, 0.0)
    )
    assert lensed[60] / plain[60] == pytest.approx(hole.transfer(60.0, 900.0, y=0.3), abs=1e-6)


def test_a_solved_lens_answers_to_the_version_that_a_release_gave_it():
    lens = builder.solved(builder.Lens("hole", math.log).scaled("m"))
    assert lens.has_version("76fb42a78b88")
    assert not builder.solved(builder.Lens("hole", math.log).scaled("n")).has_version("76fb42a78b88")
