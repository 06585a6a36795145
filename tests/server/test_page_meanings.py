"""What the page says each quantity means, in Chromium."""

import dataclasses
import re

import pytest
from playwright.sync_api import expect

import wavelens
from wavelens_grids.defaults import SHIPPED
from wavelens_grids.tables.table import Table

# A word for what it is, and one for its unit.
WORDS = {
    "xc": "core.*same unit as y",
    "k": "slope.*no unit",
    "psi0": "strength.*no unit",
    "theta": "direction.*radians",
    "ratio": "lighter mass.*no unit",
    "axis_ratio": "short axis.*no unit",
    "separation": "distance.*same unit as y",
    "angle": "direction.*radians",
    "gamma": "shear.*no unit",
    "kappa": "convergence.*no unit",
    "MLz": "mass.*redshift.*solar masses",
}


def test_every_quantity_of_every_shipped_lens_has_a_meaning_and_a_unit(page, server):
    page.goto(server.url)
    for lens, shipped in SHIPPED.items():
        page.select_option("#table", lens)
        words = {**WORDS, "y": "source.*" + ("scale radii" if lens == "nfw" else "Einstein radii")}
        for name in (*shipped.parameters, "MLz"):
            expect(page.locator(f"#meaning-{name}")).to_be_visible()
            expect(page.locator(f"#slider-{name}")).to_have_accessible_description(re.compile(words[name]))
    expect(page.locator("#meaning-F")).to_contain_text("no unit")
    expect(page.get_by_label("frequency in Hz")).to_have_accessible_description(re.compile("per second"))
    example = re.search(r"no unit.*or (\S+) for (\d+) M☉ at (\d+) Hz", page.inner_text("#meaning-w"))
    w, mass, f = map(float, example.groups())
    assert w == pytest.approx(wavelens.W_PER_MASS_HZ * mass * f, abs=5e-4)


def test_a_users_lens_borrows_no_meaning_from_a_shipped_one(page, server, tables):
    def own(name, physical, **fields):
        provenance = {"shipped_lens": False, "physical": physical}
        manifest = dataclasses.replace(tables[name].manifest, provenance=provenance, **fields)
        return Table(manifest, tables[name].arrays).describe()

    cis, point = own("cis", {"xi0": "text"}), own("point", {"xi0": 2e4, "MLz": 3e11}, lens="embedded")
    page.route("**/v1/tables", lambda route: route.fulfill(json={"tables": [cis, point]}))
    page.goto(f"{server.url}/?table=cis")
    expect(page.locator("#meaning-xc")).to_contain_text("does not know its meaning or its unit")
    expect(page.locator("#meaning-y")).to_contain_text("author chose")
    page.select_option("#table", "point")
    expect(page.locator("#meaning-y")).to_contain_text("2e4 parsecs")
    expect(page.locator("#meaning-MLz")).to_contain_text("own lens has 3e11")
    expect(page.locator("#curl")).to_contain_text("point")
    expect(page.locator("#source-plane")).to_be_hidden()
