import io
import json

import numpy as np
import pytest
import xarray
from matplotlib.image import imread

from harness.stores import command, republish, spoilt, write_spec
from wavelens_cli import main

CIS = ("cis", "--y", 0.3, "--xc", 0.05)


def columns(result):
    assert result.exit_code == 0, result.output
    return np.genfromtxt(io.StringIO(result.stdout), delimiter=",", names=True)


@pytest.mark.parametrize("name", main.commands)
def test_help_has_an_example(name):
    assert f"Example:\n    wavelens {name}" in command(name, "--help").output


def test_list_info_and_verify(store, server, tables):
    for source in (store, server.url):
        assert (
            f"{tables['sis'].version}  {tables['sis'].max_error:.1e}  w 1e-08 to 1e+06, y 0 to 100"
            in command("list", "--store", source).stdout
        )
        assert json.loads(command("info", "cis", "--store", source).stdout)["domain"]["xc"] == [0.03, 0.1]
    assert command("verify", "--store", store).stdout.count(": ok") == len(tables)


def test_verify_names_a_bad_table_and_goes_on(tables, tmp_path):
    republish(tables["cis"], tmp_path, spoilt(tables["cis"], 1.01))
    republish(tables["sis"], tmp_path)
    result = command("verify", "--store", tmp_path)
    assert (result.exit_code, "cis: table 'cis'" in result.stderr, "sis v1" in result.stdout) == (
        1,
        True,
        True,
    )


@pytest.mark.parametrize("how", [("eval",), ("compute",), ("compute", "--method", "deformation")])
def test_values_by_w_by_hertz_and_from_a_file(how, store, tmp_path, monkeypatch):
    monkeypatch.setenv("WAVELENS_STORE", str(store))
    (tmp_path / "w.csv").write_text("w\n1.0D1\n")
    for frequencies in (
        ("--w", 10),
        ("--MLz", 1000, "--f", 10 / 0.12379108941),
        ("--frequencies", tmp_path / "w.csv"),
    ):
        row = columns(command(*how, *CIS, *frequencies))
        assert (row["w"], row["re"], row["im"]) == pytest.approx((10, 0.94288, -0.98464), abs=1e-5)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("eval", "cis", "--y", 9, "--xc", 0.05, "--w", 1), "y = 9.0 is outside the range"),
        (("eval", "cis", "--y", "nan", "--xc", 0.05, "--w", 1), "y = nan"),
        (("eval", "cis", "y=0.3", "--w", 1), "'xc' is missing"),
        (("eval", "cis", "--y=0.3", "--xx", 1, "--w", 1), "Did you mean 'xc'"),
        (("eval", "cis", "--y", "0,3", "--xc", 0.05, "--w", 1), "decimal point"),
        (("eval", *CIS), "give the frequencies"),
        (
            ("eval", *CIS, "--MLz", 1, "--f-min", 1, "--f-max", 9, "--delta-f", 1e-12),
            "the most in one command",
        ),
        (("eval", *CIS, "--frequencies", "absent.txt"), "cannot read absent.txt"),
        (("info", "cls"), "Did you mean 'cis'"),
        (("list", "--store", "absent"), "holds no tables: run `wavelens build"),
        (("list", "--store", __file__), "Not a directory"),
        (("build", "sis", "gsiss"), "Did you mean 'gsis'"),
        (("compute", *CIS, "--w", 1, "--method", "exact"), "only the point lens"),
        (("export", *CIS, "--w", 1, "-o", "x.npy"), ".zarr or .csv"),
    ],
)
def test_bad_input_gets_a_message(words, message, store, monkeypatch):
    monkeypatch.setenv("WAVELENS_STORE", str(store))
    result = command(*words)
    assert (result.exit_code, result.stdout) == (1, "")
    assert message in result.stderr


def test_version_commands(tables, tmp_path):
    first, second, third = (republish(tables["point"], tmp_path).version for _ in range(3))

    def after(*words):
        assert command(*words, "--store", tmp_path).exit_code == 0
        lines = command("versions", "point", "--store", tmp_path).stdout.splitlines()
        return [line.split()[0] + "*" * line.count("current") + "!" * line.count("pinned") for line in lines]

    assert after("rollback", "point") == [first, second + "*!", third]
    assert after("pin", "point", first) == [first + "*!", second, third]
    assert after("prune", "point", "--keep", 1) == [first + "*!", third]
    assert after("unpin", "point") == [first, third + "*"]


