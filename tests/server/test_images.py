"""The route of images for every kind of table, against the builder's."""

import dataclasses
import functools

import numpy as np
import pytest

import wavelens_builder as builder
from wavelens_grids.tables.images import images_of
from wavelens_grids.tables.round_images import PROFILES, round_images
from wavelens_grids.tables.table import Table

LENSES = [
    ("point", {}),
    ("sis", {}),
    *(("gsis", {"k": k}) for k in (0.1, 0.7, 1.3, 1.9)),
    *(("cis", {"xc": xc}) for xc in (0, 1e-3, 0.05, 0.49, 0.8)),
    *(("nfw", {"psi0": psi0}) for psi0 in (0.3, 3, 10)),
]


def as_users(table):
    """The same arrays, with nothing to say which lens made them."""
    return Table(dataclasses.replace(table.manifest, provenance={}), table.arrays)


def rows(images):
    return np.array([[image.position[0], image.magnification, image.delay] for image in images])


@pytest.mark.parametrize(("lens", "own"), LENSES)
def test_a_shipped_round_lens_has_the_builders_images(lens, own):
    caustic = builder.caustic(lens, **own) or 1
    for y in [0, 1e-4, 0.3, 3, 100, *(caustic * np.array([0.5, 0.99, 1 - 1e-5, 1 + 1e-5])).tolist()]:
        found, truth = (
            round_images(functools.partial(PROFILES[lens], **own), y),
            builder.images(lens, y=y, **own),
        )
        assert [image.type for image in found] == [image.type for image in truth], y
        np.testing.assert_allclose(rows(found), rows(truth), rtol=1e-4, err_msg=f"y = {y}")


def test_the_delay_next_to_a_ring_keeps_its_digits():
    assert round_images(PROFILES["sis"], 1e-15)[1].delay == pytest.approx(2e-15, rel=1e-9, abs=0)


@pytest.mark.parametrize("name", ["point", "sis", "cis", "nfw"])
def test_a_users_table_gives_the_arrivals_of_the_images(name, tables):
    table, random, parted = as_users(tables[name]), np.random.default_rng(1), 0
    own = {key: float(np.mean(table.domain[key])) for key in table.parameters[1:]}
    low, high = np.clip(table.domain["y"], 1e-3, 3)
    near = (builder.caustic(name, **own) or 1) * np.array([0.9, 0.99, 0.9999, 1.0001, 1.1])
    for y in np.clip([*near, low, high, *random.uniform(low, high, 20)], low, high).tolist():
        reply, truth = images_of(table, {"y": y, **own}), builder.images(name, y=y, **own)
        delays, amplitudes = np.array([list(arrival.values()) for arrival in reply["arrivals"]]).T
        for image in truth:
            nearest = np.abs(delays - image.delay).argmin()
            assert abs(delays[nearest] - image.delay) < reply["resolution"], y
            if all(
                abs(other.delay - image.delay) > 2 * reply["resolution"] for other in truth if other != image
            ):
                # A faint image beside a cusp shares its arrival with the cusp's own echo.
                assert amplitudes[nearest] == pytest.approx(image.amplitude, rel=0.02, abs=5e-3), y
                parted += image.delay > 0
        # Just outside a caustic, diffraction leaves an echo where there is no image.
        assert len(delays) <= len(truth) + (y > near[2]), y
    assert parted >= 3


def test_a_parameter_that_the_spec_holds_fixed_is_used(tables):
    fields = {"lens": "gsis", "spec": {"parameters": {"y": [0, 100], "k": 0.7}}}
    table = Table(dataclasses.replace(tables["sis"].manifest, **fields), tables["sis"].arrays)
    delays = [image["delay"] for image in images_of(table, {"y": 0.2})["images"]]
    assert delays == pytest.approx([image.delay for image in builder.images("gsis", y=0.2, k=0.7)])


def test_the_route_serves_round_lenses_and_the_rest(server):
    reply = server.get("/v1/tables/sis/images?y=0.5").json()
    found = [[image["position"][0], image["magnification"], image["delay"]] for image in reply["images"]]
    np.testing.assert_allclose(found, [[1.5, 3, 0], [-0.5, -1, 1]])
    query = "y=0.1&theta=2.5&gamma=0.4&kappa=0.2"
    one, other = (
        server.get(f"/v1/tables/embedded/{route}?{query}").json() for route in ("images", "geometry")
    )
    assert (one["kind"], one["images"]) == ("images", other["images"])


@pytest.mark.parametrize(
    ("path", "words"),
    [
        ("cis/images?y=50&xc=0.05", "outside the range"),
        ("cis/images?y=0.3", "'xc' is missing"),
        ("point/images?y=nan", "y = nan"),
        ("point/images?y=1&w=1", "no parameter 'w'"),
    ],
)
def test_the_route_refuses(path, words, server):
    reply = server.get(f"/v1/tables/{path}")
    assert (reply.status, words in reply.json()["error"]["message"]) == (422, True)
