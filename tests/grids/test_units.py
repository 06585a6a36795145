import collections
import functools
import io
import tracemalloc

import dask.array
import h5py
import numpy as np
import pandas
import pytest
import xarray
from astropy import constants, table
from astropy import units as u
from astropy.cosmology import Planck15
from hypothesis import given, settings
from hypothesis import strategies as st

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
    for found, plain in [
        (physical.dimensionless_frequency(1 * u.kHz, MASS), 123.79109),
        (physical.redshifted_mass(MASS, 1), 2000),
        (physical.sis_mass(2e5 * u.m / u.s, 0.5, 2), physical.sis_mass(200, 0.5, 2)),
        (physical.effective_mass(1 * u.kpc, 0.5, 2), physical.effective_mass(1000, 0.5, 2)),
        (physical.impact_parameter(1 * u.mas, 1e6, 0.5, 2), physical.impact_parameter(1e-3, 1e6, 0.5, 2)),
    ]:
        assert found == pytest.approx(plain, rel=1e-7)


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


CONTAINERS = [
    lambda q: q,
    list,
    lambda q: collections.deque(q),
    lambda q: pandas.Series(q, copy=False),
    lambda q: pandas.Series(list(q)),
    lambda q: pandas.DataFrame({"a": q}, copy=False),
    xarray.DataArray,
    lambda q: xarray.DataArray(np.zeros(len(q)), coords={"a": ("x", q)}, dims="x").a,
    np.ma.masked_array,
    table.Column,
]
# An argument, one of its units, and how many of the manual's unit that is.
SIZES = [
    ("f", u.mHz, 1e-3),
    ("f", 1 / u.day, 1 / 86400),
    ("MLz", u.solMass, 1),
    ("MLz", u.kg, 1 / 1.988409870698051e30),
    ("theta", u.deg, np.pi / 180),
    ("y", u.percent, 0.01),
]


@settings(max_examples=200)
@given(
    st.sampled_from(CONTAINERS),
    st.sampled_from(SIZES),
    st.sampled_from([(None, lambda x: x), (u.dex, lambda x: 10**x), (u.mag, lambda x: 10 ** (-0.4 * x))]),
    st.lists(st.floats(-9, 9), min_size=1, max_size=4).map(np.array),
)
def test_a_unit_is_used_in_any_container(container, size, logarithm, numbers):
    (name, unit, factor), (function, undo) = size, logarithm
    found = as_reals(name, container(numbers * (function(unit) if function else unit)))
    np.testing.assert_allclose(found.ravel(), undo(numbers) * factor, rtol=1e-12, atol=1e-300)


def test_a_logarithmic_mass(tables, client):
    wanted = tables["point"].transfer(F, MLz=1000, y=0.5)
    for transfer in (tables["point"].transfer, functools.partial(client.transfer, "point")):
        np.testing.assert_allclose(transfer(F, MLz=3 * u.dex(u.solMass), y=0.5), wanted, rtol=1e-12)


def test_a_unit_that_is_only_a_note_is_refused():
    series, file = pandas.Series(F), h5py.File(io.BytesIO(), "w")
    series.attrs["unit"] = file.create_dataset("f", data=F).attrs["Units"] = "kHz"
    for value in (series, file["f"], dask.array.from_array(F * u.kHz, asarray=False)):
        with pytest.raises(wavelens.ParameterError, match="f has the unit kHz"):
            as_reals("f", value)
    with pytest.raises(wavelens.ParameterError, match="masked"):
        as_reals("f", [np.ma.masked_array(F * u.kHz, [0, 1])])


def test_a_cosmology_by_name():
    wanted = Planck15.angular_diameter_distance(0.5).to_value("Mpc")
    assert physical.distances(0.5, 2, "planck15")[0] == pytest.approx(wanted)
    for cosmology, words in (("Plank15", "Did you mean 'Planck15'"), (0.7, "must be one of astropy's")):
        with pytest.raises(wavelens.InputError, match=words):
            physical.sis_mass(200, 0.5, 2, cosmology)
