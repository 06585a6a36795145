import json
import sys

import h5py
import numpy as np
import pytest
from astropy.utils import iers
from pycbc import psd, waveform
from pycbc.inference import models
from pycbc.waveform import generator

import wavelens
import wavelens_builder
from harness.processes import BIN, run, succeed
from harness.reference import ROOT, arrivals, point_lens_echo
from harness.stores import republish

# Older astropy fetches the Earth's orientation, though it ships with enough for these dates.
iers.conf.auto_download = False

BINARY = {"mass1": 10, "mass2": 10, "f_lower": 20}


@pytest.fixture
def lens(store):
    return {
        "approximant": "wavelens",
        "base_approximant": "IMRPhenomXAS",
        "lens": "point",
        "lens_tables": str(store),
        "MLz": 1000,
        "y": 1,
    }


def test_frequency_domain_and_sequence(lens):
    lens = {**lens, "lens": "cis", "xc": 0.05, "y": 0.3, "f_final": 1024}
    lensed = waveform.get_fd_waveform(**BINARY, **lens, delta_f=0.125)
    plain = waveform.get_fd_waveform(**BINARY, approximant="IMRPhenomXAS", f_final=1024, delta_f=0.125)
    factor = wavelens_builder.amplification(
        "cis", 0.12379108941 * plain[0].sample_frequencies.numpy(), y=0.3, xc=0.05
    ).conj()
    for ours, theirs in zip(lensed, plain, strict=True):
        np.testing.assert_allclose(ours.numpy(), theirs.numpy() * factor, rtol=2e-4)
        assert ours.epoch == theirs.epoch
    sparse, plain_sparse = (
        waveform.get_fd_waveform_sequence(**BINARY, **model, sample_points=np.array([30.0, 50.0]))[0].numpy()
        for model in (lens, {"approximant": "IMRPhenomXAS"})
    )
    np.testing.assert_allclose(sparse / plain_sparse, factor[[240, 400]], rtol=2e-4)


def test_the_echo_in_a_time_series(lens):
    light = {"mass1": 2, "mass2": 2, "f_lower": 100, "delta_t": 1 / 4096}
    lensed, plain = (
        waveform.get_td_waveform(**light, **model)[0] for model in (lens, {"approximant": "IMRPhenomXAS"})
    )
    assert lensed.start_time == plain.start_time
    times, heights = arrivals(
        lambda _: np.fft.rfft(lensed.numpy(), 2**15) / np.fft.rfft(plain.numpy(), 2**15), 8, 4096
    )
    assert times == pytest.approx([0, 0.04099], abs=1e-5)
    assert heights[1] / heights[0] == pytest.approx(point_lens_echo(1)[1], rel=1e-2)


def test_a_time_series_grows_to_hold_a_late_echo(lens):
    h = waveform.get_td_waveform(
        **{**BINARY, **lens, "mass1": 30, "mass2": 30, "MLz": 1e5, "y": 3}, delta_t=1 / 2048
    )[0]
    late, (delay, ratio) = h.sample_times.numpy() > 5, point_lens_echo(3)
    assert h.sample_times[late.argmax() + np.abs(h.numpy()[late]).argmax()] == pytest.approx(
        delay * 1.9702, abs=0.02
    )
    assert np.linalg.norm(h.numpy()[late]) / np.linalg.norm(h.numpy()[~late]) == pytest.approx(
        ratio, rel=1e-2
    )


def test_a_wrapping_echo_is_refused(lens):
    with pytest.raises(wavelens.EchoWrapWarning, match="lasts 2 s"):
        waveform.get_fd_waveform(**{**BINARY, **lens, "MLz": 1e5, "y": 3}, delta_f=0.5)


@pytest.mark.parametrize(
    ("missing", "words"),
    [
        ("base_approximant", "base_approximant="),
        ("MLz", "'MLz' is missing"),
        ("lens", 'lens="point"'),
    ],
)
def test_a_missing_argument_never_gives_an_unlensed_waveform(missing, words, lens):
    del lens[missing]
    with pytest.raises(wavelens.WavelensError, match=words):
        waveform.get_fd_waveform(**BINARY, **lens, delta_f=0.25)


def mismatch(a, b):
    return 1 - np.vdot(a, b).real / np.linalg.norm(a) / np.linalg.norm(b)


