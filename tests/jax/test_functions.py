import pickle
import sys

import jax
import jax.numpy as jnp
import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import wavelens.jax
import wavelens_builder as builder
from harness.jax_checks import disagreement, points
from harness.processes import run
from harness.reference import ROOT, error, reference_errors
from harness.stores import republish
from wavelens_grids.format.layout import LEAF
from wavelens_grids.jax_backend.elementary import nearest_log

F = np.array([0.0, 300.0, -40.0, 20.0])
LENSES = {
    "cis": {"MLz": 900.0, "y": 0.4, "xc": 0.05},
    "embedded": {"MLz": 900.0, "y": 0.4, "theta": 7.0, "gamma": 0.3, "kappa": 0.2},
}


def agrees(table, rows):
    values, slopes = disagreement(table, rows)
    return values < 1e-9 and slopes < 1e-6


@pytest.mark.parametrize("name", ["point", "sis", "gsis", "embedded", "binary", "epl"])
def test_values_and_derivatives_are_the_kernels(tables, name):
    assert agrees(tables[name], points(tables[name]))


def test_a_derivative_that_the_table_refuses_is_nan(tables, tmp_path):
    tree, boxes, cuts = (tables["sis"].arrays[name] for name in ("tree", "boxes", "cuts"))
    cuts, leaves = cuts.copy(), tree[:, 0] == LEAF
    cuts[leaves] = np.where(boxes[tree[leaves, 2], 0, 1] > 1e4, 0.1, 1e-6)
    table, w = republish(tables["sis"], tmp_path, {"cuts": cuts}), np.array([0.0, 1e-3, 1e5])
    with pytest.raises(wavelens.DomainError, match="may be off by"):
        table.gradient(w, y=100.0)
    values, slopes = jax.jvp(lambda y: wavelens.jax.amplification(table)(w, y=y), (100.0,), (1.0,))
    assert np.isnan(slopes).tolist() == [False, False, True]
    assert error(values, table.amplification(w, y=100.0)).max() < 1e-9


@pytest.mark.parametrize(("store", "name"), [("format-1", "fixture"), ("format-2-fitted", "aligned")])
def test_so_are_those_of_stored_formats(store, name):
    table = wavelens.open_table(ROOT / "tests/data" / store, name)
    assert agrees(table, points(table))


def test_the_reference_rows_at_and_near_y_0(tables):
    function = wavelens.jax.amplification(tables["point"])
    padded = lambda w, y: function(np.resize(w, 64), y=y)[: len(w)]  # noqa: E731
    assert reference_errors("point", padded, "aligned").max() < 1e-7


@given(st.floats(1e-2, 7e6), st.floats(0, 100))
def test_the_transfer_function_for_any_mass(tables, mass, y):
    f, table = np.array([[0, 1e3], [-20, 512]]), tables["point"]
    assert error(wavelens.jax.transfer(table)(f, mass, y=y), table.transfer(f, mass, y=y)).max() < 1e-9


def test_the_logarithm_of_a_parameter_is_the_nearest_float():
    x = np.exp(np.random.default_rng(0).normal(size=(3, 1000)) * [[0.01], [3], [100]]).ravel()
    with mpmath.workdps(40):
        assert jax.jit(nearest_log)(x).tolist() == [float(mpmath.log(value)) for value in x]
    assert jax.jit(nearest_log)(np.array([0.0, 1.0])).tolist() == [-np.inf, 0]


def misfit(function, lens):
    return jnp.sum(jnp.abs(function(F, **lens) - 0.3j) ** 2)


def differences(function, lens, step=1e-6):
    ends = {q: [function({**lens, q: lens[q] * (1 + s)}) for s in (step, -step)] for q in lens}
    return {q: jax.tree.map(lambda a, b, q=q: (a - b) / (2 * step * lens[q]), *ends[q]) for q in lens}


@pytest.mark.parametrize("name", LENSES)
def test_a_batch_of_gradients_taken_backwards(tables, name):
    table, lens, traces = tables[name], LENSES[name], []

    @jax.jit
    @jax.vmap
    @jax.grad
    def gradient(lens):
        traces.append(1)
        return misfit(wavelens.jax.transfer(table), lens)

    for mass in (900.0, 250.0):
        # The second lens is none, and the third lies outside.
        rows = [
            {**lens, "MLz": mass},
            {**lens, "MLz": 0.0, "y": np.nan},
            {**lens, "y": 101.0},
            {**lens, "MLz": -1.0},
        ]
        found = gradient(jax.tree.map(lambda *column: np.array(column), *rows))
        for q, slope in differences(lambda lens: misfit(table.transfer, lens), rows[0]).items():
            assert found[q][0] == pytest.approx(float(slope), rel=1e-5)
            assert found[q][1] == 0
            assert np.isnan(found[q][2:]).all()
    assert len(traces) == 1


@pytest.mark.long
def test_second_derivatives_in_either_order_at_f_0_and_y_0(tables):
    def total(lens):
        return misfit(wavelens.jax.transfer(tables["point"]), lens)

    lens, gradient = {"MLz": 900.0, "y": 0.4}, jax.jit(jax.grad(total))
    truth = differences(gradient, lens)
    for second in map(jax.jit, (jax.hessian(total), jax.jacrev(jax.grad(total)))):
        assert np.allclose(jax.tree.leaves(second(lens)), jax.tree.leaves(truth), rtol=1e-5, atol=0)
        assert np.isfinite(jax.tree.leaves(second({**lens, "y": 0.0}))).all()


