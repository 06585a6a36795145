"""Sums with no symmetry: sheets, point masses, and shifted and elliptical lenses."""

import json
import pickle

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import wavelens
import wavelens_builder as builder
from harness import binary_optics
from harness.integrators import plane
from harness.reference import DATA, error, plane_cases
from wavelens_builder import Lens, amplification, load_lens, point_masses, sheet

W = np.geomspace(1e-2, 300, 12)
SOURCE = {"y": 0.3, "theta": 0.7}
POINT, SIS, NFW, CIS = map(load_lens, ("point", "sis", "nfw", "cis"))
HALO = Lens("halo", convergence=lambda x, a: a**2 / (x**2 + a**2) ** 2)


def binary(y, theta, ratio, separation, angle, gamma, kappa):
    step, first = separation * np.array([np.cos(angle), np.sin(angle)]), 1 / (1 + ratio)
    return point_masses([(first - 1) * step, first * step], [first, 1 - first]) + sheet(kappa, gamma)


def test_point_masses_give_the_reference_values():
    for case in plane_cases("binary"):
        source = {name: case.parameters[name] for name in SOURCE}
        assert error(amplification(binary(**case.parameters), case.w, **source), case.values).max() < 2e-6
        finest = amplification(load_lens("binary").shifted(0, 0), case.w, tolerance=1e-8, **case.parameters)
        assert error(finest, case.values).max() < 1e-8


def test_a_dozen_and_forty_masses():
    for row in json.loads((DATA / "fields.json").read_text()):
        lens = point_masses(row["positions"], row["masses"]) + sheet(row["kappa"], row["gamma1"])
        source, truth = complex(*row["source"]), np.array(row["re"]) + 1j * np.array(row["im"])
        assert error(amplification(lens, row["w"], y=abs(source), theta=np.angle(source)), truth).max() < 2e-6


@pytest.mark.long
def test_an_elliptical_potential_against_brute_force():
    lens = 0.5 * NFW.scaled(size=0.4).elliptical(0.6, 0.4).shifted(0.1, -0.2) + point_masses(
        [(0.3, -0.1)], 0.05
    )
    rows = [plane.row(plane.NFW, 0.1, -0.2, 1.5, 0.4, 0.6, 0.4), plane.row(plane.POINT, 0.3, -0.1, 0.05)]
    truth = [plane.amplification(w, (0.3, 0.0), rows, (0.1, 0.05, -0.1)) for w in (0.5, 12.0)]
    assert (
        error(amplification(lens + sheet(0.1, 0.05, -0.1), [0.5, 12], y=0.3, theta=0, psi0=3), truth).max()
        < 2e-6
    )


@given(st.floats(-3, 3), st.floats(-3, 3), st.floats(0, 2), st.floats(-8, 4))
def test_a_shifted_round_lens_is_the_round_lens_with_another_source(x1, x2, y, top):
    w, source = np.logspace(top - 2, top, 8), complex(x1 + y, x2)
    for lens, own in ((CIS, {"xc": 0.05}), (HALO + 0.1 * POINT + 0.2 * NFW, {"a": 0.5, "psi0": 2})):
        found = amplification(lens.shifted(x1, x2), w, y=abs(source), theta=np.angle(source), **own)
        assert error(found, amplification(lens, w, y=y, **own)).max() < 3e-6


def test_a_saddle_whose_shear_is_not_along_an_axis():
    rng, w = np.random.default_rng(0), np.array([0.124, 1.0, 6.3])
    for kappa, gamma, angle, theta in [
        (0.5, 0.5301, 0.9546, 3.1),
        *rng.uniform([0.5, 0.52, 0, 0], [0.6, 0.6, 3, 6], (150, 4)),
    ]:
        lens = point_masses([(0, 0)], 1) + sheet(kappa, gamma * np.cos(2 * angle), gamma * np.sin(2 * angle))
        truth = amplification("embedded_smooth", w, y=0.3, theta=theta - angle, gamma=gamma, kappa=kappa)
        assert error(amplification(lens, w, y=0.3, theta=theta), truth).max() < 2e-6


