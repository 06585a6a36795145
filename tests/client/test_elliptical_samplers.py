"""The elliptical power law, and a solved sum, in bilby and PyCBC."""

import bilby
import numpy as np
import pytest
from bilby.gw.source import lal_binary_black_hole
from pycbc.waveform import get_fd_waveform

import wavelens
import wavelens.bilby as lensing
import wavelens_builder as builder
from harness.binaries import BINARY, SKY, detectors, generator
from tests.support.on_surface import longest_span

LENS = {
    "MLz": 500.0,
    "y": 0.3,
    "theta": 2.0,
    "k": 1.2,
    "axis_ratio": 0.6,
    "angle": 0.5,
    "gamma": 0.7,
    "kappa": 0.6,
}
ARGUMENTS = [{"theta_E": 1, "gamma": 2.2, "e1": 0.25 * np.cos(1), "e2": 0.25 * np.sin(1)}]
SUM = builder.solved(builder.from_lenstronomy(["EPL"], ARGUMENTS) + builder.sheet("kappa", "gamma"))


@pytest.fixture(params=["table", "sum"])
def case(request, store):
    """A generator, and the parameters for which it has that lens."""
    if request.param == "table":
        return generator(lensing.binary_black_hole_epl, lens_tables=store), LENS
    return generator(lensing.lensed(lal_binary_black_hole, SUM)), {
        n: LENS[n] for n in ("MLz", *SUM.parameters)
    }


def test_bilby_and_its_binning(case, tables):
    (waveforms, lens), plain = case, generator(lal_binary_black_hole).frequency_domain_strain(BINARY)["plus"]
    lensed = waveforms.frequency_domain_strain({**BINARY, **lens})["plus"]
    np.testing.assert_allclose(
        lensed, plain * tables["epl"].transfer(waveforms.frequency_array, **LENS), rtol=1e-4
    )
    network, point = detectors(waveforms, lens), {**BINARY, **SKY, **lens, "y": 0.28, "mass_1": 36.1}
    fast = lensing.RelativeBinningLikelihood(network, waveforms, {**BINARY, **SKY})
    full = bilby.gw.GravitationalWaveTransient(network, waveforms)
    assert fast.log_likelihood_ratio(point) == pytest.approx(full.log_likelihood_ratio(point), abs=0.01)


def test_priors_are_checked_and_an_echo_that_wraps_round_is_refused(case):
    waveforms, lens = case
    lensing.check_priors({**lens, "theta": bilby.prior.Uniform(-4, 4)}, waveforms)
    with pytest.raises(wavelens.DomainError, match="the prior on y"):
        lensing.check_priors({**lens, "y": bilby.prior.Uniform(-1, 1)}, waveforms)
    with pytest.raises(wavelens.EchoWrapWarning):
        waveforms.frequency_domain_strain(
            {**BINARY, **lens, "MLz": 3e5, "y": 0.0, "kappa": 0.9, "gamma": 0.2}
        )


def test_pycbc(store, tables):
    binary = {"mass1": 40, "mass2": 40, "f_lower": 25, "delta_f": 0.25, "f_final": 1024}
    plain = get_fd_waveform(approximant="IMRPhenomXAS", **binary)[0]
    through = {
        "approximant": "wavelens",
        "base_approximant": "IMRPhenomXAS",
        "lens": "epl",
        "lens_tables": store,
    }
    wanted = plain.numpy() * tables["epl"].transfer(plain.sample_frequencies.numpy(), **LENS)
    np.testing.assert_allclose(get_fd_waveform(**through, **binary, **LENS)[0].numpy(), wanted, rtol=1e-4)


@pytest.mark.parametrize("macro", ["minimum", "saddle"])
@pytest.mark.parametrize("both", [False, True])
def test_each_default_prior_is_covered_and_keeps_echoes_within_2_s(macro, both, store):
    waveforms = generator(lensing.binary_black_hole_epl, lens_tables=store)
    waveforms.parameter_conversion = lensing.convert_embedded
    priors = lensing.default_priors("epl", macro=macro, isothermal=both, offset=both)
    table = lensing.check_priors(priors, waveforms)
    assert longest_span(table, priors, lensing.convert_embedded, 300) <= 2
