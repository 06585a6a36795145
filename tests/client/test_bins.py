"""The parts of relative binning that need no waveform."""

import numpy as np
import pandas
import pytest
from bilby.core.prior import DeltaFunction, Uniform
from hypothesis import given
from hypothesis import strategies as st

from wavelens.bilby import overlaps, trials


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


def test_trials_fill_a_valley_and_keep_to_the_priors_and_the_model():
    f, fiducial = (
        np.linspace(1, 2, 200),
        {"a_1": 0.1, "a_2": 0.5, "tilt_1": 0.0, "held": 3, "lens": 2, "y": 1},
    )

    def strain(point):
        turns = 30 * (point["a_1"] + point["a_2"] - 0.6 + point["held"] - 3) * np.sin(9 * f)
        return None if point["tilt_1"] else np.exp(1j * turns)[None]

    priors = {"a_2": Uniform(0, 0.6), "held": DeltaFunction(3)}
    drawn = pandas.DataFrame(trials.draw(strain, f, fiducial, priors, {"y"}, 50))
    assert len(drawn) == 50
    assert (drawn.a_1 + drawn.a_2).std() < 0.02 < 0.05 < drawn.a_1.std()
    assert drawn.a_1.min() >= 0
    assert drawn.a_2.max() <= 0.6
    assert [set(drawn[name]) for name in ("tilt_1", "held", "lens", "y")] == [{0}, {3}, {2}, {1}]
