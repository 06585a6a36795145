"""Importing wavelens.bilby wraps four of bilby's methods. An unlensed program must not notice."""

import copy
import pickle
import sys
import threading

import bilby
import numpy as np
import pytest
from bilby.gw import WaveformGenerator

import wavelens.bilby
from harness.processes import succeed


def flat(frequency_array, height, **_):
    return {"plus": np.full(len(frequency_array), height)}


def pulse(time_array, height):
    return {"plus": height * (time_array == 0)}


flat.lensing = pulse.lensing = "someone else's"


class ForgetsItsLock:
    def __getstate__(self):
        return {name: value for name, value in vars(self).items() if name != "lock"}


class Locked(WaveformGenerator, ForgetsItsLock):
    lensing = True


def test_a_mixins_state_and_other_attributes_called_lensing(tables):
    made = Locked(1, 8, frequency_domain_source_model=flat, time_domain_source_model=pulse)
    made.lock = threading.Lock()
    for other in (copy.deepcopy(made), pickle.loads(pickle.dumps(made))):
        assert vars(other).keys() == vars(made).keys() - {"lock"}
        assert other.frequency_domain_strain({"height": 2.0})["plus"][1] == 2
        assert other.time_domain_strain({"height": 3.0})["plus"][0] == 3
    assert "_wavelens" not in vars(made)
    lensed = wavelens.bilby.lensed_generator(Locked, tables["point"])(1, 8, 0, flat)
    found = lensed.frequency_domain_strain({"height": 1.0, "MLz": 1e3, "y": 1.0})["plus"]
    assert lensed.lensing is True
    assert np.allclose(found, tables["point"].transfer(np.arange(5), 1e3, y=1))


class Keeps(bilby.core.likelihood.Likelihood):
    def log_likelihood(self, parameters=None):
        return -(parameters["x"] ** 2)

    @property
    def waveform_generator(self):
        raise NotImplementedError


@pytest.mark.parametrize("kind", [int, str, list, dict, iter, "itself"])
def test_a_likelihood_with_its_own_attribute_called_likelihoods(kind, tmp_path):
    likelihood, history = Keeps(), [(0.5, 1.0)]
    likelihood.likelihoods = [likelihood] if kind == "itself" else kind(3 if kind is int else history)
    priors = bilby.core.prior.PriorDict({"x": bilby.prior.Uniform(0, 1)})
    sampler = bilby.core.sampler.Sampler(likelihood, priors, str(tmp_path), skip_import_verification=True)
    assert "run_sampler" not in vars(sampler)
    assert kind is not iter or list(likelihood.likelihoods) == history


def test_a_bilby_with_other_private_names_fails_for_lensed_work_alone(store):
    script = f"""
import inspect, bilby.gw.waveform_generator as module
exec(inspect.getsource(module).replace("_calculate_strain", "_compute"), vars(module))
import bilby.gw
bilby.gw.WaveformGenerator = module.WaveformGenerator
import wavelens.bilby
def flat(frequency_array, **_):
    return dict(plus=frequency_array + 0j)
print(module.WaveformGenerator(1, 8, 0, flat).frequency_domain_strain(dict(mass_1=1, mass_2=1))["plus"][2])
try:
    model = wavelens.bilby.lensed(flat, "point", tables={str(store)!r})
    module.WaveformGenerator(1, 8, 0, model).frequency_domain_strain(dict(MLz=1.0, y=1.0))
except wavelens.IncompatibleError as error:
    print(error)
"""
    unlensed, refusal = succeed(sys.executable, "-c", script).splitlines()
    assert complex(unlensed) == 2
    assert "WaveformGenerator._calculate_strain" in refusal
