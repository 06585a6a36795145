"""The SNR and Fisher errors of a binary behind a point lens, in gwfast. See docs/fisher.md."""

import jax
import jax.numpy as jnp
import numpy as np
import scipy.integrate
from gwfast import fisherTools, gwfastGlobals, gwfastUtils, waveforms
from gwfast.network import DetNet
from gwfast.signal import GWSignal

import wavelens
import wavelens.jax

# gwfast 1.1.2 calls this by a name that SciPy 1.14 removed.
scipy.integrate.cumtrapz = scipy.integrate.cumulative_trapezoid

EVENT = {
    "Mc": 30.0,
    "eta": 0.22,
    "dL": 1.0,
    "theta": 1.2,
    "phi": 1.2,
    "iota": 0.9,
    "psi": 0.5,
    "tcoal": 0.4,
    "Phicoal": 0.0,
    "chi1z": 0.3,
    "chi2z": 0.1,
    "MLz": 300.0,
    "y": 0.5,
}
NOISE = {"H1": "AplusDesign.txt", "L1": "AplusDesign.txt", "Virgo": "avirgo_O5low_NEW.txt"}
# gwfast's list of parameters is fixed, so the lens takes the places of the two tidal ones.
SLOTS = {"MLz": "LambdaTilde", "y": "deltaLambda"}


def first_order(table):
    """F(w, y) with its first derivatives only. gwfast's `jacrev` would go through the table for each w."""
    amplification = wavelens.jax.amplification(table)

    def linear(w, y):
        w0, y0 = jax.lax.stop_gradient((w, y))
        value, slope = jax.linearize(lambda w, y: amplification(w, y=y), w0, y0)
        return value + slope(jnp.ones_like(w), 0.0) * (w - w0) + slope(jnp.zeros_like(w), 1.0) * (y - y0)

    # GWSignal warms up at a negative y. Under jit that gives NaN, and no DomainError.
    return jax.jit(jax.vmap(linear, in_axes=-1, out_axes=-1))


class Lensed(waveforms.WaveFormModel):
    """The gwfast model `base`, behind a lens whose parameters are MLz and y.

    gwfast's chirps have LAL's Fourier sign, but its tcoal and its detectors have the opposite sign.
    This model conjugates the chirp, so that all of the strain has one sign, and multiplies it by F.
    """

    def __init__(self, base, table):
        if base.is_tidal or base.is_Precessing or base.is_eccentric or base.is_newtonian:
            raise ValueError("the model must have aligned spins, no tides and no eccentricity")
        if base.is_LAL:
            raise ValueError("errors from gwfast's LAL wrapper are wrong here: use one of its own models")
        if tuple(table.parameters) != ("y",):
            raise ValueError(f"there is room for MLz and y only, but the lens has {table.parameters}")
        super().__init__(base.objType, base.fcutPar, is_tidal=True, is_HigherModes=base.is_HigherModes)
        self.base, self.table, self.amplification = base, table, first_order(table)

    def factor(self, f, event):
        mass, y = gwfastUtils.Lamt_delLam_from_Lam12(event["Lambda1"], event["Lambda2"], event["eta"])
        w = wavelens.W_PER_MASS_HZ * jnp.real(mass * f)
        # Each column of f belongs to one event.
        return self.amplification(w.reshape(len(w), -1), jnp.real(y).reshape(-1)).reshape(w.shape)

    def Ampl(self, f, **event):
        return self.base.Ampl(f, **event) * jnp.abs(self.factor(f, event))

    def Phi(self, f, **event):
        # gwfast's strain is Ampl · exp(−i Phi).
        return -self.base.Phi(f, **event) - jnp.angle(self.factor(f, event))

    def hphc(self, f, **event):
        plus, cross = self.base.hphc(f, **event)
        factor = self.factor(f, event)
        # gwfast's cross polarisation is minus LAL's.
        return jnp.conj(plus) * factor, -jnp.conj(cross) * factor

    def fcut(self, **event):
        return self.base.fcut(**event)

    def tau_star(self, f, **event):
        return self.base.tau_star(f, **event)


def detectors(model, fmin=10.0):
    signals = {}
    for name, noise in NOISE.items():
        site = gwfastGlobals.detectors[name]
        signals[name] = GWSignal(
            model,
            psd_path=f"{gwfastGlobals.detPath}/observing_scenarios_paper/{noise}",
            detector_shape=site["shape"],
            det_lat=site["lat"],
            det_long=site["long"],
            det_xax=site["xax"],
            fmin=fmin,
            verbose=False,
        )
    return DetNet(signals, verbose=False)


def forecast(network, model, event):
    """The network's SNR, and a dictionary of the 1σ error on each parameter of `event`."""
    events = {SLOTS.get(name, name): np.array([float(value)]) for name, value in event.items()}
    low, high = min(signal.fmin for signal in network.signals.values()), float(model.fcut(**events)[0])
    # This raises outside the table's domain, and warns of a poor gradient. The JAX function does neither.
    model.table.gradient(wavelens.W_PER_MASS_HZ * event["MLz"] * np.geomspace(low, high), y=event["y"])
    # Four points a ripple, at the top of gwfast's geometric grid.
    echo = model.table.last_echo(low, high, event["MLz"], y=event["y"])
    size = max(1000, int(4 * echo * high * np.log(high / low)))

    snr = network.SNR(events, res=size)
    covariance, _ = fisherTools.CovMatr(network.FisherMatr(events, res=size))
    errors = np.sqrt(np.diag(covariance[:, :, 0])).astype(float)
    return snr[0], {name: errors[model.ParNums[SLOTS.get(name, name)]] for name in event}


def main():
    model = Lensed(waveforms.IMRPhenomD(), wavelens.get_table("point"))
    snr, errors = forecast(detectors(model), model, EVENT)
    print(f"SNR {snr:.2f}")
    for name, error in errors.items():
        print(f"{name} = {EVENT[name]:.10g} ± {error:.4g}")


if __name__ == "__main__":
    main()
