import tracemalloc

import numpy as np
import pytest
import xarray
from astropy import constants, table
from astropy import units as u

import wavelens
import wavelens_builder as builder
from wavelens_builder import physical
from wavelens_grids.interface.checks import as_reals

F = np.array([100.0, 200.0])
MASS = 1000 * constants.M_sun.to(u.kg)


@pytest.mark.parametrize(
    "f", [F / 1e3 * u.kHz, [0.1 * u.kHz, 200 / u.s], [F / 1e3 * u.kHz], table.Column(F / 1e3, unit="kHz")]
)
def test_frequencies_and_masses_are_converted(f, tables, client):
    wanted = tables["point"].transfer(F, MLz=1000, y=0.5)
    for found in (
        tables["point"].transfer(f, MLz=MASS, y=50 * u.percent),
        client.transfer("point", f, MLz=MASS, y=50 * u.percent),
    ):
        np.testing.assert_allclose(found.ravel(), wanted, rtol=1e-12)


def test_the_last_echo(tables):
    assert tables["point"].last_echo(0.2 * u.kHz, 2 * u.kHz, MASS, y=1) == pytest.approx(0.04099, abs=1e-5)


def test_physical_quantities():
    for given, plain in [
        (physical.dimensionless_frequency(1 * u.kHz, MASS), 123.79109),
        (physical.redshifted_mass(MASS, 1), 2000),
        (physical.sis_mass(2e5 * u.m / u.s, 0.5, 2), physical.sis_mass(200, 0.5, 2)),
        (physical.effective_mass(1 * u.kpc, 0.5, 2), physical.effective_mass(1000, 0.5, 2)),
        (physical.impact_parameter(1 * u.mas, 1e6, 0.5, 2), physical.impact_parameter(1e-3, 1e6, 0.5, 2)),
    ]:
        assert given == pytest.approx(plain, rel=1e-7)


def test_a_unit_that_does_not_fit_is_refused(tables):
    for call, words in [
        (lambda: tables["point"].amplification(F * u.Hz, y=1), "w must be dimensionless"),
        (lambda: tables["point"].gradient(F, y=1 * u.arcsec), "y must be dimensionless"),
        (lambda: tables["point"].transfer(F * u.s, MLz=1, y=1), "f must be in Hz"),
        (lambda: tables["point"].transfer(xarray.DataArray(F, attrs={"units": "kHz"}), 1, y=1), "unit kHz"),
        (lambda: builder.amplification("cis", F, y=1, xc=1 * u.pc), "xc must be dimensionless"),
        (lambda: builder.caustic("cis", xc=1 * u.pc), "xc must be dimensionless"),
        (lambda: builder.time_domain("sis", 1 * u.ms, y=1), "tau must be dimensionless"),
    ]:
        with pytest.raises(wavelens.ParameterError, match=words):
            call()


@pytest.mark.parametrize("nest", [lambda items: items, lambda items: [[item] for item in items]])
def test_long_text_among_numbers_takes_no_memory(nest):
    value = nest([1] * 1000 + ["9" * 100_000])
    tracemalloc.start()
    with pytest.raises(wavelens.ParameterError, match="w must be a real number"):
        as_reals("w", value)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    # As an array of text it takes 400 MB.
    assert peak < 2**22
