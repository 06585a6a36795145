"""Tables whose checksum is valid, and whose contents are not."""

import dataclasses
import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import wavelens
from harness.stores import republish, spoilt
from wavelens_grids.store import encoding
from wavelens_grids.tables.table import Table
from wavelens_grids.tables.verify import verify


def with_axis(table, index, **changes):
    axes = list(table.manifest.axes)
    axes[index] = dataclasses.replace(axes[index], **changes)
    return tuple(axes)


def test_wrong_values_are_refused_from_a_store_and_from_a_download(tables, tmp_path):
    assert verify(tables["cis"]).max() <= tables["cis"].max_error
    wrong = republish(tables["cis"], tmp_path, spoilt(tables["cis"], 1.001))
    for read in (
        lambda: verify(wrong),
        lambda: wavelens.open_table(tmp_path, "cis"),
        lambda: encoding.from_zip(encoding.to_zip(encoding.encode(wrong)), "it", wrong.version),
    ):
        with pytest.raises(wavelens.DamagedTableError, match=r"is damaged: it is off by .* at w = "):
            read()


def test_wrong_constants_of_a_method_are_refused(tables, tmp_path):
    method = tables["embedded"].manifest.method
    coarse = {**method, "constants": {**method["constants"], "depth": 3.0}}
    republish(tables["embedded"], tmp_path, method=coarse)
    with pytest.raises(wavelens.DamagedTableError, match="is off by"):
        wavelens.open_table(tmp_path, "embedded")


@pytest.mark.parametrize("name", ["point", "cis", "cis-cusp", "gsis", "nfw", "embedded"])
def test_an_axis_wider_than_the_cells_is_refused(name, tables, tmp_path):
    table = tables[name]
    for i, axis in enumerate(table.manifest.axes):
        for change in ({"high": axis.high * 1.02}, {"low": axis.low / 1.02 if axis.low else -0.01}):
            wider = dataclasses.replace(table.manifest, axes=with_axis(table, i, **change))
            with pytest.raises(wavelens.DamagedTableError, match=f"range that it claims for {axis.name}$"):
                Table(wider, table.arrays).check_domain()
    republish(table, tmp_path, axes=with_axis(table, 1, high=200.0))
    with pytest.raises(wavelens.DamagedTableError, match="range that it claims for y"):
        wavelens.open_table(tmp_path, table.name)


@given(st.sampled_from(["sis", "cis", "nfw"]), st.integers(0, 10**6), st.integers(0, 1))
def test_one_box_that_is_not_where_the_tree_says(tables, name, draw, end):
    table = tables[name]
    tree, boxes = table.arrays["tree"], table.arrays["boxes"].copy()
    box = (leaves := tree[tree[:, 0] == -1, 2])[draw % len(leaves)]
    boxes[box, 0, end] = np.sqrt(boxes[box, 0].prod())
    with pytest.raises(wavelens.DamagedTableError, match="do not cover"):
        Table(table.manifest, {**table.arrays, "boxes": boxes}).check_domain()


def test_branches_that_join_are_no_tree(tables):
    """Followed to their ends, these would make 2**60 paths."""
    table = tables["sis"]
    tree = table.arrays["tree"].copy()
    tree[:60] = [[0, i + 1, i + 1, 0] for i in range(60)]
    with pytest.raises(wavelens.DamagedTableError, match="'tree' does not fit"):
        Table(table.manifest, {**table.arrays, "tree": tree}).check_domain()


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("lens", ["text"]),
        ("lens", None),
        ("max_error", float("nan")),
        ("max_error", "1e-4"),
        ("max_error", 10**400),
        ("measured_error", None),
        ("measured_error", {"fit_bound": "small"}),
        ("provenance", json.loads("[" * 60 + "]" * 60)),
        ("spec", {"deep": json.loads("[" * 60 + "]" * 60)}),
        ("axes", {"name": "w"}),
        ("axes", {"name": "x"}),
        ("axes", {"low": 200.0}),
        ("axes", {"high": float("inf")}),
        ("axes", {"log": 2}),
    ],
)
def test_a_manifest_field_of_the_wrong_kind_is_named(field, value, tables, tmp_path):
    table = tables["sis"]
    republish(table, tmp_path, **{field: with_axis(table, 1, **value) if field == "axes" else value})
    with pytest.raises(wavelens.DamagedTableError, match=f"manifest's '{field}' does not fit"):
        wavelens.open_table(tmp_path, "sis")


def test_a_shape_beyond_the_one_chunk_allocates_nothing(tables, tmp_path):
    path = tmp_path / "sis" / republish(tables["sis"], tmp_path).version / "cuts/zarr.json"
    path.write_text(json.dumps({**json.loads(path.read_text()), "shape": [10**13]}))
    with pytest.raises(wavelens.DamagedTableError, match=r"'cuts' cannot be decoded .it is not one chunk"):
        wavelens.open_table(tmp_path, "sis")
