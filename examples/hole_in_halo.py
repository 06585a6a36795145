"""Inject a binary behind a black hole inside a halo, and recover the lens. No table is built.

The hole's mass MLz, y, and the halo's mass and size in the hole's units are sampled. The binary is held.
"""

import argparse

import bilby
import matplotlib
import numpy as np
from bilby.core.prior import LogUniform, PriorDict, Uniform

import wavelens.bilby
from wavelens_builder import Lens, solved

HOLE = Lens("hole", potential=np.log)
HALO = Lens("halo", potential=lambda x, m, a: m * np.log(x**2 + a**2) / 2)

INJECTED = {
    **{"chirp_mass": 28.0, "mass_ratio": 0.8, "chi_1": 0.0, "chi_2": 0.0, "luminosity_distance": 2000.0},
    **{"theta_jn": 0.4, "psi": 2.659, "phase": 1.3, "ra": 1.375, "dec": -1.2108},
    **{"geocent_time": 1126259642.413, "MLz": 200.0, "y": 0.8, "m": 3.0, "a": 1.5},
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--outdir", default="out/hole_in_halo")
    parser.add_argument("--nlive", type=int, default=150)
    parser.add_argument("--dlogz", type=float, default=0.3)
    parser.add_argument("--npool", type=int, default=2)
    options = parser.parse_args()
    matplotlib.use("agg")
    bilby.core.utils.random.seed(1)

    generator = bilby.gw.WaveformGenerator(
        duration=4,
        sampling_frequency=1024,
        frequency_domain_source_model=wavelens.bilby.lensed(
            bilby.gw.source.lal_binary_black_hole, solved(HOLE + HALO)
        ),
        waveform_arguments={"waveform_approximant": "IMRPhenomXAS"},
    )
    detectors = bilby.gw.detector.InterferometerList(["H1", "L1"])
    detectors.set_strain_data_from_power_spectral_densities(1024, 4, INJECTED["geocent_time"] - 2)
    detectors.inject_signal(waveform_generator=generator, parameters=INJECTED)

    priors = PriorDict(dict(INJECTED))
    priors["MLz"] = LogUniform(100, 400, "MLz", "$M_{Lz}$")
    priors["y"] = Uniform(0.4, 1.4, "y", "$y$")
    priors["m"] = Uniform(0, 6, "m", "halo mass")
    priors["a"] = Uniform(0.5, 3, "a", "halo size")
    wavelens.bilby.check_priors(priors, generator)

    result = bilby.run_sampler(
        bilby.gw.GravitationalWaveTransient(detectors, generator),
        priors,
        sample="rslice",
        bound="multi",
        nlive=options.nlive,
        dlogz=options.dlogz,
        npool=options.npool,
        seed=1,
        injection_parameters=INJECTED,
        outdir=options.outdir,
        label="hole_in_halo",
        clean=True,
        check_point_plot=False,
        print_method="interval-30",
    )
    result.plot_corner(dpi=90)
    for name in result.search_parameter_keys:
        low, median, high = result.posterior[name].quantile([0.05, 0.5, 0.95])
        print(f"{name}: injected {INJECTED[name]:g}, recovered {median:.4g} (90%: {low:.4g} to {high:.4g})")


if __name__ == "__main__":
    main()
