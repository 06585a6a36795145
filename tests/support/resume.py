"""A short run on an unlensed injection, which goes on from its checkpoint if there is one."""

import json
import sys
from pathlib import Path

import bilby

import wavelens
import wavelens.bilby
from harness.binaries import BINARY, SKY, detectors, generator


def outcome(folder, how):
    waveforms = generator(wavelens.bilby.binary_black_hole_point, rate=512, lens_tables=folder / "store")
    network = detectors(generator(bilby.gw.source.lal_binary_black_hole, rate=512), {})
    priors = {**BINARY, **SKY, "MLz": bilby.prior.Uniform(0, 2), "y": bilby.prior.Uniform(2, 3)}
    if how == "used":
        waveforms.frequency_domain_strain({**BINARY, "MLz": 1.0, "y": 1.0})
    (folder / "run_result.json").unlink(missing_ok=True)
    try:
        bilby.run_sampler(
            bilby.gw.GravitationalWaveTransient(network, waveforms),
            priors,
            injection_parameters={**BINARY, **SKY},
            conversion_function=bilby.gw.conversion.generate_all_bbh_parameters,
            **{"nlive": 20, "dlogz": 2, "sample": "unif", "check_point_plot": False},
            **{"outdir": str(folder), "label": "run", "resume": how != "afresh"},
        )
    except wavelens.StoreError as error:
        return {"error": str(error)}
    result = bilby.read_in_result(outdir=str(folder), label="run")
    return {
        "recorded": result.meta_data["likelihood"]["waveform_arguments"]["lens_table_version"],
        "used": waveforms.waveform_arguments["lens_table_version"],
        "injected": {name: result.injection_parameters.get(name) for name in ("MLz", "y")},
    }


if __name__ == "__main__":
    print("\n" + json.dumps(outcome(Path(sys.argv[1]), sys.argv[2])))
