"""Reading a library of star fields. The stored one is of format 3, and every release must open it."""

import hashlib
import pickle
import shutil

import numpy as np
import pytest
import zarr
from hypothesis import given
from hypothesis import strategies as st
from numpy.polynomial import chebyshev

import wavelens
from harness.reference import error
from harness.stars import STORED, stored_cases
from harness.stores import command
from wavelens_builder import star_field
from wavelens_grids.format.library import panel_edges
from wavelens_grids.kernel.library.series import evaluate
from wavelens_grids.store import Store
from wavelens_grids.tables import library
from wavelens_grids.tables.table import Table
from wavelens_grids.tables.verify import verify

W = np.geomspace(2e-3, 0.3, 21)


@pytest.fixture(scope="module")
def table():
    return wavelens.open_table(STORED, "minimum")


@pytest.fixture
def copy(tmp_path):
    return shutil.copytree(STORED, tmp_path / "store")


def file_of(store, realization, which=0):
    digest = wavelens.open_table(store, "minimum").arrays["digests"][realization, which]
    return store / "minimum/realizations" / f"{digest.tobytes().hex()}.npy"


def test_it_opens_whole_and_gives_the_values_of_brute_force():
    for name, realization, w, truth in stored_cases():
        table = wavelens.open_table(STORED, name)
        assert error(table.amplification(w, realization=realization), truth).max() <= table.max_error
        assert len(verify(table)) == 4 * (table.domain["realization"][1] + 1)


def read_as_documented(name, realization, w):
    (marker,) = (STORED / name / "published").iterdir()
    group = zarr.open_group(STORED / name / marker.name, mode="r")
    path = STORED / name / "realizations" / f"{group['digests'][realization, 0].tobytes().hex()}.npy"
    assert hashlib.sha256(path.read_bytes()).hexdigest() == path.stem
    axis, (octaves, even) = group.attrs["wavelens"]["axes"][0], group["panels"][realization]
    edges = [axis["low"] * 2**k for k in range(octaves)]
    edges += list(np.linspace(axis["low"] * 2**octaves, axis["high"], even + 1))
    i = min(np.searchsorted(edges, w, "right"), len(edges) - 1)
    t = (2 * w - edges[i - 1] - edges[i]) / (edges[i] - edges[i - 1])
    return complex(*chebyshev.chebval(t, np.load(path)[i - 1].T))


def test_a_reader_written_from_the_docs_agrees():
    for name, realization, w, truth in stored_cases():
        assert error([read_as_documented(name, realization, each) for each in w], truth).max() < 5e-6


@given(st.integers(0, 2**32), st.integers(0, 9), st.integers(1, 50), st.integers(1, 30), st.booleans())
def test_the_kernel_sums_any_series_at_any_w(seed, octaves, even, count, single):
    rng = np.random.default_rng(seed)
    band = (low := 10 ** rng.uniform(-8, 2)), low * 2**octaves * rng.uniform(1.1, 50)
    series = rng.normal(size=(octaves + even, 2, 32)).astype(np.float32 if single else float)
    edges, panels, t = (
        panel_edges(band, octaves, even),
        rng.integers(len(series), size=count),
        rng.random(count),
    )
    w, signs = edges[panels] + t * np.diff(edges)[panels], rng.choice([-1.0, 1.0], count)
    truth = chebyshev.chebval(2 * t - 1, series[panels].T.astype(float), tensor=False)
    out = np.empty(count, complex)
    assert evaluate(series, octaves, band, 0j, w * signs, 1.0, 1.0, out)
    np.testing.assert_allclose(out, truth[0] + 1j * signs * truth[1], rtol=0, atol=1e-8)


def test_its_stars_are_those_of_star_field(table):
    stars, field = table.stars(2), star_field(**table.field, realization=2)
    np.testing.assert_array_equal(stars.positions, field.positions)
    np.testing.assert_array_equal(stars.masses, field.masses)
    assert table.lost_echoes == pytest.approx(field.lost_echoes)


def test_the_conventions_are_those_of_every_table(table):
    each = np.array([table.amplification(W, realization=r) for r in (2, 0, 2)])
    np.testing.assert_array_equal(
        table.amplification(W.reshape(3, 7), realization=[2, 0, 2]), each.reshape(3, 3, 7)
    )
    np.testing.assert_array_equal(
        table.amplification(-W[::-1], realization=np.int32(0)), each[1, ::-1].conj()
    )
    f = np.array([0, 20, 300.0])
    truth = table.amplification(f * 1.5 * 8 * np.pi * 4.925490947641267e-6, realization=1).conj()
    np.testing.assert_allclose(table.transfer(f, [1.5, 0], realization=1), [truth, np.ones(3)], rtol=1e-9)
    assert truth[0] == pytest.approx(0.2**-0.5)
    assert wavelens.open_table(STORED, "saddle").transfer(0, 1, realization=0) == pytest.approx(
        1j * 0.2**-0.5
    )
    assert table.amplification([], realization=0).shape == (0,)


