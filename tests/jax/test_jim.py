"""`LensedWaveform` in Jim, which needs Python 3.12. The data end 2 s after the trigger."""

import jax
import numpy as np
import pytest
import ripplegw

import wavelens.jax

likelihoods = pytest.importorskip("jimgw.core.single_event.likelihood")
jim = pytest.importorskip("benchmarks.jim")
pytestmark = pytest.mark.long

LENS = {"MLz": 1000.0, "y": 1.0}
EVENT = jim.BINARY | LENS
# The echo is 2.05 s late.
LATE = EVENT | {"MLz": 5e4}


@pytest.fixture(scope="module")
def waveform():
    return wavelens.jax.LensedWaveform(ripplegw.waveform("IMRPhenomD", f_ref=20.0), "point")


@pytest.fixture(scope="module")
def detectors(waveform):
    return jim.inject(waveform, EVENT)[0]


def test_an_echo_must_come_before_the_end_of_the_data(waveform, detectors):
    with pytest.raises(wavelens.EchoWrapWarning, match="after the merger"):
        jim.inject(waveform, LATE)
    full = jax.jit(likelihoods.TransientLikelihoodFD(detectors, waveform).evaluate)
    assert np.isnan(full(LATE))
    assert np.isfinite(full(LATE | {"t_c": -0.1}))
    summed = jax.jit(
        likelihoods.TransientLikelihoodFD(detectors, waveform, time_marginalization=True).evaluate
    )
    assert np.isnan(summed(EVENT | {"MLz": 4.7e4}))
    assert np.isfinite(summed(EVENT | {"MLz": 4.5e4}))


def test_heterodyning_is_refused_unless_the_lens_is_fixed(waveform, detectors):
    def binned(**options):
        return likelihoods.HeterodynedTransientLikelihoodFD(
            detectors, waveform, reference_parameters=EVENT, **options
        )

    for options in (
        {},
        {"fixed_parameters": {"y": 1.0}},
        {"fixed_parameters": LENS, "reference_waveform": waveform.base},
    ):
        with pytest.raises(wavelens.CoarseGridWarning, match="TransientLikelihoodFD"):
            binned(**options)
    near, full = EVENT | {"M_c": 28.05}, likelihoods.TransientLikelihoodFD(detectors, waveform)
    assert float(binned(fixed_parameters=LENS).evaluate(near)) == pytest.approx(
        float(full.evaluate(near)), abs=0.05
    )
