import numpy as np
import pandas as pd
import pytest
from dingo.gw.domains import build_domain
from dingo.gw.injection import GWSignal, Injection
from dingo.gw.result import Result

import wavelens
from harness.comparison.cases import noise_curve
from tests.dingo.cases import (
    BANDED,
    BINARY,
    HEAVY,
    LIGHT,
    MARKS,
    SKY,
    UNIFORM,
    XPHM,
    closed_form,
    dataset_settings,
    distance,
    flat,
)
from wavelens.dingo import LensedInjection, LensedLikelihood, LensedResult, generate_dataset
from wavelens_builder import Lens, solved

pytestmark = MARKS
DETECTORS, TIME = ["H1", "L1"], 1126259462.4
BASE = build_domain(UNIFORM)
ASD = np.sqrt(noise_curve(np.maximum(BASE().astype(float), 10), 1))
POINT = BINARY | SKY | LIGHT
HOLE = solved(Lens("hole", potential=lambda x: np.log(x)))


def strains(point):
    unlensed = GWSignal(XPHM, BASE, BASE, DETECTORS, TIME).signal(point)["waveform"]
    return flat(unlensed) * closed_form(point)


def event(point):
    return {
        "waveform": dict(zip(DETECTORS, strains(point), strict=True)),
        "asds": dict.fromkeys(DETECTORS, ASD),
    }


def direct_sum(data, point):
    return -2 * BASE.delta_f * np.sum(np.abs((strains(data) - strains(point)) / ASD) ** 2)


def metadata(lens="point", domain=UNIFORM, without=()):
    data = {
        "detectors": DETECTORS,
        "ref_time": TIME,
        "extrinsic_prior": dict.fromkeys([*SKY, "luminosity_distance"], "default"),
        "inference_parameters": [name for name in POINT if name not in without],
    }
    settings = generate_dataset(dataset_settings(domain), lens=lens).settings
    return {"dataset_settings": settings, "train_settings": {"data": data}}


def samples(points, **options):
    frame = pd.DataFrame(points).assign(log_prob=0.0).drop(columns=list(options.get("without", ())))
    return {"samples": frame, "context": event(POINT), "settings": metadata(**options)}


@pytest.mark.parametrize(("lens", "given"), [("point", None), (HOLE, HOLE)])
def test_an_injection_from_a_networks_metadata(lens, given):
    injection = LensedInjection.from_posterior_model_metadata(metadata(lens), lens=given)
    signal = injection.signal(POINT)
    assert signal["parameters"]["MLz"] == LIGHT["MLz"]
    assert distance(flat(signal["waveform"]), strains(POINT)) < 1e-6
    injection.asd = dict.fromkeys(DETECTORS, ASD)
    drawn = injection.random_injection()
    assert distance(flat(drawn["h"]), strains(drawn["parameters"])) < 1e-6


@pytest.mark.parametrize("domain", [UNIFORM, BANDED])
def test_the_likelihood_is_the_direct_sum(domain):
    data, domain = POINT | HEAVY, build_domain(domain)
    likelihood = LensedLikelihood(
        XPHM | {"lens": "point"}, domain, domain, event(data), TIME, use_base_domain=True
    )
    points = [data, data | {"MLz": 10001.0}, POINT]
    values = likelihood.log_likelihood_multi(pd.DataFrame(points), num_processes=2)
    truth = [direct_sum(data, point) for point in points]
    print(f"error: {np.abs(values - truth).max():.2g} in {truth}; SNR {np.sqrt(-2 * likelihood.log_Zn):.3g}")
    assert values == pytest.approx(truth, abs=1e-3)


def test_the_likelihood_on_a_grid_of_phases_uses_lensed_modes():
    likelihood, phases = (
        LensedLikelihood(XPHM | {"lens": "point"}, BASE, BASE, event(POINT), TIME),
        np.arange(6.0),
    )
    truth = [direct_sum(POINT, POINT | {"phase": phase}) for phase in phases]
    assert likelihood.log_likelihood_phase_grid(POINT, phases) == pytest.approx(truth, abs=1e-3)


@pytest.mark.parametrize(("lens", "given"), [("point", None), (HOLE, HOLE)])
def test_importance_sampling(lens, given, tmp_path):
    points = [POINT | {"MLz": mass} for mass in (100.0, 110.0, 200.0)]
    Result(dictionary=samples(points, lens=lens)).to_file(tmp_path / "result.hdf5")
    result = LensedResult(tmp_path / "result.hdf5", lens=given)
    result.importance_sample()
    truth = [direct_sum(POINT, point) for point in points]
    assert result.samples["log_likelihood"].tolist() == pytest.approx(truth, abs=1e-3)


def test_an_events_data_set_the_room_for_an_echo():
    given = samples([POINT]) | {"event_metadata": {"time_buffer": 2.0}}
    likelihood = LensedResult(dictionary=given).sampler_context.likelihood()
    with pytest.raises(wavelens.EchoWrapWarning, match="after the merger"):
        likelihood.log_likelihood(POINT | {"MLz": 5e4, "y": 1.0})


def test_parts_of_a_result_keep_its_lens():
    points = [POINT | {"MLz": mass} for mass in (100.0, 110.0)]
    whole = LensedResult(dictionary=samples(points, lens=HOLE), lens=HOLE)
    for part in (parts := whole.split(2)):
        part.importance_sample()
    merged, truth = LensedResult.merge(parts), [direct_sum(POINT, point) for point in points]
    assert merged.samples["log_likelihood"].tolist() == pytest.approx(truth, abs=1e-3)
    for result in (merged, whole.parameter_subset(["MLz"])):
        assert result.sampler_context.likelihood().waveform_generator.table is HOLE


def test_the_synthetic_phase():
    result = LensedResult(dictionary=samples([POINT] * 3, without=["phase"]))
    result.sample_proposal_extensions(
        synthetic_parameters_kwargs={"n_grid_phase": 501, "approximation_22_mode": False}
    )
    result.importance_sample()
    truth = [direct_sum(POINT, POINT | {"phase": phase}) for phase in result.samples["phase"]]
    assert result.samples["log_likelihood"].tolist() == pytest.approx(truth, abs=1e-3)


def test_dingos_own_classes_refuse_a_lensed_network():
    with pytest.raises(ValueError, match="no waveform called wavelens"):
        Injection.from_posterior_model_metadata(metadata())
    with pytest.raises(ValueError, match="no waveform called wavelens"):
        Result(dictionary=samples([POINT])).importance_sample()