def test_export_to_xarray_and_csv(store, tables, tmp_path):
    def export(name, *more):
        return command(
            "export",
            "cis",
            "--y",
            "0.1:1:4",
            "--xc",
            "0.1,0.05",
            "--store",
            store,
            "-o",
            tmp_path / name,
            *more,
        )

    assert export("grid.zarr", "--w", "1:100:3").exit_code == 0
    grid = xarray.open_zarr(tmp_path / "grid.zarr")
    assert (dict(grid.F.sizes), grid.attrs["version"]) == ({"y": 4, "xc": 2, "w": 3}, tables["cis"].version)
    assert np.array_equal(grid.F.sel(y=1, xc=0.05), tables["cis"].amplification(grid.w.values, y=1, xc=0.05))
    export("grid.csv", "--w", "1:100:3")
    rows = np.genfromtxt(tmp_path / "grid.csv", delimiter=",", names=True)
    assert np.array_equal(rows["re"] + 1j * rows["im"], grid.F.values.ravel())
    assert "--force" in export("grid.zarr", "--w", 1).stderr
    assert export("grid.zarr", "--w", 1e9, "--force").exit_code == 1
    assert xarray.open_zarr(tmp_path / "grid.zarr").sizes["w"] == 3
    export("grid.zarr", "--MLz", 100, "--f", "20,30", "--force")
    assert set(xarray.open_zarr(tmp_path / "grid.zarr").coords) == {"y", "xc", "f", "w"}
    (tmp_path / "mine.zarr").mkdir()
    assert "did not write" in export("mine.zarr", "--w", 1, "--force").stderr


def test_plot(store, tmp_path):
    result = command(
        "plot",
        "sis",
        "--y",
        0.3,
        "--w",
        "0.1:100:40",
        "--method",
        "contour,rgo,low-w",
        "--table",
        "sis",
        "--store",
        store,
        "-o",
        tmp_path / "p.png",
    )
    assert result.exit_code == 0, result.output
    colours = {
        tuple(pixel) for pixel in (imread(tmp_path / "p.png")[..., :3] * 255).round().reshape(-1, 3)[::3]
    }
    assert {(31, 119, 180), (255, 127, 14), (44, 160, 44), (214, 39, 40)} <= colours


@pytest.mark.parametrize(("name", "methods"), [("point", {"exact"}), ("gsis", {"series"}), ("nfw", set())])
def test_validate_passes_a_good_table(name, methods, store):
    result = command("validate", name, "--store", store, "--samples", 10)
    assert result.exit_code == 0, result.output
    assert {line.split()[1] for line in result.stdout.splitlines()[1:]} == {"deformation", "flow", *methods}
    assert name == "point" or " caustic " in result.stdout


def test_validate_fails_when_it_has_compared_nothing(tmp_path):
    ranges = {"y": (0.0, 3.0), "theta": (0.0, 2 * np.pi), "gamma": (0.6, 0.9), "kappa": (1.1, 1.4)}
    spec = write_spec(tmp_path, "dense", "embedded", (0.01, 100), ranges)
    assert command("build", spec, "--store", tmp_path / "store").exit_code == 0
    result = command("validate", "dense", "--store", tmp_path / "store")
    assert result.exit_code == 1
    assert "nothing was compared" in result.stderr


def test_validate_fails_on_one_wrong_cell_that_verify_cannot_see(tables, tmp_path):
    table, arrays = tables["sis"], {}
    first = table.arrays["tree"][table.arrays["tree"][:, 0] == -1][-7, 1]
    arrays["envelopes"] = table.arrays["envelopes"].copy()
    arrays["envelopes"][first, 0] += 1e-3
    wrong = republish(table, tmp_path, arrays)
    arrays["check_values"] = np.array([wrong.amplification(w, y=y) for w, y in table.arrays["check_points"]])
    republish(table, tmp_path, arrays)
    assert command("verify", "--store", tmp_path).exit_code == 0
    result = command("validate", "sis", "--store", tmp_path, "--samples", 1)
    assert result.exit_code == 1
    assert "is off from deformation by 0.00" in result.stderr