@given(st.floats(0.05, 1), st.floats(-20, 60), st.floats(0, 5), st.floats(-6, -2))
@example(0.71, 13.6, 0.0, -4.42)
def test_a_lens_too_small_to_be_seen_at_one_low_w_still_sets_the_origin_of_time(size, depth, y, power):
    well = Lens("well", lambda x: -depth * size**2 * np.exp(-((x / size) ** 2) / 2))
    truth = amplification(well + Lens("sheet", convergence=lambda x: 0.336), 10**power, y=y)
    assert error(amplification(well + sheet(0.336), 10**power, y=y, theta=0.7), truth) < 1e-5


def test_a_faint_image_whose_phase_has_more_digits_than_a_float():
    w = np.geomspace(1e4, 1e8, 5)
    found = amplification(point_masses([(0, 0)], 1) + sheet(0.99), w, y=280, theta=0.7)
    assert error(found, 100).max() < 1e-5


def test_moves_compose_and_names_make_parameters():
    lens = SIS.shifted("x1", 0.2).elliptical("q", "phi").scaled(2, "size") + sheet("kappa", 0, "g").shifted(
        1, 0
    )
    own, (x1, x2) = (
        {"x1": 0.3, "q": 0.6, "phi": 0.4, "size": 1.5, "kappa": 0.1, "g": 0.2},
        np.mgrid[-2:2:5j, -1:3:4j],
    )
    z = ((x1 + 1j * x2) / 1.5 - (0.3 + 0.2j)) * np.exp(-0.4j)
    truth = (
        2 * np.sqrt(0.6 * z.real**2 + z.imag**2 / 0.6) + 0.05 * ((x1 - 1) ** 2 + x2**2) + 0.2 * (x1 - 1) * x2
    )
    assert (isinstance(lens, Lens), list(lens.parameters)) == (True, list(own))
    assert np.ptp(lens.potential(x1, x2, **own) - truth) < 1e-13
    fixed = lens.rename(q="flat").fix({name: own[name] for name in own if name != "q"})
    assert np.array_equal(
        amplification(fixed, W, flat=0.6, **SOURCE), amplification(lens, W, **own, **SOURCE)
    )


def test_any_shipped_lens_can_be_a_term():
    own = {"k": 1.2, "axis_ratio": 0.6, "angle": 1.0, "gamma": 0.1, "kappa": 0.2}
    found = amplification(sum([load_lens("epl"), sheet(0.5, 0.6), -sheet(0.1)]), W, **own, **SOURCE)
    assert error(found, amplification("epl", W, **{**own, "gamma": 0.7, "kappa": 0.6}, **SOURCE)).max() < 2e-6
    found = amplification(load_lens("embedded") + sheet(), W, gamma=0.3, kappa=0.1, **SOURCE)
    assert error(found, amplification("embedded", W, gamma=0.3, kappa=0.1, **SOURCE)).max() < 2e-6


@pytest.mark.parametrize("own", [(0.1, 0.2), (0.7, 0.6)])
@pytest.mark.parametrize("y", [0, 0.4])
def test_a_point_mass_or_a_sheet_inside_a_formula_is_found(y, own):
    """Behind a saddle, the origin of time depends on both."""
    gamma, kappa = own
    lens = Lens("both", lambda x: np.log(x) + kappa / 2 * x * x) + sheet(gamma1=gamma)
    w, point = np.append(0, W), {"y": y, "theta": 1.0}
    truth = amplification("embedded_smooth", w, gamma=gamma, kappa=kappa, **point)
    assert error(amplification(lens, w, **point), truth).max() < 2e-6


