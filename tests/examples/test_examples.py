"""The examples and the README's Python run, and give sensible answers."""

import json
import os
import re
import sys
from importlib.util import find_spec
from pathlib import Path

import h5py
import numpy as np
import pytest

from examples import gw150914, noise_curves
from harness.processes import WAVELENS, succeed
from harness.reference import ROOT


def example(name, *words):
    return succeed(sys.executable, ROOT / "examples" / f"{name}.py", *words)


def numbers(pattern, text):
    return np.array(re.findall(pattern, text), float)


@pytest.mark.long
def test_injection(store, tmp_path):
    output = example(
        "injection", "--tables", store, "--outdir", tmp_path, "--nlive", 30, "--dlogz", 3, "--npool", 1
    )
    assert numbers(r"MLz: injected 600, recovered (\S+)", output) == pytest.approx([600], rel=0.3)
    assert (tmp_path / "cis_corner.png").exists()


@pytest.mark.heavy
def test_embedded(store, tmp_path):
    output = example("embedded", "--tables", store, "--outdir", tmp_path, "--nlive", 20, "--dlogz", 10)
    # So few live points miss the mode's centre, but y's prior has its median at 0.72.
    assert numbers(r"\by: injected 0.56, recovered (\S+)", output) == pytest.approx([0.56], abs=0.1)
    assert (tmp_path / "embedded_corner.png").exists()


@pytest.mark.heavy
def test_hole_in_halo_and_the_gallery(tmp_path):
    output = example("hole_in_halo", "--outdir", tmp_path, "--nlive", 20, "--dlogz", 1, "--npool", 1)
    assert numbers(r"MLz: injected 200, recovered (\S+)", output) == pytest.approx([200], rel=0.4)
    saved = json.loads((tmp_path / "hole_in_halo_result.json").read_text())
    assert "hole%2Bhalo" in saved["meta_data"]["likelihood"]["frequency_domain_source_model"]["__name__"]
    example("gallery", "--output", tmp_path / "gallery.png")
    assert (tmp_path / "gallery.png").exists()


@pytest.mark.heavy
def test_nuts(store, tmp_path):
    output = example("nuts", "--tables", store, "--steps", 100, "--output", tmp_path / "nuts.png")
    found = numbers(r"injected (\S+), recovered .*: (\S+) to (\S+)\)", output)
    # MLz and y, whose priors are 1900 and 2 wide. The margin is for so short a chain.
    for (injected, low, high), width in zip(found[:2], (600, 0.6), strict=True):
        assert 0.85 * low < injected < 1.15 * high
        assert high - low < width
    assert (tmp_path / "nuts.png").exists()


@pytest.mark.long
def test_gw150914_finds_a_lens_put_into_files_of_the_same_layout(store, tables, tmp_path):
    rng, rate, paths = np.random.default_rng(0), gw150914.RATE, [tmp_path / "H.hdf5", tmp_path / "L.hdf5"]
    spectrum = np.zeros(len(gw150914.FREQUENCIES), complex)
    spectrum[gw150914.BAND] = gw150914.template() * tables["point"].transfer(
        gw150914.FREQUENCIES[gw150914.BAND], 2000, y=1
    )
    for path in paths:
        strain = rng.normal(0, 5e-22, 32 * rate)
        strain[14 * rate : 18 * rate] += np.roll(np.fft.irfft(spectrum) * rate, 2 * rate)
        with h5py.File(path, "w") as file:
            file.create_dataset("strain/Strain", data=strain).attrs.update(
                Xstart=gw150914.MERGER_GPS - 16, Xspacing=1 / rate
            )
    output = example("gw150914", *paths, "--tables", store, "--output", tmp_path / "map.png")
    ((mass, y),) = numbers(r"MLz = (\S+) and y = (\S+)", output)
    assert mass * y == pytest.approx(2000, rel=0.15)
    assert (tmp_path / "map.png").exists()


@pytest.mark.skipif(
    "GW150914_DIR" not in os.environ, reason="set GW150914_DIR to the folder of the open strain files"
)
def test_gw150914_in_the_open_data(store, tmp_path):
    output = example(
        "gw150914",
        *Path(os.environ["GW150914_DIR"]).glob("*.hdf5"),
        "--tables",
        store,
        "--output",
        tmp_path / "map.png",
    )
    assert numbers(r"network SNR (\S+)", output) == pytest.approx([24], abs=1)


def test_fisher_forecast(store, tmp_path):
    output = example("fisher_lisa", "--tables", store, "--output", tmp_path / "fisher.png")
    errors = numbers(r"(\S+) on y", output)
    # Two resolved images give y through their amplitudes, each known to about 1/SNR.
    assert 1e-3 < errors[-1] < 3e-3 < errors[0]
    assert (tmp_path / "fisher.png").exists()


