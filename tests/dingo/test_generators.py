import multiprocessing
import pickle

import numpy as np
import pandas as pd
import pytest
from dingo.gw.domains import build_domain
from dingo.gw.transforms import WhitenFixedASD
from dingo.gw.waveform_generator import (
    NewInterfaceWaveformGenerator,
    WaveformGenerator,
    generate_waveforms_parallel,
)

import wavelens
from harness.comparison.cases import factor, noise_curve
from harness.reference import ROOT, point_lens_echo
from tests.dingo.cases import BANDED, BINARY, HEAVY, LIGHT, MARKS, UNIFORM, XPHM, closed_form, distance, flat
from wavelens import EchoWrapWarning
from wavelens.dingo import EchoLossWarning, LensedNewInterfaceWaveformGenerator, LensedWaveformGenerator
from wavelens_builder import Lens, solved

pytestmark = MARKS
OLD = WaveformGenerator, LensedWaveformGenerator
NEW = NewInterfaceWaveformGenerator, LensedNewInterfaceWaveformGenerator
EOB = {"approximant": "SEOBNRv4PHM", "f_start": 15.0}
TPHM = {"approximant": "IMRPhenomTPHM"}
# About the heaviest lens whose echo the bins of BANDED keep.
KEPT = {"MLz": 500.0, "y": 1.0}
SUM, MODES = "generate_hplus_hcross", "generate_hplus_hcross_m"


def unlensed(domain=UNIFORM, method=SUM, kind=WaveformGenerator, **settings):
    return flat(getattr(kind(domain=build_domain(domain), **XPHM | settings), method)(BINARY))


def generator(domain=UNIFORM, kind=LensedWaveformGenerator, **settings):
    return kind(domain=build_domain(domain), **{"lens": "point", **XPHM, **settings})


def lensed(lens, /, domain=UNIFORM, method=SUM, **settings):
    return flat(getattr(generator(domain, **settings), method)(BINARY | lens))


@pytest.mark.parametrize(
    ("kinds", "method", "settings"),
    [
        (OLD, SUM, {"decimate_waveform": True}),
        (OLD, MODES, {"decimate_waveform": True}),
        (OLD, MODES, {"use_dft_phase_decomposition": False}),
        (OLD, SUM, TPHM),
        (OLD, MODES, EOB),
        (NEW, SUM, {}),
        (NEW, SUM, TPHM),
        (NEW, MODES, TPHM),
    ],
)
def test_the_lens_acts_on_the_base_grid(kinds, method, settings):
    plain = unlensed(UNIFORM, method, kinds[0], **settings)
    uniform = distance(lensed(HEAVY, UNIFORM, method, kind=kinds[1], **settings), plain * closed_form(HEAVY))
    values = lensed(KEPT, BANDED, method, kind=kinds[1], **settings)
    banded = distance(values, build_domain(BANDED).decimate(plain * closed_form(KEPT)))
    print(f"error: {uniform:.2g} uniform, {banded:.2g} multibanded")
    assert max(uniform, banded) < 1e-7


def test_modes_are_lensed_once():
    class Naive(WaveformGenerator):
        def generate_hplus_hcross(self, *arguments, **named):
            waveform = super().generate_hplus_hcross(*arguments, **named)
            return {name: strain * closed_form(HEAVY) for name, strain in waveform.items()}

    truth = unlensed(method=MODES) * closed_form(HEAVY)
    twice = distance(unlensed(method=MODES, kind=Naive) * closed_form(HEAVY), truth)
    once = distance(lensed(HEAVY, method=MODES), truth)
    print(f"error: {once:.2g}, and {twice:.2g} for a plain subclass")
    assert once < 1e-7 < 0.3 < twice