@pytest.mark.parametrize(("kappa", "gamma", "morse"), [(0.2, 0.3, 1), (0.6, 0.7, -1j), (1.8, 0.3, -1)])
def test_a_sheet_alone_only_magnifies(kappa, gamma, morse):
    values = amplification(sheet(kappa, 0.6 * gamma, 0.8 * gamma), np.append(0, W), **SOURCE)
    assert error(values, morse / abs((1 - kappa) ** 2 - gamma**2) ** 0.5).max() < 2e-6


@pytest.mark.parametrize(
    "lens",
    [
        Lens("disc", convergence=lambda x: np.where(x < 0.5, 4, 0)),
        Lens("kinked", lambda x: np.maximum(x, 0.3 + 0.5 * np.abs(x) ** 0.8)),
        builder.tabulated_lens("sampled", (x := np.geomspace(1e-3, 30, 80)), convergence=(1 + x * x) ** -2.0),
    ],
)
def test_a_round_lens_need_not_be_analytic(lens):
    """A sheet of convergence alone keeps the lens round, so the contour method can check it."""
    w = np.geomspace(0.03, 3, 6)
    truth = amplification(lens + Lens("sheet", convergence=lambda x: 0.2), w, y=0.3)
    assert error(amplification(lens + sheet(0.2), w, **SOURCE), truth).max() < 2e-6


def test_a_formula_that_loses_its_digits_is_refused():
    lens = Lens("single", lambda x: np.sqrt(np.float32(0.01) + x.astype(np.float32) ** 2)) + sheet(0, 0.1)
    with pytest.raises(builder.ValidityError, match="loses its digits"):
        amplification(lens, 300, **SOURCE)


@pytest.mark.parametrize("macro", [0.1, 0.7])
@pytest.mark.parametrize(
    "main", [HALO, builder.PlaneLens("own", lambda x1, x2, a: np.sqrt(a * a + 0.7 * x1**2 + x2**2))]
)
def test_gradients_against_differences(main, macro):
    lens = (
        main.elliptical("q", 0.4)
        + point_masses([("x1", 0.2)], ["m"])
        + NFW.scaled(1, "rs")
        + sheet("kappa", macro)
    )
    point = {"w": np.array([0, 0.01, -0.7, 9]), **SOURCE, "a": 0.3, "q": 1.0, "x1": 0.5, "m": 0.05}
    point |= {"psi0": 0.05, "rs": 0.2, "kappa": macro}
    for name, slope in builder.solved(lens).gradient(**point).items():
        steps = [
            amplification(lens, tolerance=1e-8, **{**point, name: point[name] * (1 - n * 3e-4)})
            for n in range(4)
        ]
        truth = np.array([11, -18, 9, -2]) @ steps / 18e-4
        assert error(slope * point[name], truth)[name == "w" :].max() < 1e-4, name


def test_the_gradient_along_a_mass_of_zero():
    lens = SIS + point_masses([(0.5, 0.2)], ["m"])
    values = [amplification(lens, W[:9], m=m, tolerance=1e-8, **SOURCE) for m in (0, 1e-5, 2e-5)]
    truth = np.array([-3, 4, -1]) @ values / 2e-5
    assert error(builder.gradient(lens, W[:9], m=0, **SOURCE)["m"], truth).max() < 1e-3


def test_the_images_and_caustics_of_two_masses():
    rng, counts = np.random.default_rng(0), set()
    for row in rng.uniform([0, 0, 0.01, 0.3, 0, 0, 0], [1, 6, 1, 2, 6, 1.3, 0.7], (12, 7)).tolist():
        point = dict(zip(("y", "theta", "ratio", "separation", "angle", "gamma", "kappa"), row, strict=True))
        found, truth = (
            builder.images(lens := binary(**point), y=row[0], theta=row[1]),
            binary_optics.images(**point),
        )
        rows = [(complex(*image.position), image.delay, image.wave(0)) for image in found]
        np.testing.assert_allclose(
            rows, [(z, float(tau), size) for z, tau, size in truth], atol=1e-9, rtol=1e-7
        )
        curves = builder.caustic(lens), builder.caustic("binary", **dict(list(point.items())[2:]))
        ours, theirs = (sorted(np.ptp(curve[:, 0]) for curve in each) for each in curves)
        np.testing.assert_allclose(ours, theirs, rtol=0.01)
        counts.add((len(found), len(ours)))
    assert len(counts) > 3


