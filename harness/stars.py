"""Fields of stars and libraries, for tests and benchmarks."""

import csv
import itertools
import json

import numpy as np

import wavelens_builder as builder
from harness.integrators import plane
from harness.reference import ROOT
from wavelens_builder.lenses.stars.field import field_of

MINIMUM = {"kappa": 0.4, "gamma": 0.4, "kappa_stars": 0.1}
SADDLE = {"kappa": 0.6, "gamma": 0.6, "kappa_stars": 0.2}
CENTRE = {"y": 0.0, "theta": 0.0}
# A store with the libraries "minimum" and "saddle".
STORED = ROOT / "tests/data/format-3"


def one_by_one(positions, masses):
    """Point masses in terms so small that each is summed directly, with no tree."""
    return sum(
        builder.point_masses(positions[i : i + 8], masses[i : i + 8]) for i in range(0, len(masses), 8)
    )


def without_tree(field):
    stars = one_by_one(field.positions, field.masses)
    return stars + type(stars)("galaxy", field.terms[1:])


def by_brute_force(field, w, source=(0.0, 0.0)):
    """On the real plane, with none of the product's code."""
    total = field.masses.sum()
    rows = [plane.row(plane.POINT, *place, m) for place, m in zip(field.positions, field.masses, strict=True)]
    rows.append(plane.row(plane.TAPER, strength=-total / 2, core=np.sqrt(total / field.kappa_stars)))
    return np.array([plane.amplification(each, source, rows, (field.kappa, field.gamma, 0)) for each in w])


def enlarged(field, factor, seed):
    """The same stars of 1 M☉ amid `factor` times as many; and the source that keeps the image in place."""
    galaxy = field.kappa, field.gamma, field.kappa_stars
    wider = builder.star_field(*galaxy, count=factor * len(field.masses), seed=seed)
    z = wider.positions @ [1, 1j]
    present = ((1 + np.abs(z / wider.radius) ** 4) / (1 + np.abs(z / field.radius) ** 4)) ** 1.5
    # Exactly as many as are lacking, each with the odds that the first field lacks it.
    luck = np.random.default_rng(seed).random(len(z))
    added = np.argsort(present / luck)[: len(z) - len(field.masses)]
    positions, pull = np.vstack([field.positions, wider.positions[added]]), (1 / z[added].conj()).sum()
    whole = field_of(positions, np.ones(len(z)), *galaxy, wider.lost_echoes)
    return whole, {"y": abs(pull), "theta": np.angle(pull)}


def gained_echoes(galaxy, count, factor, realizations, w):
    """When fields are enlarged: the r.m.s. of the ripples that F gains, and what `lost_echoes` foretells.

    At w well below 1/√count the new stars leave the old echoes as they were. Their shear scales F.
    """
    powers = []
    for realization in range(realizations):
        field = builder.star_field(**galaxy, count=count, realization=realization)
        whole, source = enlarged(field, factor, 1000 + realization)
        before, after = builder.amplification(field, w, **CENTRE), builder.amplification(whole, w, **source)
        ripples = after / before - np.polyval(np.polyfit(w, after / before, 1), w)
        powers.append(np.mean(np.abs(ripples) ** 2))
    return np.sqrt(np.mean(powers)), np.sqrt(field.lost_echoes**2 - whole.lost_echoes**2)


def stored_cases():
    """(table, realization, w, F by brute force) for the stored libraries."""
    with (STORED.parent / "format-3.csv").open() as file:
        rows = list(csv.DictReader(file))
    for key, group in itertools.groupby(rows, lambda row: (row["table"], int(row["realization"]))):
        w, re, im = np.array([(row["w"], row["re"], row["im"]) for row in group], float).T
        yield *key, w, re + 1j * im


def library_spec(folder, name="mine", realizations=3, top="", **field):
    lines = [f"{key} = {json.dumps(value)}" for key, value in {**MINIMUM, "count": 60, **field}.items()]
    (path := folder / f"{name}.toml").write_text(
        f'lens = "stars"\nrealizations = {realizations}\nw = [2e-3, 0.3]\n{top}\n[field]\n' + "\n".join(lines)
    )
    return path
