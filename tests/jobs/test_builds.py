"""What is built, reused and refused."""

import itertools
import shutil
import sys
import warnings

import numpy as np
import pytest

import wavelens
import wavelens_builder as builder
from harness.processes import BIN, Process, Server, answers, free_port
from harness.reference import ROOT, cases, error
from harness.stores import command, republish, spoilt, write_spec
from wavelens_builder.tables import build as job
from wavelens_builder.tables.cluster import Batch, Cluster
from wavelens_builder.tables.fitted import plan
from wavelens_builder.tables.prepare import prepare
from wavelens_builder.tables.validation import validate
from wavelens_grids.store import Store

SMALL = ("point", (1, 30), {"y": (0.5, 2)})


@pytest.fixture
def build(scheduler, tmp_path):
    def run(spec, store=tmp_path / "store", **options):
        return builder.build(spec, store, scheduler=scheduler, report=run.messages.append, **options)

    run.messages = []
    return run


def test_an_unchanged_spec_rebuilds_nothing_unless_forced_or_damaged(build, tmp_path):
    spec = write_spec(tmp_path, "small", *SMALL)
    first = build(spec)
    assert build(spec).version == first.version
    forced = build(spec, force=True)
    assert (forced.version[:3], forced.manifest.provenance["tasks_reused"]) == ("v2-", 0)
    (tmp_path / "store" / "small" / forced.version / "cuts/c/0").unlink()
    assert build(spec).version.startswith("v3-")


def test_a_new_description_is_published_with_no_new_fit(build, tmp_path):
    first = build(write_spec(tmp_path, "small", *SMALL, 'description = "Old"'))
    build.messages.clear()
    second = build(spec := write_spec(tmp_path, "small", *SMALL, 'description = "New"'))
    assert (second.manifest.description, second.version[:3]) == ("New", "v2-")
    assert np.array_equal(second.arrays["envelopes"], first.arrays["envelopes"])
    assert build(spec).version == second.version
    assert not any("building" in message for message in build.messages)


def test_work_of_another_spec_or_solver_is_not_reused(scheduler, tmp_path, monkeypatch):
    def reused(extra=""):
        wanted, store = prepare(write_spec(tmp_path, "small", *SMALL, extra)), Store(tmp_path / "store")
        with Cluster(scheduler) as cluster:
            table = job.run(wanted, store, cluster, job.checkpoint_for(wanted, store), print, force=True)
        return table.manifest.provenance["tasks_reused"]

    assert (reused(), reused() > 0, reused("tolerance = 2e-4")) == (0, True, 0)
    monkeypatch.setattr(plan, "solver_digest", lambda: "another")
    assert reused() == 0


def test_workers_with_another_solver_are_refused(build, tmp_path, monkeypatch):
    monkeypatch.setattr("wavelens_builder.tables.fitted.build.code_digest", lambda *_, **__: "another")
    with pytest.raises(builder.BuildError, match="same wavelens on every worker"):
        build(write_spec(tmp_path, "small", *SMALL))


def test_a_table_that_misses_its_tolerance_is_not_published(build, tmp_path):
    """This lens jumps with its parameter, at a place that it does not declare."""

    def strength(s):
        return 1 + 1e-2 * (s > 0.4321)

    jumpy = builder.Lens(
        "jumpy",
        lambda x, s: strength(s) * np.log(x),
        lambda x, s: strength(s) / x,
        {"s": builder.Parameter()},
    )
    spec = builder.Spec("jumpy", "jumpy", {"y": (1.0, 1.1), "s": (0.0, 1.0)}, w=(0.5, 0.6))
    with pytest.raises(
        builder.BuildError,
        match=r"tolerance 0.0001 is missed at w .* s 0\.[34]\d* to 0\.[45].*Nothing was published",
    ):
        build(spec, lens=jumpy)
    assert Store(tmp_path / "store").names() == []


