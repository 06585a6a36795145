import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wavelens
from wavelens_grids.reading.frequencies import read_frequencies


def read(folder, text, encoding="utf-8", kind="w"):
    (folder / "w.txt").write_bytes(text.encode(encoding))
    return read_frequencies(folder / "w.txt", kind).tolist()


@pytest.mark.parametrize(
    "text",
    [
        "0.5\n10\n250",
        "0,5\r\n10\r\n250\r\n",
        "0.5, 10, 250",
        "0,5; 10; 250",
        "0.5\t10\t250",
        "My list\nW\n\n5.0D-1 # low\n1d1\n;\n2.5E+2\n",
        "w;note\n0,5;1\n10;2\n250;3",
        "w,remark\n0.5,looks fine\n10,\n250,ok",
        "w\n０.５\n10\n250",
        "f (Hz),w\n1,0.5\n2,10\n3,250",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_as_people_save_them(tmp_path, text, encoding):
    assert read(tmp_path, text, encoding) == [0.5, 10, 250]


@pytest.mark.parametrize(
    ("text", "kind", "words"),
    [
        ("10,20", "w", "line 1: '10,20' could be one number or two"),
        ("5\n1,000\n2,000", "w", "line 2: '1,000' could be 1.000 or 1000"),
        ("1 2\n3 4", "w", "line 1: there are several columns"),
        ("1\n2\nten", "w", "line 3: 'ten' is not"),
        ("w\nabout 1\n2\n3", "w", "line 2"),
        ("#DIV/0!\n2\n3", "w", "line 1: '#DIV/0!' is not"),
        ("n/a\n2\n3", "w", "line 1: 'n/a' is not"),
        ("1O\n2\n3", "w", "line 1"),
        ("f\n20\n30", "w", "give MLz"),
        ("f [mhz]\n20\n30", "f", "must be in Hz"),
        ("f (rad/s)\n20\n30", "f", "'rad/s': f must be in Hz"),
        ("orbital frequency (Hz)\n20\n30", "f", "'orbital' in the column"),
        ("f_source\n20\n30", "f", "'source' in the column"),
        ("f (Hz) (source frame)\n20\n30", "f", "'source' in the column"),
        ("f/2\n20\n30", "f", "gives f in '2'"),
        ("# what we chose, all of them kHz values\n20\n30", "f", "'kHz"),
        ("Orbital frequencies for the second run\n20\n30", "f", "mentions 'Orbital'"),
        ("", "w", "no rows"),
    ],
)
def test_what_is_ambiguous_is_refused(tmp_path, text, kind, words):
    with pytest.raises(wavelens.InputError, match=words):
        read(tmp_path, text, kind=kind)


@given(
    st.lists(st.floats(1e-8, 1e6), min_size=2, max_size=6),
    st.sampled_from(["\n", "\r\n", ";", "\t", " "]),
    st.sampled_from(".,"),
)
def test_round_trip(tmp_path_factory, values, separator, mark):
    text = separator.join(f"{value:.16e}".replace(".", mark) for value in values)
    assert np.array_equal(read(tmp_path_factory.mktemp("list"), text), values)


@settings(max_examples=150)
@given(
    st.sampled_from(["f", "Frequency", "freq", "GW frequency", "detector frame frequency"]),
    st.sampled_from([("", 1), ("/1e3", 1e3), ("*100", 0.01), (" x 10^3", 1e-3), ("/10^{-2}", 0.01)]),
    st.sampled_from([("Hz", 1), ("kHz", 1e3), ("KHZ", 1e3), ("mHz", 1e-3), ("µHz", 1e-6), ("1e-4 Hz", 1e-4)]),
    st.sampled_from(["{} ({})", "{} [{}]", "{} in {}", "# {} ({})"]),
)
def test_units_and_powers_of_ten_are_converted(tmp_path_factory, name, power, unit, form):
    text = form.format(name + power[0], unit[0]) + "\n2.5\n4.5\n"
    size = power[1] * unit[1]
    assert read(tmp_path_factory.mktemp("list"), text, kind="f") == pytest.approx([2.5 * size, 4.5 * size])
