"""Lensed models in another program: from a result file, and from cloudpickle."""

import json
import pickle
import sys

import bilby
import numpy as np
import pytest

import wavelens
import wavelens.bilby as lensing
from harness.binaries import ARGUMENTS, BINARY, SKY, detectors, generator
from harness.processes import run, succeed
from harness.reference import ROOT
from harness.stores import republish

UNLENSED = bilby.gw.source.lal_binary_black_hole
LENS, HERTZ = {"MLz": 1000.0, "y": 0.5}, np.arange(0.0, 512.0)
OWN_LENS = """
import bilby, numpy, pandas, wavelens.bilby
from wavelens_builder import Lens, solved
def lensed_model(power=1):
    lens = Lens("hole", lambda x: numpy.log(x**power))
    return wavelens.bilby.lensed(bilby.gw.source.lal_binary_black_hole, solved(lens))
"""
SAVE = """
for extension in ("json", "hdf5", "pkl"):
    about = {"likelihood": {"frequency_domain_source_model": lensed_model()}}
    priors, posterior = bilby.core.prior.PriorDict({"y": 1.0}), pandas.DataFrame({"y": [0.5]})
    result = bilby.result.Result("run", ".", None, [], priors=priors, posterior=posterior, meta_data=about)
    result.save_to_file(extension=extension)
"""
OPEN = f"""
for power in (2, 1):
    lensed_model(power)
    for extension in ("json", "pkl"):
        about = bilby.read_in_result("run_result." + extension).meta_data["likelihood"]
        try:
            print(about["frequency_domain_source_model"](numpy.arange(512.0), **{BINARY | LENS})["plus"][100])
        except wavelens.TableNotFoundError as error:
            print(error)
print(bilby.read_in_result("run_result.hdf5").label)
"""


def wanted(tables):
    return UNLENSED(HERTZ, **BINARY)["plus"][100] * tables["point"].transfer(100.0, **LENS)


@pytest.mark.long
def test_a_result_with_a_solved_lens_opens_in_another_script(tables, tmp_path):
    (tmp_path / "sample.py").write_text(OWN_LENS + SAVE)
    (tmp_path / "plot.py").write_text("\n" + OWN_LENS + OPEN)
    succeed(sys.executable, "sample.py", cwd=tmp_path)
    *found, label = succeed(sys.executable, "plot.py", cwd=tmp_path).splitlines()
    assert ["has other formulas" in line for line in found] == [True, True, False, False]
    assert [complex(line) / wanted(tables) for line in found[2:]] == pytest.approx([1, 1], abs=1e-4)
    assert label == "run"


@pytest.mark.parametrize("name", ["shipped.json", "wrapped.json", "wrapped.pkl", "solved.json"])
def test_the_results_of_a_release_still_open(name, tables, store):
    about = bilby.read_in_result(str(ROOT / "tests/data/results-2" / name)).meta_data["likelihood"]
    assert about["waveform_arguments"]["waveform_approximant"] == "IMRPhenomXAS"
    if name == "solved.json":
        with pytest.raises(wavelens.TableNotFoundError, match=r"'hole' in another process"):
            about["frequency_domain_source_model"](HERTZ, **BINARY, **LENS)
    else:
        strain = about["frequency_domain_source_model"](HERTZ, **BINARY, **LENS, lens_tables=store)
        assert strain["plus"][100] / wanted(tables) == pytest.approx(1)


@pytest.mark.long
def test_a_scripts_own_models_reach_a_dask_worker_and_another_program(tables, store, tmp_path):
    (tmp_path / "send.py").write_text("""
import pathlib, bilby, cloudpickle, distributed, numpy as np, wavelens.bilby
from wavelens_builder import Lens, solved
def flat(frequency_array, height, **_):
    return dict(plus=height + 0j * frequency_array)
class Mine(bilby.gw.WaveformGenerator):
    pass
if __name__ == "__main__":
    lensed, hole = wavelens.bilby.lensed, solved(Lens("hole", np.log))
    models = [lensed(flat, "point"), lensed(flat, hole), lensed(lambda f, height: flat(f, height), hole)]
    made = [bilby.gw.WaveformGenerator(1, 256, 0, model) for model in models]
    made.append(wavelens.bilby.lensed_generator(Mine, hole)(1, 256, 0, flat))
    pathlib.Path("sent").write_bytes(cloudpickle.dumps((models, made)))
    with distributed.Client(n_workers=1, host="127.0.0.1", dashboard_address=None) as cluster:
        print(cluster.submit(models[1], np.array([100.0]), 1.0, 1000.0, 0.5).result()["plus"][0])
""")
    result = run(sys.executable, "send.py", cwd=tmp_path, env={"WAVELENS_TABLES": str(store)})
    assert result.returncode == 0, result.stderr
    models, made = pickle.loads((tmp_path / "sent").read_bytes())
    found = [complex(result.stdout.split()[-1])]
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("WAVELENS_TABLES", str(store))
        found += [model(HERTZ, height=1.0, **LENS)["plus"][100] for model in models]
        found += [one.frequency_domain_strain({"height": 1.0, **LENS})["plus"][100] for one in made]
    assert found == pytest.approx([complex(tables["point"].transfer(100.0, **LENS))] * 8, abs=1e-4)


class Idle(bilby.core.sampler.Sampler):
    def run_sampler(self):
        return "ran"


def test_a_run_records_an_opened_table_and_resumes_with_no_other(tables, tmp_path):
    def sample(table):
        waveforms = generator(lensing.lensed(UNLENSED, table))
        likelihood = bilby.gw.GravitationalWaveTransient(detectors(waveforms, LENS), waveforms)
        priors = bilby.core.prior.PriorDict({**BINARY, **SKY, **LENS, "y": bilby.prior.Uniform(0.4, 0.6)})
        about = {"likelihood": likelihood.meta_data}
        Idle(likelihood, priors, str(tmp_path), meta_data=about, skip_import_verification=True).run_sampler()
        return json.loads(json.dumps(about["likelihood"]["waveform_arguments"]))

    first, second = (republish(tables["point"], tmp_path / "s", description=text) for text in "ab")
    assert sample(first) == {**ARGUMENTS, "lens_table_version": first.version}
    (tmp_path / "label_resume.pickle").touch()
    assert sample(first)["lens_table_version"] == first.version
    with pytest.raises(wavelens.StoreError, match=f"began with version {first.version}"):
        sample(second)


def test_a_model_that_has_no_module(tables):
    def model(frequency_array, height):
        return {"plus": height + 0j * frequency_array, "cross": 0j * frequency_array}

    # As for one made by exec.
    model.__module__ = None
    found = lensing.lensed(model, tables["point"])(HERTZ, height=2.0, **LENS)["plus"]
    assert found == pytest.approx(2 * tables["point"].transfer(HERTZ, **LENS))
