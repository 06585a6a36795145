"""Tables with no store named: those that come with the package, and those in the user's cache."""

import sys

import numpy as np
import pytest
from bilby.gw.source import lal_binary_black_hole
from pycbc.waveform import get_fd_waveform

import wavelens
import wavelens.bilby as lensing
from harness import bundle
from harness.binaries import BINARY, generator
from harness.processes import WAVELENS, Process, answers, free_port, http, succeed
from harness.reference import cases, error
from harness.stores import command, republish, scaled
from wavelens_builder.tables.prepare import prepare
from wavelens_grids.defaults import BUNDLED
from wavelens_grids.store import Store

CASE = cases("point")[0]


@pytest.fixture(autouse=True)
def _elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("name", bundle.NAMES)
def test_each_bundled_table_is_up_to_date(name):
    (version,), plan = Store(BUNDLED).versions(name), prepare(name)
    manifest = Store(BUNDLED).manifest(name, version)
    assert (manifest.provenance["fingerprint"], manifest.spec) == (plan.fingerprint, plan.spec.to_json()), (
        "run `make bundled`"
    )


def test_the_bundle_is_small_and_holds_nothing_else():
    assert sorted(path.name for path in BUNDLED.iterdir()) == sorted(bundle.NAMES)
    assert sum(path.stat().st_size for path in BUNDLED.rglob("*") if path.is_file()) < 2e6


def test_a_bundled_table_needs_nothing_and_writes_nothing(tmp_path):
    table = wavelens.get_table("Point")
    assert error(table.amplification(CASE.w, **CASE.parameters), CASE.values).max() < 1e-7
    assert wavelens.get_table("point", table.version, build=True).version == table.version
    assert not list(tmp_path.iterdir())
    with pytest.raises(wavelens.TableNotFoundError, match="has no version 'v9-00000000'"):
        wavelens.get_table("point", "v9-00000000")
    with pytest.raises(wavelens.TableNotFoundError, match="Did you mean 'point'"):
        wavelens.get_table("piont", build=True)


def test_another_table_is_never_built_unasked_and_is_then_found_in_the_cache(tables, tmp_path):
    model = generator(lensing.binary_black_hole_nfw)
    for call in (
        lambda: wavelens.get_table("nfw"),
        lambda: model.frequency_domain_strain({**BINARY, "MLz": 100.0, "y": 0.3, "psi0": 3.0}),
    ):
        with pytest.raises(
            wavelens.TableNotFoundError, match=r"`wavelens build nfw --cache` or .*build=True"
        ):
            call()
    assert "wavelens build nfw --cache" in command("info", "nfw").output
    assert not list(tmp_path.iterdir())
    stored = republish(tables["nfw"], tmp_path / "cache/tables")
    assert wavelens.get_table("nfw", build=True).version == stored.version
    assert f"nfw              {stored.version}" in command("list").output


def test_a_store_that_is_named_is_the_only_place(tables, server, tmp_path, monkeypatch):
    own = republish(tables["point"], tmp_path / "own", scaled(tables["point"], 2))
    monkeypatch.setenv("WAVELENS_TABLES", str(tmp_path / "own"))
    assert wavelens.get_table("point").version == own.version
    assert own.version in command("info", "point").output
    for wrong in (tmp_path / "own", tmp_path / "absent"):
        monkeypatch.setenv("WAVELENS_TABLES", str(wrong))
        with pytest.raises(wavelens.TableNotFoundError, match=wrong.name):
            wavelens.get_table("sis", build=True)
        assert command("eval", "sis", "--y", 1, "--w", 1).exit_code == 1
    monkeypatch.setenv("WAVELENS_TABLES", server.url)
    assert wavelens.get_table("cis-cusp").version == tables["cis-cusp"].version
    monkeypatch.delenv("WAVELENS_TABLES")
    assert command("eval", "sis", "--y", 1, "--w", 1, "--store", "tables").exit_code == 1


