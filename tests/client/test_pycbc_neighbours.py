"""PyCBC loads wavelens into every program. An unlensed one must not notice."""

import shutil
import sys
from pathlib import Path

import numpy as np
import pycbc
import pytest
from pycbc.inject import InjectionSet
from pycbc.io import FieldArray
from pycbc.types import TimeSeries

from harness.processes import succeed

STATE = """
import pycbc.waveform as w
names = [name for name in w.fd_approximants() + w.td_approximants() if name != "wavelens"]
print(names, w.add_length_estimator.__code__.co_filename)
for name in ("IMRPhenomXAS", "IMRPhenomD", "IMRPhenomXP"):
    print(w.get_waveform_filter_length_in_time(name, mass1=10, mass2=8, f_lower=20))
print(w.get_fd_waveform(approximant="IMRPhenomD", mass1=30, mass2=30, f_lower=20, delta_f=1)[0][50])
"""
NO_PLUGINS = """
import importlib.metadata as m
every = m.entry_points
m.entry_points = lambda **which: [] if "pycbc" in which.get("group", "") else every(**which)
"""


def python(*lines, **options):
    return succeed(sys.executable, "-c", "\n".join(lines), **options)


@pytest.mark.long
def test_the_plugin_changes_nothing_unlensed_and_needs_no_http_client():
    assert python("import sys; sys.modules['urllib3'] = None", STATE) == python(NO_PLUGINS, STATE)


@pytest.mark.long
def test_a_pycbc_with_other_private_names_fails_for_lensed_work_alone(store, tmp_path):
    source, changed = Path(pycbc.__file__).parent, tmp_path / "pycbc"
    shutil.copytree(source, changed, copy_function=lambda old, new: Path(new).symlink_to(old))
    for libraries in source.parent.glob("[Pp]y[Cc][Bb][Cc].libs"):
        (tmp_path / libraries.name).symlink_to(libraries)
    for file, old, new in [
        ("waveform/waveform.py", "_filter_ends", "_ends"),
        ("inject/inject.py", "CBCHDFInjectionSet", "Binaries"),
    ]:
        (changed / file).unlink()
        (changed / file).write_text((source / file).read_text().replace(old, new))
    lensed = f"""
import pycbc.inject, wavelens
binary = dict(mass1=30, mass2=30, f_lower=20, delta_f=1, delta_t=1 / 2048, MLz=100, y=1)
binary.update(approximant="wavelens", base_approximant="IMRPhenomD", lens="point", lens_tables={str(store)!r})
w.get_fd_waveform(**binary)
template = lambda: w.get_waveform_filter(pycbc.types.zeros(1025, complex), **binary)
for work in (template, lambda: w.get_td_waveform(tc=1e9, **binary)):
    try:
        work()
    except wavelens.IncompatibleError as error:
        print(error)
"""
    *_, templates, injections = python(STATE, lensed, cwd=tmp_path).splitlines()
    assert "lensed templates" in templates
    assert "_filter_ends" in templates
    assert "lensed injections" in injections
    assert "CBCHDFInjectionSet" in injections


def test_a_late_echo_brings_no_other_injection_with_it(store, tmp_path):
    start, path = 1e9, str(tmp_path / "set.hdf")
    rows = FieldArray.from_kwargs(
        tc=start + np.array([-5, -8, -7, 6]),
        approximant=["IMRPhenomD", "wavelens", "wavelens", "IMRPhenomD"],
        MLz=[0, 3e5, 10, 0],
    )
    binary = {"mass1": 30.0, "mass2": 30.0, "f_lower": 20.0, "ra": 1.0, "dec": 0.2, "polarization": 0.0}
    lens = {"base_approximant": "IMRPhenomD", "lens": "point", "lens_tables": str(store), "y": 1.0}
    InjectionSet.write(path, rows, static_args={**binary, **lens}, injtype="cbc")
    injections = InjectionSet(path)
    done = injections.apply(TimeSeries(np.zeros(16 * 1024), delta_t=1 / 1024, epoch=start), "H1")
    assert list(done.table["tc"] - start) == [-8, 6]
    assert list(injections.table["tc"]) == list(rows["tc"])