@pytest.mark.parametrize("how", [{}, {"taper_method": "constant", "taper_window": 0.1}])
def test_a_taper_reaches_the_echoes_once(how, lens, tables):
    def spectrum(**model):
        made = generator.TDomainCBCGenerator(**{**BINARY, **model, **how}, delta_t=1 / 4096, taper="start")
        return np.fft.rfft(made.generate()[0].numpy(), 2**16)

    factor = tables["point"].transfer(np.arange(2**15 + 1) / 16, MLz=1e4, y=0.5)
    lensed = spectrum(**{**lens, "base_approximant": "TaylorT4", "MLz": 1e4, "y": 0.5})
    assert mismatch(lensed, factor * spectrum(approximant="TaylorT4")) < 1e-6
    with pytest.raises(wavelens.ParameterError, match="echoes untapered"):
        waveform.get_td_waveform(**BINARY, **lens, delta_t=1 / 2048)[0].taper_timeseries("start")
    tapered = waveform.get_td_waveform(**BINARY, **lens, delta_t=1 / 2048, taper="start")[0]
    assert (tapered.taper_timeseries("TAPER_START").numpy() == tapered.numpy()).all()


def test_a_base_that_exists_only_in_the_time_domain(lens, tables):
    def in_detector(kind, **model):
        where = {
            "tc": 15.0,
            "ra": 1.0,
            "dec": 0.5,
            "polarization": 0.0,
            "delta_t": 1 / 4096,
            "delta_f": 1 / 16,
        }
        made = generator.FDomainDetFrameGenerator(
            kind, 0.0, ["H1"], **BINARY, **where, **model, taper="start"
        )
        return made.generate()["H1"].numpy()

    plain = in_detector(generator.TDomainCBCGenerator, approximant="TaylorT4")
    lensed = in_detector(
        generator.select_waveform_generator("wavelens"), **{**lens, "base_approximant": "TaylorT4"}
    )
    assert mismatch(lensed, plain * tables["point"].transfer(np.arange(len(plain)) / 16, 1000, y=1)) < 1e-9


@pytest.mark.parametrize(
    ("scale", "mass", "segment", "band"),
    [
        (1, 2.0, 8, {"f_final": 4096}),
        (1, 2.0, 6, {}),
        (1e-6, 4.0, 3.1557, {"f_final": 2e-3}),
        (1e-6, 9.0, 2, {}),
    ],
)
def test_a_time_domain_base_is_sampled_for_its_band(scale, mass, segment, band, lens, tables):
    binary = {"mass1": mass / scale, "mass2": mass / scale, "f_lower": 100 * scale, "taper": "start"}
    step, lens = scale / segment, {**lens, "base_approximant": "IMRPhenomT", "MLz": 100 / scale}
    found = waveform.get_fd_waveform(**binary, **lens, **band, delta_f=step)[0].numpy()
    fine = waveform.get_td_waveform(**binary, approximant="IMRPhenomT", delta_t=2.0**-17 / scale)[0]
    fine, k = fine.taper_timeseries("start"), np.round(np.array([300, 1000, 1900]) * segment).astype(int)
    summed = np.exp(-2j * np.pi * np.outer(k * step, fine.sample_times.numpy())) @ fine.numpy() * fine.delta_t
    wanted = summed * tables["point"].transfer(k * step, lens["MLz"], y=1)
    assert np.abs(found[k] - wanted).max() < 5e-3 * np.abs(wanted).max()
    assert len(found) < 2**19


@pytest.mark.filterwarnings("ignore::RuntimeWarning:pycbc")
def test_the_relative_model_refuses_a_lens_that_is_too_far_from_its_fiducial(lens):
    del lens["MLz"]
    fixed = {
        **BINARY,
        **lens,
        "mass1": 36,
        "mass2": 29,
        "tc": 1e9,
        "ra": 1.0,
        "dec": -1.2,
        "polarization": 2.6,
    }
    data = generator.FDomainDetFrameGenerator(
        generator.FDomainCBCGenerator, 1e9 - 6, ["H1"], ["mlz", "distance"], delta_f=1 / 8, **fixed
    ).generate(mlz=5000, distance=1000)
    data["H1"].resize(4097)
    noise = {"H1": psd.aLIGOZeroDetHighPower(4097, 1 / 8, 15)}
    # The fiducial distance is PyCBC's default, 1 Mpc.
    binned = models.Relative(
        ["mlz", "distance"], data, {"H1": 20}, {"mlz": 5000}, psds=noise, static_params=fixed
    )

    def at(mass):
        binned.update(mlz=mass, distance=1000)
        return binned.loglr

    assert at(5000.0001) == pytest.approx(at(5000), abs=0.01)
    for mass in (5050, 6000):
        with pytest.raises(wavelens.CoarseGridWarning, match=f"MLz = {mass}.* Relative model"):
            at(mass)


