"""The tutorial runs as it stands, prints what it says, and draws the pictures that it shows."""

import pickle
import re
import tomllib

import numpy as np
import pytest
from matplotlib.image import imread
from scipy.special import i0e, logsumexp

import wavelens
from harness import tutorial
from harness.reference import ROOT

NUMBER = r"-?\d+(?:\.\d+)?"
# The lines that come from the sampler, and so scatter from one machine to another.
SAMPLED = r"ln B = |\w+ is between "

# Run after the page, to hand its data to the direct sum. The chirp masses are the middles of even cells.
SAVE = """
import pickle

band, edges = detector.frequency_mask, np.linspace(0, 1, 121)
binaries = [
    source | dict(chirp_mass=mass, luminosity_distance=1.0, phase=0.0)
    for mass in priors["chirp_mass"].rescale((edges[1:] + edges[:-1]) / 2)
]
saved = dict(
    f=f[band],
    noise=psd[band] * detector.duration / 4,
    data=detector.frequency_domain_strain[band],
    strains=np.array(
        [detector.get_detector_response(unlensed.frequency_domain_strain(one), one)[band] for one in binaries]
    ),
    distances=priors["luminosity_distance"].rescale((edges[1:] + edges[:-1]) / 2),
    ranges={name: (prior.minimum, prior.maximum) for name, prior in lens_priors.items()},
)
with open("saved.pickle", "wb") as file:
    pickle.dump(saved, file)
"""


def cells(count):
    return (np.arange(count) + 0.5) / count


def log_evidences(saved, transfers):
    """For each row of transfers, ln of the likelihood ratio averaged over chirp mass, distance and phase."""
    strains, distances = saved["strains"], saved["distances"]
    overlaps = abs(transfers @ (strains * saved["data"].conj() / saved["noise"]).T)
    powers = abs(transfers) ** 2 @ (abs(strains) ** 2 / saved["noise"]).T
    # No distance does better than this, so cells that are far below the row's best add nothing.
    best = overlaps**2 / (2 * powers)
    counts = best > best.max(axis=1, keepdims=True) - 12
    x = overlaps[counts, None] / distances
    by_mass = np.full(best.shape, -np.inf)
    # The mean of exp(x·cos(phase)) is the Bessel function I₀(x).
    by_mass[counts] = logsumexp(np.log(i0e(x)) + x - powers[counts, None] / (2 * distances**2), axis=1)
    return logsumexp(by_mass, axis=1) - np.log(len(strains) * len(distances))


def direct_sum(saved, shape=(500, 50)):
    """ln B, and the 90% intervals of MLz and y, from a grid over the whole prior, with no sampler."""
    (lightest, heaviest), (nearest, furthest) = saved["ranges"]["MLz"], saved["ranges"]["y"]
    masses = lightest * (heaviest / lightest) ** cells(shape[0])
    offsets = nearest + (furthest - nearest) * cells(shape[1])
    table = wavelens.get_table("point")
    grid = np.array([log_evidences(saved, table.transfer(saved["f"], masses, y=y)) for y in offsets]).T
    grid += np.log(offsets / offsets.sum() / len(masses))
    posterior, intervals = np.exp(grid - logsumexp(grid)), []
    for values, weights in ((masses, posterior.sum(axis=1)), (offsets, posterior.sum(axis=0))):
        intervals.append(np.interp([0.05, 0.95], weights.cumsum() - weights / 2, values))
    return logsumexp(grid) - log_evidences(saved, np.ones((1, len(saved["f"]))))[0], *intervals


def numbers(line):
    return np.array(re.findall(NUMBER, line), float)


@pytest.fixture(scope="module")
def followed(tmp_path_factory):
    """The folder after the whole page has run, the lines printed, and the lines that the page states."""
    folder = tmp_path_factory.mktemp("tutorial")
    stated = "".join(text for language, text in tutorial.blocks() if language == "text")
    return folder, tutorial.run(folder, SAVE).splitlines(), stated.splitlines()


@pytest.mark.long
def test_it_prints_what_it_states(followed):
    _, printed, stated = followed
    for found, line in zip(printed, stated, strict=True):
        if re.match(SAMPLED, line):
            assert re.sub(NUMBER, "", found) == re.sub(NUMBER, "", line)
        else:
            assert found == line


@pytest.mark.long
def test_the_fits_agree_with_a_direct_sum(followed):
    folder, printed, stated = followed
    ln_b, masses, offsets = direct_sum(pickle.loads((folder / "saved.pickle").read_bytes()))
    for lines in (printed, stated):
        (value, error), mass, y = (numbers(line)[:2] for line in lines if re.match(SAMPLED, line))
        assert error == pytest.approx(0.4, abs=0.11)
        assert value == pytest.approx(ln_b, abs=3 * error)
        assert mass == pytest.approx(masses, rel=0.1)
        assert y == pytest.approx(offsets, rel=0.1)
    assert masses[0] < 300 < masses[1]
    assert offsets[0] < 1 < offsets[1]


@pytest.mark.long
def test_it_draws_the_pictures_that_it_shows(followed):
    folder, *_ = followed
    assert {path.name for path in folder.glob("*.png")} == {path.name for path in tutorial.pictures()}
    for picture in tutorial.pictures():
        assert imread(folder / picture.name).shape == imread(picture).shape


def test_its_pictures_are_there_and_small():
    assert set(tutorial.pictures()) == set((ROOT / "docs/tutorial").iterdir())
    assert max(path.stat().st_size for path in tutorial.pictures()) < 100_000


def test_it_starts_by_installing_an_extra_that_exists():
    (extra,) = re.fullmatch(r"pip install '\.\[(\w+)\]'\n", tutorial.blocks()[0][1]).groups()
    assert extra in tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["optional-dependencies"]


def test_its_delays_follow_the_closed_form():
    # A point lens at y = 1 has τ = √5/2 + ln((√5 + 1)/(√5 − 1)), and GM☉/c³ is 4.9255 µs.
    tau = 5**0.5 / 2 + np.log((5**0.5 + 1) / (5**0.5 - 1))
    stated = re.findall(r"MLz = (\d+): the second image is (\S+) ms", tutorial.PAGE.read_text())
    masses, delays = np.array(stated, float).T
    assert delays == pytest.approx(4 * 4.9255e-3 * masses * tau, abs=0.05)
