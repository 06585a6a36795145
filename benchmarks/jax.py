"""The JAX functions: their speed against a jitted exp, and their agreement with the kernel."""

import functools
import time

import jax
import jax.numpy as jnp
import numpy as np

import wavelens.jax
from benchmarks.measuring import race, random_parameters, report
from harness.jax_checks import disagreement, points
from harness.reference import LENSES

jax.config.update("jax_enable_x64", True)

CALLS = 100
F = np.linspace(20, 1024, 4096)


def speed(table):
    f, data = jnp.array(F), jnp.exp(1j * F)
    # A detector's sources for the embedded lens, whose cost grows with its last delay.
    sets = random_parameters(table, CALLS, y=(0.05, 3) if table.manifest.method else None)
    sets = [{"MLz": 1000.0 + i, **lens} for i, lens in enumerate(sets)]
    sets = jax.device_put([lens for lens in sets if min(table.margins(lens).values(), default=0) >= 0])
    start = time.perf_counter()
    transfer = wavelens.jax.transfer(table)

    def misfit(f, lens):
        residual = transfer(f, **lens) - data
        return jnp.sum(residual.real**2 + residual.imag**2)

    exp, value = jax.jit(lambda f, _: jnp.exp(1j * f)), jax.jit(lambda f, lens: transfer(f, **lens))
    both, firsts = jax.jit(jax.value_and_grad(misfit, argnums=1)), []
    for function in (value, both):
        jax.block_until_ready(function(f, sets[0]))
        firsts.append(time.perf_counter() - start)
        start += firsts[-1]

    def calls(function):
        for lens in sets:
            jax.block_until_ready(function(f, lens))

    base, one, two = race(*(functools.partial(calls, call) for call in (exp, value, both))) / len(sets)
    fitted = not table.manifest.method
    what = f"{table.name}: 4096 frequencies ({1e6 * one:.0f} µs) over a jitted exp ({1e6 * base:.0f} µs)"
    report(what, one / base, most=5 if fitted else None)
    report(f"{table.name}: value and gradient over the value", two / one, most=4 if fitted else None)
    for what, seconds in zip(("value", "value and gradient"), firsts, strict=True):
        report(f"{table.name}: first call, {what}", seconds, most=10, unit="s")


def run(store):
    for name in (*LENSES, "embedded"):
        table = wavelens.open_table(store, name)
        speed(table)
        if name in LENSES:
            rows = points(table, 1000)
            values, slopes = disagreement(table, rows)
            report(f"{name}: against the kernel at {len(rows)} points, F", values, most=1e-9)
            report(f"{name}: the same, derivatives", slopes, most=1e-6)
