"""Through bilby and PyCBC: the echo, the mismatch, and the fast likelihoods."""

import logging

import bilby
import numpy as np
from pycbc.waveform import get_fd_waveform

import wavelens
import wavelens.bilby as lensing
import wavelens_builder as builder
from benchmarks import higher_modes
from benchmarks.measuring import race, report
from harness.binaries import BINARY, SKY, detectors, generator
from harness.reference import LENSES, arrivals

UNLENSED = bilby.gw.source.lal_binary_black_hole


def echoes(store):
    light, lens = {**BINARY, "mass_1": 2.0, "mass_2": 2.0}, {"MLz": 1000.0, "y": 1.0}
    plain = generator(UNLENSED, 4096).frequency_domain_strain(light)["plus"]
    lensed = generator(lensing.binary_black_hole_point, 4096, lens_tables=store).frequency_domain_strain(
        {**light, **lens}
    )["plus"]
    binary = {"mass1": 2, "mass2": 2, "f_lower": 20, "delta_f": 0.25, "f_final": 2048}
    through = {"base_approximant": "IMRPhenomXAS", "lens": "point", "lens_tables": store, **lens}
    pair = (
        get_fd_waveform(approximant="wavelens", **through, **binary),
        get_fd_waveform(approximant="IMRPhenomXAS", **binary),
    )
    for code, (a, b) in {"bilby": (lensed, plain), "PyCBC": [series[0].numpy() for series in pair]}.items():
        (first, second), _ = arrivals(
            lambda _, a=a, b=b: np.divide(a, b, out=np.zeros_like(a), where=b != 0), 4, 4096
        )
        report(f"{code}: shift of the first image", abs(1e3 * first), unit="ms", most=0.01)
        report(
            f"{code}: echo at {1e3 * second:.2f} ms, off 40.99 by",
            abs(1e3 * second - 40.99),
            unit="ms",
            most=0.01,
        )


def draws(lens, count):
    samples = lensing.default_priors(lens).sample(count)
    return [{name: float(values[i]) for name, values in samples.items()} for i in range(count)]


def mismatch(lens, table):
    """Weighted by the aLIGO noise curve, and not maximised over time or phase."""
    waveforms = generator(UNLENSED)
    h, f = waveforms.frequency_domain_strain(BINARY)["plus"], waveforms.frequency_array
    whitened, f = (
        (
            h
            / np.sqrt(
                bilby.gw.detector.PowerSpectralDensity.from_aligo().power_spectral_density_interpolated(f)
            )
        )[f >= 20],
        f[f >= 20],
    )
    worst = latest = 0
    for parameters in draws(lens, 1000):
        latest = max(latest, table.last_echo(20, 1024, **parameters))
        a, mass = whitened * table.transfer(f, **parameters), parameters.pop("MLz")
        b = whitened * builder.amplification(lens, wavelens.W_PER_MASS_HZ * mass * f, **parameters).conj()
        worst = max(worst, np.linalg.norm(a / np.linalg.norm(a) - b / np.linalg.norm(b)) ** 2 / 2)
    report(f"{lens}: mismatch of table and solver, worst of 1000 prior draws", worst, most=1e-8)
    report(f"{lens}: latest echo in those draws", latest, unit="s", most=2)


LIGHT = {
    **BINARY,
    **SKY,
    "mass_1": 17.0,
    "mass_2": 15.0,
    "a_1": 0.3,
    "tilt_1": 0.8,
    "luminosity_distance": 1200.0,
}


def long_waveforms(model, **arguments):
    return generator(model, duration=16, waveform_approximant="IMRPhenomXP", **arguments)


def nearby(point, rng):
    """About as far from the fiducial binary as a posterior reaches."""
    widths = {"mass_1": 0.05, "mass_2": 0.05, "a_1": 0.02, "phase": 0.3, "geocent_time": 1e-3, "ra": 0.05}
    return {**point, **{name: point[name] + width * rng.normal() for name, width in widths.items()}}


def binning(lens, store, least=15):
    """The data hold one draw of the prior; each point has another, or the same."""
    rng, (truth, *others) = np.random.default_rng(0), draws(lens, 200)
    waveforms = long_waveforms(getattr(lensing, f"binary_black_hole_{lens}"), lens_tables=store)
    network = detectors(waveforms, {**LIGHT, **truth})
    full = bilby.gw.GravitationalWaveTransient(network, waveforms)
    fast = lensing.RelativeBinningLikelihood(network, waveforms, fiducial_parameters=LIGHT)
    points = [{**nearby(LIGHT, rng), **draw} for draw in (*others, *[truth] * 20)]
    worst = max(abs(fast.log_likelihood_ratio(p) - full.log_likelihood_ratio(p)) for p in points)
    snr = np.sqrt(2 * full.log_likelihood_ratio({**LIGHT, **truth}))
    report(f"{lens}: binning, whole error in ln L over the prior, at SNR {snr:.0f}", worst, most=0.01)
    times = race(*(lambda it=it: list(map(it.log_likelihood_ratio, points[:30])) for it in (full, fast))) / 30
    report(
        f"{lens}: full likelihood ({1e3 * times[0]:.1f} ms) over binned ({1e3 * times[1]:.2f} ms)",
        times[0] / times[1],
        least=least,
    )


def bilbys_own(store):
    def waveforms():
        return long_waveforms(lensing.binary_black_hole_point, lens_tables=store)

    for mass in (10.0, 100.0, 1e3, 1e4):
        truth = {**LIGHT, "MLz": mass, "y": 0.5}
        network, point = detectors(waveforms(), truth), {**truth, "MLz": 2 * mass}
        wanted = bilby.gw.GravitationalWaveTransient(network, waveforms()).log_likelihood_ratio(point)
        binned = bilby.gw.likelihood.RelativeBinningGravitationalWaveTransient
        for label, fast in {
            "multiband": bilby.gw.likelihood.MBGravitationalWaveTransient(
                network, waveforms(), reference_chirp_mass=13.0
            ),
            **{
                f"binning, epsilon {e}": binned(network, waveforms(), fiducial_parameters=truth, epsilon=e)
                for e in (0.5, 0.03)
            },
        }.items():
            try:
                outcome = f"ln L off by {abs(fast.log_likelihood_ratio(point) - wanted):.1e}"
            except wavelens.CoarseGridWarning:
                outcome = "refused"
            print(f"MLz {mass:g}, bilby's {label}, at twice MLz: {outcome}")


def run(store):
    bilby.core.utils.logger.setLevel(logging.ERROR)
    bilby.core.utils.random.seed(0)
    echoes(str(store))
    for lens in LENSES:
        mismatch(lens, wavelens.open_table(store, lens))
        binning(lens, str(store))
    # The target for time is that of a fitted table. The embedded lens has its own, for F alone.
    binning("embedded", str(store), least=None)
    higher_modes.run(str(store))
    bilbys_own(str(store))
