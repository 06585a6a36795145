"""The page at /, in Chromium."""

import dataclasses
import json
import re
import shlex

import numpy as np
import pytest
from playwright.sync_api import expect

from harness.processes import Server, http
from harness.stores import republish


def show(page, url):
    page.goto(url)
    expect(page.locator("#size")).to_have_attribute("aria-label", re.compile("between"))


def drawn_range(page):
    return [float(x) for x in page.get_attribute("#size", "aria-label").split("between ")[1].split(" and ")]


def test_keyboard_and_mouse_move_the_plot_and_the_url_keeps_the_state(page, server, tables):
    show(page, f"{server.url}/?table=cis&y=0.3&xc=0.05")
    expect(page.locator("#facts")).to_contain_text(tables["cis"].version)
    for _ in range(3):
        page.keyboard.press("Tab")
    page.keyboard.press("End")
    expect(page.locator("#curl")).to_contain_text("y=1&")
    box = page.locator("#slider-xc").bounding_box()
    page.mouse.move(box["x"] + box["width"] / 3, box["y"] + box["height"] / 2)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] + 20, box["y"], steps=10)
    expect(page.locator("#curl")).to_contain_text("xc=0.1&")
    page.mouse.up()
    size = np.abs(tables["cis"].amplification(np.geomspace(0.01, 1000, 10**5), y=1, xc=0.1))
    assert drawn_range(page) == pytest.approx([size.min(), size.max()], abs=2e-3)
    page.get_by_label("frequency in Hz").check()
    page.wait_for_url(re.compile("y=1&xc=0.1&axis=hz&MLz=10000&"))
    show(page, page.url)
    assert [page.input_value(f"#value-{name}") for name in ("y", "xc", "MLz")] == ["1", "0.1", "10000"]


def test_names_in_any_case_and_commas_of_either_kind(page, server):
    show(page, f"{server.url}/?TABLE=point&mlz=2,500&Y=0,300")
    assert [page.input_value(f"#value-{name}") for name in ("MLz", "y")] == ["2500", "0.3"]
    for typed, meant in [("1,000", "1000"), ("12,5", "12.5"), ("1,200,000.5", "1200000.5")]:
        page.fill("#value-MLz", typed)
        page.keyboard.press("Enter")
        expect(page.locator("#value-MLz")).to_have_value(meant)
        page.wait_for_url(re.compile(f"MLz={re.escape(meant)}&"))


def test_fast_ripples_fill_their_whole_range_in_every_column(page, server):
    show(page, f"{server.url}/?table=point&y=1&from=100000&to=1000000")
    heights = page.evaluate(
        """() => {
          const canvas = document.getElementById("size"), pen = canvas.getContext("2d"), heights = [];
          for (let x = 62; x < canvas.width - 18; x++) {
            const d = pen.getImageData(x, 0, 1, canvas.height).data;
            heights.push(d.filter((blue, i) => i % 4 === 2 && d[i + 1] > 100 && blue > d[i - 2] + 80).length);
          }
          return heights;
        }"""
    )
    assert min(heights) > 0.9 * max(heights) > 100
    bright, faint = np.sqrt(0.3 * 5**0.5 + np.array([0.5, -0.5]))
    assert drawn_range(page) == pytest.approx([bright - faint, bright + faint], abs=2e-3)


@pytest.mark.parametrize("axis", ["w", "hz"])
def test_csv_curl_and_python_give_the_same_values(axis, page, server, tables):
    show(page, f"{server.url}/?table=cis&y=0.4&xc=0.06&axis={axis}")
    with page.expect_download() as download:
        page.get_by_text("Download CSV").click()
    rows = np.genfromtxt(download.value.path(), delimiter=",", names=True)
    expected = tables["cis"].amplification(rows["w"], y=0.4, xc=0.06)
    np.testing.assert_allclose(rows["re"] + 1j * rows["im"], expected, atol=1e-12)
    copied = []
    for button in ("Copy curl", "Copy Python"):
        page.get_by_text(button).click()
        expect(page.locator("#status")).to_have_text("Copied.")
        copied.append(page.evaluate("navigator.clipboard.readText()"))
    assert json.loads(http.request("GET", shlex.split(copied[0])[1]).data)["re"] == rows["re"].tolist()
    exec(copied[1], names := {})
    names["client"].close()
    np.testing.assert_allclose(names["F"], expected, atol=2 * tables["cis"].max_error)
    factor = tables["cis"].amplification(8 * np.pi * 4.925490947641267e-6 * 1e4 * names["f"], y=0.4, xc=0.06)
    np.testing.assert_allclose(names["T"], factor.conj(), atol=2 * tables["cis"].max_error)


def test_a_value_outside_the_domain_is_reported(page, server):
    page.goto(f"{server.url}/?table=cis&y=50")
    expect(page.get_by_role("alert")).to_contain_text("y = 50.0 is outside the range")
    expect(page.get_by_text("Download CSV")).to_be_disabled()
    page.select_option("#table", "point")
    expect(page.get_by_role("alert")).to_be_hidden()


def test_it_fits_a_phone(page, server):
    page.set_viewport_size({"width": 340, "height": 700})
    show(page, f"{server.url}/?axis=hz")
    assert page.evaluate("document.documentElement.scrollWidth") <= 340


def test_the_api_docs_work_offline(page, server):
    page.goto(f"{server.url}/docs")
    expect(page.locator(".opblock")).to_have_count(12)


def test_text_stays_text_behind_a_token(page, tables, tmp_path):
    markup = '<img src=x onerror="document.title=1"><b>bold</b>'
    republish(tables["point"], tmp_path, description=markup)
    with Server(tmp_path, env={"WAVELENS_TOKEN": "letmein"}) as server:
        page.goto(f"{server.url}/?table=<b>x</b>")
        page.get_by_label("This server needs a token").fill("letmein")
        page.keyboard.press("Enter")
        expect(page.locator("#description")).to_have_text(markup)
        expect(page.get_by_role("alert")).to_contain_text("<b>x</b>")
        assert page.locator("img, b").count() == 0
        assert "letmein" not in page.url + page.inner_text("body")


def test_a_sparse_manifest_with_a_parameter_named_as_a_key_of_the_url(page, tables, tmp_path):
    *axes, core = tables["cis"].manifest.axes
    axes.append(dataclasses.replace(core, name="axis"))
    republish(tables["cis"], tmp_path, axes=tuple(axes), measured_error={"median": "low"}, provenance={})
    with Server(tmp_path) as server:
        show(page, f"{server.url}/?axis=hz")
        page.fill("#value-axis", "0.07")
        page.keyboard.press("Enter")
        page.wait_for_url(re.compile("=0.07&"))
        show(page, page.url)
        expect(page.locator("#value-axis")).to_have_value("0.07")
        expect(page.get_by_label("frequency in Hz")).to_be_checked()
        expect(page.locator("#facts")).to_contain_text("Error bound")
        expect(page.locator("#facts")).not_to_contain_text("Measured")


def test_a_browser_asks_again_for_the_scripts(server):
    first = http.request("GET", f"{server.url}/static/main.js")
    again = http.request(
        "GET", f"{server.url}/static/main.js", headers={"if-none-match": first.headers["etag"]}
    )
    assert [(r.status, r.headers["cache-control"]) for r in (first, again)] == [
        (200, "no-cache"),
        (304, "no-cache"),
    ]
