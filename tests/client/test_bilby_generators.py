"""Any generator behind a lens, and what a generator keeps to itself."""

import copy
import json
import multiprocessing
import os
import pickle
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import bilby
import numpy as np
import pandas
import pytest
from bilby.gw import WaveformGenerator
from bilby.gw.waveform_generator import GWSignalWaveformGenerator
from bilby_pipe.input import Input
from bilby_pipe.utils import convert_string_to_dict
from hypothesis import given
from hypothesis import strategies as st

import wavelens
import wavelens.bilby as lensing
from harness.binaries import ARGUMENTS, BINARY, SKY, detectors, generator
from harness.processes import succeed
from harness.reference import point_lens_echo
from harness.stores import republish, scaled

UNLENSED, POINT = bilby.gw.source.lal_binary_black_hole, lensing.binary_black_hole_point
LENS = {"MLz": 1000.0, "y": 0.5}
pytestmark = pytest.mark.filterwarnings("ignore:This code is currently UNREVIEWED", "ignore:COPY_IF_NEEDED")


@pytest.fixture(autouse=True)
def _tables(store, monkeypatch):
    monkeypatch.setenv("WAVELENS_TABLES", str(store))


def gwsignal(kind, **options):
    arguments = {**ARGUMENTS, "waveform_approximant": "IMRPhenomXPHM"}
    return kind(duration=4, sampling_frequency=2048, waveform_arguments=arguments, **options)


def pulse(time_array, centre, **_):
    return {"plus": np.sinc(1000 * (time_array - centre)) * np.cos(2 * np.pi * 600 * (time_array - centre))}


class Deaf(WaveformGenerator):
    def frequency_domain_strain(self, parameters=None):
        return {"plus": np.ones(len(self.frequency_array), complex)}


class FromTime(WaveformGenerator):
    def frequency_domain_strain(self, parameters=None):
        return {"plus": np.fft.rfft(self.time_domain_strain(parameters)["plus"])}


def test_a_generator_that_ignores_its_source_model_is_refused():
    for waveforms in (
        gwsignal(kind, frequency_domain_source_model=POINT) for kind in (Deaf, GWSignalWaveformGenerator)
    ):
        with pytest.raises(wavelens.ParameterError, match="does not call its source model"):
            lensing.check_priors(lensing.default_priors("point"), waveforms)
    with pytest.raises(wavelens.ParameterError, match="lensed_generator"):
        waveforms.frequency_domain_strain({**BINARY, **LENS})


def test_a_lensed_model_is_refused_in_the_time_domain():
    for models in ({}, {"frequency_domain_source_model": POINT}):
        in_time = pulse if models else lensing.lensed(pulse, "point")
        with pytest.raises(wavelens.ParameterError, match="lensed_generator"):
            WaveformGenerator(4, 2048, time_domain_source_model=in_time, **models).time_domain_strain(LENS)


def test_gwsignal_behind_a_lens_by_the_name_that_bilby_pipe_takes(tables, store):
    kind = Input._import_waveform_generator_class("wavelens.bilby.GWSignalWaveformGenerator_point")
    assert kind is lensing.lensed_generator(GWSignalWaveformGenerator, "point")
    plain, lensed = gwsignal(GWSignalWaveformGenerator), gwsignal(kind)
    lensed.waveform_arguments["lens_tables"] = store
    wanted = plain.frequency_domain_strain(BINARY)["plus"] * tables["point"].transfer(
        plain.frequency_array, **LENS
    )
    assert lensing.check_priors(lensing.default_priors("point"), lensed).name == "point"
    for waveforms in (lensed, pickle.loads(pickle.dumps(lensed))):
        assert np.array_equal(waveforms.frequency_domain_strain({**BINARY, **LENS})["plus"], wanted)
    with pytest.raises(wavelens.ParameterError, match="both lensed"):
        gwsignal(kind, frequency_domain_source_model=POINT)


@pytest.mark.parametrize("kind", [WaveformGenerator, FromTime])
def test_a_time_domain_model_has_one_echo_after_it(kind):
    waveforms = lensing.lensed_generator(kind, "point")(4, 4096, time_domain_source_model=pulse)
    parameters, (delay, ratio) = {"centre": 1.0, "MLz": 1e4, "y": 1.0}, point_lens_echo(1)
    h, t = waveforms.time_domain_strain(parameters)["plus"], waveforms.time_array - 1
    assert t[t > 0.2][np.abs(h[t > 0.2]).argmax()] == pytest.approx(0.19702 * delay, abs=1e-3)
    assert np.linalg.norm(h[t > 0.2]) / np.linalg.norm(h[t <= 0.2]) == pytest.approx(ratio, rel=1e-2)
    spectrum = waveforms.frequency_domain_strain(parameters)["plus"]
    assert abs(np.vdot(spectrum, np.fft.rfft(h))) == pytest.approx(
        np.linalg.norm(spectrum) * np.linalg.norm(np.fft.rfft(h))
    )


