"""The five default tables over their whole domains."""

import os

import jax
import numpy as np
import pytest

import wavelens
import wavelens_builder as builder
from harness.jax_checks import disagreement, points
from harness.processes import Server
from harness.reference import LENSES, error, reference_errors
from harness.slopes import errors_in_priors
from harness.stores import command

pytestmark = [pytest.mark.full, pytest.mark.parametrize("lens", LENSES)]


@pytest.fixture(scope="module")
def full():
    return os.environ.get("WAVELENS_FULL_STORE", "tables")


def test_every_reference_row_in_process_and_over_http(lens, full):
    table = wavelens.open_table(full, lens)
    errors = reference_errors(lens, table.amplification)
    assert errors.max() <= table.max_error <= (1e-7 if lens in ("point", "sis") else 1e-4)
    assert reference_errors(lens, table.amplification, "aligned").max() <= table.max_error
    assert np.median(errors) < 1e-6
    with Server(full) as server, wavelens.Client(server.url) as client:
        assert np.array_equal(
            reference_errors(lens, lambda w, **p: client.amplification(lens, w, **p)), errors
        )


def test_gradients_within_the_default_priors(lens, full):
    errors, warned = errors_in_priors(wavelens.open_table(full, lens), 300, seed=0)
    assert errors.max() <= 1e-3
    assert warned.mean() <= 0.02


def test_at_the_ends_a_derivative_points_into_the_domain(lens, full):
    table, w = wavelens.open_table(full, lens), np.array([3.0, 30.0])
    own = {"y": 0.3, "k": 1.3, "xc": 0.1, "psi0": 3.0}
    for name in {"y", "xc"}.intersection(table.parameters):
        point = {q: own[q] for q in table.parameters}
        at_0, beside = builder.amplification(lens, w, method="deformation", **point | {name: [0, 1e-7]})
        assert error(table.gradient(w, **point | {name: 0})[name], (beside - at_0) / 1e-7).max() < 1e-2


def test_jax_agrees_in_every_cell(lens, full):
    with jax.enable_x64():
        table = wavelens.open_table(full, lens)
        values, slopes = disagreement(table, points(table, 300))
    assert values < 1e-9
    assert slopes < 1e-6


def test_other_methods_agree_in_every_cell(lens, full):
    result = command("validate", lens, "--store", full, "--samples", 300)
    assert result.exit_code == 0, result.output
