"""Right behind a symmetric lens, images tie for first and F has a kink. Only one side is in the domain."""

import numpy as np
import pytest

import wavelens_builder as builder
from harness.reference import error

W = np.array([0.5, 5.0, 100.0])
PAIR = dict(ratio=1.0, separation=0.8, angle=0.3, gamma=0.0, kappa=0.1)
OVAL = dict(k=1.0, axis_ratio=0.8, angle=0.0, gamma=0.0, kappa=0.0)


@pytest.mark.parametrize("theta", [0.7, 2.5])
@pytest.mark.parametrize(
    ("name", "own"),
    [
        ("binary", PAIR),
        ("binary", {**PAIR, "ratio": 0.0}),
        ("epl", OVAL),
        ("epl", {**OVAL, "axis_ratio": 1.0}),
        ("embedded", dict(gamma=0.0, kappa=0.1)),
        ("embedded", dict(gamma=0.7, kappa=0.6)),
        ("embedded_smooth", dict(gamma=0.0, kappa=0.0)),
    ],
)
def test_each_slope_is_that_into_the_domain(tables, name, own, theta):
    table, point = tables[name], {"y": 0.0, "theta": theta, **own}
    slopes = table.gradient(W, **point)
    for key, value in point.items():
        step = -1e-5 if value == table.domain[key][1] else 1e-5
        values = builder.amplification(name, W, **{**point, key: value + step * np.arange(3)})
        assert error(slopes[key], np.array([-1.5, 2, -0.5]) @ values / step).max() < 1e-3, key


@pytest.mark.parametrize("theta", [0.7, 2.5])
@pytest.mark.parametrize("gamma", [0.0, 0.2])
def test_the_slope_in_y_of_a_sum(gamma, theta):
    lens = builder.load_lens("sis") + builder.sheet(0, gamma)
    values = builder.amplification(lens, W, y=1e-5 * np.arange(3), theta=theta, tolerance=1e-8)
    slope = builder.gradient(lens, W, y=0, theta=theta)["y"]
    assert error(slope, np.array([-1.5, 2, -0.5]) @ values / 1e-5).max() < 1e-3