def test_waveform_arguments_stay_the_users_own():
    arguments = dict(ARGUMENTS)
    waveforms = WaveformGenerator(4, 2048, frequency_domain_source_model=POINT, waveform_arguments=arguments)
    waveforms.frequency_domain_strain({**BINARY, **LENS})
    arguments["minimum_frequency"] = 50.0
    strain = waveforms.frequency_domain_strain({**BINARY, **LENS, "phase": 2.0})["plus"]
    assert waveforms.frequency_array[strain != 0][0] == 50
    shown = waveforms.waveform_arguments
    assert arguments == {**ARGUMENTS, "minimum_frequency": 50.0} == shown == json.loads(json.dumps(shown))
    for copied in (dict(shown), shown.copy(), copy.deepcopy(shown), shown):
        sis = WaveformGenerator(4, 2048, 0, lensing.binary_black_hole_sis, waveform_arguments=copied)
        assert sis.frequency_domain_strain({**BINARY, **LENS})["plus"].any()
        assert sis.waveform_arguments["lens_table_version"] != shown["lens_table_version"]


def test_a_pickled_generator_keeps_its_version_in_another_program(tables, tmp_path):
    republish(tables["point"], tmp_path)
    waveforms = generator(POINT, lens_tables=tmp_path)
    wanted = waveforms.frequency_domain_strain({**BINARY, **LENS})["plus"][400]
    waveforms.frequency_domain_strain({**BINARY, "MLz": 1.0, "y": 1.0})
    (tmp_path / "g.pickle").write_bytes(pickle.dumps(waveforms))
    republish(tables["point"], tmp_path, scaled(tables["point"], 2))
    script = "import pickle, pathlib; g = pickle.loads(pathlib.Path('g.pickle').read_bytes()); "
    script += f"print(g.frequency_domain_strain({BINARY | LENS})['plus'][400])"
    assert complex(succeed(sys.executable, "-c", script, cwd=tmp_path)) == wanted


@pytest.mark.parametrize("lens", [{}, {"y": 1.0}, {"y": 0.0}, {"y": np.nan}])
def test_a_mass_of_zero_is_no_lens(lens):
    plain = generator(UNLENSED).frequency_domain_strain(BINARY)["plus"]
    whole = lensing.lensed_generator(WaveformGenerator, "point")(
        4, 2048, 0, UNLENSED, waveform_arguments=ARGUMENTS
    )
    for waveforms in (generator(POINT), whole):
        assert np.array_equal(
            waveforms.frequency_domain_strain({**BINARY, "MLz": 0.0, **lens})["plus"], plain
        )
        for _ in range(2):
            with pytest.raises(wavelens.ParameterError, match="needs the parameter 'MLz'"):
                waveforms.frequency_domain_strain({**BINARY, **lens})


def test_a_mass_too_small_for_the_table_is_bridged():
    waveforms, plain = generator(lensing.binary_black_hole_sis), generator(UNLENSED)
    lensed = waveforms.frequency_domain_strain({**BINARY, "MLz": 1e-7, "y": 1.0})["plus"][400]
    # The leading term of an SIS at low w.
    wanted = 1 + np.sqrt(-0.5j * np.pi * wavelens.W_PER_MASS_HZ * 1e-7 * 100)
    assert lensed / plain.frequency_domain_strain(BINARY)["plus"][400] == pytest.approx(
        wanted.conj(), abs=2e-6
    )


@given(st.floats(0, 4), st.floats(0.1, 1), st.integers(1, 3000), st.sampled_from([1 / 64, 0.25, 1.0]))
def test_the_shortcut_agrees_with_transfer(tables, digits, y, count, step):
    f, lens = 20 + step * np.arange(count), {"MLz": 10**digits / 5, "y": y, "xc": 0.05}
    plus, cross, wanted = np.ones(count, complex), np.full(count, 2j), tables["cis"].transfer(f, **lens)
    if (bound := tables["cis"].multiply(f, plus, cross, lens)) is None:
        assert count == 1
    else:
        # Envelopes of 50 that cancel magnify the 2e-11 of each sine, at the two's different frequencies.
        np.testing.assert_allclose([plus, cross / 2j], [wanted, wanted], rtol=0, atol=5e-9)
        assert max(bound, 8 / f[-1]) >= tables["cis"].last_echo(f[0], f[-1], **lens)


