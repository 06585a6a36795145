import itertools

import bilby
import numpy as np
import pytest
from bilby.core.prior import Constraint, LogUniform, PriorDict, Uniform
from bilby.gw.conversion import convert_to_lal_binary_black_hole_parameters

import wavelens
import wavelens.bilby as lensing
import wavelens_builder as builder
from harness.binaries import generator
from harness.reference import LENSES
from harness.stores import BY_METHOD


@pytest.fixture
def waveforms(store):
    return generator(lensing.binary_black_hole_point, lens_tables=str(store))


def from_delay(parameters):
    converted, added = convert_to_lal_binary_black_hole_parameters(parameters)
    return {**converted, "MLz": 10 ** converted["log_mass"], "y": converted["a"] * converted["b"]}, added


def test_the_parameter_conversion_is_followed(waveforms):
    waveforms.parameter_conversion = from_delay
    priors = bilby.gw.prior.BBHPriorDict()
    priors.update(log_mass=Uniform(0, 3), a=Uniform(0.1, 5), b=Uniform(0.2, 10))
    assert lensing.check_priors(priors, waveforms).name == "point"
    for change, words in (
        ({"b": Uniform(0.2, 30)}, "y runs from 0.02 to 150"),
        ({"log_mass": Uniform(0, 9)}, "MLz = 1000000000"),
    ):
        with pytest.raises(wavelens.DomainError, match=words):
            lensing.check_priors({**priors, **change}, waveforms)
    with pytest.raises(wavelens.ParameterError, match="log_mass has no prior"):
        lensing.check_priors(lensing.default_priors("point"), waveforms)


def test_constraints_are_followed(waveforms):
    def priors(highest):
        given = {"MLz": LogUniform(1, 100), "y": Uniform(0, 150), "area": Constraint(4, highest)}
        return PriorDict(given, conversion_function=lambda sample: {**sample, "area": sample["y"] ** 2})

    assert lensing.check_priors(priors(99**2), waveforms).name == "point"
    with pytest.raises(wavelens.DomainError, match=r"y runs from 2(\.000\d*)? to (101|100\.999),"):
        lensing.check_priors(priors(101**2), waveforms)


def test_priors_that_reach_no_lens(waveforms, store):
    for priors in ({"MLz": 0.0}, {"MLz": Uniform(0, 1000), "y": 1.0}):
        assert lensing.check_priors(priors, waveforms).name == "point"
    narrow = generator(lensing.binary_black_hole_nfw, lens_tables=str(store))
    with pytest.raises(wavelens.DomainError, match="end of the prior on MLz"):
        lensing.check_priors({"MLz": Uniform(0, 1000), "y": 0.3, "psi0": 3.0}, narrow)


@pytest.mark.parametrize("lens", LENSES)
def test_default_priors_keep_every_arrival_within_two_seconds(lens):
    """Every image however faint, and the centre, from the lens equation and no table."""
    priors, shape = lensing.default_priors(lens), builder.load_lens(lens)
    mass, latest = priors.pop("MLz").maximum, 0
    for values in itertools.product(*(prior.rescale(np.linspace(0, 1, 15)) for prior in priors.values())):
        own = dict(zip(priors, values, strict=True))
        first, *later = builder.images(lens, **own)
        y, x = own.pop("y"), np.array([first.position[0], 1e-12])
        centre = np.diff((x - y) ** 2 / 2 - shape.potential(x, **own))[0] if lens != "point" else 0
        latest = max(latest, centre, *(image.delay for image in later))
    assert 0.5 < builder.physical.time_delay(latest, mass) <= 2


OPTIONS = [{}, {"macro": "saddle"}, {"isothermal": True, "offset": True}]


@pytest.mark.parametrize(
    ("lens", "options"),
    [*((lens, {}) for lens in LENSES), *itertools.product(BY_METHOD, OPTIONS)],
)
def test_default_priors_fit_in_bilbys_usual_data(lens, options, tables):
    """They end 2 s after the middle of a prior on the time that is 0.2 s wide."""
    table = tables[lens] if lens in BY_METHOD else builder.solved(lens)
    waveforms = generator(lensing.lensed(bilby.gw.source.lal_binary_black_hole, table))
    priors, waveforms.start_time = lensing.default_priors(lens, **options), 1e9
    assert lensing.check_priors({**priors, "geocent_time": Uniform(1e9 + 1.9, 1e9 + 2.1)}, waveforms) is table
