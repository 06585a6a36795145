"""An NFW halo with psi0 = 0.4, counted from particles in shells."""

import numpy as np
import pytest

import wavelens_builder as builder
from harness.halos import counted_halo, counted_halo_error


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    ("shape", "most"),
    [
        ({"particles": 1e4}, 0.03),
        ({"particles": 1e6, "inner": 1e-3, "shells": 80, "projected": True}, 0.004),
        ({"particles": 1e7, "inner": 0.01, "shells": 30}, 0.01),
        ({"particles": 1e6, "shells": 50, "clumps": 0.05, "uncertainty": True}, 0.02),
    ],
)
def test_counts_give_f_within_the_stated_error(shape, most, seed):
    lens = counted_halo(seed, **shape)
    found, stated = counted_halo_error(lens)
    assert found < min(most, stated)
    assert stated < 3 * most
    assert "as counts of particles" in lens.profile.notes[0]


def test_a_counted_halo_is_never_refused():
    truth = builder.amplification("nfw", 1.0, y=0.3, psi0=0.4)
    for seed in range(12):
        lens = counted_halo(seed, particles=10.0 ** (4 + seed % 4))
        assert abs(builder.amplification(lens, 1.0, y=0.3) - truth) < 0.02


def test_noise_of_one_size_is_not_taken_for_counts():
    x = np.geomspace(1e-3, 1e3, 120)
    kappa = 0.5 / np.hypot(x, 0.1) * np.random.default_rng(0).normal(1, 0.01, x.size)
    assert "as their scatter requires" in builder.tabulated_lens("cis", x, convergence=kappa).profile.notes[0]
