"""Inject a ripple binary behind a point lens, and recover MLz and y with BlackJAX's NUTS.

The distance is sampled too, and all else is held. The noise is Gaussian, in one detector like aLIGO.
"""

import argparse
from pathlib import Path

import blackjax
import jax
import jax.numpy as jnp
import matplotlib.figure
import numpy as np
import ripplegw

import wavelens.jax

jax.config.update("jax_enable_x64", True)

BINARY = {"M_c": 28.0, "eta": 0.24, "s1_z": 0.0, "s2_z": 0.0, "d_L": 1.0, "phase_c": 0.3, "iota": 0.4}
INJECTED = {"MLz": 600.0, "y": 0.5, "d_L": 2500.0}
PRIORS = {"MLz": (100, 2000), "y": (0, 2), "d_L": (1000, 5000)}
LOW, HIGH = np.array(list(PRIORS.values())).T
DURATION = 2
F = jnp.arange(20, 512, 1 / DURATION)
NOISE = 4e-24 * jnp.sqrt(1 + (35 / F) ** 6 + (F / 400) ** 2)


def parameters(position):
    """NUTS moves freely, so a sigmoid keeps it inside the priors, and those inside the table's domain."""
    return dict(zip(PRIORS, (LOW + (HIGH - LOW) * jax.nn.sigmoid(position)).T, strict=True))


def make_posterior(table, key):
    # The binary is fixed, so its strain is made once. `wavelens.jax.LensedWaveform` would let it vary too.
    strain = (
        jax.jit(ripplegw.waveform("IMRPhenomD", f_ref=20.0))(F, BINARY)["p"] / NOISE * np.sqrt(4 / DURATION)
    )
    transfer = wavelens.jax.transfer(table)

    def whitened(point):
        return strain / point["d_L"] * transfer(F, MLz=point["MLz"], y=point["y"])

    signal = whitened(INJECTED)
    data = signal + np.sqrt(2) * jax.random.normal(key, F.shape, complex)
    print(f"SNR {jnp.linalg.norm(signal):.1f}")

    def log_posterior(position):
        residual = data - whitened(parameters(position))
        prior = jax.nn.log_sigmoid(position) + jax.nn.log_sigmoid(-position)
        return prior.sum() - jnp.sum(residual.real**2 + residual.imag**2) / 2

    return log_posterior


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tables", help="a store, in place of the package's tables")
    parser.add_argument("--output", type=Path, default=Path("out/nuts.png"))
    parser.add_argument("--steps", type=int, default=1000)
    options = parser.parse_args()
    keys = jax.random.split(jax.random.key(0), 4)
    table = wavelens.open_table(options.tables, "point") if options.tables else wavelens.get_table("point")
    log_posterior = make_posterior(table, keys[0])

    # Each fringe of the echo is a mode, and NUTS stays in one: start from the best of many draws.
    draws = jax.random.logistic(keys[1], (5000, len(PRIORS)))
    start = draws[jax.lax.map(log_posterior, draws).argmax()]
    warmup = blackjax.window_adaptation(blackjax.nuts, log_posterior, is_mass_matrix_diagonal=False)
    (state, settings), _ = warmup.run(keys[2], start, num_steps=max(options.steps // 2, 100))
    _, (states, info) = blackjax.util.run_inference_algorithm(
        keys[3], blackjax.nuts(log_posterior, **settings), options.steps, initial_state=state
    )

    samples = parameters(states.position)
    print(f"{info.is_divergent.sum()} of {options.steps} steps diverged")
    for name, values in samples.items():
        low, median, high = np.quantile(values, [0.05, 0.5, 0.95])
        print(f"{name}: injected {INJECTED[name]:g}, recovered {median:.4g} (90%: {low:.4g} to {high:.4g})")
    figure = matplotlib.figure.Figure(layout="constrained")
    axes = figure.add_subplot(xlabel="MLz / M☉", ylabel="y")
    axes.plot(samples["MLz"], samples["y"], ".", INJECTED["MLz"], INJECTED["y"], "k+")
    options.output.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(options.output)


if __name__ == "__main__":
    main()
