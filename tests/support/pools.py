"""A run that outlives a new version of its table. As a script, because pools import __main__."""

import json
import multiprocessing
import os
import sys
from pathlib import Path

import bilby
import numpy as np

import wavelens.bilby
from harness.binaries import ARGUMENTS, BINARY, SKY, detectors, generator
from harness.processes import http, wait_for
from harness.stores import republish, scaled

F = np.arange(0.0, 512.0)
LENS = {"MLz": 600.0, "y": 0.5}


def strain(model, url):
    return model(F, **BINARY, **LENS, **ARGUMENTS, lens_tables=url)["plus"]


def main(folder, url):
    models = [
        wavelens.bilby.binary_black_hole_point,
        wavelens.bilby.lensed(bilby.gw.source.lal_binary_black_hole, "point"),
    ]
    # A fork server that is already running does not see later changes to the environment.
    multiprocessing.get_context("forkserver").Pool(1).terminate()
    expected, table = strain(models[0], url), wavelens.open_table(folder / "store", "point")
    newer = republish(table, folder / "store", scaled(table, 2)).version
    wait_for(lambda: http.request("GET", f"{url}/v1/tables/point").json()["version"] == newer)
    report = {}
    for method in ("fork", "spawn", "forkserver"):
        with multiprocessing.get_context(method).Pool(1) as pool:
            report[method] = all(
                np.array_equal(h, expected) for h in pool.starmap(strain, [(m, url) for m in models])
            )

    os.environ["WAVELENS_TABLES"] = url
    likelihood = bilby.gw.GravitationalWaveTransient(
        detectors(generator(models[0]), LENS), generator(models[1])
    )
    priors = {**BINARY, **SKY, "MLz": bilby.prior.Uniform(590, 610), "y": bilby.prior.Uniform(0.49, 0.51)}
    bilby.run_sampler(
        likelihood,
        priors,
        nlive=20,
        dlogz=5,
        sample="unif",
        outdir=str(folder),
        label="run",
        check_point=False,
    )
    recorded = bilby.read_in_result(outdir=str(folder), label="run").meta_data["likelihood"][
        "waveform_arguments"
    ]
    print("\n" + json.dumps({**report, "recorded": recorded["lens_table_version"]}))


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2])
