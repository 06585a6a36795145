"""A library of star fields over HTTP, through the client, and on the page."""

import pickle
import shutil
import sys

import numpy as np
import pytest
from playwright.sync_api import expect

import wavelens
from harness.processes import Server, succeed
from harness.reference import ROOT, error
from harness.stars import STORED, stored_cases
from wavelens_builder import star_field

NAME, REALIZATION, W, TRUTH = next(stored_cases())


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The stored libraries, and the stored table of format 1."""
    folder = shutil.copytree(STORED, tmp_path_factory.mktemp("libraries") / "store")
    shutil.copytree(STORED.parent / "format-1/fixture", folder / "fixture")
    return folder


@pytest.fixture(scope="module")
def server(folder):
    with Server(folder) as running:
        yield running


def test_get_gives_f_and_the_stars(server):
    reply = server.get(f"/v1/tables/{NAME}/amplification?realization={REALIZATION}&w={','.join(map(str, W))}")
    assert error(np.array(reply.json()["re"]) + 1j * np.array(reply.json()["im"]), TRUTH).max() < 1e-5
    stars, about = (server.get(f"/v1/tables/{NAME}{tail}").json() for tail in ("/stars?realization=1", ""))
    field = star_field(**about["spec"]["field"], realization=1)
    assert (stars["positions"], stars["masses"]) == (field.positions.tolist(), field.masses.tolist())


@pytest.mark.parametrize("name", ["minimum", "saddle"])
def test_the_images_are_a_macro_image_and_a_span_of_echoes(name, server, folder):
    table, reply = (
        wavelens.open_table(folder, name),
        server.get(f"/v1/tables/{name}/images?realization=1").json(),
    )
    assert (reply["kind"], reply["type"]) == ("macro_image", name)
    assert reply["magnification"] == pytest.approx(
        1 / ((1 - table.field["kappa"]) ** 2 - table.field["gamma"] ** 2)
    )
    seconds = [-table.first_echo(2, realization=1), table.last_echo(100, 200, 2, realization=1)]
    assert 4 * 4.925490947641267e-6 * 2 * np.array(reply["span"]) == pytest.approx(seconds)
    assert (reply["span"][0] < 0) == (name == "saddle")


@pytest.mark.parametrize(
    ("path", "status", "words"),
    [
        ("minimum/amplification?realization=1.5&w=0.1", 422, "not a whole number"),
        ("minimum/amplification?realization=1&y=0&w=0.1", 422, "no parameter 'y'"),
        ("minimum/stars?realization=0.5", 422, "not a whole number"),
        ("minimum/stars", 422, "'realization' is missing"),
        ("fixture/stars?realization=0", 400, "not a library"),
        ("minimum/files/zarr.json", 404, "has no file"),
        ("fixture/files/zarr.json", 404, "has no files"),
    ],
)
def test_a_bad_request_is_explained(server, path, status, words):
    reply = server.get(f"/v1/tables/{path}")
    assert (reply.status, words in reply.json()["error"]["message"]) == (status, True), reply.data


def test_a_batch_too_large_for_one_request_is_split(client):
    found = client.amplification(NAME, W, realization=[0, REALIZATION] * 100)
    assert error(found[1::2], TRUTH).max() < 1e-5


def test_a_client_downloads_only_what_it_uses_and_keeps_it(folder, tmp_path):
    with Server(folder) as server, wavelens.Client(server.url, retries=0) as client:
        table = pickle.loads(pickle.dumps(client.table(NAME)))
        assert error(table.amplification(W, realization=REALIZATION), TRUTH).max() < 1e-5
        (path,) = (tmp_path / "cache").rglob("*.npy")
        path.write_bytes(b"torn")
        assert error(client.table(NAME).amplification(W, realization=REALIZATION), TRUTH).max() < 1e-5
    table = wavelens.Client(server.url, retries=0).table(NAME, table.version)
    assert error(table.amplification(W, realization=REALIZATION), TRUTH).max() < 1e-5
    with pytest.raises(wavelens.ServerError):
        table.amplification(W, realization=1)


def test_one_damaged_realization_leaves_the_others_serving(server, client, folder):
    (folder / "saddle/realizations" / wavelens.open_table(folder, "saddle").files()[0]).unlink()
    for call in (
        client.table("saddle").amplification,
        lambda w, **own: client.amplification("saddle", w, **own),
    ):
        with pytest.raises(wavelens.DamagedTableError, match="realization 0 of table 'saddle'"):
            call(W, realization=0)
        assert np.isfinite(call(W, realization=1)).all()


def test_the_released_client_says_that_it_is_too_new_and_goes_on(server, tmp_path):
    succeed(sys.executable, "-m", "zipfile", "-e", ROOT / "tests/data/client-1.zip", tmp_path)
    script = f"""
import wavelens
client = wavelens.Client({server.url!r})
assert sorted(client.tables()) == ["fixture", "minimum", "saddle"]
try:
    client.table({NAME!r})
except wavelens.NewerFormatError as error:
    assert "upgrade wavelens" in str(error)
    assert client.table("fixture").name == "fixture"
    print(*client.amplification({NAME!r}, {W.tolist()}, realization={REALIZATION}))
"""
    output = succeed(sys.executable, "-c", script, env={"PYTHONPATH": f"{tmp_path}/client:{tmp_path}/grids"})
    assert error(list(map(complex, output.split())), TRUTH).max() < 1e-5


def test_the_page_steps_through_the_realizations(server, page):
    page.goto(f"{server.url}/?table=fixture")
    page.select_option("#table", NAME)
    expect(page.locator("#curl")).to_contain_text("realization=0&")
    expect(page.locator("#value-MLz")).to_have_value("1.5")
    expect(page.locator("#facts")).to_contain_text("From stars not drawn")
    expect(page.locator("#summary")).to_contain_text(f"one macro-image: a {NAME} with magnification")
    page.select_option("#detector", "lisa")
    expect(page.locator("#scales")).to_contain_text("LISA sees it")
    page.focus("#slider-realization")
    page.keyboard.press("ArrowRight")
    expect(page.locator("#curl")).to_contain_text("realization=1&")
    expect(page.locator("#message")).to_be_hidden()
    page.fill("#value-realization", "1.5")
    page.keyboard.press("Enter")
    expect(page.locator("#message")).to_contain_text("not a whole number")
