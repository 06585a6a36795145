import copy

import numpy as np
import pytest
from dingo.gw import dataset as dingo_dataset
from dingo.gw.domains import build_domain
from dingo.gw.waveform_generator import NewInterfaceWaveformGenerator, WaveformGenerator

import wavelens
from tests.dingo.cases import BANDED, MARKS, UNIFORM, XPHM, closed_form, dataset_settings, distance, flat
from wavelens.dingo import EchoLossWarning, generate_dataset
from wavelens.dingo.substitution import substituted
from wavelens_builder import Lens, solved

pytestmark = MARKS
# The basis spans the few lenses of these priors.
COMPRESSION = {
    "whitening": "aLIGO_ZERO_DET_high_P_psd.txt",
    "svd": {"size": 100, "num_training_samples": 150},
}


def worst_error(dataset, kind=WaveformGenerator):
    domain, errors = dataset.domain, []
    plain = kind(domain=domain if kind is WaveformGenerator else build_domain(UNIFORM), **XPHM)
    for index in range(len(dataset)):
        sample = dataset[index]
        parameters = {name: float(value) for name, value in sample["parameters"].items()}
        factor = closed_form(parameters)
        factor = domain.decimate(factor) if hasattr(domain, "decimate") else factor
        truth = domain.update_data(flat(plain.generate_hplus_hcross(parameters)) * factor)
        errors.append(
            distance(flat({name: sample["waveform"][name] for name in ("h_plus", "h_cross")}), truth)
        )
    print(f"error: {max(errors):.2g}")
    return max(errors)


@pytest.mark.parametrize(
    ("domain", "compression", "processes", "allowed"),
    [
        (UNIFORM, {}, 2, 1e-7),
        (BANDED, {}, 1, 1e-7),
        (BANDED, {"compression": {"phase_heterodyning": {"order": 0}}}, 1, 1e-5),
        (BANDED, {"compression": COMPRESSION}, 1, 1e-2),
    ],
)
def test_a_saved_set_is_lensed(domain, compression, processes, allowed, point, tmp_path):
    settings = dataset_settings(domain) | compression
    before = copy.deepcopy(settings)
    generate_dataset(settings, processes, lens="point").to_file(tmp_path / "set.hdf5")
    dataset = dingo_dataset.WaveformDataset(tmp_path / "set.hdf5")
    assert settings == before
    assert dataset.parameters["MLz"].nunique() == 4
    assert dataset.settings["waveform_generator"]["lens_table_version"] == point.version
    assert worst_error(dataset) < allowed


def test_the_new_interface_with_a_solved_lens():
    hole = solved(Lens("hole", potential=lambda x: np.log(x)))
    dataset = generate_dataset(dataset_settings(new_interface=True), lens=hole)
    assert dataset.settings["waveform_generator"]["lens_table_version"] == hole.version
    assert worst_error(dataset, NewInterfaceWaveformGenerator) < 1e-6
    with pytest.raises(wavelens.TableNotFoundError, match="solved lens"):
        generate_dataset(dataset.settings)


@pytest.mark.parametrize("new_interface", [False, True])
def test_recorded_settings_work_here_and_stop_dingo(new_interface):
    settings = generate_dataset(dataset_settings(new_interface=new_interface), lens="point").settings
    assert (
        worst_error(
            generate_dataset(settings), NewInterfaceWaveformGenerator if new_interface else WaveformGenerator
        )
        < 1e-7
    )
    with pytest.raises(ValueError, match=r"wavelens|Approximant not implemented"):
        dingo_dataset.generate_dataset(settings, 1)
    with pytest.raises(wavelens.ParameterError, match="would leave out"):
        dingo_dataset.generate_dataset(dataset_settings(new_interface=new_interface, lens="point"), 1)


@pytest.mark.parametrize(
    ("prior", "error", "message"),
    [
        ({"MLz": None}, wavelens.ParameterError, "a value for 'MLz'"),
        ({"y": "default"}, wavelens.ParameterError, "a value for 'y'"),
        ({"y": "bilby.core.prior.Uniform(minimum=0.1, maximum=100.01)"}, wavelens.DomainError, "prior on y"),
        (
            {"MLz": "bilby.core.prior.LogUniform(minimum=1, maximum=8e6)"},
            wavelens.DomainError,
            "prior on MLz",
        ),
    ],
)
def test_priors_are_checked_first(prior, error, message):
    settings = dataset_settings()
    settings["intrinsic_prior"] = {
        k: v for k, v in (settings["intrinsic_prior"] | prior).items() if v is not None
    }
    with pytest.raises(error, match=message):
        generate_dataset(settings, lens="point")


@pytest.mark.parametrize(("options", "mass"), [({}, 2e5), ({"time_buffer": 2.0}, 5e4)])
def test_priors_that_allow_a_late_echo_are_refused_first(options, mass):
    settings = dataset_settings(**options)
    settings["intrinsic_prior"] |= {"y": 1.0, "MLz": f"bilby.core.prior.PowerLaw(-3, 1, {0.95 * mass})"}
    generate_dataset(settings, lens="point")
    settings["intrinsic_prior"]["MLz"] = f"bilby.core.prior.PowerLaw(-3, 1, {mass})"
    with pytest.raises(wavelens.EchoWrapWarning, match="the priors go too far"):
        generate_dataset(settings, lens="point")


def test_priors_that_allow_a_lost_echo_are_refused_first():
    settings = dataset_settings(BANDED)
    settings["intrinsic_prior"]["MLz"] = "bilby.core.prior.PowerLaw(-3, 1, 1e4)"
    with pytest.raises(EchoLossWarning):
        generate_dataset(settings, lens="point")


def test_a_decimated_waveform_is_not_heterodyned():
    settings = dataset_settings(BANDED, decimate_waveform=True) | {"compression": {"phase_heterodyning": {}}}
    with pytest.raises(wavelens.ParameterError, match="remove decimate_waveform"):
        generate_dataset(settings, lens="point")


def test_a_dingo_that_builds_its_generator_another_way_is_refused():
    with pytest.raises(wavelens.IncompatibleError, match="to use WaveformGenerator"):
        substituted(lambda settings: None, WaveformGenerator=None)