@pytest.mark.parametrize(
    ("w", "realization", "words"),
    [
        (W, 1.5, "realization = 1.5 is not a whole number"),
        (W, [1, 0.25], "realization = 0.25 is not a whole number"),
        (W, 3, "use a value from 0 to 2"),
        (W, -1, "use a value from 0 to 2"),
        (W, np.nan, "realization = nan"),
        (W, True, "realization"),
        (W * 1.001, 0, "from 0.002 to 0.3"),
        (W * 0.999, 0, "from 0.002 to 0.3"),
        (W * np.nan, 0, "w = nan"),
    ],
)
def test_what_it_does_not_hold_is_refused(table, w, realization, words):
    with pytest.raises(wavelens.InputError, match=words):
        table.amplification(w, realization=realization)


def test_a_fractional_realization_is_refused_everywhere(table):
    saddle = wavelens.open_table(STORED, "saddle")
    for call in (
        lambda: table.stars(0.5),
        lambda: table.last_echo(20, 1000, 1.5, realization=0.5),
        lambda: saddle.first_echo(1.5, realization=0.5),
        lambda: table.transfer(np.ones(2) * 30, 1.5, realization=0.5),
    ):
        with pytest.raises(wavelens.DomainError, match="not a whole number"):
            call()
    result = command("eval", "minimum", "--store", STORED, "--realization", 0.5, "--w", 0.1)
    assert (result.exit_code, "not a whole number" in result.output) == (1, True)


def test_its_echoes_bound_those_of_the_far_stars():
    table = wavelens.open_table(STORED, "saddle")
    (x1, x2), masses = table.stars(1).positions.T, table.stars(1).masses
    loud = masses / ((0.2 * x1) ** 2 + x2**2) > 2e-3
    delays = (x2**2 - 0.2 * x1**2)[loud] / 2 * 4 * 4.925490947641267e-6 * 1.5
    assert delays.max() < table.last_echo(20, 1000, 1.5, 1e-3, realization=1) < 5 * delays.max()
    assert -delays.min() < table.first_echo(1.5, 1e-3, realization=1) < 0.1
    assert wavelens.open_table(STORED, "minimum").first_echo(1.5, realization=1) == 0


def test_only_the_realization_that_is_asked_for_is_read_and_few_are_held(copy, monkeypatch):
    monkeypatch.setattr(library, "_HELD_BYTES", 1)
    file_of(copy, 0).unlink()
    table = wavelens.open_table(copy, "minimum")
    first = table.amplification(W, realization=1)
    file_of(copy, 1).unlink()
    np.testing.assert_array_equal(table.amplification(W, realization=1), first)
    table.amplification(W, realization=2)
    with pytest.raises(wavelens.DamagedTableError, match=r"realization 1 .* is missing"):
        table.amplification(W, realization=1)


@pytest.mark.parametrize("which", [0, 1])
def test_a_damaged_file_is_named_and_spoils_no_other(copy, which):
    path = file_of(copy, 1, which)
    path.write_bytes(path.read_bytes()[:-1] + b"\x01")
    table = wavelens.open_table(copy, "minimum")
    with pytest.raises(wavelens.DamagedTableError, match=rf"realization 1 .*{path.name} does not match"):
        table.stars(1) if which else table.amplification(W, realization=1)
    assert np.isfinite(table.amplification(W, realization=2)).all()
    assert "realization 1" in command("verify", "minimum", "--store", copy).output


def test_realizations_that_are_mixed_up_fail_their_check_points(table, copy):
    swapped = {name: table.arrays[name][::-1].copy() for name in ("digests", "panels")}
    wrong = Store(copy).publish(Table(table.manifest, {**table.arrays, **swapped}))
    with pytest.raises(wavelens.DamagedTableError, match=r"realization 0 .* is off by"):
        wrong.amplification(W, realization=0)


@pytest.mark.parametrize("panels", [[[0, 0]] * 3, [[-1, 5]] * 3, [[8, 5]] * 3, [[1, 5]] * 2])
def test_panels_that_would_send_the_kernel_astray_are_refused(table, panels):
    with pytest.raises(wavelens.DamagedTableError, match=r"'panels'|does not describe"):
        Table(table.manifest, {**table.arrays, "panels": np.array(panels, np.int32)})


def test_a_pickle_or_a_copy_in_another_store_still_finds_its_files(table, copy, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    content = pickle.dumps(wavelens.open_table("store", "minimum"))
    monkeypatch.chdir(copy)
    Store(tmp_path / "other").publish(table)
    for found in (pickle.loads(content), wavelens.open_table(tmp_path / "other", "minimum")):
        np.testing.assert_array_equal(
            found.amplification(W, realization=2), table.amplification(W, realization=2)
        )
