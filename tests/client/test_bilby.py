import json
import logging
import os
import pickle
import re
import shutil
import sys

import bilby
import numpy as np
import pytest

import wavelens
import wavelens.bilby as lensing
import wavelens_builder
from harness.binaries import BINARY, SKY, detectors, generator
from harness.processes import BIN, Server, run, succeed
from harness.reference import LENSES, ROOT, arrivals
from harness.stores import republish

UNLENSED = bilby.gw.source.lal_binary_black_hole
LENS = {"MLz": 600.0, "y": 0.5}
OWN = {"gsis": {"k": 1.01}, "cis": {"xc": 0.05}, "nfw": {"psi0": 3.0}}


@pytest.fixture(autouse=True)
def _no_unused_arguments():
    """Some versions of bilby only log them."""
    handler, messages = logging.Handler(), []
    handler.emit = lambda record: messages.append(record.getMessage())
    bilby.core.utils.logger.addHandler(handler)
    yield
    bilby.core.utils.logger.removeHandler(handler)
    assert not [message for message in messages if "nused waveform" in message]


@pytest.mark.parametrize("lens", LENSES)
def test_each_model_against_the_solver(lens, store):
    model, parameters = getattr(lensing, f"binary_black_hole_{lens}"), {"y": 0.5, **OWN.get(lens, {})}
    waveforms = generator(model, lens_tables=str(store))
    assert waveforms.source_parameter_keys == {*BINARY, "MLz", *parameters}
    lensed = waveforms.frequency_domain_strain({**BINARY, "MLz": 600.0, **parameters})
    factor = wavelens_builder.amplification(
        lens, 600 * 1.2379108941e-4 * waveforms.frequency_array, **parameters
    ).conj()
    for key, strain in generator(UNLENSED).frequency_domain_strain(BINARY).items():
        a, b = lensed[key], strain * factor
        assert 1 - np.vdot(a, b).real / np.linalg.norm(a) / np.linalg.norm(b) < 1e-8
        assert np.linalg.norm(a) / np.linalg.norm(b) == pytest.approx(1, abs=1e-4)


def flat(frequency_array, height, **_):
    return {"plus": height * np.ones(len(frequency_array))}


def test_the_echo_follows_the_first_image_for_any_model_and_through_a_server(server, monkeypatch):
    monkeypatch.setenv("WAVELENS_TABLES", server.url)
    waveforms = generator(lensing.lensed(flat, "point"), rate=4096)
    times, _ = arrivals(
        lambda _: waveforms.frequency_domain_strain({"height": 1.0, "MLz": 1000.0, "y": 1.0})["plus"], 4, 4096
    )
    assert times == pytest.approx([0, 0.04099], abs=1e-5)


def test_the_wrapper_reads_a_tables_own_parameters(store, tables):
    model, f = lensing.lensed(flat, "cis-cusp", tables=store), np.arange(20.0, 100.0)
    assert np.array_equal(
        model(f, 2.0, 1000.0, 0.05, 0.5)["plus"], 2 * tables["cis-cusp"].transfer(f, 1000, y=0.05, xc=0.5)
    )


@pytest.mark.parametrize("kind", ["relative binning", "multiband"])
def test_fast_likelihoods_agree_with_the_full_one(kind, store):
    def waveforms():
        return generator(lensing.binary_black_hole_point, duration=16, lens_tables=str(store))

    truth = {**BINARY, **SKY, "mass_1": 17.0, "mass_2": 15.0, **LENS}
    network = detectors(waveforms(), truth)
    full = bilby.gw.GravitationalWaveTransient(network, waveforms())
    if kind == "multiband":
        fast = bilby.gw.likelihood.MBGravitationalWaveTransient(
            network, waveforms(), reference_chirp_mass=13.0
        )
        assert fast.number_of_bands > 1
    else:
        fast = bilby.gw.likelihood.RelativeBinningGravitationalWaveTransient(
            network, waveforms(), fiducial_parameters=truth, epsilon=0.01
        )
    points = [truth, {**truth, "MLz": 620.0}, {**truth, "y": 0.53, "mass_1": 17.01}]
    expected = [full.log_likelihood_ratio(point) for point in points]
    assert np.ptp(expected) > 1
    assert [fast.log_likelihood_ratio(point) for point in points] == pytest.approx(expected, abs=0.02)


def test_a_late_echo_is_refused_unless_it_is_faint(tables, tmp_path):
    republish(tables["point"], tmp_path, name="late")
    waveforms = generator(lensing.lensed(UNLENSED, "late", tables=tmp_path))
    waveforms.frequency_domain_strain({**BINARY, "MLz": 1e5, "y": 50.0})
    with pytest.raises(wavelens.EchoWrapWarning, match=r"arrives 15\.36 s after .* lasts 4 s"):
        waveforms.frequency_domain_strain({**BINARY, "MLz": 1e5, "y": 3.0})