def test_the_commands_prefer_the_usual_folder(tables):
    own, bundled = republish(tables["point"], "tables", description="mine"), wavelens.get_table("sis")
    assert own.version in command("info", "point").output
    assert command("list").output.split()[:2] == ["point", own.version]
    for words in (["info"], ["verify"], ["versions"], ["eval", "--y", 1, "--w", 1, "--format", "json"]):
        assert bundled.version in command(words[0], "sis", *words[1:]).output
    assert command("build", "sis", "--cache", "--store", "tables").exit_code == 2


def test_bilby_and_pycbc_fall_back_and_bilby_records_the_version():
    table, waveforms = wavelens.get_table("sis"), generator(lensing.binary_black_hole_sis)
    lensed = waveforms.frequency_domain_strain({**BINARY, "MLz": 500.0, "y": 0.3})["plus"]
    plain = generator(lal_binary_black_hole).frequency_domain_strain(BINARY)["plus"]
    np.testing.assert_allclose(
        lensed, plain * table.transfer(waveforms.frequency_array, 500, y=0.3), rtol=1e-6
    )
    assert waveforms.waveform_arguments["lens_table_version"] == table.version
    pair = {"mass1": 30, "mass2": 30, "f_lower": 20, "delta_f": 0.25}
    plain = get_fd_waveform(approximant="IMRPhenomD", **pair)[0]
    lensed = get_fd_waveform(
        approximant="wavelens", base_approximant="IMRPhenomD", lens="sis", MLz=500, y=0.3, **pair
    )[0]
    np.testing.assert_allclose(
        lensed, plain * table.transfer(plain.sample_frequencies, 500, y=0.3), rtol=1e-6
    )


@pytest.mark.long
def test_serve_falls_back_and_still_follows_the_usual_folder(tables, tmp_path):
    url = f"http://127.0.0.1:{(port := free_port())}/v1/tables"
    with Process(WAVELENS, "serve", "--port", port, "--poll", 0.1) as server:
        server.until(lambda: answers(f"{url}/point"))
        own = republish(tables["point"], tmp_path / "tables", description="mine")
        server.until(lambda: http.request("GET", f"{url}/point").json()["version"] == own.version)
        assert answers(f"{url}/sis/amplification?y=1&w=1")


@pytest.mark.long
def test_two_unguarded_scripts_build_a_table_once(tmp_path):
    # A lens that another package registers, since a shipped one takes minutes.
    (package := tmp_path / "site/quick").mkdir(parents=True)
    (package / "__init__.py").write_text(
        'from wavelens_builder import Lens\nLENS = Lens("quick", lambda x: x)'
    )
    (package / "quick.toml").write_text(
        'lens = "quick"\nw = [0.1, 10]\n[parameters]\ny = [0.2, 0.5]\n[shipped]\ncode.lens = "quick:LENS"'
    )
    (about := tmp_path / "site/quick-1.dist-info").mkdir()
    (about / "METADATA").write_text("Metadata-Version: 2.1\nName: quick\nVersion: 1")
    (about / "entry_points.txt").write_text("[wavelens.lenses]\nquick = quick")
    script = "import wavelens; print('F', wavelens.get_table('quick', build=True).amplification(3, y=0.3))"
    (tmp_path / "script.py").write_text(f"import sys; sys.path.append('{package.parent}')\n{script}")
    with Process(sys.executable, "script.py") as first, Process(sys.executable, "script.py") as second:
        assert (first.finish(), second.finish()) == (0, 0), first.output + second.output
        assert (first.output + second.output).count("quick: building") == 1
        found = complex(first.output.split()[-1])
    assert found == pytest.approx(wavelens.get_table("sis").amplification(3, y=0.3), abs=1e-4)
    assert len(Store(tmp_path / "cache/tables").versions("quick")) == 1


@pytest.mark.long
@pytest.mark.parametrize("name", ["embedded", "binary", "epl"])
def test_a_fresh_build_gives_the_bundled_values(name, tmp_path):
    succeed(WAVELENS, "build", name, "--cache")
    fresh, bundled = wavelens.open_table(tmp_path / "cache/tables", name), wavelens.get_table(name)
    assert error(fresh.arrays["check_values"], bundled.arrays["check_values"]).max() < bundled.max_error
