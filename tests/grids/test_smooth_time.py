"""The embedded lens with the origin of time that does not jump."""

import math

import numpy as np
import pytest

import wavelens_builder as builder
from harness.integrators import embedded, plane
from harness.reference import embedded_cases, error

SADDLE = {"y": 2.3, "theta": 2.9, "gamma": 0.7, "kappa": 0.6}
W = np.geomspace(0.1, 100, 7)


def test_it_is_the_reference_with_another_phase(tables):
    saddles = 0
    for case in embedded_cases()[::4]:
        y, theta, gamma, kappa = case.parameters.values()
        source, shift = (y * math.cos(theta), y * math.sin(theta)), 0
        if kappa + gamma > 1:
            smooth = plane.time_origin(source, [plane.row(plane.POINT)], (kappa, gamma, 0))
            shift, saddles = (
                embedded.earliest(source, (1 - kappa - gamma, 1 - kappa + gamma)) - smooth,
                saddles + 1,
            )
        values = tables["embedded_smooth"].amplification(case.w, **case.parameters)
        assert error(values, case.values * np.exp(1j * case.w * shift)).max() < 1e-6
    assert saddles > 10


def test_its_phase_is_continuous_across_the_folds_where_the_default_jumps(tables):
    jumps = {"embedded": [], "embedded_smooth": []}
    for y1, y2 in builder.caustic("embedded", gamma=0.7, kappa=0.6)[0][5::40]:
        point = {
            **SADDLE,
            "y": math.hypot(y1, y2) * np.array([1 - 1e-7, 1 + 1e-7]),
            "theta": math.atan2(y2, y1),
        }
        for name, found in jumps.items():
            found.append(error(*tables[name].amplification(W, **point)).max())
    assert max(jumps["embedded_smooth"]) < 1e-3 < 0.1 < max(jumps["embedded"])


def test_its_gradient_and_its_images_keep_that_time(tables):
    table, point = tables["embedded_smooth"], {"w": W, **SADDLE}
    for name, slope in table.gradient(**point).items():
        moved = [table.amplification(**{**point, name: point[name] * (1 + n * 1e-5)}) for n in (-2, -1, 1, 2)]
        assert error(slope * point[name], np.array([1, -8, 8, -1]) @ moved / 12e-5).max() < 1e-4
    images = builder.images("embedded_smooth", **SADDLE)
    assert error(sum(image.wave(1e6) for image in images), table.amplification(1e6, **SADDLE)) < 1e-4
    assert table.first_echo(1e4, **SADDLE) == pytest.approx(-0.19702 * images[0].delay, rel=1e-4)
    assert tables["embedded"].first_echo(1e4, **SADDLE) == 0 > images[0].delay
