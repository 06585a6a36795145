"""The five default tables over their whole domains."""

import os

import jax
import numpy as np
import pytest

import wavelens
from harness.jax_checks import disagreement, points
from harness.processes import Server
from harness.reference import LENSES, reference_errors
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


def test_jax_agrees_in_every_cell(lens, full):
    with jax.enable_x64():
        table = wavelens.open_table(full, lens)
        values, slopes = disagreement(table, points(table, 300))
    assert values < 1e-9
    assert slopes < 1e-6


def test_other_methods_agree_in_every_cell(lens, full):
    result = command("validate", lens, "--store", full, "--samples", 300)
    assert result.exit_code == 0, result.output
