"""The parts of relative binning that need no waveform."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wavelens.bilby import overlaps


@given(st.integers(0, 1000), st.floats(0.1, 3))
def test_the_error_estimate_is_near_the_real_error(seed, turn):
    rng = np.random.default_rng(seed)
    edges = np.cumsum([0, *rng.integers(12, 21, 40)])
    ratio, start = np.exp(1j * turn / 16 * np.arange(edges[-1] + 1)), np.diff(edges).astype(float)
    terms = overlaps.polynomials(edges, *overlaps.stencils(edges), ratio[edges], 0.0)
    real = np.mean(np.abs(overlaps.full_ratio(edges, terms, 0.0) - ratio) ** 2)
    error, total, each = overlaps.errors(edges, *overlaps.error_stencils(edges), ratio[edges], ratio, start)
    assert 1 < np.sqrt(error / total / real) < 6
    assert each.sum() == pytest.approx(error)