@pytest.mark.parametrize("method", [SUM, MODES])
@pytest.mark.parametrize("mass", [100.0, 500.0])
def test_the_factor_is_averaged_over_each_bin(method, mass):
    domain, lens = build_domain(BANDED), {"MLz": mass, "y": 1.0}
    values, centres = lensed(lens, BANDED, method), unlensed(BANDED, method)
    assert distance(values, centres * domain.decimate(closed_form(lens))) < 1e-7
    # Weighted as by a detector. dingo's own waveform at the centres differs a little from its decimated one.
    weight = np.sqrt(domain.delta_f / noise_curve(domain().astype(float), 1))
    truth = weight * domain.decimate(unlensed(method=method) * closed_form(lens))
    own = distance(weight * centres, weight * domain.decimate(unlensed(method=method)))
    naive = distance(weight * centres * factor(domain().astype(float), mass, 1.0), truth)
    error = distance(weight * values, truth)
    print(f"error: {error:.2g}; unlensed {own:.2g}; F at the centres {naive:.2g}")
    assert error < 1e-3
    assert mass < 500 or naive > 1.5 * error


def test_a_lost_echo_is_refused():
    made = generator(BANDED)
    made.generate_hplus_hcross(BINARY | LIGHT)
    for _ in range(2):
        with pytest.raises(EchoLossWarning, match=r"MLz = 1e.04, y = 1.*2 Hz wide"):
            made.generate_hplus_hcross(BINARY | HEAVY)


def test_the_error_gives_the_power_of_an_echo_that_is_wholly_lost():
    # Bins of width 1/delay hold one whole turn of the echo's phase.
    delay, amplitude = point_lens_echo(1.0)
    lens = {"MLz": 2 * np.pi / (wavelens.W_PER_MASS_HZ * delay), "y": 1.0}
    with pytest.raises(EchoLossWarning, match=f"about {100 * amplitude**2 / (1 + amplitude**2):.2g}%"):
        lensed(lens, BANDED | {"nodes": [20.0, 1024.0], "delta_f_initial": 1.0})


def test_an_echo_after_the_segment_is_refused():
    lensed({"MLz": 1.9e5, "y": 1.0})
    with pytest.raises(EchoWrapWarning, match=r"8\.198 s after.*lasts 8 s"):
        lensed({"MLz": 2e5, "y": 1.0})
    lensed({"MLz": 4.8e4, "y": 1.0}, time_buffer=2.0)
    with pytest.raises(EchoWrapWarning, match=r"2\.049 s after the merger"):
        lensed({"MLz": 5e4, "y": 1.0}, time_buffer=2.0)


@pytest.mark.parametrize(
    ("method", "settings"), [(SUM, {"f_start": 10.0}), (MODES, {"f_start": 10.0}), (SUM, TPHM)]
)
def test_a_narrow_table_need_not_reach_below_f_min(method, settings, narrow):
    values = lensed(LIGHT, method=method, lens=narrow, **settings)
    truth = unlensed(method=method, **settings) * closed_form(LIGHT)
    assert truth[:, :160].any()
    assert distance(values[:, 160:], truth[:, 160:]) < 1e-4
    with pytest.raises(wavelens.DomainError, match="w"):
        lensed(LIGHT | {"MLz": 50.0}, method=method, lens=narrow, **settings)


def test_frequencies_have_double_precision():
    domain = UNIFORM | {"delta_f": 0.1}
    assert distance(lensed(HEAVY, domain), unlensed(domain) * closed_form(HEAVY, domain)) < 1e-7


def test_the_transform_follows_the_lens():
    seen = {}

    def square(sample):
        seen.update(sample["parameters"])
        return {"waveform": {name: strain**2 for name, strain in sample["waveform"].items()}}

    made, truth = generator(transform=square), unlensed() * closed_form(HEAVY)
    assert distance(flat(made.generate_hplus_hcross(BINARY | HEAVY)), truth**2) < 1e-7
    assert seen == BINARY | HEAVY | {"f_ref": 20.0}
    modes = flat(made.generate_hplus_hcross_m(BINARY | HEAVY))
    assert distance(modes, unlensed(method=MODES) * closed_form(HEAVY)) < 1e-7


