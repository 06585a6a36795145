"""A solved lens, or a table given as an object, in bilby."""

import json
import sys

import bilby
import numpy as np
import pytest
from bilby.gw.source import lal_binary_black_hole

import wavelens
import wavelens.bilby as lensing
import wavelens_builder as builder
from harness.binaries import ARGUMENTS, BINARY, SKY, detectors, generator
from harness.processes import succeed
from harness.reference import ROOT

HOLE = builder.solved(builder.load_lens("point").scaled("m"))
LENS = {"MLz": 500.0, "y": 1.0, "m": 4.0}


def test_a_model_a_generator_class_and_a_table_object(tables):
    plain = generator(lal_binary_black_hole)
    factor = tables["point"].transfer(plain.frequency_array, 2000, y=0.5)
    wanted = plain.frequency_domain_strain(BINARY)["cross"] * factor
    kind = lensing.lensed_generator(bilby.gw.WaveformGenerator, HOLE)
    for waveforms, lens in [
        (generator(lensing.lensed(lal_binary_black_hole, HOLE)), LENS),
        (
            kind(4, 2048, frequency_domain_source_model=lal_binary_black_hole, waveform_arguments=ARGUMENTS),
            LENS,
        ),
        (generator(lensing.lensed(lal_binary_black_hole, tables["point"])), {"MLz": 2000, "y": 0.5}),
    ]:
        found = waveforms.frequency_domain_strain({**BINARY, **lens})["cross"]
        assert np.allclose(found, wanted, rtol=1e-4, atol=0)


def test_two_lenses_of_one_name_stay_apart():
    strengths = [[1.0], [1.0]]
    lenses = [builder.solved(builder.Lens("mine", lambda x, s=s: s[0] * x)) for s in strengths]
    models = [lensing.lensed(lal_binary_black_hole, lens) for lens in lenses]
    strengths[1][0] = 0.0
    first, second = (generator(m).frequency_domain_strain({**BINARY, "MLz": 500.0, "y": 1.0}) for m in models)
    plain = generator(lal_binary_black_hole).frequency_domain_strain(BINARY)["plus"]
    assert np.allclose(second["plus"], plain, rtol=1e-6, atol=0)
    assert not np.allclose(first["plus"], plain, rtol=0.1, atol=0)


def test_binning_priors_and_a_late_echo():
    waveforms = generator(lensing.lensed(lal_binary_black_hole, HOLE))
    network, point = detectors(waveforms, LENS), {**BINARY, **SKY, **LENS, "m": 3.9, "mass_1": 36.1}
    fast = lensing.RelativeBinningLikelihood(network, waveforms, {**BINARY, **SKY})
    full = bilby.gw.GravitationalWaveTransient(network, waveforms)
    assert fast.log_likelihood_ratio(point) == pytest.approx(full.log_likelihood_ratio(point), abs=0.01)
    with pytest.raises(wavelens.DomainError, match="the prior on y"):
        lensing.check_priors({**LENS, "y": bilby.prior.Uniform(-1, 1)}, waveforms)
    with pytest.raises(wavelens.EchoWrapWarning):
        waveforms.frequency_domain_strain({**BINARY, **LENS, "MLz": 1e5})
    with pytest.raises(wavelens.ParameterError, match=r"solved\(lens\), not a Lens"):
        lensing.lensed(lal_binary_black_hole, builder.load_lens("point"))


@pytest.mark.long
def test_pools():
    output = succeed(sys.executable, "-m", "tests.support.solved", cwd=ROOT)
    refusal, same = json.loads(output.splitlines()[-1])
    assert same == {"earlier": True, "fork": True, "spawn": True}
    assert "in another process" in refusal


def _own_model(frequency_array, phase, **_):
    return {mode: np.exp(1j * phase) * (frequency_array >= 20) for mode in ("plus", "cross", "breathing")}


@pytest.mark.parametrize("model", [lal_binary_black_hole, _own_model])
@pytest.mark.parametrize("galaxy", [0.1, 0.6])
def test_a_waveform_solves_a_sum_once(model, galaxy):
    calls = []

    def potential(x):
        calls.append(1)
        return np.log(x * x + 0.1) / 2

    table = builder.solved(builder.Lens("counted", potential) + builder.sheet(galaxy, galaxy))
    waveforms, lens = generator(lensing.lensed(model, table)), {"MLz": 500, "y": 1.0, "theta": 1}
    table.transfer(np.arange(20.0, 1000.0), **lens)
    once = len(calls)
    waveforms.frequency_domain_strain({**BINARY, **lens})
    assert len(calls) == 2 * once > 0
