"""An NFW halo with psi0 = 0.4, as a simulation would count it."""

import numpy as np

import wavelens_builder as builder
from harness.reference import error

W, Y = [1.0, 10.0], 0.3


def counted_halo(seed, particles, inner=0.002, shells=40, projected=False, clumps=0.0, uncertainty=False):
    """Each sample is a shell's count over its volume. Clumps scatter the counts by that share besides."""
    edges, random = np.geomspace(inner, 20, shells + 1), np.random.default_rng(seed)
    if projected:
        mass = np.diff(
            np.log(edges / 2) + np.abs((np.arccosh(1 / edges + 0j) / np.sqrt(1 - edges**2 + 0j)).real)
        )
        means = 0.4 * mass / np.diff(edges**2)
    else:
        mass = np.diff(np.log1p(edges) - edges / (1 + edges))
        means = 0.3 * mass / np.diff(edges**3)
    expected = particles * mass / mass.sum()
    counts = random.poisson(expected * random.lognormal(0, clumps, shells))
    columns = {"convergence" if projected else "density": means * counts / expected}
    if uncertainty:
        columns["uncertainty"] = means * np.sqrt(np.maximum(counts, 1)) / expected
    return builder.tabulated_lens("counted", np.sqrt(edges[1:] * edges[:-1]), **columns)


def counted_halo_error(lens):
    """The error of F, and the one that the lens states."""
    truth = builder.amplification("nfw", W, y=Y, psi0=0.4)
    return error(builder.amplification(lens, W, y=Y), truth).max(), lens.error(W, Y).total
