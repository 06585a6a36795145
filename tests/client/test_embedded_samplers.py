"""The embedded lens in bilby, in PyCBC, and from the released client."""

import itertools
import sys

import bilby
import numpy as np
import pytest
from pycbc.waveform import get_fd_waveform

import wavelens
import wavelens.bilby as lensing
import wavelens_builder as builder
from harness.binaries import BINARY, SKY, detectors, generator
from harness.processes import succeed
from harness.reference import ROOT, embedded_cases, error

LENS = {"MLz": 500.0, "y": 0.8, "theta": 2.0, "gamma": 0.7, "kappa": 0.6}


@pytest.fixture
def waveforms(store):
    made = generator(lensing.binary_black_hole_embedded, lens_tables=store)
    made.parameter_conversion = lensing.convert_embedded
    return made


def test_bilby_its_binning_and_pycbc(waveforms, store, tables):
    f, plain = waveforms.frequency_array, generator(bilby.gw.source.lal_binary_black_hole)
    factor = tables["embedded"].transfer(f, **LENS)
    lensed = waveforms.frequency_domain_strain({**BINARY, **LENS})["plus"]
    assert np.array_equal(lensed, plain.frequency_domain_strain(BINARY)["plus"] * factor)
    network, point = detectors(waveforms, LENS), {**BINARY, **SKY, **LENS, "gamma": 0.68, "mass_1": 36.1}
    fast = lensing.RelativeBinningLikelihood(network, waveforms, {**BINARY, **SKY})
    full = bilby.gw.GravitationalWaveTransient(network, waveforms)
    assert fast.log_likelihood_ratio(point) == pytest.approx(full.log_likelihood_ratio(point), abs=0.01)
    binary = {"mass1": 30, "mass2": 30, "f_lower": 20, "delta_f": 0.25, "f_final": 1024}
    through = {"approximant": "wavelens", "base_approximant": "IMRPhenomXAS", "lens": "embedded"}
    wanted = get_fd_waveform(approximant="IMRPhenomXAS", **binary)[0].numpy() * factor
    assert np.array_equal(get_fd_waveform(**through, lens_tables=store, **binary, **LENS)[0].numpy(), wanted)


@pytest.mark.parametrize(
    ("macro", "tied", "offset"), list(itertools.product(["minimum", "saddle"], *[[False, True]] * 2))
)
def test_each_default_prior_is_covered_and_keeps_echoes_within_2_s(macro, tied, offset, waveforms):
    priors = lensing.default_priors("embedded", macro=macro, isothermal=tied, offset=offset)
    table = lensing.check_priors(priors, waveforms)
    for shares in np.random.default_rng(0).uniform(-0.5, 1.5, (300, len(priors))).clip(0, 1):
        point = lensing.convert_embedded(
            {n: p.rescale(s) for (n, p), s in zip(priors.items(), shares, strict=True)}
        )[0]
        assert (point["kappa"] + point["gamma"] > 1) == (macro == "saddle")
        assert table.last_echo(20, 1024, floor=0, **{name: point[name] for name in LENS}) <= 2


def test_the_conversion_knows_of_tides():
    stars = {
        "mass_1": 1.4,
        "mass_2": 1.4,
        "lambda_tilde": 400.0,
        "delta_lambda_tilde": 0.0,
        "kappa_gamma": 0.2,
    }
    converted, added = lensing.convert_embedded(stars)
    assert [converted[name] for name in ("lambda_1", "lambda_2", "kappa")] == pytest.approx([400, 400, 0.2])
    assert {"lambda_1", "lambda_2", "kappa", "gamma"} <= set(added)
    assert "lambda_1" not in lensing.convert_embedded(BINARY)[0]


def test_a_far_offset_puts_the_main_image_at_minus_c():
    point = lensing.convert_embedded({"c": 25.0, "theta_c": 0.5, "kappa_gamma": 0.3})[0]
    first = builder.images("embedded", **{name: point[name] for name in list(LENS)[1:]})[0]
    assert first.position == pytest.approx((-25 * np.cos(0.5), -25 * np.sin(0.5)), abs=0.15)


def test_a_prior_across_the_excluded_strip(waveforms):
    priors = {**lensing.default_priors("embedded"), "gamma": bilby.prior.Uniform(0, 1.9), "kappa": 0.3}
    with pytest.raises(wavelens.DomainError, match=r"needs \|1 − kappa − gamma\| ≥ 0.01"):
        lensing.check_priors(priors, waveforms)


@pytest.mark.long
def test_the_released_client(server, tmp_path):
    succeed(sys.executable, "-m", "zipfile", "-e", ROOT / "tests/data/client-1.zip", tmp_path)
    case = embedded_cases()[0]
    script = f"""
import wavelens
assert not hasattr(wavelens, "Amplifier")
client = wavelens.Client({server.url!r})
for name, table in client.tables().items():
    low = {{key: ends[0] for key, ends in client.info(name)["domain"].items()}}
    assert client.amplification(name, **{{**low, "y": [low["y"]] * 500}}).shape == (500,)
assert client.table("cis").amplification(0, y=1, xc=0.05) == 1
try:
    client.table("embedded")
except wavelens.NewerFormatError:
    print(*client.amplification("embedded", {case.w.tolist()}, **{case.parameters}))
"""
    output = succeed(sys.executable, "-c", script, env={"PYTHONPATH": f"{tmp_path}/client:{tmp_path}/grids"})
    assert error(list(map(complex, output.split())), case.values).max() < 1e-7


@pytest.mark.parametrize("by_class", [False, True])
def test_the_options_parameters_need_no_conversion_function(by_class):
    """bilby_pipe injects with bilby's own."""
    kind, model = bilby.gw.WaveformGenerator, bilby.gw.source.lal_binary_black_hole
    kind, model = (
        (lensing.lensed_generator(kind, "embedded"), model)
        if by_class
        else (kind, lensing.lensed(model, "embedded"))
    )
    waveforms = kind(4, 512, frequency_domain_source_model=model)
    offset = {"MLz": 800.0, "kappa_gamma": 0.3, "c": 2.0, "theta_c": 0.0}
    source = {"MLz": 800.0, "kappa": 0.3, "gamma": 0.3, "y": 0.8, "theta": np.pi}
    found, wanted = (waveforms.frequency_domain_strain(BINARY | lens)["plus"] for lens in (offset, source))
    np.testing.assert_allclose(found, wanted, rtol=1e-9)
    assert lensing.check_priors(offset, waveforms).name == "embedded"


def test_a_source_beside_the_axis_has_no_echo_but_its_images(tables):
    """There the lens equation has complex roots with delays of many seconds, which are no part of F."""
    lens = {"y": 2.9848, "theta": 1.7e-4, "gamma": 0.01182, "kappa": 0.0396}
    last = tables["embedded"].geometry(**lens)["images"][-1]["delay"]
    assert tables["embedded"].last_echo(20, 1024, 1800, **lens) == pytest.approx(
        1.9702e-5 * 1800 * last, rel=1e-3
    )
