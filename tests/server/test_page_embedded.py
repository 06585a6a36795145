"""The route of caustics and images, and the page's panel of them in Chromium, against the lens equation."""

import itertools
import re
from urllib.parse import urlencode

import numpy as np
import pytest
from playwright.sync_api import expect

import wavelens_builder as builder
from harness import binary_optics, epl_optics

NAMES = ("y", "theta", "gamma", "kappa")
# 4GM/c³ for the MLz that the page starts with.
SECONDS = 4 * 4.925490947641267e-6 * 1e4


def show(page, server, *values):
    page.goto(f"{server.url}/?{urlencode({'table': 'embedded', **dict(zip(NAMES, values, strict=False))})}")
    expect(page.locator("#geometry")).to_be_visible()


def enter(page, name, value):
    page.fill(f"#value-{name}", str(value))
    page.keyboard.press("Enter")


def asked(server, case):
    query = urlencode(dict(zip(NAMES, map(float, case), strict=True)))
    return server.get(f"/v1/tables/embedded/geometry?{query}").json()


def listed(page):
    """The types, and the rows of x₁, x₂, magnification, and delay with no unit and in seconds."""
    # In one step, because a redraw replaces the rows.
    text = page.evaluate("document.querySelector('#images tbody').innerText")
    rows = [row.split() for row in text.replace("−", "-").strip().splitlines()]
    return [row[1] for row in rows], np.array([row[2:] for row in rows], float)


def drawn(page, selector):
    """The centres of shapes, as fractions of the half-width of their plot."""
    script = """(selector) => [...document.querySelectorAll(selector)].map((shape) => {
      const [box, frame] = [shape, shape.ownerSVGElement.querySelector("rect")].map((s) => s.getBBox());
      return [(2 * (box.x - frame.x) + box.width) / frame.width - 1,
              1 - (2 * (box.y - frame.y) + box.height) / frame.height];
    })"""
    return np.array(page.evaluate(script, selector))


def lens(x, gamma, kappa):
    """The source position, the Hessian of the arrival time, and the arrival time less y²/2."""
    a, square = np.array([1 - kappa - gamma, 1 - kappa + gamma]), (x**2).sum(-1, keepdims=True)
    y = a * x - x / square
    hessian = np.diag(a) + (2 * x[:, :, None] * x[:, None] / square[:, None] - np.eye(2)) / square[:, None]
    return y, hessian, (a * x**2 / 2 - x * y).sum(-1) - np.log(square[:, 0]) / 2


def types(hessian):
    return [("minimum", "saddle", "maximum")[n] for n in (np.linalg.eigvalsh(hessian) < 0).sum(-1)]


def solved(y, theta, gamma, kappa):
    """Images in order of arrival, from the quartic in 1/|x|². The source must be off the axes."""
    a, at = np.array([1 - kappa - gamma, 1 - kappa + gamma]), y * np.array([np.cos(theta), np.sin(theta)])
    u = np.polynomial.Polynomial([0, 1])
    one, two = (a[0] - u) ** 2, (a[1] - u) ** 2
    roots = (u * (two * at[0] ** 2 + one * at[1] ** 2) - one * two).roots()
    x = at / (a - roots[(roots.imag == 0) & (roots.real > 0)].real[:, None])
    return x[np.argsort(lens(x, gamma, kappa)[2])]


def allowed(gamma, kappa):
    return abs(1 - kappa - gamma) >= 0.01 and 1 - kappa + gamma >= 0.01


@pytest.mark.long
def test_images_solve_the_lens_equation_across_the_domain(tables):
    random = np.random.default_rng(1).uniform([-3, 0, 0, 0], [1.47, 2 * np.pi, 2, 1.5], (1500, 4))
    random[:, 0] = 10 ** random[:, 0]
    edges = itertools.product(
        [0, 1e-12, 0.13, 1.7, 2.1, 2.8, 30],
        [0, 1e-9, np.pi / 2, np.pi, -7],
        [0, 1e-4, 0.2, 0.985, 1.2, 2],
        [0, 0.6, 1, 1.5],
    )
    cases = [case for case in [*random, *edges] if allowed(*case[2:]) and (case[0] > 1e-6 or case[2])]
    seen = set()
    for case in cases:
        (y, theta, gamma, kappa), found = (
            case,
            tables["embedded"].geometry(**dict(zip(NAMES, case, strict=True)))["images"],
        )
        x, kinds, mu, delay = (
            [image[key] for image in found] for key in ("position", "type", "magnification", "delay")
        )
        source, hessian, time = lens(np.array(x), gamma, kappa)
        assert np.abs(source - y * np.array([np.cos(theta), np.sin(theta)])).max() < 1e-10, case
        assert kinds == types(hessian), case
        assert mu == pytest.approx(1 / np.linalg.det(hessian), rel=1e-6), case
        assert delay == pytest.approx(np.sort(time) - time.min(), abs=1e-8), case
        # The signed magnifications of four images sum to the macro-image's, so none is there twice.
        if len(found) == 4:
            assert sum(mu) == pytest.approx(1 / ((1 - kappa) ** 2 - gamma**2), rel=1e-5), case
        assert np.sign(mu).sum() == (0 if kappa + gamma < 1 else -2), case
        seen.add(tuple(sorted(kinds)))
    assert len(seen) == 5


