"""Building a library of star fields on dask: its spec, its error, and what a later build keeps."""

import numpy as np
import pytest

import wavelens
import wavelens_builder as builder
from harness.processes import WAVELENS, Process, succeed
from harness.reference import error
from harness.stars import CENTRE, SADDLE, library_spec
from harness.stores import command
from wavelens_builder.tables.library import panels, realization
from wavelens_builder.tables.prepare import prepare
from wavelens_grids.store import Store

W = np.random.default_rng(0).uniform(2e-3, 0.3, 3000)


def files(store):
    return {path.name: path.stat().st_mtime_ns for path in (store / "mine/realizations").glob("*.npy")}


def worst(table, number):
    field = builder.star_field(**table.field, realization=number)
    truth = builder.amplification(field, W, tolerance=1e-7, **CENTRE)
    return error(table.amplification(W, realization=number), truth).max()


@pytest.fixture
def build(tmp_path, scheduler):
    """It gives the table, and what the build said."""

    def run(force=False, **spec):
        said, path = [], library_spec(tmp_path, **spec)
        table = builder.build(path, tmp_path / "store", scheduler=scheduler, force=force, report=said.append)
        return table, "\n".join(said)

    return run


@pytest.mark.long
def test_more_realizations_keep_those_that_exist(build, tmp_path):
    store, (first, said) = tmp_path / "store", build(realizations=2, count=400, **SADDLE)
    assert "2 of 2 realizations done" in said
    assert worst(first, 1) < first.max_error < 1e-4
    before, (more, said) = files(store), build(realizations=4, count=400, **SADDLE)
    assert "keeping 2 of 4 realizations" in said
    assert (len(files(store)), before.items() <= files(store).items()) == (8, True)
    assert worst(more, 3) < more.max_error
    assert "up to date" in build(realizations=4, count=400.0, seed=0, **SADDLE)[1]
    assert command("validate", "mine", "--store", store, "--samples", 1).exit_code == 0
    # Other stars share nothing, and pruning frees what only the old versions used.
    other, said = build(realizations=1, seed=1)
    assert "keeping" not in said
    assert Store(store).prune("mine") == [first.version, more.version]
    assert sorted(files(store)) == sorted(other.files())


def test_a_build_mends_only_what_is_damaged(build, tmp_path):
    table, _ = build()
    (tmp_path / "store/mine/realizations" / table.files()[2]).write_bytes(b"torn")
    with pytest.raises(wavelens.DamagedTableError):
        Store(tmp_path / "store").prune("mine")
    mended, said = build()
    assert "keeping 2 of 3 realizations" in said
    assert worst(mended, 1) < mended.max_error
    assert "keeping" not in build(force=True)[1]


def test_panels_that_are_too_wide_are_halved_and_then_refused(monkeypatch):
    library = realization.Library({**SADDLE, "count": 300}, (2e-3, 0.3), 1e-4)
    needed, widest = realization.compute(library, 1)[0]["panels"][1], panels.widest_panel
    monkeypatch.setattr(panels, "widest_panel", lambda *given: 4 * widest(*given))
    rows = realization.compute(library, 1)[0]
    assert rows["panels"][1] > needed / 3
    assert rows["errors"][0] < 2.5e-5
    monkeypatch.setattr(panels, "count_panels", lambda *_: (0, 1))
    with pytest.raises(builder.BuildError, match="realization 1 may be off by"):
        realization.compute(library, 1)


@pytest.mark.long
def test_it_resumes_after_a_kill_even_with_more_realizations(tmp_path):
    words = (
        WAVELENS,
        "build",
        library_spec(tmp_path, realizations=20, count=800),
        "--store",
        tmp_path / "store",
    )
    with Process(*words, "--workers", 1) as job:
        job.until(lambda: len(list(tmp_path.rglob("*.npz"))) >= 3)
        job.popen.kill()
        job.finish()
    kept, before = len(list(tmp_path.rglob("*.npz"))), files(tmp_path / "store")
    assert Store(tmp_path / "store").versions("mine") == []
    library_spec(tmp_path, realizations=21, count=800)
    with Process(*words) as job:
        assert job.finish() == 0
        assert f"keeping {kept} of 21" in job.output
    assert len(before.items() & files(tmp_path / "store").items()) >= 2 * kept
    assert "ok" in succeed(WAVELENS, "verify", "mine", "--store", tmp_path / "store")
    assert worst(wavelens.open_table(tmp_path / "store", "mine"), 0) < 1e-4


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("realizations = 3", "", "how many fields to make"),
        ("realizations = 3", "realizations = 2.5", "realizations must be a whole number"),
        ("realizations = 3", "realisations = 3", "Did you mean 'realizations'"),
        ("w = [2e-3, 0.3]", "", "too many ripples"),
        ("w = [2e-3, 0.3]", "w = [0, 0.3]", "must lie within"),
        ("count = 60", "count = 60\nw = [1, 2]", r"w belongs above the \[field\] line"),
        ("count = 60", "cuont = 60", "Did you mean 'count'"),
        ("count = 60", "count = 60\nrealization = 1", "no key 'realization'"),
        ("count = 60", 'count = "many"', "count must be a whole number"),
        ("count = 60", "count = 60\n[parameters]\ny = [0, 1]", r"has no \[parameters\]"),
        ("gamma = 0.4", "", "needs gamma"),
        ("gamma = 0.4", "gamma = [0.3, 0.4]", "gamma must be one number"),
        ('"stars"', '"sis"', "describe a library"),
    ],
)
def test_a_fault_in_a_spec_is_named(tmp_path, old, new, words):
    path = library_spec(tmp_path)
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(builder.SpecError, match=words):
        prepare(path)


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ("Count = 1e2\nSEED = 9007199254740993", {"count": 100, "seed": 9007199254740993, "masses": 1.0}),
        ("masses = [0.5,1,2.5]", {"count": 3, "masses": [0.5, 1.0, 2.5]}),
        ("masses = [\n 1, 2,\n 3]", {"count": 3, "masses": [1.0, 2.0, 3.0]}),
        ("count = 1_000\nmasses = “Chabrier”\nremnants = True", {"masses": "chabrier", "remnants": True}),
        ("count = 9\nmasses = 0,5", {"masses": 0.5}),
    ],
)
def test_a_spec_is_read_as_people_type_it(tmp_path, lines, expected):
    path = library_spec(tmp_path)
    path.write_text(path.read_text().replace("count = 60", lines))
    assert expected.items() <= prepare(path).spec.field.items()


def test_a_lens_of_ones_own_may_be_called_stars():
    spec = builder.Spec("mine", "stars", {"y": (0.1, 1.0), "field": (1.0, 2.0)})
    lens = builder.Lens("stars", lambda x, field: field * x)
    assert prepare(spec, lens).spec.to_json()["parameters"]["field"] == [1, 2]
    with pytest.raises(wavelens.ParameterError, match="star_field"):
        builder.amplification("stars", 1, y=0)
