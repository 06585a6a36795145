"""The embedded point lens, against things that share no code with it."""

import json
import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import wavelens
import wavelens_builder as builder
from harness.reference import ROOT, embedded_cases, embedded_optics, error, point_lens_echo
from harness.stores import command
from wavelens_grids.tables.verify import verify

W = np.geomspace(1e-3, 1e3, 13)
POINT = {"y": 0.3, "theta": 0.7, "gamma": 0.4, "kappa": 0.4}
SADDLE = {"y": 0.8, "theta": 2.0, "gamma": 0.7, "kappa": 0.6}
MACRO = st.tuples(st.floats(0, 2), st.floats(0, 1.5)).filter(
    lambda pair: min(abs(1 - pair[1] - pair[0]), 1 - pair[1] + pair[0]) >= 0.01
)


@pytest.fixture
def table(tables):
    return tables["embedded"]


def test_every_reference_row_in_process_over_http_and_with_no_table(table, client):
    for case in embedded_cases():
        values = table.amplification(case.w, **case.parameters)
        assert error(values, case.values).max() < 1e-7
        assert error(builder.amplification("embedded", case.w, **case.parameters), case.values).max() < 1e-7
        assert np.array_equal(client.amplification("embedded", case.w, **case.parameters), values)
    assert table.max_error <= 1e-5


def test_the_stored_format_2_table_opens_whole():
    stored = wavelens.open_table(ROOT / "tests/data/format-2", "embedded")
    assert (stored.manifest.format_version, len(verify(stored))) == (2, 1000)
    assert (
        max(error(stored.amplification(c.w, **c.parameters), c.values).max() for c in embedded_cases()) < 1e-7
    )


@given(st.floats(1e-3, 20), st.floats(-7, 7), st.floats(0, 0.99))
def test_the_closed_form_with_no_shear(tables, y, theta, kappa):
    wanted = builder.amplification("point", W[:10], y=y / math.sqrt(1 - kappa), method="exact") / (1 - kappa)
    assert (
        error(tables["embedded"].amplification(W[:10], y=y, theta=theta, gamma=0, kappa=kappa), wanted).max()
        < 1e-7
    )


@given(st.floats(0, 5), st.floats(0, 2), MACRO)
def test_symmetries_and_the_mass_sheet(tables, y, theta, macro):
    F, (gamma, kappa) = tables["embedded"].amplification, macro
    values = F(W, y=y, theta=[theta, -theta, np.pi - theta, theta + 4 * np.pi], gamma=gamma, kappa=kappa)
    assert error(values[1:], values[0]).max() < 1e-7
    if (rest := 1 - kappa) > max(gamma / 2, 0.1):
        scaled = F(W, y=y / math.sqrt(rest), theta=theta, gamma=gamma / rest, kappa=0) / rest
        assert error(scaled, values[0]).max() < 1e-7


@given(MACRO.filter(lambda pair: pair[0] > 0.01), st.integers(0, 720))
def test_continuity_across_folds_and_cusps(tables, macro, index):
    shear = dict(zip(("gamma", "kappa"), macro, strict=True))
    y1, y2 = builder.caustic("embedded", **shear)[0][index]
    y = min(math.hypot(y1, y2), 29) * np.array([1 - 1e-9, 1, 1 + 1e-9])
    values = tables["embedded"].amplification(W[:10], y=y, theta=math.atan2(y2, y1), **shear)
    if sum(macro) > 1:
        # Behind a saddle the new images can be the earliest, which moves the origin of time.
        values = np.abs(values)
    # A jump shows in the second difference, where the steady turning of the phase does not.
    assert error((values[0] + values[2]) / 2, values[1]).max() < 1e-7


@pytest.mark.parametrize("macro", [(0.4, 0.4), (0.7, 0.6), (1.5, 1.3)])
def test_the_caustic_parts_two_images_from_four(macro):
    shear = dict(zip(("gamma", "kappa"), macro, strict=True))
    for curve in builder.caustic("embedded", **shear):
        for i in (37, 200):
            point, normal = complex(*curve[i]), 1e-4j * complex(*(curve[i + 1] - curve[i - 1]))
            sides = (
                builder.images("embedded", y=abs(z), theta=np.angle(z), **shear)
                for z in (point + normal, point - normal)
            )
            assert sorted(map(len, sides)) == [2, 4]