@pytest.mark.parametrize("extension", ["json", "hdf5"])
def test_a_result_file_with_a_path_for_the_store(extension, store, tmp_path):
    waveforms = generator(POINT, lens_tables=Path(store))
    likelihood = bilby.gw.GravitationalWaveTransient(detectors(waveforms, LENS), waveforms)
    about = {
        "meta_data": {"likelihood": likelihood.meta_data},
        "priors": bilby.core.prior.PriorDict(SKY.copy()),
    }
    bilby.result.Result(
        "run", str(tmp_path), search_parameter_keys=[], posterior=pandas.DataFrame({"y": [1.0]}), **about
    ).save_to_file(extension=extension)
    read = bilby.read_in_result(str(tmp_path / f"run_result.{extension}"))
    assert read.meta_data["likelihood"]["waveform_arguments"]["lens_tables"] == str(store)


def test_a_url_in_a_bilby_pipe_dictionary(server, tables):
    arguments = convert_string_to_dict(f"{{lens_tables: {server.url.replace(':', '%3A')}}}")
    table = lensing.check_priors(lensing.default_priors("point"), generator(POINT, **arguments))
    assert table.version == tables["point"].version


def slow(frequency_array, height, **_):
    time.sleep(1e-4)
    return {"plus": np.full(len(frequency_array), height, complex)}


@pytest.mark.parametrize("whole", [False, True])
def test_threads_share_a_generator(whole, tables):
    kind = lensing.lensed_generator(WaveformGenerator, "point") if whole else WaveformGenerator
    waveforms = kind(1, 64, 0, slow if whole else lensing.lensed(slow, "point"))
    masses = np.repeat(np.arange(100.0, 200.0), 3)
    with ThreadPoolExecutor(4) as pool:
        points = [{"height": 1.0, "MLz": mass, "y": 1.0} for mass in masses]
        found = [strain["plus"] for strain in pool.map(waveforms.frequency_domain_strain, points)]
    np.testing.assert_allclose(found, tables["point"].transfer(np.arange(33), masses, y=1), atol=1e-9)


@pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning")
@pytest.mark.parametrize("by_class", [False, True])
def test_a_child_that_is_forked_during_a_threads_call_gets_the_right_waveform(by_class):
    inside, leave, parent = threading.Event(), threading.Event(), os.getpid()

    def source(frequency_array, height):
        if height == 2 and os.getpid() == parent:
            inside.set()
            leave.wait(60)
        return {"plus": height * np.ones(len(frequency_array), complex)}

    kind = lensing.lensed_generator(WaveformGenerator, "point") if by_class else WaveformGenerator
    waveforms = kind(4, 256, 0, source if by_class else lensing.lensed(source, "point"))
    once = waveforms.frequency_domain_strain({"height": 1, **LENS})["plus"]

    def twice():
        np.testing.assert_allclose(waveforms.frequency_domain_strain({"height": 2, **LENS})["plus"], 2 * once)

    with ThreadPoolExecutor(1) as pool:
        call = pool.submit(twice)
        assert inside.wait(60)
        (child := multiprocessing.get_context("fork").Process(target=twice)).start()
        leave.set()
        child.join(20)
        child.kill()
    call.result()
    assert child.exitcode == 0


@pytest.mark.parametrize("method", ["frequency_domain_strain", "time_domain_strain"])
def test_a_class_gets_its_own_keyword_arguments(method):
    """As `xp` is, in bilby after 2.8."""

    def scaled(self, parameters, *, scale=1):
        return {"plus": scale * getattr(WaveformGenerator, method)(self, parameters)["plus"]}

    kind = lensing.lensed_generator(type("Scaled", (WaveformGenerator,), {method: scaled}), "point")
    strain = getattr(kind(4, 512, 0, bilby.gw.source.lal_binary_black_hole), method)
    assert (strain(BINARY | LENS, scale=2)["plus"] == 2 * strain(BINARY | LENS)["plus"]).all()


FORKS = """
import multiprocessing, threading, time, bilby, wavelens.bilby
model = wavelens.bilby.lensed(bilby.gw.source.sinegaussian, "point")
waveforms = bilby.gw.WaveformGenerator(4, 256, frequency_domain_source_model=model)
call = lambda: waveforms.frequency_domain_strain(dict(hrss=1.0, Q=2.0, frequency=60.0, MLz=100.0, y=1.0))
(thread := threading.Thread(target=call)).start()
children = []
while thread.is_alive() and len(children) < 4:
    time.sleep(0.03)
    children.append(multiprocessing.get_context("fork").Process(target=call, daemon=True))
    children[-1].start()
for child in children:
    child.join(60)
print({child.exitcode for child in children})
"""


@pytest.mark.long
def test_a_child_that_is_forked_while_a_thread_opens_and_compiles_a_table():
    assert succeed(sys.executable, "-c", FORKS).splitlines()[-1] == "{0}"
