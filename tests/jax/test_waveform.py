import copy
import pickle

import jax
import jax.numpy as jnp
import numpy as np
import pytest
import ripplegw

import wavelens.jax
from harness.reference import point_lens_echo

BINARY = {"M_c": 28.0, "eta": 0.24, "s1_z": 0.1, "s2_z": 0.0, "d_L": 900.0, "phase_c": 0.3, "iota": 0.4}
LENS = {"MLz": 1000.0, "y": 1.0}
F = jnp.arange(20, 1024, 0.25)


@pytest.fixture(scope="module")
def base():
    return ripplegw.waveform("IMRPhenomD", f_ref=20.0)


@pytest.mark.long
def test_the_echo_comes_after_the_first_image(base, tables):
    lensed = jax.jit(wavelens.jax.LensedWaveform(base, tables["point"]))(F, {**BINARY, **LENS})
    plain, size = jax.jit(base)(F, BINARY), 2**20
    for name in "pc":
        signal = np.array(plain[name] != 0)
        pulse = np.where(signal, lensed[name] / plain[name], 0) * np.exp(-(((F - 350) / 60) ** 2))
        # LAL's sign: h(t) = ∫ h(f) exp(2πift) df.
        strain, t = np.abs(np.fft.ifft(pulse, size)), np.fft.fftfreq(size, 0.25)
        later = np.where(abs(t) > 0.02, strain, 0)
        assert t[strain.argmax()] == pytest.approx(0, abs=1e-5)
        assert t[later.argmax()] == pytest.approx(40.99e-3, abs=1e-5)
        assert later.max() / strain.max() == pytest.approx(point_lens_echo(1.0)[1], rel=1e-2)


@pytest.mark.long
def test_gradients_in_the_distance_and_the_lens(base, tables):
    waveform, point = wavelens.jax.LensedWaveform(base, tables["point"]), {**LENS, "d_L": 900.0}

    @jax.jit
    @jax.value_and_grad
    def power(point):
        return jnp.sum(abs(1e23 * waveform(F, {**BINARY, **point})["p"]) ** 2)

    for name, value in point.items():
        high, low = (float(power({**point, name: value * (1 + s)})[0]) for s in (1e-6, -1e-6))
        assert power(point)[1][name] == pytest.approx((high - low) / (2e-6 * value), rel=1e-4)


def test_it_has_what_jim_looks_for_and_nothing_unlensed(base, tables):
    waveform = copy.deepcopy(pickle.loads(pickle.dumps(wavelens.jax.LensedWaveform(base, tables["cis"]))))
    assert waveform.parameter_names == (*base.parameter_names, "MLz", "y", "xc")
    assert (waveform.f_ref, waveform.waveform_metadata) == (20.0, base.waveform_metadata)
    for name in ("at_unit_distance", "amplitude", "phase", "strain"):
        assert hasattr(base, name)
        assert not hasattr(waveform, name)


class Flat:
    parameter_names = ()

    def __call__(self, f, params):
        assert not params
        return {"p": jnp.where(f < 100, 1.0, 0.0)}


def test_no_lens_zeros_beyond_the_table_and_late_echoes(tables):
    waveform, f = wavelens.jax.LensedWaveform(Flat(), tables["point"]), jnp.array([50.0, 1e12, 1e13])
    assert waveform(f, {"MLz": 0})["p"].tolist() == [1, 0, 0]
    assert waveform(f, LENS)["p"].tolist() == pytest.approx([*tables["point"].transfer([50], **LENS), 0, 0])
    with pytest.raises(wavelens.EchoWrapWarning, match=r"4\.099 s .* lasts 2 s"):
        waveform(jnp.array([50, 50.5, 51]), {**LENS, "MLz": 1e5})
    for missing in LENS:
        with pytest.raises(wavelens.ParameterError, match=f"{missing}' is missing"):
            waveform(f, {name: value for name, value in LENS.items() if name != missing})


@pytest.mark.parametrize("name", ["point", "embedded"])
def test_under_jit_a_late_echo_gives_nan(name, tables):
    waveform, f = wavelens.jax.LensedWaveform(Flat(), tables[name]), jnp.arange(50, 60, 0.5)
    own = dict.fromkeys(tables[name].parameters[1:], 0.0)

    def power(f, mass, y):
        return jnp.sum(abs(waveform(f, {"MLz": mass, "y": y, **own})["p"]) ** 2)

    # The segment lasts 2 s. The echoes are 1.97 s late, 2.05 s late, and too faint to count.
    masses, ys = jnp.array([4.8e4, 5e4, 5e4]), jnp.array([1.0, 1.0, 20.0])
    values, slopes = jax.jit(jax.vmap(jax.value_and_grad(power, 1), (None, 0, 0)))(f, masses, ys)
    assert np.isnan(values).tolist() == np.isnan(slopes).tolist() == [False, True, False]
    assert np.isnan(jax.grad(power, 1)(f, 5e4, 1.0))
    assert values[0] == pytest.approx(np.sum(abs(tables[name].transfer(f, 4.8e4, y=1, **own)) ** 2))


def test_a_base_that_cannot_be_lensed(base, tables):
    for wrong, words in [
        (ripplegw.waveform("SineGaussian"), "time-domain"),
        ("IMRPhenomD", "not a waveform"),
        (type(base), "not a waveform"),
        (wavelens.jax.LensedWaveform(base, tables["point"]), "both have the parameter 'MLz'"),
    ]:
        with pytest.raises(wavelens.InputError, match=words):
            wavelens.jax.LensedWaveform(wrong, tables["point"])
