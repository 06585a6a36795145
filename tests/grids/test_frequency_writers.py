"""Frequency lists as pandas, R, NumPy and astropy write them, and detectors' noise curves."""

import importlib.util
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from astropy.table import Table
from hypothesis import given
from hypothesis import strategies as st

import wavelens
from harness.stores import command
from wavelens_grids.reading.frequencies import read_frequencies

LISTS = [[20, 35, 50], [20.5, 35.0, 1024.25]]
ASD = [2e-23, 8e-24, 5e-24]
STYLES = "basic csv tab rdb ecsv commented_header fixed_width fixed_width_two_line ipac rst"


@pytest.fixture
def read(tmp_path):
    def run(text, kind="f"):
        (tmp_path / "f.txt").write_text(text)
        return read_frequencies(tmp_path / "f.txt", kind).tolist()

    return run


@pytest.mark.parametrize("f", LISTS)
@pytest.mark.parametrize("sep", [",", ";", "\t", " ", "|"])
@pytest.mark.parametrize("index", [True, False])
def test_pandas(read, f, sep, index):
    wide = pd.DataFrame({"site": ["H1", "L 1", "V1"], "Frequency (Hz)": f, "snr": [3, None, 4]})
    for frame in (
        pd.Series(f, name="f"),
        pd.DataFrame({"x": f}),
        pd.DataFrame({"f": f}, index=[7, 3, 12]),
        pd.DataFrame({"f": f}, index=["low", "mid", "high"]),
        pd.DataFrame({"f": f}).reset_index(),
        pd.DataFrame(np.column_stack([f, ASD])),
        wide if sep != " " else wide.fillna(0),
    ):
        assert read(frame.to_csv(sep=sep, index=index)) == f


@pytest.mark.parametrize("f", LISTS)
def test_pandas_with_no_names_or_printed(read, f):
    frame = pd.DataFrame({"f": f, "noise level": ASD})
    for text in (
        pd.Series(f).to_csv(),
        pd.Series(f).to_csv(sep="\t", header=False),
        pd.Series(f).to_string(),
        pd.DataFrame(f).to_string(),
        frame.to_csv(header=False),
        frame.to_csv(sep=";", decimal=","),
        frame.to_string(),
        frame.to_string(index=False),
        frame.set_index("f").to_csv(),
        frame.set_index("f").to_string(),
        frame.rename_axis("bin").to_string(),
    ):
        assert read(text) == f, text


@pytest.mark.parametrize(
    "text",
    [
        '"","f"\n"1",20.5\n"2",35\n"3",50\n',
        '"","x"\n"1",20.5\n"2",35\n"3",50\n',
        '"";"f"\n"1";20,5\n"2";35\n"3";50\n',
        '"x"\n"1" 20.5\n"2" 35\n"3" 50\n',
        '"f..Hz." "snr"\n"4" 20.5 NA\n"7" 35 2\n"9" 50 3\n',
        "f\tsnr\n1\t20.5\t7\n2\t35\t8\n3\t50\t9\n",
        '"f"\n"1",20.5\n"2",35\n"3",50\n',
    ],
)
def test_r(read, text):
    assert read(text) == [20.5, 35, 50]


@pytest.mark.parametrize("style", STYLES.split())
def test_astropy(tmp_path, style):
    table = Table({"n": [4, 5, 6], "freq": LISTS[1], "note": ["a b", "", "c"]}, units={"freq": "Hz"})
    table.write(tmp_path / "f.txt", format=f"ascii.{style}")
    assert read_frequencies(tmp_path / "f.txt", "f").tolist() == LISTS[1]
    if style in ("ecsv", "ipac"):
        table["freq"].unit = "kHz"
        table.write(tmp_path / "f.txt", format=f"ascii.{style}", overwrite=True)
        assert read_frequencies(tmp_path / "f.txt", "f").tolist() == [1e3 * f for f in LISTS[1]]


