"""The point-lens likelihood of GW150914 over (MLz, y), from the open strain files.

The data are from the Gravitational Wave Open Science Center (gwosc.org), a service of the LIGO
Scientific Collaboration, the Virgo Collaboration and KAGRA.

Held fixed: the template, IMRPhenomXAS with detector-frame masses 38.9 and 32.8 M☉ and no spin, and each
detector's noise spectrum, estimated from the same file. Maximised in each detector: amplitude, phase
and arrival time. A lens can make up for a fixed template's mismatch, so the map is no evidence of one.
"""

import argparse
from pathlib import Path

import bilby
import h5py
import numpy as np
from matplotlib.figure import Figure
from scipy import signal

import wavelens
from wavelens.sources import load_table

MERGER_GPS = 1126259462.4
SECONDS, RATE = 4, 4096
FREQUENCIES = np.fft.rfftfreq(SECONDS * RATE, 1 / RATE)
BAND = (FREQUENCIES >= 20) & (FREQUENCIES <= 512)


def read_detector(path):
    """The transform of 4 s round the merger, the noise spectrum, and the merger's time in the segment."""
    with h5py.File(path) as file:
        strain, about = file["strain/Strain"][:], dict(file["strain/Strain"].attrs)
    if round(1 / about["Xspacing"]) != RATE:
        raise SystemExit(f"{path} is not sampled at {RATE} Hz")
    strain = signal.sosfiltfilt(signal.butter(8, 15, "highpass", fs=RATE, output="sos"), strain)
    _, noise = signal.welch(strain, RATE, nperseg=SECONDS * RATE, average="median")
    start = round((MERGER_GPS - 2 - about["Xstart"]) * RATE)
    segment = strain[start : start + SECONDS * RATE] * signal.windows.tukey(SECONDS * RATE, 0.2)
    return np.fft.rfft(segment)[BAND] / RATE, noise[BAND]


def template():
    angles = dict.fromkeys(("a_1", "tilt_1", "phi_12", "a_2", "tilt_2", "phi_jl", "theta_jn", "phase"), 0.0)
    return bilby.gw.source.lal_binary_black_hole(
        FREQUENCIES, 38.9, 32.8, 400.0, **angles, waveform_approximant="IMRPhenomXAS"
    )["plus"][BAND]


def network_snr(templates, detectors):
    """For each row of templates. The first image is sought within 50 ms of the merger."""
    shifts = np.exp(2j * np.pi * FREQUENCIES[BAND, None] * (2 + np.arange(-0.05, 0.05, 1 / RATE)))
    total = 0
    for data, noise in detectors:
        overlap = np.abs((data * templates.conj() / noise) @ shifts).max(axis=-1)
        total += 4 / SECONDS * overlap**2 / (np.abs(templates) ** 2 / noise).sum(axis=-1)
    return np.sqrt(total)


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument(
        "files", nargs=2, type=Path, help="the Hanford and Livingston HDF5 files: 32 s at 4096 Hz"
    )
    parser.add_argument("--tables", help="a store or a server's URL, in place of the package's tables")
    parser.add_argument("--output", type=Path, default=Path("out/gw150914.png"))
    options = parser.parse_args()

    table = load_table(options.tables, "point") if options.tables else wavelens.get_table("point")
    h = template()
    detectors = [read_detector(path) for path in options.files]
    unlensed = network_snr(h, detectors)
    masses, ys = np.geomspace(1, 1e4, 120), np.geomspace(0.05, 3, 60)
    snr = np.array([network_snr(h * table.transfer(FREQUENCIES[BAND], masses, y=y), detectors) for y in ys])
    gain = (snr**2 - unlensed**2) / 2
    best = np.unravel_index(gain.argmax(), gain.shape)
    print(f"unlensed network SNR {unlensed:.1f}")
    print(f"largest gain in ln L {gain.max():.1f}, at MLz = {masses[best[1]]:.3g} and y = {ys[best[0]]:.2f}")

    figure = Figure(figsize=(7.5, 5), layout="constrained")
    axes = figure.subplots()
    mesh = axes.pcolormesh(masses, ys, gain, vmin=-10, vmax=10, cmap="RdBu_r")
    axes.set(xscale="log", yscale="log", xlabel=r"$M_{Lz}$ ($M_\odot$)", ylabel="$y$")
    axes.set_title(
        f"GW150914 behind a point lens; unlensed SNR {unlensed:.1f}\nMasses and spins fixed. Data: GWOSC",
        fontsize=11,
    )
    figure.colorbar(mesh, label=r"$\ln L$, lensed less unlensed", extend="min")
    options.output.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(options.output, dpi=110)


if __name__ == "__main__":
    main()
