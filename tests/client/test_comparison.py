"""No likelihood is silently wrong. `make test-likelihoods` runs every case, and `make test-long` a sample."""

import logging

import numpy as np
import pytest

from harness.comparison import cases, with_bilby, with_pycbc
from harness.reference import cases as reference_rows

# These take the ratio to a fiducial waveform to be linear, or need what our approximant does not give.
MAY_GIVE_UP = ("bilby's binning", "Relative", "RelativeTime", "RelativeTimeDom", "MarginalizedHMPolPhase")


def marked(code, each):
    """The sample has this many cases of every likelihood."""
    order = np.random.default_rng(0).permutation(len(code.CASES))
    sample = {
        name: [i for i in order if code.CASES[i].likelihood == name][:each] for name in code.LIKELIHOODS
    }
    for i, case in enumerate(code.CASES):
        marks = [pytest.mark.likelihoods, *[pytest.mark.long] * (i in sample[case.likelihood])]
        yield pytest.param(code, case, id=str(case), marks=marks)


@pytest.mark.parametrize(("code", "case"), [*marked(with_bilby, 8), *marked(with_pycbc, 4)])
def test_a_case(code, case, store, caplog):
    caplog.set_level(logging.ERROR)
    allowed = ("right", "too coarse", "refused") if case.likelihood in MAY_GIVE_UP else ("right",)
    if case.likelihood.startswith("multiband") and case.family in ("higher modes", "time domain"):
        # Its bands are for the dominant harmonic, unless `highest_mode` is set.
        allowed = ("right", "too coarse")
    assert code.verdict(case, store) in allowed


def test_the_truth_agrees_with_the_reference_values():
    rows = [row for row in reference_rows("point") if 0.1 <= row.parameters["y"] <= 1]
    assert rows
    for row in rows[:2]:
        some = (row.w > 1e-6) & (row.w < 30)
        found = cases.factor(row.w[some] / 1.2379108941e-4, 1.0, row.parameters["y"]).conj()
        assert np.abs(found - row.values[some]).max() < 1e-7


def test_the_verdict_can_fail():
    assert cases.verdict([(200.0, 200.05), (150.0, 150.3)]) == "silently 150.000 for 150.300"