def test_the_other_methods():
    lens = SIS.elliptical(0.8) + point_masses([(0.5, 0.2)], 0.05)
    assert (
        error(
            amplification(lens, W[3:9], method="flow", **SOURCE), amplification(lens, W[3:9], **SOURCE)
        ).max()
        < 1e-3
    )
    assert error(amplification(lens, 1e6, method="go", **SOURCE), amplification(lens, 1e6, **SOURCE)) < 1e-3
    with pytest.warns(builder.ValidityWarning):
        amplification(lens, 3, method="go", **SOURCE)
    with pytest.raises(builder.ValidityError, match="use surface, go, flow"):
        amplification(lens, 3, method="contour", **SOURCE)


def test_batches_and_a_solved_sum():
    lens, f = HALO.shifted("x1", 0) + sheet(0.6, 0.7), np.linspace(10, 500, 30)
    table, own = builder.solved(lens), {"theta": 0.7, "a": 0.5, "x1": 0.1}
    values = amplification(lens, -wavelens.W_PER_MASS_HZ * 800 * f, y=[0.3, 1.0], **own)
    copy = pickle.loads(pickle.dumps(table))
    assert error(copy.transfer(f, 800.0, y=1.0, **own), values[1]).max() < 1e-12
    assert error(table.transfer(f[::-1], [800], y=0.3, **own)[0], values[0, ::-1]).max() < 1e-6
    assert copy.version == table.version != builder.solved(lens + sheet(0.01)).version
    delays = [1.9702e-2 * image.delay for image in builder.images(lens, y=0.3, **own)]
    assert table.last_echo(20, 500, 1e3, y=0.3, **own) == pytest.approx(max(*delays, 0), rel=1e-4)
    early = builder.images(lens, y=0.01, **own)[0].delay
    assert table.first_echo(1e3, y=0.01, **own) == pytest.approx(-1.9702e-2 * early, rel=1e-4)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: amplification(SIS + sheet(0, 0.1), 1, y=0.3), "'theta' is missing"),
        (lambda: amplification(SIS + sheet(0.5, 0.495), 1, **SOURCE), "critical curve"),
        (lambda: amplification(SIS - point_masses([(1, 0)], 0.1), 1, **SOURCE), "negative point mass"),
        (lambda: amplification(SIS.elliptical("q"), 1, q=1.2, **SOURCE), "from 0.05 to 1"),
        (lambda: amplification(1e3 * SIS.shifted(0, 0), 1e5, **SOURCE), "rounding would spoil"),
        (
            lambda: amplification(Lens("steep", lambda x: x**2.5).shifted(0, 0), 1, **SOURCE),
            "more slowly than x",
        ),
        (lambda: amplification(sheet(), 1, y=np.nan, theta=0), "y = nan"),
        (lambda: builder.images(SIS + sheet(), y=0, theta=0), "is a ring"),
        (lambda: SIS.elliptical(0), "axis_ratio = 0.0"),
        (lambda: SIS.shifted("y", 0), "source's position"),
        (lambda: sheet("0.1"), "neither a number nor a name"),
        (lambda: sheet(np.inf), "kappa = inf"),
        (lambda: point_masses([0.3, 0.1], [1]), "list of pairs"),
        (lambda: point_masses([(0.3, 0.1)], [1, 2]), "as many"),
        (lambda: point_masses([(0.3, 0.1)], [-1]), r"masses\[0\] = -1"),
    ],
)
def test_refusals(make, words):
    with pytest.raises(wavelens.WavelensError, match=words):
        make()