def test_a_formula_in_two_files_builds_and_serves_without_its_code(build, tmp_path):
    home = tmp_path / "mine"
    home.mkdir()
    (home / "plummer_parts.py").write_text("def pull(x, a):\n    return x / (x**2 + a**2)\n")
    text = (ROOT / "examples" / "plummer.py").read_text().replace("lambda x, a: x / (x**2 + a**2)", "pull")
    (home / "plummer.py").write_text("from plummer_parts import pull\n" + text)
    build(shutil.copy(ROOT / "examples" / "plummer.toml", home))
    shutil.rmtree(home)
    del sys.modules["plummer_parts"]
    lens, w = ROOT / "examples" / "plummer.py", np.geomspace(0.01, 100, 9)
    with Server(tmp_path / "store") as server, wavelens.Client(server.url) as client:
        truth = builder.amplification(builder.load_lens(str(lens)), w, y=0.7, a=0.35, method="deformation")
        assert error(client.amplification("plummer", w, y=0.7, a=0.35), truth).max() < 1e-4
    assert "--lens" in command("validate", "plummer", "--store", tmp_path / "store").stderr
    assert (
        command(
            "validate", "plummer", "--store", tmp_path / "store", "--lens", lens, "--samples", 5
        ).exit_code
        == 0
    )


def tabulate(folder, x, xc):
    np.savetxt(folder / "halo.txt", np.column_stack([x, 0.5 / np.hypot(x, xc)]), header="x kappa")
    return write_spec(folder, "halo", "my halo", (1e-4, 1e3), {"y": (0.1, 3)}, 'profile = "halo.txt"')


def test_a_tabulated_cis_and_a_fixed_parameter_against_the_reference(build, tmp_path):
    case = next(case for case in cases("cis") if case.parameters["xc"] == 0.107685354)
    inside = (case.w >= 1e-4) & (case.w <= 1e3)
    from_profile = build(tabulate(tmp_path, np.geomspace(1e-5, 1e5, 401), 0.107685354))
    fixed = build(write_spec(tmp_path, "fixed", "cis", (1e-4, 1e3), {"y": (0.1, 3), "xc": 0.107685354}))
    for table in (from_profile, fixed):
        assert (
            error(table.amplification(case.w[inside], y=case.parameters["y"]), case.values[inside]).max()
            < 1e-4
        )
    assert not any("warning" in message for message in build.messages)
    coarse = build(tabulate(tmp_path, np.geomspace(1e-2, 10, 16), 0.107685354))
    actual = error(coarse.amplification(case.w[inside], y=case.parameters["y"]), case.values[inside]).max()
    assert coarse.max_error > coarse.manifest.measured_error["profile_sampling"] > actual > 1e-5
    assert any("sample it more finely" in message for message in build.messages)


def test_a_noisy_physical_profile_states_its_error_and_its_scale(build, tmp_path):
    r, w = np.geomspace(0.01, 1e3, 100), np.geomspace(0.1, 10, 20)
    noisy = 0.5 / np.hypot(r / 2, 0.1) * (1 + 0.01 * np.random.default_rng(0).normal(size=len(r)))
    lens = builder.tabulated_lens(
        "halo", r, convergence=noisy, radius_unit="kpc", xi0="2 kpc", z_lens=0.5, z_source=2
    )
    table = build(builder.Spec("halo", "", {"y": (0.2, 0.5)}, w=(0.1, 10.0)), lens=lens)
    truth = builder.amplification("cis", w, y=0.3, xc=0.1, method="deformation")
    actual = error(table.amplification(w, y=0.3), truth).max()
    assert table.manifest.fit_bound <= 1e-4 < actual < table.max_error < 30 * actual
    assert table.manifest.measured_error["profile_smoothing"] > 1e-4
    assert table.manifest.provenance["physical"]["MLz"] == lens.MLz
    assert "xi0 = 2000 pc" in table.manifest.description
    assert f"{table.max_error:.1e}" in command("list", "--store", tmp_path / "store").stdout
    # The profile's share of max_error must not excuse a bad fit.
    wrong = republish(table, tmp_path / "store", spoilt(table, 1.001))
    assert command("verify", "halo", "--store", tmp_path / "store").exit_code == 1
    assert all(found.allowed < 1.1e-3 for found in validate(wrong, lens, samples=1))


