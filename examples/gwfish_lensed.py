"""The SNR and Fisher errors of a binary behind a point lens, in GWFish. See docs/fisher.md."""

import numpy as np
import pandas as pd
from GWFish.modules import detection, fishermatrix, waveforms

import wavelens

EVENT = {
    "chirp_mass": 30.0,
    "eta": 0.22,
    "luminosity_distance": 1000.0,
    "ra": 1.2,
    "dec": 0.4,
    "theta_jn": 0.9,
    "psi": 0.5,
    "geocent_time": 1187008882.0,
    "phase": 0.0,
    "a_1": 0.3,
    "a_2": 0.1,
    "MLz": 300.0,
    "y": 0.5,
}


def lensed(base, table):
    """A subclass of the GWFish waveform class `base` that also takes MLz and the table's parameters."""

    class Lensed(base):
        @property
        def frequency_domain_strain(self):
            w = wavelens.W_PER_MASS_HZ * self.gw_params["MLz"] * self.frequencyvector
            lens = {name: self.gw_params[name] for name in table.parameters}
            # GWFish conjugates LAL's strain, so it needs F and not `transfer`.
            return super().frequency_domain_strain * table.amplification(w, **lens)[:, None]

    return Lensed


def resolve_ripples(network, table, event):
    """Refines each detector's grid to four points a ripple. GWFish's own grids can miss the ripples."""
    lens = {name: event[name] for name in table.parameters}
    for detector in network.detectors:
        f = detector.frequencyvector[:, 0]
        echo = table.last_echo(f[0], f[-1], event["MLz"], **lens)
        # Each step is split equally, since time-domain models need an even grid to stay even.
        parts = 1 + int(4 * echo * np.diff(f).max())
        places = np.arange(parts * (len(f) - 1) + 1) / parts
        detector.frequencyvector = np.interp(places, np.arange(len(f)), f)[:, None]


def forecast(network, table, event, base=waveforms.LALFD_Waveform, approximant="IMRPhenomD"):
    """The network's SNR, and a dictionary of the 1σ error on each parameter of `event`."""
    resolve_ripples(network, table, event)
    grids = np.concatenate([detector.frequencyvector for detector in network.detectors])
    lens = {name: event[name] for name in table.parameters}
    phase = 2 * np.pi * grids.max() * table.last_echo(grids.min(), grids.max(), event["MLz"], **lens)
    _, snr, errors, _ = fishermatrix.compute_network_errors(
        network,
        pd.DataFrame([event]),
        fisher_parameters=(names := list(event)),
        waveform_model=approximant,
        waveform_class=lensed(base, table),
        # A step in the lens must turn the echo's phase by only a little.
        eps=0.01 / max(phase, 1000),
    )
    # GWFish has removed from `names` what it does not vary, such as a redshift.
    return snr[0], dict(zip(names, errors[0], strict=True))


def main():
    snr, errors = forecast(detection.Network(["LHO", "LLO", "VIR"]), wavelens.get_table("point"), EVENT)
    print(f"SNR {snr:.2f}")
    for name, error in errors.items():
        print(f"{name} = {EVENT[name]:.10g} ± {error:.4g}")


if __name__ == "__main__":
    main()
