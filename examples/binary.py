"""Inject a signal behind two black holes in a galaxy, recover their masses, and compare with one lens.

The lenses have redshifted masses of 700 and 90 M☉, at κ = γ = 0.41. The total mass, the mass ratio, the
source's offset y, and the distance are sampled; so is the separation, where there are two masses. All else
is held at its injected value: the merging binary, its sky position and time, κ, γ, and the two angles.
"""

import argparse

import bilby
import matplotlib
from bilby.core.prior import LogUniform, PowerLaw, PriorDict, Uniform

import wavelens.bilby

MASSES = 700.0, 90.0
SOURCE = {
    **{"chirp_mass": 28.0, "mass_ratio": 0.8, "chi_1": 0.0, "chi_2": 0.0, "luminosity_distance": 2500.0},
    **{"theta_jn": 0.4, "psi": 2.659, "phase": 1.3, "ra": 1.375, "dec": -1.2108},
    "geocent_time": 1126259642.413,
}
ONE = {"MLz": sum(MASSES), "y": 0.3, "theta": 0.7, "gamma": 0.41, "kappa": 0.41}
TWO = {**ONE, "ratio": MASSES[1] / MASSES[0], "separation": 1.3, "angle": 1.0}


def generator(lens, tables):
    return bilby.gw.WaveformGenerator(
        duration=4,
        sampling_frequency=1024,
        frequency_domain_source_model=getattr(wavelens.bilby, f"binary_black_hole_{lens}"),
        waveform_arguments={"waveform_approximant": "IMRPhenomXAS", "lens_tables": tables},
    )


def run(lens, injected, detectors, options):
    free = {
        "MLz": LogUniform(400, 1600, "MLz", "$M_{Lz}$"),
        "y": PowerLaw(1, 0.05, 1, "y", "$y$"),
        "ratio": Uniform(0.01, 0.5, "ratio", "$m_2/m_1$"),
        "separation": LogUniform(0.5, 2.5, "separation", "$s$"),
        "luminosity_distance": PowerLaw(2, 1200, 5000, "luminosity_distance"),
    }
    priors = PriorDict({name: free.get(name, value) for name, value in injected.items()})
    waveforms = generator(lens, options.tables)
    wavelens.bilby.check_priors(priors, waveforms)
    return bilby.run_sampler(
        wavelens.bilby.RelativeBinningLikelihood(detectors, waveforms, fiducial_parameters=injected),
        priors,
        sample="rslice",
        bound="multi",
        nlive=options.nlive,
        dlogz=options.dlogz,
        npool=options.npool,
        seed=1,
        injection_parameters=injected,
        outdir=options.outdir,
        label=lens,
        clean=True,
        check_point_plot=False,
        print_method="interval-30",
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tables", help="a store or a server's URL, in place of the package's tables")
    parser.add_argument("--outdir", default="out/binary")
    parser.add_argument("--nlive", type=int, default=250)
    parser.add_argument("--dlogz", type=float, default=0.3)
    parser.add_argument("--npool", type=int, default=2)
    options = parser.parse_args()
    matplotlib.use("agg")
    bilby.core.utils.random.seed(1)

    detectors = bilby.gw.detector.InterferometerList(["H1", "L1"])
    detectors.set_strain_data_from_power_spectral_densities(1024, 4, SOURCE["geocent_time"] - 2)
    detectors.inject_signal(waveform_generator=generator("binary", options.tables), parameters=SOURCE | TWO)
    two, one = (
        run(*pair, detectors, options) for pair in (("binary", SOURCE | TWO), ("embedded", SOURCE | ONE))
    )

    two.plot_corner(dpi=90)
    print(f"held fixed: {', '.join(name for name in SOURCE | TWO if name not in two.search_parameter_keys)}")
    heavier = two.posterior["MLz"] / (1 + two.posterior["ratio"])
    for name, injected, found in zip(
        ("m1", "m2"), MASSES, (heavier, two.posterior["MLz"] - heavier), strict=True
    ):
        low, median, high = found.quantile([0.05, 0.5, 0.95])
        print(f"{name}: injected {injected:g}, recovered {median:.4g} (90%: {low:.4g} to {high:.4g})")
    scatter = (two.log_evidence_err**2 + one.log_evidence_err**2) ** 0.5
    print(f"ln Bayes factor, two masses over one: {two.log_evidence - one.log_evidence:.1f} ± {scatter:.1f}")


if __name__ == "__main__":
    main()
