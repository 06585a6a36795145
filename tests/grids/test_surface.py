"""The parts of the bent surface that know no lens."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wavelens_grids.kernel.jit import entry
from wavelens_grids.kernel.simd import load, store
from wavelens_grids.kernel.surface import boxes, functions, sums
from wavelens_grids.kernel.surface.points import BATCH, IM, RE, ROW, WEIGHT, Settings


@entry
def logarithm(re, im, out):
    store(out, 0, functions.log(load(re, 0) * load(re, 0) + load(im, 0) * load(im, 0)) * 0.5)
    store(out, 8, functions.angle(load(re, 0), load(im, 0)))


@given(st.integers(0, 2**32))
def test_the_complex_logarithm(seed):
    rng, out = np.random.default_rng(seed), np.empty(16)
    truth = rng.uniform(-20, 20, 8) + 1j * rng.uniform(-np.pi, np.pi, 8)
    logarithm(np.exp(truth).real.copy(), np.exp(truth).imag.copy(), out)
    np.testing.assert_allclose(out[:8] + 1j * out[8:], truth, rtol=0, atol=1e-14)


@entry
def summed(points, settings, w, out):
    # Too few at first, so that they must grow.
    found = boxes.with_room(boxes.empty_boxes(4, 1), BATCH)
    whole = boxes.gather(points, BATCH, settings.side / w[-1], settings.rows, found, np.empty(boxes.SCRATCH))
    sums.add_up(found, w, 0, 1.0, 1.0, settings, out, np.zeros((1, 3)))
    return whole


def total(phi, weights, w):
    points, out = np.zeros(WEIGHT + 2 * ROW), np.empty((1, len(w)), complex)
    for row, values in ((RE, phi.real), (IM, phi.imag), (WEIGHT, weights.real), (WEIGHT + ROW, weights.imag)):
        points[row : row + BATCH] = values
    return out[0] if summed(points, Settings(), w, out) else None


@given(st.integers(0, 2**32), st.floats(-6, 5), st.floats(0, 4), st.integers(1, 40))
def test_boxes_and_groups_give_the_direct_sum(seed, top, decades, count):
    rng = np.random.default_rng(seed)
    w = 10 ** np.sort(rng.uniform(top - decades, top, count))
    height = 10 ** rng.uniform(-1, 2 + decades, BATCH) / w[-1]
    phi = 300 * rng.integers(-2, 3, BATCH) / w[-1] + height * (3 * rng.normal(size=BATCH) + 1j) - 0.5j / w[-1]
    weights = height * (rng.normal(size=BATCH) + 1j * rng.normal(size=BATCH)) / BATCH**0.5
    truth = w / (2j * np.pi) * (np.exp(1j * np.outer(w, phi)) @ weights)
    np.testing.assert_allclose(total(phi, weights, w), truth, rtol=0, atol=1e-7)


@pytest.mark.parametrize("bad", [np.nan, complex(0, np.nan), np.inf, -100j])
def test_a_node_that_no_box_can_hold_is_reported(bad):
    phi = np.zeros(BATCH, complex)
    phi[77] = bad
    assert total(phi, np.ones(BATCH, complex), np.ones(1)) is None


@pytest.mark.parametrize("decades", [0.1, 2])
def test_hundreds_of_groups_at_thousands_of_frequencies_give_the_direct_sum(decades):
    rng = np.random.default_rng(1)
    w = 10 ** np.sort(rng.uniform(-decades, 0, 6000))
    phi = rng.uniform(-3e3, 9e3, BATCH) + 1j * rng.exponential(2, BATCH)
    weights = (rng.normal(size=BATCH) + 1j * rng.normal(size=BATCH)) / BATCH**0.5
    truth = w / (2j * np.pi) * (np.exp(1j * np.outer(w, phi)) @ weights)
    np.testing.assert_allclose(total(phi, weights, w), truth, rtol=0, atol=1e-8)
