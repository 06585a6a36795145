"""The committed tables open, and docs/format.md is enough to read them."""

import hashlib
import json

import numpy as np
import pytest
import zarr

import wavelens
from harness.reference import ROOT, cases, error
from wavelens_grids.tables.verify import verify

DATA = ROOT / "tests" / "data"
STORE = DATA / "format-1"
ROWS = np.loadtxt(DATA / "format-1.csv", delimiter=",", skiprows=1)
TRUTH = ROWS[:, 3] + 1j * ROWS[:, 4]


def test_it_opens_whole_and_gives_the_expected_values():
    table = wavelens.open_table(STORE, "fixture")
    assert table.domain == {"w": (1, 300), "y": (0.4, 0.8), "xc": (0.04, 0.06)}
    assert len(verify(table)) == 1000
    assert (
        error([table.amplification(w, y=y, xc=xc) for w, y, xc, *_ in ROWS], TRUTH).max() <= table.max_error
    )


def read_as_documented(manifest, a, point):
    def basis(box, q):
        low, high = a["boxes"][box, 1:].T
        return np.cos(a["powers"] * np.arccos(((2 * q[1:] - low - high) / (high - low)).clip(-1, 1))).prod(
            axis=1
        )

    def series(index, values):
        terms = a["series"][a["series_offsets"][index] : a["series_offsets"][index + 1]]
        return terms @ values[: len(terms)]

    w, node = point[0], 0
    q = np.array(
        [
            w,
            *(
                (np.log(x) if x else -np.inf) if axis["log"] else x
                for axis, x in zip(manifest["axes"][1:], point[1:], strict=True)
            ),
        ]
    )
    while (row := a["tree"][node])[0] != -1:
        if row[0] == -2:
            q[1] -= series(row[3], basis(row[2], q))
        elif row[0] == -4:
            q[row[2]] = point[row[2]]
        node = row[2] if row[0] >= 0 and q[row[0]] >= a["cuts"][node] else row[1]
    values, (low, high) = basis(row[2], q), np.log(a["boxes"][row[2], 0])
    angle = np.arccos((2 * np.log(w) - low - high) / (high - low))
    terms = np.concatenate([values[m] * np.cos(np.arange(n) * angle) for m, n in enumerate(a["orders"])])
    waves = [
        np.exp(1j * w * series(a["carriers"][j], values)) * (a["envelopes"][j] @ terms)
        for j in range(row[1], row[1] + row[3])
    ]
    return 1 + sum(waves)


def test_a_reader_written_from_the_docs_agrees():
    (marker,) = (STORE / "fixture" / "published").iterdir()
    group = zarr.open_group(STORE / "fixture" / marker.name, mode="r")
    manifest, arrays = group.attrs["wavelens"], {name: array[...] for name, array in group.arrays()}
    assert (arrays["tree"][:, 0] == -2).any()
    assert (
        error([read_as_documented(manifest, arrays, row[:3]) for row in ROWS], TRUTH).max()
        <= manifest["max_error"]
    )

    fields = {key: value for key, value in manifest.items() if key not in ("version", "checksum")}
    content = json.dumps(fields, sort_keys=True, separators=(",", ":")).encode()
    for name, array in sorted(arrays.items()):
        content += f"{name}[{','.join(map(str, array.shape))}]".encode() + array.tobytes()
    assert hashlib.sha256(content).hexdigest() == manifest["checksum"]


@pytest.mark.parametrize(("name", "dtype"), [("fine", "complex128"), ("aligned", "complex64")])
def test_fitted_tables_of_format_2(name, dtype):
    table = wavelens.open_table(DATA / "format-2-fitted", name)
    group = zarr.open_group(DATA / "format-2-fitted" / name / table.version, mode="r")
    manifest, arrays = group.attrs["wavelens"], {name: array[...] for name, array in group.arrays()}
    assert (manifest["format_version"], arrays["envelopes"].dtype) == (2, dtype)
    assert len(verify(table)) == 1000
    rows = np.array(
        [
            (w, *case.parameters.values(), value)
            for case in cases(table.lens, "aligned")
            for w, value in zip(case.w, case.values, strict=True)
        ]
    )
    low, high = np.transpose(list(table.domain.values()))
    rows = rows[((low <= rows[:, :-1].real) & (rows[:, :-1].real <= high)).all(axis=1)]
    assert len(rows) > 3
    assert (rows[:, 1] == 0).any()
    for *point, truth in rows:
        point = np.real(point)
        assert error(read_as_documented(manifest, arrays, point), truth) < table.max_error
        assert (
            error(table.amplification(**dict(zip(table.domain, point, strict=True))), truth) < table.max_error
        )