@pytest.mark.long
def test_shear_and_the_papers_figures(tmp_path):
    assert (
        numbers(r"brute force, w below 10: (\S+)", example("shear", "--output", tmp_path / "shear.png"))
        < 1e-3
    )
    example("paper_figures", "--points", 12, "--output", tmp_path / "paper.png")
    assert {path.name for path in tmp_path.glob("*.png")} == {"shear.png", "paper.png"}


@pytest.mark.long
def test_the_jax_page(tmp_path):
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs/jax.md").read_text(), re.DOTALL)
    script = "\n".join([*blocks, "assert jnp.isfinite(strain).all() and strain.any()"])
    output = succeed(sys.executable, "-c", script, cwd=tmp_path)
    assert output.splitlines() == re.findall(r"print\(.*  # (.*)", script)


@pytest.mark.long
def test_the_samplers_page(tmp_path):
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs/samplers.md").read_text(), re.DOTALL)
    check = "assert strain['plus'].any() and hp.numpy().any()"
    succeed(sys.executable, "-c", "\n".join([*blocks, check]), cwd=tmp_path)


def test_the_readme(server, store):
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)
    script = "\n".join(blocks).replace("http://127.0.0.1:8000", server.url)
    assert len(blocks) == 4
    output = succeed(sys.executable, "-c", script, cwd=store.parent)
    assert output.splitlines() == re.findall(r"print\(.*  # (.*)", script)


@pytest.mark.heavy
def test_binary(store, tmp_path):
    options = "--nlive", 20, "--dlogz", 1, "--npool", 1
    output = example("binary", "--tables", store, "--outdir", tmp_path, *options)
    # So few live points miss the mode's centre, but m1's prior reaches from 270 to 1600.
    assert numbers(r"m1: injected 700, recovered (\S+)", output) == pytest.approx([700], rel=0.2)
    assert numbers(r"two masses over one: (\S+)", output)[0] > 3


@pytest.mark.long
def test_subhalos(tmp_path):
    output = example("subhalos", "--output", tmp_path / "subhalos.png")
    # A source inside the caustic of an isothermal ellipsoid has two minima and two saddles.
    assert (output.count("minimum"), output.count("saddle")) == (2, 2)
    assert 1e-4 < numbers(r"smooth galaxy: (\S+)", output)[0] < 0.5
    assert (tmp_path / "subhalos.png").exists()


@pytest.mark.parametrize(
    ("curve", "file", "band"),
    [
        ("ligo", "aLIGO_ZERO_DET_high_P_psd.txt", (20, 2000)),
        ("einstein_telescope", "ET_B_psd.txt", (5, 2000)),
    ],
)
def test_a_noise_fit_follows_the_curve_that_bilby_ships(curve, file, band):
    f, truth = np.loadtxt(Path(find_spec("bilby").origin).parent / "gw/detector/noise_curves" / file).T
    inside = (f > band[0]) & (f < band[1])
    assert np.quantile(abs(np.log(getattr(noise_curves, curve)(f[inside]) / truth[inside])), 0.95) < 0.3


def test_the_page_on_detection(capsys):
    (block,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/detection.md").read_text(), re.DOTALL)
    exec(block, {})
    assert capsys.readouterr().out.split() == block.rpartition("# ")[2].split()


@pytest.mark.long
def test_detectable(tmp_path):
    ligo, telescope, lisa = numbers(
        r"from MLz = (\S+)", example("detectable", "--output", tmp_path / "map.png")
    )
    # A lens is seen from a w of about 1/SNR, at the frequencies that give the SNR.
    assert 3 < ligo < 100
    assert ligo / 30 < telescope < ligo / 3
    assert 1e4 <= lisa < 1e6
    assert (tmp_path / "map.png").exists()


@pytest.mark.long
def test_the_page_on_stars(tmp_path):
    text = (ROOT / "docs/stars.md").read_text()
    (spec,) = re.findall(r"```toml\n(.*?)```", text, re.DOTALL)
    (tmp_path / "my-stars.toml").write_text(spec.replace("realizations = 100", "realizations = 4"))
    succeed(WAVELENS, "build", "my-stars.toml", "--store", "tables", cwd=tmp_path)
    blocks = re.findall(r"```python\n(.*?)```", text, re.DOTALL)
    check = "assert abs(factor - first).max() < 2e-4 and (masses == field.masses).all()"
    output = succeed(
        sys.executable, "-c", "\n".join([blocks[0], "first = factor", *blocks[1:], check]), cwd=tmp_path
    )
    assert output.split() == re.findall(r"print\(.*# (\S+)", text)


@pytest.mark.long
def test_stars(tmp_path):
    words = (
        "--store",
        tmp_path / "store",
        "--realizations",
        6,
        "--count",
        500,
        "--output",
        tmp_path / "stars.png",
    )
    medians = numbers(r"median mismatch (\S+);", example("stars", *words))
    assert len(medians) == 2
    assert ((medians > 1e-5) & (medians < 0.1)).all()
    assert (tmp_path / "stars.png").exists()
