"""Inject a binary behind a cored lens, and recover the lens with dynesty.

MLz, y, xc, the chirp mass and the distance are sampled. All else is held at its injected value.
"""

import argparse

import bilby
import matplotlib

import wavelens.bilby

INJECTED = {
    **{"chirp_mass": 28.0, "mass_ratio": 0.8, "chi_1": 0.0, "chi_2": 0.0, "luminosity_distance": 2000.0},
    **{
        "theta_jn": 0.4,
        "psi": 2.659,
        "phase": 1.3,
        "ra": 1.375,
        "dec": -1.2108,
        "geocent_time": 1126259642.413,
    },
    **{"MLz": 600.0, "y": 0.3, "xc": 0.05},
}


def make_likelihood(tables):
    generator = bilby.gw.WaveformGenerator(
        duration=4,
        sampling_frequency=1024,
        frequency_domain_source_model=wavelens.bilby.binary_black_hole_cis,
        waveform_arguments={
            "waveform_approximant": "IMRPhenomXAS",
            "minimum_frequency": 20.0,
            "lens_tables": tables,
        },
    )
    detectors = bilby.gw.detector.InterferometerList(["H1", "L1"])
    detectors.set_strain_data_from_power_spectral_densities(1024, 4, INJECTED["geocent_time"] - 2)
    detectors.inject_signal(waveform_generator=generator, parameters=INJECTED)
    return bilby.gw.GravitationalWaveTransient(detectors, generator)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tables", default="tables", help="a store or a server's URL")
    parser.add_argument("--outdir", default="out/injection")
    parser.add_argument("--nlive", type=int, default=250)
    parser.add_argument("--dlogz", type=float, default=0.1)
    parser.add_argument("--npool", type=int, default=2)
    options = parser.parse_args()
    matplotlib.use("agg")
    bilby.core.utils.random.seed(1)

    likelihood = make_likelihood(options.tables)
    priors = bilby.core.prior.PriorDict(dict(INJECTED))
    priors["chirp_mass"] = bilby.core.prior.Uniform(27.5, 28.5, "chirp_mass")
    priors["luminosity_distance"] = bilby.core.prior.PowerLaw(2, 1000, 4000, "luminosity_distance")
    priors["MLz"] = bilby.core.prior.LogUniform(200, 2000, "MLz", "$M_{Lz}$")
    priors["y"] = bilby.core.prior.PowerLaw(1, 0.1, 1, "y", "$y$")
    table = wavelens.bilby.check_priors({**priors, "xc": INJECTED["xc"]}, likelihood.waveform_generator)
    low, high = table.domain["xc"]
    priors["xc"] = bilby.core.prior.Uniform(max(low, 0.005), min(high, 0.3), "xc", "$x_c$")

    result = bilby.run_sampler(
        likelihood,
        priors,
        sampler="dynesty",
        sample="rslice",
        bound="multi",
        nlive=options.nlive,
        dlogz=options.dlogz,
        npool=options.npool,
        seed=1,
        injection_parameters=INJECTED,
        outdir=options.outdir,
        label="cis",
        resume=False,
        clean=True,
        check_point_plot=False,
        print_method="interval-30",
    )
    result.plot_corner(dpi=90)
    for name in result.search_parameter_keys:
        low, median, high = result.posterior[name].quantile([0.05, 0.5, 0.95])
        print(f"{name}: injected {INJECTED[name]:g}, recovered {median:.4g} (90%: {low:.4g} to {high:.4g})")
    print("table", table.name, result.meta_data["likelihood"]["waveform_arguments"]["lens_table_version"])


if __name__ == "__main__":
    main()
