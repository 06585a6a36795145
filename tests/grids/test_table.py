import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

import wavelens
import wavelens_builder as builder
from harness.reference import arrivals, error, point_lens_echo, reference_errors
from harness.stores import NARROW
from wavelens_builder.tables.measuring import spread_over

CIS = {"y": 0.3, "xc": 0.05}
FREQUENCY = st.one_of(st.just(0.0), st.floats(1e-8, 1e3), st.floats(-1e3, -1e-8))


def table_error(table, w, **parameters):
    truth = builder.amplification(table.lens, w, method="deformation", **parameters)
    return error(table.amplification(w, **parameters), truth).max()


@pytest.mark.parametrize("lens", ["point", "sis"])
def test_every_reference_row(lens, tables):
    errors = reference_errors(lens, tables[lens].amplification)
    assert errors.max() <= tables[lens].max_error <= 1e-4
    assert np.median(errors) < 1e-6


@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("sis", {"y": 1.0}),
        *(
            ("gsis", {"y": y, "k": k})
            for k in (1 - 1e-3, 1 - 1e-12, 1.0, 1 + 1e-12, 1 + 1e-3)
            for y in (0.99, 1.0)
        ),
        ("cis-cusp", {"y": 0.01, "xc": 0.5}),
        *(
            (name, {"y": builder.caustic(name, **parameters) * factor, **parameters})
            for name, parameters in (
                ("sis", {}),
                ("cis", {"xc": 0.05}),
                ("gsis", {"k": 0.985}),
                ("nfw", {"psi0": 3}),
            )
            for factor in (1 - 1e-3, 1, 1 + 1e-3)
        ),
    ],
)
def test_hard_places(name, parameters, tables):
    assert (
        table_error(tables[name], np.geomspace(*tables[name].domain["w"], 12), **parameters)
        <= tables[name].max_error
    )


@pytest.mark.parametrize("name", ["point", "sis", *NARROW])
def test_every_corner_is_inside_and_the_next_float_is_not(name, tables):
    table = tables[name]
    for corner in np.ndindex(*[2] * len(table.domain)):
        point = {axis: ends[end] for (axis, ends), end in zip(table.domain.items(), corner, strict=True)}
        assert table_error(table, **point) <= table.max_error
        for axis, end in zip(point, corner, strict=True):
            with pytest.raises(wavelens.DomainError, match=f"^{axis} = "):
                table.amplification(
                    **{**point, axis: np.nextafter(point[axis], np.inf if end else -1 if axis != "w" else 0)}
                )


@given(st.sampled_from(["point", "sis", *NARROW]), st.lists(st.floats(0, 1), min_size=3, max_size=3))
def test_max_error_holds_anywhere(tables, name, shares):
    ranges = zip(tables[name].manifest.axes, shares, strict=False)
    point = {axis.name: float(spread_over(axis, np.array(share))) for axis, share in ranges}
    assert table_error(tables[name], **point) <= tables[name].max_error


@given(
    arrays.arrays(
        float, arrays.array_shapes(min_dims=0, min_side=0, max_side=11, max_dims=2), elements=FREQUENCY
    )
)
def test_any_order_shape_and_sign(tables, w):
    values = tables["cis"].amplification(w, **CIS)
    singly = np.reshape([tables["cis"].amplification(abs(x), **CIS) for x in w.ravel()], w.shape)
    assert values.dtype == np.complex128
    np.testing.assert_allclose(
        values, np.where(w < 0, singly.conj(), singly), rtol=0, atol=1e-13, strict=False
    )
    assert (values[w == 0] == 1).all()


def test_unusual_arrays_give_the_same(tables):
    w = np.arange(1.0, 41.0)
    frozen = w.copy()
    frozen.flags.writeable = False
    unaligned = np.frombuffer(b"\0" + w.tobytes(), offset=1)
    for same in (
        w.astype(int),
        w.astype("f4"),
        w.astype(">f8"),
        np.repeat(w, 2)[::2],
        frozen,
        unaligned,
        list(w),
    ):
        assert np.array_equal(tables["cis"].amplification(same, **CIS), tables["cis"].amplification(w, **CIS))


def test_batches(tables):
    table, f, y, mass = tables["cis"], np.array([0.0, 30, 20, -5]), [0.2, 0.6, 0.9], [10, 100, 1000]
    rows = [table.transfer(f, MLz=m, y=source, xc=0.05) for m, source in zip(mass, y, strict=True)]
    assert np.array_equal(table.transfer(f, MLz=mass, y=y, xc=0.05), rows)
    assert table.amplification(f, y=[0.3], xc=0.05).shape == (1, 4)
    assert table.amplification(f, y=[], xc=0.05).shape == (0, 4)
    assert table.gradient(f, y=y, xc=0.05)["xc"].shape == (3, 4)