@pytest.mark.long
def test_there_are_four_images_inside_a_caustic_and_two_outside(server):
    random = np.random.default_rng(2)
    for gamma, kappa in [(0.2, 0.2), (0.98, 0), (0.6, 0.6), (1.02, 0), (2, 0), (0.8, 1.4)]:
        critical, caustics = (
            np.array(asked(server, (0, 0, gamma, kappa))[name]) for name in ("critical_curves", "caustics")
        )
        assert len(critical) == (1 if kappa + gamma < 1 else 2)
        source, hessian, _ = lens(critical.reshape(-1, 2), gamma, kappa)
        np.testing.assert_allclose(np.linalg.det(hessian), 0, atol=1e-10)
        np.testing.assert_allclose(caustics.reshape(-1, 2), source, atol=1e-12)
        curves = caustics @ [1, 1j]
        points = random.uniform(caustics[0].min(0), caustics[0].max(0), (100, 2)) @ [1, 1j]
        points *= random.choice([-1, 1], 100)
        offsets = curves - points[:, None, None]
        inside = np.abs(np.angle(np.roll(offsets, 1, -1) / offsets).sum(-1)).sum(-1) > np.pi
        cases = [(abs(point), np.angle(point), gamma, kappa) for point in points]
        assert inside.any()
        assert [len(asked(server, case)["images"]) for case in cases] == (2 + 2 * inside).tolist()


@pytest.mark.parametrize(
    ("case", "kinds"),
    [
        ((0.3, 0.7, 0.2, 0.2), "minimum saddle"),
        ((0.1, 2.5, 0.4, 0.2), "minimum minimum saddle saddle"),
        ((0.95, 0.05, 0.6, 0.6), "minimum saddle saddle saddle"),
        ((2.25, 3.13, 0.8, 1.4), "maximum saddle saddle saddle"),
    ],
)
def test_the_list_and_the_pictures_show_the_images(case, kinds, page, server):
    show(page, server, *case)
    x = solved(*case)
    source, hessian, time = lens(x, *case[2:])
    names, rows = listed(page)
    assert names == types(hessian)
    assert sorted(names) == kinds.split()
    expected = np.column_stack([x, 1 / np.linalg.det(hessian), time - time[0], SECONDS * (time - time[0])])
    np.testing.assert_allclose(rows, expected, rtol=5e-4, atol=5e-4)
    marks = page.locator("#image-plane .mark:not(.lens)")
    expect(marks).to_have_class([f"mark {name}" for name in names])
    for selector, truth in [("#image-plane .mark:not(.lens)", x), ("#source-plane .source", source[:1])]:
        places = drawn(page, selector)
        assert np.abs(places).max() < 1
        np.testing.assert_allclose(places, truth * np.abs(places).max() / np.abs(truth).max(), atol=0.02)
    for plane in ("source", "image"):
        expect(page.locator(f"#{plane}-plane .curve")).to_have_count(1 if sum(case[2:]) < 1 else 2)


def test_a_central_source_gives_a_cross_or_without_shear_a_ring(page, server):
    show(page, server, 0, 0, 0.39, 0.36)
    names, rows = listed(page)
    assert names == ["minimum", "minimum", "saddle", "saddle"]
    np.testing.assert_allclose(np.abs(rows[:, :2]), [[2, 0]] * 2 + [[0, 1.03**-0.5]] * 2, atol=5e-4)
    enter(page, "gamma", 0)
    expect(page.locator("#summary")).to_contain_text("a ring of radius 1.250")
    expect(page.locator("#images")).to_be_hidden()
    enter(page, "kappa", 0)
    enter(page, "y", 1)
    expect(page.locator("#summary")).to_contain_text("(1.000, 0.000) has 2 images")
    assert listed(page)[1].tolist() == [[1.618, 0, 1.171, 0, 0], [-0.618, 0, -0.1708, 2.08, 0.4099]]
    expect(page.locator("#source-plane .dot")).to_be_visible()


def test_it_starts_well_and_only_this_lens_has_the_planes(page, server):
    page.goto(f"{server.url}/?table=point")
    expect(page.locator("#curl")).to_contain_text("point")
    expect(page.locator("#source-plane")).to_be_hidden()
    page.select_option("#table", "embedded")
    expect(page.locator("#source-plane")).to_be_visible()
    assert [page.input_value(f"#value-{name}") for name in NAMES] == ["0.3", "0.7", "0.2", "0.2"]
    page.select_option("#table", "sis")
    expect(page.locator("#curl")).to_contain_text("/sis/")
    expect(page.locator("#source-plane")).to_be_hidden()
    assert listed(page)[1][:, :4].tolist() == [[1.3, 0, 4.333, 0], [-0.7, 0, -2.333, 0.6]]


