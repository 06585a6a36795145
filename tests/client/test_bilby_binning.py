"""The fast likelihoods against the full one."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import bilby
import numpy as np
import pytest
from bilby.core.prior import PowerLaw, PriorDict, Uniform
from bilby.gw.likelihood import MBGravitationalWaveTransient, RelativeBinningGravitationalWaveTransient
from bilby.gw.waveform_generator import GWSignalWaveformGenerator
from scipy.special import logsumexp

import wavelens
import wavelens.bilby as lensing
from harness.binaries import ARGUMENTS, BINARY, SKY, detectors, generator

FULL, UNLENSED = bilby.gw.GravitationalWaveTransient, bilby.gw.source.lal_binary_black_hole
TRUTH = {**BINARY, **SKY, "MLz": 1000.0, "y": 0.5}
NEAR = {**TRUTH, "MLz": 1040.0, "y": 0.47, "mass_1": 36.2, "geocent_time": SKY["geocent_time"] + 1e-3}


@pytest.fixture(autouse=True)
def _tables(store, monkeypatch):
    monkeypatch.setenv("WAVELENS_TABLES", str(store))


@pytest.fixture
def waveforms():
    return generator(lensing.binary_black_hole_point)


@pytest.fixture
def network(waveforms):
    return detectors(waveforms, TRUTH)


def test_over_the_prior_and_with_no_lens_in_the_fiducial(waveforms, network):
    fast = lensing.RelativeBinningLikelihood(network, waveforms, fiducial_parameters={**BINARY, **SKY})
    full, rng, priors = FULL(network, waveforms), np.random.default_rng(0), lensing.default_priors("point")
    assert waveforms.waveform_arguments == ARGUMENTS == fast.meta_data["waveform_arguments"]
    for likelihood in (fast, pickle.loads(pickle.dumps(fast))):
        for _ in range(30):
            point = {**NEAR, **{name: prior.rescale(rng.random()) for name, prior in priors.items()}}
            point["geocent_time"] += rng.uniform(-0.1, 0.1)
            assert likelihood.log_likelihood_ratio(point) == pytest.approx(
                full.log_likelihood_ratio(point), abs=0.01
            )


@pytest.mark.parametrize("kind", ["phase", "time", "distance"])
def test_marginalisations(kind, waveforms, network, tmp_path, monkeypatch):
    def priors():
        time = SKY["geocent_time"]
        return PriorDict(
            {
                "phase": Uniform(0, 2 * np.pi),
                "geocent_time": Uniform(time - 0.1, time + 0.1),
                "luminosity_distance": PowerLaw(2, 500, 4000),
            }
        )

    def small_lookup(self):
        # bilby's own takes minutes: it has 10,000 distances, and a call for each of 320,000 entries.
        self._dist_margd_loglikelihood_array = np.zeros((400, 800))
        nearness, weights = self._ref_dist / self._distance_array[::200], self.distance_prior_array[::200]
        overlaps = np.outer(self._d_inner_h_ref_array, nearness)
        self._dist_margd_loglikelihood_array = np.array(
            [
                logsumexp(overlaps - power * nearness**2 / 2, b=weights / weights.sum(), axis=1)
                for power in self._optimal_snr_squared_ref_array
            ]
        )

    monkeypatch.setattr(FULL, "_create_lookup_table", small_lookup)
    monkeypatch.chdir(tmp_path)
    options, fixed = {f"{kind}_marginalization": True}, priors()
    full = FULL(network, waveforms, priors=fixed, **options)
    fast = lensing.RelativeBinningLikelihood(network, waveforms, TRUTH, priors=priors(), **options)
    point = {**NEAR, "time_jitter": 1e-4, **{k: v for k, v in fixed.items() if isinstance(v, float)}}
    assert fast.log_likelihood_ratio(point) == pytest.approx(full.log_likelihood_ratio(point), abs=0.01)
    drawn = []
    for likelihood in (fast, full):
        bilby.core.utils.random.seed(0)
        drawn.append(likelihood.generate_posterior_sample_from_marginalized_likelihood(dict(point)))
    for name, close in {"phase": 1e-3, "geocent_time": 1e-5, "luminosity_distance": 1}.items():
        assert drawn[0][name] == pytest.approx(drawn[1][name], rel=0, abs=close)


# bilby after 2.8 evaluates a calibration spline at f = 0.
@pytest.mark.filterwarnings("ignore:divide by zero:RuntimeWarning:bilby")
def test_calibration_bands_a_conversion_and_the_snrs(waveforms, network):
    def convert(parameters):
        converted, added = bilby.gw.conversion.convert_to_lal_binary_black_hole_parameters(parameters)
        return {**converted, "MLz": 10 ** converted["log_mass"]}, added

    waveforms.parameter_conversion, network[1].minimum_frequency = convert, 31.0
    network[0].calibration_model = bilby.gw.calibration.CubicSpline("recalib_H1_", 20, 1024, 4)
    nodes = {f"recalib_H1_{what}_{i}": 0.02 * i for what in ("amplitude", "phase") for i in range(4)}
    fast = lensing.RelativeBinningLikelihood(
        network, waveforms, {**TRUTH, **dict.fromkeys(nodes, 0.0), "log_mass": 3}
    )
    ours, theirs = (
        bilby.gw.conversion.generate_all_bbh_parameters({**NEAR, **nodes, "log_mass": 3.1}, likelihood)
        for likelihood in (fast, FULL(network, waveforms))
    )
    for name in ("H1_log_likelihood", "L1_log_likelihood", "H1_matched_filter_snr", "L1_optimal_snr"):
        assert ours[name] == pytest.approx(theirs[name], abs=0.01)


@pytest.mark.filterwarnings("ignore:This code is currently UNREVIEWED", "ignore:COPY_IF_NEEDED")
@pytest.mark.parametrize(
    ("kind", "model"),
    [
        (bilby.gw.WaveformGenerator, lensing.lensed(UNLENSED, "point")),
        (lensing.lensed_generator(bilby.gw.WaveformGenerator, "point"), UNLENSED),
        (lensing.lensed_generator(GWSignalWaveformGenerator, "point"), None),
    ],
)
def test_other_generators(kind, model, network):
    other = kind(
        duration=4,
        sampling_frequency=2048,
        frequency_domain_source_model=model,
        waveform_arguments=dict(ARGUMENTS),
    )
    fast = lensing.RelativeBinningLikelihood(network, other, fiducial_parameters=TRUTH)
    assert fast.log_likelihood_ratio(NEAR) == pytest.approx(
        FULL(network, other).log_likelihood_ratio(NEAR), abs=0.01
    )
    assert fast.meta_data["frequency_domain_source_model"] is model


def test_the_fiducial_can_be_improved(waveforms, network):
    priors = PriorDict({**TRUTH, "MLz": Uniform(900, 1100), "mass_1": Uniform(35.5, 36.5)})
    fast = lensing.RelativeBinningLikelihood(
        network,
        waveforms,
        {**TRUTH, "MLz": 950.0, "mass_1": 36.3},
        update_fiducial_parameters=True,
        priors=priors,
        maximization_kwargs={"seed": 0, "tol": 1e-4},
    )
    assert fast.fiducial_parameters["MLz"] == pytest.approx(1000, abs=5)


def test_a_fiducial_with_no_lens_can_be_improved(waveforms, network):
    fast = lensing.RelativeBinningLikelihood(
        network,
        waveforms,
        {**BINARY, **SKY},
        update_fiducial_parameters=True,
        priors=PriorDict({**TRUTH, "MLz": Uniform(950, 1200)}),
        maximization_kwargs={"seed": 0, "tol": 1e-4},
    )
    assert fast.fiducial_parameters["MLz"] == pytest.approx(1000, abs=5)


def test_higher_modes_refine_the_bins():
    waveforms = generator(lensing.binary_black_hole_point, 1024, 8, waveform_approximant="IMRPhenomXPHM")
    truth = {**TRUTH, "mass_1": 20.0, "mass_2": 13.0, "a_1": 0.3, "tilt_1": 0.5, "theta_jn": 0.7}
    network = detectors(waveforms, truth)
    fast, full = lensing.RelativeBinningLikelihood(network, waveforms, truth), FULL(network, waveforms)
    assert 150 < fast.number_of_bins < 600
    for change in ({}, {"phase": 1.5}, {"phase": 1.3 + np.pi}, {"phi_jl": 0.5, "MLz": 1001.0}):
        error = fast.log_likelihood_ratio(truth | change) - full.log_likelihood_ratio(truth | change)
        assert abs(error) < 0.05


def test_a_point_that_fits_the_data_but_not_the_bins_goes_to_the_full_grid():
    waveforms = generator(lensing.binary_black_hole_point, 1024, 16)
    truth = {**TRUTH, "mass_1": 10.0, "mass_2": 9.0, "luminosity_distance": 700.0}
    network = detectors(waveforms, truth)
    fast = lensing.RelativeBinningLikelihood(network, waveforms, {**truth, "mass_1": 25.0})
    assert fast.log_likelihood_ratio(truth) == FULL(network, waveforms).log_likelihood_ratio(truth) > 100


def two_faced(frequency_array, mass_1, **options):
    f = frequency_array if (full := options.get("fiducial", 1)) else options["frequency_bin_edges"]
    chirp = np.exp(-1j * (mass_1 if full else 1.5 * mass_1) * np.sqrt(f))
    return {"plus": 1e-23 * chirp * (f >= 20)}


def test_it_says_when_no_bins_will_do_and_is_right_all_the_same():
    waveforms = generator(lensing.lensed(two_faced, "point"))
    network = detectors(waveforms, TRUTH)
    with pytest.warns(lensing.CoarseGridWarning, match="cannot follow this waveform: near the fiducial"):
        fast = lensing.RelativeBinningLikelihood(network, waveforms, TRUTH)
    assert fast.log_likelihood_ratio(NEAR) == FULL(network, waveforms).log_likelihood_ratio(NEAR)


def binned_and_full(approximant, **arguments):
    """ln L of a loud and heavy precessing binary."""
    spins = {"a_1": 0.6, "a_2": 0.2, "tilt_1": 1.2, "tilt_2": 1.0, "phi_12": 1.7}
    truth = {**TRUTH, **spins, "mass_1": 300.0, "mass_2": 75.0, "theta_jn": 1.1, "luminosity_distance": 150.0}
    waveforms = generator(lensing.binary_black_hole_point, waveform_approximant=approximant, **arguments)
    network = detectors(waveforms, truth)
    kinds = lensing.RelativeBinningLikelihood(network, waveforms, truth), FULL(network, waveforms)
    return [likelihood.log_likelihood_ratio(truth) for likelihood in kinds]


@pytest.mark.parametrize("approximant", ["IMRPhenomXPHM", "IMRPhenomXO4a"])
def test_a_model_whose_two_grids_differ_gets_the_full_grid(approximant):
    with pytest.warns(lensing.CoarseGridWarning, match="near the fiducial"):
        binned, full = binned_and_full(approximant)
    assert binned == full


def test_the_warnings_advice_restores_the_bins():
    binned, full = binned_and_full("IMRPhenomXPHM", PhenomXHMThresholdMband=0, PhenomXPHMThresholdMband=0)
    assert 0 < abs(binned - full) < 0.05


def test_threads_share_it(waveforms, network):
    fast = lensing.RelativeBinningLikelihood(network, waveforms, TRUTH)
    points = [{**TRUTH, "mass_1": 36 + 1e-4 * i, "MLz": 500.0 + i} for i in range(1000)]
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(fast.log_likelihood_ratio, points)) == list(
            map(fast.log_likelihood_ratio, points)
        )


def test_bilbys_own_binning_refuses_every_lens_that_it_cannot_follow(waveforms, network):
    binned = RelativeBinningGravitationalWaveTransient(network, waveforms, fiducial_parameters=TRUTH)
    for mass in (2000.0, 2000.0, 3000.0):
        with pytest.raises(lensing.CoarseGridWarning, match="RelativeBinningLikelihood"):
            binned.log_likelihood_ratio({**TRUTH, "MLz": mass})


def test_a_sampler_starts_with_bilbys_own_binning_only_if_the_lens_is_fixed(waveforms, network, tmp_path):
    def start(**lens):
        binned = RelativeBinningGravitationalWaveTransient(network, waveforms, TRUTH, epsilon=0.05)
        priors = bilby.prior.PriorDict({**TRUTH, "psi": bilby.prior.Uniform(0, 3), **lens})
        bilby.core.sampler.get_sampler_class("dynesty")(binned, priors, str(tmp_path), soft_init=True)
        return binned

    # The bins are poor for a binary that is nothing like the data, but it is no part of the posterior.
    assert start().log_likelihood_ratio({**TRUTH, "mass_1": 12.0, "mass_2": 8.0}) < 0
    with pytest.raises(lensing.CoarseGridWarning, match="the priors go too far"):
        start(MLz=bilby.prior.Uniform(500, 2000))


@pytest.mark.parametrize("kind", [RelativeBinningGravitationalWaveTransient, MBGravitationalWaveTransient])
def test_bilbys_own_classes_raise_when_they_miss_higher_modes(kind):
    def waveforms():
        return generator(lensing.binary_black_hole_point, 1024, 32, waveform_approximant="IMRPhenomXHM")

    truth = {**TRUTH, "mass_1": 22.0, "mass_2": 4.0, "theta_jn": 1.3, "luminosity_distance": 100.0}
    options = (
        {"reference_chirp_mass": 8.0}
        if kind is MBGravitationalWaveTransient
        else {"fiducial_parameters": truth}
    )
    with pytest.raises(lensing.CoarseGridWarning, match=f"{kind.__name__} differs by"):
        kind(detectors(waveforms(), truth), waveforms(), **options).log_likelihood_ratio(
            {**truth, "phase": 1.4}
        )


def own_model(frequency_array, mass_1, **options):
    return UNLENSED(frequency_array, **{**BINARY, "mass_1": mass_1, "mass_2": 15.0}, **ARGUMENTS)


@pytest.mark.parametrize(
    ("model", "arguments"),
    [
        (bilby.gw.source.lal_binary_neutron_star, {"waveform_approximant": "IMRPhenomXAS_NRTidalv2"}),
        (UNLENSED, {"minimum_frequency": 45.0}),
        (UNLENSED, {"waveform_approximant": "IMRPhenomT"}),
        (own_model, {}),
    ],
)
def test_multibanding_of_a_model_that_is_written_for_the_full_grid(model, arguments):
    def waveforms():
        return generator(lensing.lensed(model, "point"), duration=16, **arguments)

    light = {**TRUTH, "mass_1": 17.0, "mass_2": 15.0, "lambda_1": 0.0, "lambda_2": 0.0}
    network, point = detectors(waveforms(), light), {**light, "MLz": 1010.0}
    fast = MBGravitationalWaveTransient(network, waveforms(), reference_chirp_mass=13.0)
    wanted = FULL(network, waveforms()).log_likelihood_ratio(point)
    assert fast.log_likelihood_ratio(point) == pytest.approx(wanted, abs=0.1)


def test_roq_is_refused():
    nodes = dict.fromkeys(("frequency_nodes_linear", "frequency_nodes_quadratic"), np.arange(20.0, 60.0))
    model = lensing.lensed(bilby.gw.source.binary_black_hole_roq, "point")
    waveforms = bilby.gw.WaveformGenerator(4, 2048, 0, model, waveform_arguments=nodes)
    with pytest.raises(wavelens.ParameterError, match="ROQ"):
        waveforms.frequency_domain_strain(TRUTH)