@pytest.mark.parametrize("point", [POINT, SADDLE, {"y": 30, "theta": 0.1, "gamma": 0.505, "kappa": 0.505}])
def test_geometric_optics_at_the_highest_w(point, table):
    wanted = embedded_optics(1e6, **point)
    assert error(table.amplification(1e6, **point), wanted) < 1e-5
    assert error(sum(image.wave(1e6) for image in builder.images("embedded", **point)), wanted) < 2e-5


@pytest.mark.parametrize(("point", "limit"), [(POINT, 0.2**-0.5), (SADDLE, -1j * 0.33**-0.5)])
def test_low_zero_and_negative_w(point, limit, table):
    values = table.amplification([2.0, 0.0, 1e-8, -2.0], **point)
    assert values[1:3] == pytest.approx([limit, limit], rel=1e-5)
    assert values[3] == values[0].conj() == pickle.loads(pickle.dumps(table)).amplification(-2, **point)
    assert table.transfer(np.zeros(1), 100.0, **point) == pytest.approx([np.conj(limit)])


@pytest.mark.parametrize("point", [POINT, SADDLE])
def test_gradients_against_differences(point, table):
    point = {"w": W[:11], **point}
    for name, slope in table.gradient(**point).items():
        step = 1e-4 * point[name]
        moved = [
            builder.amplification("embedded", **{**point, name: point[name] + n * step})
            for n in (-2, -1, 1, 2)
        ]
        assert error(slope * point[name], np.array([1, -8, 8, -1]) @ moved / 12e-4).max() < 1e-5


def test_the_last_echo(table):
    delay = table.last_echo(20, 1024, MLz=1e4, y=1, theta=0, gamma=0, kappa=0)
    assert delay == pytest.approx(0.19702 * point_lens_echo(1)[0], rel=1e-4)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"gamma": 0.595}, "critical curve"),
        ({"gamma": 0.1, "kappa": 1.3}, "maximum"),
        ({"y": 31.0}, "y = 31"),
        ({"theta": np.inf}, "theta = inf"),
        ({"w": np.array([1.0, 2e6])}, "w = 2000000"),
        ({"w": np.array([-2e6, 1.0])}, "w = -2000000"),
        ({"w": np.array([1.0, np.nan])}, "w = nan"),
        ({"w": np.array([5.0, 1e-9, 1.0])}, "w = 1e-09"),
    ],
)
def test_outside_the_domain(change, words, table, client):
    for call in (table.amplification, table.gradient, lambda **p: client.amplification("embedded", **p)):
        with pytest.raises(wavelens.DomainError, match=words):
            call(**{"w": W, **POINT, **change})


def test_a_costly_batch_is_split_and_the_download_works(table, server, client):
    y = np.linspace(0, 3, 700)
    refusal = server.post("/v1/tables/embedded/amplification", json={**POINT, "w": [1], "y": y.tolist()})
    assert refusal.status == 413
    wanted = table.amplification(W, **{**POINT, "y": y})
    assert np.array_equal(client.amplification("embedded", W, **{**POINT, "y": y}), wanted)
    assert np.array_equal(client.table("embedded").amplification(W, **{**POINT, "y": y}), wanted)


def test_the_commands(store, table, tmp_path):
    words = [*(f"--{name}={value}" for name, value in POINT.items()), "--w", "10"]
    wanted = float(table.amplification(10, **POINT).real)
    for start in (("eval", "embedded", "--store", store), ("compute", "embedded", "--method", "flow")):
        assert json.loads(command(*start, *words, "--format", "json").stdout)["re"] == pytest.approx(
            [wanted], abs=2e-3
        )
    command("export", "embedded", "--store", store, *words, "-o", tmp_path / "F.csv")
    assert np.loadtxt(tmp_path / "F.csv", delimiter=",", skiprows=1)[-2] == wanted
    assert "ok" in command("verify", "embedded", "--store", store).stdout
    validated = command("validate", "embedded", "--store", store, "--samples", 30)
    assert validated.exit_code == 0, validated.output
    assert {line.split()[1] for line in validated.stdout.splitlines()[1:]} == {"exact", "flow", "go"}


def test_with_shear_at_zero_and_past_one():
    at_zero = builder.amplification(builder.with_shear("sis", 0.6), 0, y=(0.1, 0.2), method="flow")
    assert at_zero == pytest.approx(1.25)
    with pytest.raises(wavelens.DomainError, match="saddle"):
        builder.with_shear("point", 1.2)