def test_the_y_slider_is_fine_near_0_and_reaches_both_ends(page, server):
    show(page, server)
    assert 200 < int(page.input_value("#slider-y")) < 400
    page.focus("#slider-y")
    for key, low, high in [("ArrowRight", 0.3, 0.304), ("Home", 0, 0), ("ArrowRight", 1e-4, 1e-3)]:
        page.keyboard.press(key)
        assert low <= float(page.input_value("#value-y")) <= high
    page.keyboard.press("End")
    expect(page.locator("#summary")).to_contain_text(f"({30 * np.cos(0.7):.3f}, {30 * np.sin(0.7):.3f})")


def test_refused_values_mark_the_panel_stale(page, server):
    show(page, server)
    enter(page, "gamma", 0.8)
    expect(page.get_by_role("alert")).to_contain_text(re.compile("kappa|κ"))
    expect(page.locator("#geometry")).to_have_css("opacity", "0.2")
    enter(page, "gamma", 1)
    expect(page.locator("#geometry")).to_have_css("opacity", "1")
    expect(page.locator("#summary")).to_contain_text("is a saddle")


def test_it_fits_a_phone_and_follows_dark_mode(page, server):
    page.set_viewport_size({"width": 340, "height": 700})
    show(page, server, 30, 0.7, 0.815, 0.2)
    assert page.evaluate("document.documentElement.scrollWidth") <= 340
    assert page.locator("#listing").evaluate("(list) => list.scrollWidth <= list.clientWidth")
    for scheme in ("light", "dark"):
        page.emulate_media(color_scheme=scheme)
        ink = page.evaluate("getComputedStyle(document.body).color")
        expect(page.locator("#source-plane .source")).to_have_css("fill", ink)


@pytest.mark.parametrize(
    ("path", "status", "words"),
    [
        ("point/geometry?y=1", 400, "does not know its images"),
        ("embedded/geometry?y=1&theta=0&gamma=0.5", 422, "'kappa' is missing"),
        ("embedded/geometry?y=1&theta=0&gamma=0.5&kappa=0.5", 422, "critical curve"),
        ("embedded/geometry?y=nan&theta=0&gamma=0.5&kappa=0", 422, "y = nan"),
        ("embedded/geometry?y=1&theta=0&gamma=0.5&kappa=0&w=1", 422, "no parameter 'w'"),
        ("embedded/geometry?y=1&theta=0&gamma=0.5&kappa=0&self=1", 422, "no parameter 'self'"),
    ],
)
def test_the_route_refuses(path, status, words, server):
    reply = server.get(f"/v1/tables/{path}")
    assert (reply.status, words in reply.json()["error"]["message"]) == (status, True)


def test_the_route_names_its_version_and_honours_an_etag(server, tables):
    path = "/v1/tables/embedded/geometry?y=0&theta=0&gamma=0&kappa=0.75"
    reply = server.get(path)
    assert reply.json()["images"] == [{"position": [2, 0], "delay": 0, "magnification": None, "type": "ring"}]
    assert reply.headers["wavelens-version"] == tables["embedded"].version
    assert server.get(path, if_none_match=reply.headers["etag"]).status == 304


def test_the_binary_lens_has_its_caustics_masses_and_images(page, server):
    point = {"y": 0.05, "theta": 0.7, "ratio": 1, "separation": 0.5, "angle": 0.3, "gamma": 0, "kappa": 0}
    page.goto(f"{server.url}/?{urlencode({'table': 'binary', **point})}")
    expect(page.locator("#source-plane .curve")).to_have_count(3)
    expect(page.locator("#image-plane .mark.lens")).to_have_count(2)
    truth = [(z.real, z.imag, float(tau)) for z, tau, _ in binary_optics.images(**point)]
    np.testing.assert_allclose(listed(page)[1][:, [0, 1, 3]], truth, atol=6e-4)


def test_the_elliptical_lens_has_its_caustics_and_images(page, server):
    point = {"y": 0.05, "theta": 0.7, "k": 0.7, "axis_ratio": 0.7, "angle": 0.3, "gamma": 0, "kappa": 0}
    page.goto(f"{server.url}/?{urlencode({'table': 'epl', **point})}")
    expect(page.locator("#source-plane .curve")).to_have_count(2)
    types, rows = listed(page)
    assert list(types) == ["minimum", "minimum", "saddle", "saddle", "maximum"]
    # The page rounds the central image to the centre, where no search can start.
    starts = [image.position for image in builder.images("epl", **point)]
    truth = [(z.real, z.imag, float(tau)) for z, tau, _ in epl_optics.images(starts, **point)]
    np.testing.assert_allclose(rows[:, [0, 1, 3]], truth, atol=6e-4)