def test_a_solved_lens_has_first_derivatives_only():
    lens = builder.solved(builder.Lens("plummer", lambda x, a: np.log(x * x + a * a) / 2))
    function = wavelens.jax.amplification(lens)
    slope = jax.grad(lambda a: function(3.0, y=0.5, a=a).real)
    assert slope(0.2) == pytest.approx(lens.gradient(3.0, y=0.5, a=0.2)["a"].real, rel=1e-9)
    with pytest.raises(wavelens.InputError, match="only first derivatives"):
        jax.grad(slope)(0.2)


@pytest.mark.parametrize("name", LENSES)
def test_outside_the_domain_it_raises_or_gives_nan(tables, name):
    function, lens = wavelens.jax.transfer(tables[name]), LENSES[name]
    traced = jax.jit(function)
    for key, value in [
        ("y", 100.001),
        ("y", -0.1),
        ("y", np.nan),
        ("MLz", -1.0),
        ("MLz", np.inf),
        (list(lens)[-1], 9.0),
    ]:
        with pytest.raises(wavelens.DomainError, match=key):
            function(F, **{**lens, key: value})
        assert np.isnan(traced(F, **{**lens, key: value})).all()
    f = np.array([20, 1e9, 1e-9, np.nan])
    assert np.isnan(traced(f, **lens)).tolist() == [False, True, True, True]
    with pytest.raises(wavelens.DomainError, match=r"f = 1000000000\.0 Hz"):
        function(jnp.array(f), **lens)
    assert (function(F, MLz=0) == 1).all()


def test_arguments_of_any_shape_and_type(tables):
    function = pickle.loads(pickle.dumps(wavelens.jax.amplification(tables["point"])))
    for w, y in [(3, 1), ([], 0.5), (jnp.ones((2, 3), "float32"), [[0.1], [2]])]:
        found, truth = function(w, y=y), tables["point"].amplification(np.asarray(w), y=y)
        assert found.shape == truth.shape
        assert error(found, truth).max(initial=0) < 1e-9


def test_mistakes_are_named(tables):
    function = wavelens.jax.amplification(tables["cis"])
    for wrong, words in [
        ({}, "'xc' is missing"),
        ({"x_c": 0.05}, "Did you mean 'xc'"),
        ({"xc": jnp.array(1j)}, "xc must be a real"),
        ({"xc": "0.05"}, "xc must be a real"),
        ({"xc": np.ones(3)}, "same length"),
    ]:
        with pytest.raises(wavelens.ParameterError, match=words):
            jax.jit(lambda y, wrong=wrong: function(1.0, y=y, **wrong))(np.ones(2))
    with pytest.raises(wavelens.InputError, match="get_table"):
        wavelens.jax.transfer(wavelens.Client())
    by_name = wavelens.jax.transfer("sis")(100.0, MLz=300.0, y=0.3)
    assert complex(by_name) == pytest.approx(wavelens.get_table("sis").transfer(100.0, 300.0, y=0.3))
    with jax.enable_x64(False), pytest.raises(wavelens.jax.PrecisionError):
        function(1.0, y=0.5, xc=0.05)


def test_it_refuses_32_bit_floats_and_changes_no_setting(store):
    script = f"import wavelens.jax; wavelens.jax.transfer(wavelens.open_table('{store}', 'point'))"
    assert 'jax.config.update("jax_enable_x64", True)' in run(sys.executable, "-c", script).stderr


def test_a_fitted_table_needs_no_callback(tables):
    for name, lens in LENSES.items():
        program = jax.jit(wavelens.jax.transfer(tables[name])).lower(F, **lens).as_text()
        assert ("callback" in program) == (name == "embedded")


SHARDED = """
import sys, jax, numpy as np, wavelens.jax
jax.config.update("jax_num_cpu_devices", 2)
# As a context, which the threads of the devices are outside.
(doubles := jax.enable_x64(True)).__enter__()
mesh, split = jax.sharding.Mesh(np.array(jax.devices()), ("part",)), jax.sharding.PartitionSpec("part")
def check(function, values, wanted):
    found = jax.jit(jax.shard_map(function, mesh=mesh, in_specs=split, out_specs=split))(values)
    np.testing.assert_allclose(found, wanted, rtol=1e-7)
w, ys = np.linspace(1, 9, 6), np.array([0.3, 0.4, 0.5, 0.6])
for name, own in {"cis": dict(xc=0.05), "embedded": dict(theta=1.0, gamma=0.2, kappa=0.1)}.items():
    table = wavelens.open_table(sys.argv[1], name)
    F, T = wavelens.jax.amplification(table), wavelens.jax.transfer(table)
    check(lambda y: F(w, y=y, **own), ys, table.amplification(w, y=ys, **own))
    check(lambda w: F(w, y=0.3, **own), w, table.amplification(w, y=0.3, **own))
    check(lambda m: T(w, MLz=m, y=0.3, **own), 1e4 * ys, table.transfer(w, MLz=1e4 * ys, y=0.3, **own))
    slope = table.gradient(w, y=ys, **own)["y"].real
    check(jax.vmap(jax.grad(lambda y: F(w, y=y, **own).real.sum())), ys, slope.sum(axis=1))
    shared = lambda w: jax.grad(lambda y: jax.lax.psum(F(w, y=y, **own).real.sum(), "part"))(0.3)[None]
    check(shared, w, [slope[0].sum()] * 2)
"""


@pytest.mark.long
def test_values_and_gradients_over_two_devices(store):
    result = run(sys.executable, "-c", SHARDED, store)
    assert result.returncode == 0, result.stderr
