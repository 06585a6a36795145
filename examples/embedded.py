"""Inject a binary behind a point mass in an isothermal galaxy, near a cusp, and recover the lens.

MLz, the source's position, κ = γ and the distance are sampled. All else is held at its injected value.
"""

import argparse

import bilby
import matplotlib
from bilby.core.prior import LogUniform, PowerLaw, PriorDict, Uniform

import wavelens.bilby

# With κ = γ = 0.3, a cusp lies on the first axis at y = 2γ/√(1 − κ + γ) = 0.6.
INJECTED = {
    **{"chirp_mass": 28.0, "mass_ratio": 0.8, "chi_1": 0.0, "chi_2": 0.0, "luminosity_distance": 4000.0},
    **{"theta_jn": 0.4, "psi": 2.659, "phase": 1.3, "ra": 1.375, "dec": -1.2108},
    **{"geocent_time": 1126259642.413, "MLz": 800.0, "y": 0.56, "theta": 0.05, "kappa_gamma": 0.3},
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tables", help="a store or a server's URL, in place of the package's tables")
    parser.add_argument("--outdir", default="out/embedded")
    parser.add_argument("--nlive", type=int, default=150)
    parser.add_argument("--dlogz", type=float, default=0.3)
    options = parser.parse_args()
    matplotlib.use("agg")
    bilby.core.utils.random.seed(1)

    generator = bilby.gw.WaveformGenerator(
        duration=4,
        sampling_frequency=1024,
        frequency_domain_source_model=wavelens.bilby.binary_black_hole_embedded,
        parameter_conversion=wavelens.bilby.convert_embedded,
        waveform_arguments={"waveform_approximant": "IMRPhenomXAS", "lens_tables": options.tables},
    )
    detectors = bilby.gw.detector.InterferometerList(["H1", "L1"])
    detectors.set_strain_data_from_power_spectral_densities(1024, 4, INJECTED["geocent_time"] - 2)
    detectors.inject_signal(waveform_generator=generator, parameters=INJECTED)

    priors = PriorDict(dict(INJECTED))
    priors.update(wavelens.bilby.default_priors("embedded", isothermal=True))
    priors["MLz"] = LogUniform(400, 1600, "MLz", "$M_{Lz}$")
    priors["y"] = PowerLaw(1, 0.2, 1, "y", "$y$")
    priors["theta"] = Uniform(0, 0.6, "theta", r"$\theta$")
    priors["luminosity_distance"] = PowerLaw(2, 2000, 8000, "luminosity_distance")
    wavelens.bilby.check_priors(priors, generator)

    result = bilby.run_sampler(
        wavelens.bilby.RelativeBinningLikelihood(detectors, generator, fiducial_parameters=INJECTED),
        priors,
        sample="rslice",
        bound="multi",
        nlive=options.nlive,
        dlogz=options.dlogz,
        seed=1,
        injection_parameters=INJECTED,
        outdir=options.outdir,
        label="embedded",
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
