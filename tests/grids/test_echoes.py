"""`last_echo` against the images."""

import numpy as np
import pytest

import wavelens
import wavelens_builder as builder
from harness.reference import point_lens_echo
from harness.stores import NARROW

SECONDS = wavelens.W_PER_MASS_HZ / (2 * np.pi)
EMBEDDED = {"y": (0.05, 3), "theta": (0.1, 1.4), "gamma": (0.05, 0.4), "kappa": (0.05, 0.4)}


@pytest.mark.parametrize("mass", [1, 30, 100, 300, 3000])
def test_a_light_lens_has_an_echo_too(tables, mass):
    expected = pytest.approx(point_lens_echo(1)[0] * SECONDS * mass, rel=1e-4)
    assert tables["point"].last_echo(20, 1024, mass, y=1) == expected
    assert builder.solved("point").last_echo(20, 1024, mass, y=1) == expected
    assert tables["embedded"].last_echo(20, 1024, mass, y=1, theta=0, gamma=0, kappa=0) == expected


@pytest.mark.parametrize("name", ["point", "sis", "embedded", "cis", "gsis", "nfw"])
def test_no_bright_image_comes_after_the_last_echo(tables, name):
    table, random, equal = tables[name], np.random.default_rng(5), 0
    ranges = EMBEDDED if name == "embedded" else NARROW[name][2] if name in NARROW else {"y": (0.05, 3)}
    for _ in range(40):
        point = {key: random.uniform(*ends) for key, ends in ranges.items()}
        mass = 10 ** random.uniform(1, 3.8)
        bright = [image for image in builder.images(table.lens, **point) if abs(image.magnification) > 1e-4]
        latest, echo = bright[-1].delay * SECONDS * mass, table.last_echo(20, 1024, mass, **point)
        # Beside a fold, a fitted table has one delay for the two images that merge there.
        assert echo >= latest * 0.97, point
        equal += echo == pytest.approx(latest, rel=0.01)
    # In the rest, a wave from the centre or from a fold comes later still.
    assert equal >= {"point": 40, "embedded": 30}.get(name, 0)