def test_spellings_of_the_mass_and_no_lens(lens):
    def strain(**given):
        return waveform.get_fd_waveform(**BINARY, delta_f=0.125, **given)[0].numpy()

    rest = {name: value for name, value in lens.items() if name not in ("MLz", "y")}
    assert np.array_equal(strain(**rest, mlz=1000, y=1), strain(**lens))
    assert np.array_equal(strain(**rest, mlz=0), strain(approximant="IMRPhenomXAS"))
    with pytest.raises(wavelens.ParameterError, match="MLz is given twice"):
        strain(**lens, mlz=10)


@pytest.mark.parametrize("base", ["IMRPhenomXAS", "IMRPhenomD"])
def test_a_template_bank_and_its_lengths(base, lens, tmp_path):
    columns = {**BINARY, **lens, "base_approximant": base, "MLz": 1e4, "spin1z": 0, "spin2z": 0}
    with h5py.File(tmp_path / "bank.hdf", "w") as file:
        for name, value in columns.items():
            file[name] = np.array([value], "S" if isinstance(value, str) else float)
        file.attrs["parameters"] = list(columns)
    bank = waveform.FilterBank(
        str(tmp_path / "bank.hdf"), 16385, 1 / 16, np.complex64, approximant="wavelens"
    )
    bank.filehandler.close()
    wanted = waveform.get_fd_waveform(**columns, delta_f=1 / 16, f_final=1024)[0].numpy()
    assert mismatch(bank[0].numpy().astype(complex), wanted[:16385]) < 1e-6
    plain = waveform.get_waveform_filter_length_in_time("IMRPhenomD", **BINARY)
    assert bank[0].length_in_time == pytest.approx(plain + 0.4099, abs=1e-3)


@pytest.mark.parametrize("first", ["pycbc.inject", "pycbc.waveform"])
def test_an_injections_echo_reaches_data_that_begin_after_its_merger(first, lens, tmp_path):
    fixed = {
        **BINARY,
        **lens,
        "mass1": 30,
        "mass2": 30,
        "MLz": 3e5,
        "ra": 1.0,
        "dec": 0.5,
        "polarization": 0.0,
    }
    script = f"""
import {first}, numpy as np
from pycbc import inject, io, types
inject.InjectionSet.write("set.hdf", io.WaveformArray.from_kwargs(tc=[1e9]), static_args={fixed})
for start in (-20, 5):
    strain = types.TimeSeries(np.zeros((30 - start) * 2048), delta_t=1 / 2048, epoch=1e9 + start)
    inject.InjectionSet("set.hdf").apply(strain, "H1")
    print(np.linalg.norm(strain.numpy()[-25 * 2048 :]))
"""
    whole, late = map(float, succeed(sys.executable, "-c", script, cwd=tmp_path).split()[-2:])
    assert late / whole == pytest.approx(1)


@pytest.mark.long
def test_the_inference_example_runs_and_resumes_with_its_version(tables, tmp_path):
    def infer(steps):
        overrides = (f"sampler:niterations:{steps}", "sampler:checkpoint-interval:2")
        words = ("--config-files", ROOT / "examples/pycbc_inference.ini", "--config-overrides", *overrides)
        result = run(BIN / "pycbc_inference", *words, "--output-file", "run.hdf", cwd=tmp_path)
        assert result.returncode == 0, result.stderr
        with h5py.File(tmp_path / "run.hdf") as file:
            assert file["samples/mlz"].shape == (16, steps)
            assert np.isfinite(file["samples/loglikelihood"]).all()
        return json.loads((tmp_path / "run.hdf.lens_tables.json").read_text())

    first = republish(tables["point"], tmp_path / "tables").version
    assert infer(2) == {"point": first}
    republish(tables["point"], tmp_path / "tables", description="newer")
    (tmp_path / "run.hdf").rename(tmp_path / "run.hdf.checkpoint")
    assert infer(4) == {"point": first}