@pytest.mark.parametrize(
    "header", ["", "f_(Hz) ASD(f)_(Hz^-0.5)", "Frequency [Hz], ASD [1/sqrt(Hz)]", "O4 run"]
)
def test_a_noise_curve(tmp_path, header):
    """PyCBC starts one at f = 0, so its frequencies may look like an index."""
    np.savetxt(tmp_path / "asd.txt", [[0, 0], [1, np.inf], [2, 2e-23], [3, 8e-24]], "%g", header=header)
    assert read_frequencies(tmp_path / "asd.txt", "f").tolist() == [0, 1, 2, 3]
    with pytest.raises(wavelens.InputError, match="give MLz"):
        read_frequencies(tmp_path / "asd.txt", "w")


@pytest.mark.parametrize("name", ["aLIGO_O4_high_asd", "KAGRA_design_psd", "lisa_asd", "LIGO_srd_psd"])
def test_the_noise_curves_of_bilby(name):
    path = Path(importlib.util.find_spec("bilby").origin).parent / f"gw/detector/noise_curves/{name}.txt"
    assert np.array_equal(read_frequencies(path, "f"), np.loadtxt(path)[:, 0])


def test_numpy_files_and_logarithms(tmp_path, read):
    for array in (
        LISTS[1],
        np.column_stack([LISTS[1], ASD]),
        np.rec.fromarrays([ASD, LISTS[1]], names="a,f"),
    ):
        np.save(tmp_path / "f.npy", array)
        assert read_frequencies(tmp_path / "f.npy", "f").tolist() == LISTS[1]
    assert read("log10(f/Hz)\n1\n2\n") == [10, 100]
    assert read("f_kHz\n1\n2\n") == [1000, 2000]
    assert read("f,snr\nmHz,-\n1,4\n2,5\n") == [0.001, 0.002]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            pd.Series([20, 35, 50]).to_csv(header=False),
            "'0,20' could have a decimal comma, or be a row's index",
        ),
        (pd.Series([20, 35], name="f").to_csv(index_label=False), "could have a decimal comma"),
        (pd.Series([20.0, 35.5]).to_csv(index=False), "line 1: '0' could be a frequency, or the name"),
        ("f_kHz,snr\nmHz,-\n1,4\n2,5\n", "'khz' in the column 'f_kHz'"),
        ("about 20.5,2e-23\n35,8e-24\n", "line 1: 'about 20.5' is not"),
        ("omega\n1\n2\n", "the column 'omega' and no f"),
        ("log f\n1\n2\n", "which logarithm"),
        ("f,freq\n1,2\n3,4\n", "both 'f' and 'freq'"),
        ("mass,snr\n30,8\n40,9\n", "several columns"),
    ],
)
def test_what_is_ambiguous_is_refused(read, text, words):
    with pytest.raises(wavelens.InputError, match=words):
        read(text)


@given(
    st.lists(st.integers(1, 5000), min_size=2, max_size=6),
    st.sampled_from([1, 0.25]),
    st.sampled_from([None, "f", "x"]),
    st.sampled_from(",;\t "),
    st.booleans(),
)
def test_a_list_with_an_index_is_never_misread(tmp_path_factory, counts, step, name, sep, header):
    f, path = [count * step for count in counts], tmp_path_factory.mktemp("list") / "f.csv"
    pd.Series(f, name=name).to_csv(path, sep=sep, header=header)
    if (sep, header, step) == (",", False, 1):
        with pytest.raises(wavelens.InputError, match="index"):
            read_frequencies(path, "f")
    else:
        assert read_frequencies(path, "f").tolist() == f


def test_through_the_command(tmp_path):
    pd.DataFrame({"f": [20, 35, 50]}).to_csv(tmp_path / "f.csv")
    words = "--y", 1, "--MLz", 100, "--method", "exact", "--format", "json"
    done = command("compute", "point", "--frequencies", tmp_path / "f.csv", *words)
    assert json.loads(done.stdout)["f"] == [20, 35, 50]


def test_a_filtered_index_is_not_taken_for_decimals(tmp_path):
    frame = pd.DataFrame({"f": range(0, 200, 5)})
    frame[(frame.f > 15) & (frame.f % 3 == 0)].to_csv(tmp_path / "f.csv", header=False)
    with pytest.raises(wavelens.InputError, match="a row's index"):
        read_frequencies(tmp_path / "f.csv", "f")
