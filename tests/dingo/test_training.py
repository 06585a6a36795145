import numpy as np
import pytest
import torch
from dingo.gw.inference.sampler import GWComposedSampler
from dingo.gw.noise.asd_dataset import ASDDataset
from dingo.gw.training import prepare_training_new, train_stages

from tests.dingo.cases import MARKS, SKY, UNIFORM, dataset_settings
from wavelens.dingo import LensedInjection, LensedResult, generate_dataset

pytestmark = MARKS
INFERRED = [
    "chirp_mass",
    "mass_ratio",
    "a_1",
    "a_2",
    "tilt_1",
    "tilt_2",
    "phi_12",
    "phi_jl",
    "theta_jn",
    "phase",
]


def train_settings(folder):
    stage = {
        "epochs": 1,
        "asd_dataset_path": str(folder / "asds.hdf5"),
        "optimizer": {"type": "adam", "lr": 1e-4},
        "scheduler": {"type": "cosine", "T_max": 1},
        "batch_size": 8,
    }
    layers = {"activation": "elu"}
    spline = {"hidden_dim": 8, "num_transform_blocks": 1, "num_bins": 4, "base_transform_type": "rq-coupling"}
    return {
        "data": {
            "waveform_dataset_path": str(folder / "set.hdf5"),
            "train_fraction": 0.8,
            "detectors": ["H1"],
            "ref_time": 1126259462.4,
            "extrinsic_prior": dict.fromkeys([*SKY, "luminosity_distance"], "default"),
            "inference_parameters": [*INFERRED, *SKY, "luminosity_distance", "MLz"],
        },
        "model": {
            "posterior_model_type": "normalizing_flow",
            "posterior_kwargs": {"num_flow_steps": 1, "base_transform_kwargs": layers | spline},
            "embedding_kwargs": {
                "output_dim": 8,
                "hidden_dims": [8],
                "svd": {"size": 2, "num_training_samples": 8, "num_validation_samples": 2},
                **layers,
            },
        },
        "training": {"stage_0": stage},
    }


def test_from_a_training_set_to_weighted_samples(point, tmp_path):
    """The network is far too small to learn. This shows that dingo takes the set, and passes its lens on."""
    torch.manual_seed(0)
    domain = UNIFORM | {"f_max": 256.0, "delta_f": 0.25}
    dataset = generate_dataset(dataset_settings(domain) | {"num_samples": 20}, lens="point")
    dataset.to_file(tmp_path / "set.hdf5")
    asd = np.full(len(dataset.domain), 1e-23)
    noise = {"settings": {"domain_dict": domain}, "asds": {"H1": asd[None]}, "gps_times": {"H1": np.zeros(1)}}
    ASDDataset(dictionary=noise).to_file(tmp_path / "asds.hdf5")
    local = {"device": "cpu", "num_workers": 0, "runtime_limits": {}, "checkpoint_epochs": 1}
    model, data = prepare_training_new(train_settings(tmp_path), str(tmp_path), local)
    train_stages(model, data, str(tmp_path), local)

    injection = LensedInjection.from_posterior_model_metadata(model.metadata)
    assert injection.waveform_generator.table.version == point.version
    injection.asd = {"H1": asd}
    event = injection.random_injection()
    sampler = GWComposedSampler.from_model(model, {part: event[part] for part in ("waveform", "asds")})
    sampler.run_sampler(num_samples=200)
    sampler.to_result().to_file(tmp_path / "result.hdf5")
    result = LensedResult(tmp_path / "result.hdf5")
    result.importance_sample()

    best = result.samples.loc[result.samples["log_likelihood"].idxmax()]
    signal = injection.signal(best[list(injection.prior)].to_dict())["waveform"]["H1"]
    direct = -2 * domain["delta_f"] * np.sum(np.abs((event["waveform"]["H1"] - signal) / asd) ** 2)
    assert best["log_likelihood"] == pytest.approx(direct, abs=1e-3)