def test_without_postprocessing_a_waveform_is_lensed_but_not_decimated():
    made = generator(BANDED, transform=lambda sample: 1 / 0, **TPHM)
    values = flat(made.generate_hplus_hcross(BINARY | HEAVY, apply_postprocessing=False))
    assert distance(values, unlensed(**TPHM) * closed_form(HEAVY)) < 1e-7


@pytest.mark.parametrize("settings", [{}, TPHM])
@pytest.mark.parametrize("domain", [UNIFORM, BANDED])
def test_no_mass_is_no_lens(domain, settings):
    assert (lensed({"MLz": 0.0}, domain, **settings) == unlensed(domain, **settings)).all()


@pytest.mark.parametrize("domain", [UNIFORM, BANDED])
def test_a_binary_that_lal_refuses_is_nan_but_a_fault_of_the_lens_raises(domain):
    impossible = {"mass_ratio": 1e-4}
    assert np.isnan(lensed(LIGHT | impossible, domain)).all()
    with pytest.raises(wavelens.DomainError, match="y"):
        lensed(LIGHT | impossible | {"y": 1e3}, domain)


@pytest.mark.parametrize(("start", "kinds"), [("fork", NEW), ("spawn", OLD)])
def test_a_pool_gets_the_lens_and_the_transform(start, kinds):
    hole = solved(Lens("hole", potential=lambda x: np.log(x)))
    whiten = WhitenFixedASD(build_domain(UNIFORM), asd_file="aLIGO_ZERO_DET_high_P_psd.txt")
    made = generator(kind=kinds[1], lens=hole, transform=whiten)
    with multiprocessing.get_context(start).Pool(1) as pool:
        values = flat(generate_waveforms_parallel(made, pd.DataFrame([BINARY | LIGHT]), pool))
    assert distance(values, unlensed(kind=kinds[0], transform=whiten) * closed_form(LIGHT)) < 1e-6


def test_a_pickle_needs_no_store(point, monkeypatch, tmp_path):
    pickled = pickle.dumps(generator())
    monkeypatch.setenv("WAVELENS_TABLES", str(tmp_path))
    made = pickle.loads(pickled)
    assert made.table.version == point.version
    assert distance(flat(made.generate_hplus_hcross(BINARY | LIGHT)), unlensed() * closed_form(LIGHT)) < 1e-7


def test_a_library_takes_its_realization():
    store = ROOT / "tests/data/format-3"
    library, f = wavelens.open_table(store, "minimum"), np.arange(160, 8193) / 8
    values = lensed({"MLz": 1.0, "realization": 1.0}, lens="minimum", lens_tables=store)
    assert distance(values[:, 160:], unlensed()[:, 160:] * library.transfer(f, 1.0, realization=1)) < 1e-12


@pytest.mark.parametrize("method", [SUM, MODES])
@pytest.mark.parametrize(("lens", "missing"), [({}, "MLz"), ({"y": 1.0}, "MLz"), ({"MLz": 10.0}, "y")])
def test_a_missing_parameter_is_named(method, lens, missing):
    with pytest.raises(wavelens.ParameterError, match=f"needs the parameter '{missing}'"):
        lensed(lens, method=method)


def test_bad_settings_are_named(point):
    for settings, message in [
        ({"lens": None}, "must be a table's name"),
        ({"lens": point, "lens_table_version": "0" * 12}, "ask for version 0000"),
        ({"lens": solved(Lens("clash", potential=lambda x, phase: phase * x))}, "dingo uses 'phase'"),
        ({"approximant": "wavelens"}, "needs base_approximant"),
        ({"base_approximant": "IMRPhenomD"}, "only for the approximant 'wavelens'"),
    ]:
        with pytest.raises(wavelens.ParameterError, match=message):
            generator(**settings)
    with pytest.raises(wavelens.TableNotFoundError, match=r"0000.*pass the object"):
        generator(lens_table_version="0" * 12)
    with pytest.raises(wavelens.ParameterError, match="not a dict"):
        LensedWaveformGenerator("IMRPhenomXPHM", UNIFORM, 20.0, lens=point)