@pytest.mark.parametrize(
    ("arguments", "y", "kind", "words"),
    [
        ({"lens_tables": None, "lens_table": "mine"}, 1.0, wavelens.TableNotFoundError, "WAVELENS_TABLES"),
        ({"lens_tables": "nowhere"}, 1.0, wavelens.TableNotFoundError, "wavelens build point"),
        ({"lens_table_version": "v7-00000000"}, 1.0, wavelens.TableNotFoundError, "no version"),
        ({"lens_table": "sis"}, 1.0, wavelens.ParameterError, "is of the lens 'sis'"),
        ({"catch_waveform_errors": True}, 500.0, wavelens.DomainError, "y = 500"),
    ],
)
def test_a_failure_stays_a_failure_when_asked_again(arguments, y, kind, words, store):
    network = detectors(generator(UNLENSED), {})
    waveforms = generator(lensing.binary_black_hole_point, **{"lens_tables": str(store), **arguments})
    for _ in range(2):
        with pytest.raises(kind, match=words):
            bilby.gw.GravitationalWaveTransient(network, waveforms).log_likelihood_ratio(
                {**BINARY, **SKY, **LENS, "y": y}
            )


def test_priors_are_checked_before_the_run(store, tables):
    waveforms, priors = (
        generator(lensing.binary_black_hole_point, lens_tables=str(store)),
        lensing.default_priors("point"),
    )
    assert (
        lensing.check_priors(priors, waveforms).version == waveforms.waveform_arguments["lens_table_version"]
    )
    for name, prior, words in (
        ("y", bilby.prior.Uniform(0, 300), "prior on y runs from 0 to 300, and the table from 0 to 100"),
        ("y", bilby.prior.Gaussian(1, 0.1), "from -inf to inf"),
        ("MLz", bilby.prior.LogUniform(1, 1e9), "prior on MLz, w = "),
    ):
        with pytest.raises(wavelens.DomainError, match=words):
            lensing.check_priors({**priors, name: prior}, waveforms)
    with pytest.raises(wavelens.ParameterError, match="xc has no prior"):
        lensing.check_priors(priors, generator(lensing.binary_black_hole_cis, lens_tables=str(store)))


@pytest.mark.long
def test_pools_and_the_result_keep_to_one_version(tables, tmp_path):
    first = republish(tables["point"], tmp_path / "store").version
    with Server(tmp_path / "store") as server:
        output = succeed(sys.executable, "-m", "tests.support.pools", tmp_path, server.url, cwd=ROOT)
    assert json.loads(output.splitlines()[-1]) == {
        "fork": True,
        "spawn": True,
        "forkserver": True,
        "recorded": first,
    }


@pytest.mark.long
def test_a_resumed_run_keeps_its_version_or_says_why_not(tables, tmp_path):
    def sample(how):
        output = succeed(sys.executable, "-m", "tests.support.resume", tmp_path, how, cwd=ROOT)
        return json.loads(output.splitlines()[-1])

    first = republish(tables["point"], tmp_path / "store").version
    began = {"recorded": first, "used": first, "injected": {"MLz": 0, "y": None}}
    assert sample("plain") == began
    second = republish(tables["point"], tmp_path / "store", description="newer").version
    assert sample("plain") == began
    assert f"lens_table_version to {first!r}" in sample("used")["error"]
    assert sample("afresh")["recorded"] == second


@pytest.mark.long
def test_bilby_pipe_accepts_the_ini_and_injects_a_lensed_signal(store, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    (tmp_path / "tables").symlink_to(store)
    with open(tmp_path / "examples/lensed.ini", "a") as ini:
        ini.write("waveform-arguments-dict = {lens_tables: tables}\n")
    path = {"PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}"}
    succeed(BIN / "bilby_pipe", "examples/lensed.ini", cwd=tmp_path, env=path)
    jobs = (tmp_path / "out/bilby_pipe/submit/bash_lensed.sh").read_text()
    generation = re.search(r'Running: (\S*bilby_pipe_generation .*)"', jobs)[1]
    succeed(*generation.split(), cwd=tmp_path, env=path)
    (dump,) = tmp_path.glob("out/bilby_pipe/data/*data_dump.pickle")
    assert pickle.loads(dump.read_bytes()).meta_data["injection_parameters"]["MLz"] >= 1


def test_a_missing_extra_says_how_to_install_it():
    result = run(sys.executable, "-c", "import sys; sys.modules['bilby'] = None; import wavelens.bilby")
    assert "bilby is not installed: run `pip install '.[bilby]'`" in result.stderr