def test_the_echo_comes_after_the_first_image(tables):
    times, heights = arrivals(lambda f: tables["point"].transfer(f, MLz=1000, y=1), 1, 4096)
    assert times == pytest.approx([0, 0.04099], abs=1e-5)
    assert heights[1] / heights[0] == pytest.approx(point_lens_echo(1)[1], rel=1e-2)
    assert tables["point"].last_echo(200, 2000, 1000, y=1) == pytest.approx(0.04099, abs=1e-5)
    assert tables["point"].last_echo(20, 2000, 1000, y=50) == 0


def test_gradient_at_zero_and_negative_w(tables):
    slopes = tables["cis"].gradient([3.0, 0.0, -3.0], **CIS)
    assert slopes["y"][1] == slopes["xc"][1] == 0
    assert np.isnan(slopes["w"][1])
    assert (slopes["y"][2], slopes["w"][2]) == (slopes["y"][0].conj(), -slopes["w"][0].conj())


@pytest.mark.parametrize(
    ("w", "parameters", "kind", "words"),
    [
        ([1.0], {"y": 5, "xc": 0.05}, wavelens.DomainError, "y = 5.0 .* from 0.1 to 1"),
        ([1.0], {"y": 0.3, "xc": np.nan}, wavelens.DomainError, "xc = nan"),
        ([1.0], {"y": [0.3, 7], "xc": 0.05}, wavelens.DomainError, "y = 7.0"),
        ([1.0, np.nan, 2.0], CIS, wavelens.DomainError, "w = nan"),
        ([np.nan], CIS, wavelens.DomainError, "w = nan"),
        ([-np.inf, 1.0], CIS, wavelens.DomainError, "w = -inf"),
        ([0.0, 1e-9], CIS, wavelens.DomainError, "w = 1e-09"),
        ([2e7], CIS, wavelens.DomainError, "use geometric optics.*wavelens_builder.images"),
        ([2e3], CIS, wavelens.DomainError, "to 1000$"),
        ([1.0], {"y": 0.3}, wavelens.ParameterError, "'xc' is missing"),
        ([1.0], {"y": 0.3, "x_c": 0.05}, wavelens.ParameterError, "Did you mean 'xc'"),
        ([1.0], {**CIS, "k": 1}, wavelens.ParameterError, "no parameter 'k'"),
        ([1.0], {"y": "0.3", "xc": 0.05}, wavelens.ParameterError, "y must be a real number"),
        ([1j], CIS, wavelens.ParameterError, "w must be a real number"),
        ([1.0], {"y": [0.3] * 2, "xc": [0.05] * 3}, wavelens.ParameterError, "same length"),
    ],
)
def test_bad_input_locally_and_over_http(w, parameters, kind, words, tables, client):
    for call in (
        tables["cis"].amplification,
        tables["cis"].gradient,
        lambda w, **p: client.amplification("cis", w, **p),
    ):
        with pytest.raises(kind, match=words):
            call(np.array(w), **parameters)


@pytest.mark.parametrize(
    ("mass", "words"),
    [(-1.0, "MLz = -1.0"), (np.nan, "MLz = nan"), (1e9, "from f = 20.0 Hz and MLz")],
)
def test_bad_masses(mass, words, tables):
    with pytest.raises(wavelens.DomainError, match=words):
        tables["cis"].transfer(np.array([0.0, 20.0]), MLz=mass, **CIS)


def test_a_mass_of_zero_is_no_lens(tables, client):
    f, table = np.array([0.0, 20.0, -30.0]), tables["cis"]
    for transfer in (table.transfer, lambda f, **lens: client.transfer("cis", f, **lens)):
        for lens in ({}, CIS, {"y": 0.0, "xc": 0.0}):
            assert transfer(f, MLz=0, **lens).tolist() == [1, 1, 1]
        mixed = transfer(f, MLz=[0, 100], y=[0, 0.3], xc=0.05)
        assert np.array_equal(mixed, [np.ones(3), table.transfer(f, MLz=100, **CIS)])
        with pytest.raises(wavelens.ParameterError, match="'xc' is missing"):
            transfer(f, MLz=[0, 100], y=0.3)
    assert table.last_echo(20, 100, MLz=0) == 0
    assert builder.physical.dimensionless_frequency(20, 0) == builder.physical.lens_scale(0, 1, 2) == 0


def test_threads_and_pickling(tables):
    table, w, y = tables["cis"], np.geomspace(0.01, 1e3, 20_000), np.linspace(0.1, 1, 40)
    copy = pickle.loads(pickle.dumps(table))
    with ThreadPoolExecutor(4) as pool:
        rows = list(pool.map(lambda source: copy.amplification(w, y=source, xc=0.05), y))
    assert np.array_equal(rows, table.amplification(w, y=y, xc=0.05))


def test_a_table_is_an_amplifier(tables):
    assert isinstance(tables["cis"], wavelens.Amplifier)
    assert tables["cis"].describe()["parameters"] == ["y", "xc"]