def test_a_lens_with_two_parameters(build):
    parameters = {"m": builder.Parameter(low=0), "a": builder.Parameter(low=0, log=True)}
    lens = builder.Lens(
        "two",
        lambda x, m, a: m * np.log(x * x + a * a) / 2,
        lambda x, m, a: m * x / (x * x + a * a),
        parameters,
        True,
    )
    table = build(
        builder.Spec("two", "two", {"y": (1.0, 1.5), "m": (0.8, 1.0), "a": (1.2, 1.5)}, w=(1.0, 3.0)),
        lens=lens,
    )
    point = {"y": 1.1, "m": 0.93, "a": 1.44}
    assert (
        error(table.amplification(2, **point), builder.amplification(lens, 2, method="deformation", **point))
        < table.max_error
    )


@pytest.mark.long
def test_an_s3_store(build, tmp_path, monkeypatch):
    import boto3

    port, url = free_port(), "s3://bucket/some/tables"
    endpoint = f"http://127.0.0.1:{port}"
    for name, value in {
        "ENDPOINT_URL": endpoint,
        "ACCESS_KEY_ID": "a",
        "SECRET_ACCESS_KEY": "b",
        "REGION": "us-east-1",
    }.items():
        monkeypatch.setenv(f"AWS_{name}", value)
    with Process(BIN / "moto_server", "-H", "127.0.0.1", "-p", port) as moto:
        moto.until(lambda: answers(endpoint))
        with pytest.raises(wavelens.StoreError, match="bucket exists"):
            wavelens.open_table(url, "small")
        boto3.client("s3", region_name="us-east-1").create_bucket(Bucket="bucket")
        spec = write_spec(tmp_path, "small", *SMALL)
        first = build(spec, url, work_dir=tmp_path / "work")
        with Server(url) as server, wavelens.Client(server.url) as client:
            assert (
                error(
                    client.amplification("small", 3, y=1),
                    builder.amplification("point", 3, y=1, method="exact"),
                )
                < 1e-4
            )
            killed = f"""
import os, wavelens
from wavelens_grids.store import Store
store = Store({url!r})
write = store.backend.write
store.backend.write = lambda key, data: os.kill(os.getpid(), 9) if "published" in key else write(key, data)
store.publish(store.open("small"))
"""
            with Process(sys.executable, "-c", killed) as publisher:
                assert publisher.finish() == -9
            assert Store(url).versions("small") == [first.version]
            second = build(spec, url, force=True, work_dir=tmp_path / "work")
            server.until(lambda: client.info("small")["version"] == second.version)
            assert client.tables()["small"]["version"] == second.version
        assert Store(url).roll_back("small") == wavelens.open_table(url, "small").version == first.version
        assert (Store(url).unpin("small"), Store(url).prune("small")) == (second.version, [first.version])
        assert first.version not in Store(url).backend.children("small")
        for ending in ("#2", "?2"):
            assert Store(url + ending).names() == []
            Store(url + ending).publish(first)
            assert Store(url + ending).versions("small") == [first.version]
        assert Store(url).versions("small") == [second.version]


def test_work_for_a_closed_cluster_says_how_to_resume(scheduler):
    with Cluster(scheduler) as cluster:
        batch = Batch(cluster, None, max, str)
        cluster.client.close()
        with pytest.raises(builder.BuildError, match="run the same command again"):
            batch.add(1)


def test_at_a_singular_corner_a_gradient_is_good_or_warns(build, tmp_path):
    """The first image's delay is not smooth at y = 0 and xc = 0.5, though F fits well there."""
    table = build(write_spec(tmp_path, "corner", "cis", (0.1, 1), {"y": (0, 0.01), "xc": (0.001, 0.5)}))
    warned = []
    for w, y, xc in itertools.product([0.5, 0.9], [7e-4, 7e-3], [0.01, 0.1, 0.498, 0.4999]):
        with warnings.catch_warnings(record=True, action="always") as caught:
            slope = table.gradient(w, y=y, xc=xc)["xc"]
        high, low = (
            builder.amplification("cis", w, y=y, xc=xc * s, method="deformation") for s in (1.0001, 0.9999)
        )
        assert caught or error(xc * slope, (high - low) / 2e-4) < 1e-3
        warned.append(bool(caught))
    assert np.mean(warned) <= 0.5
