"""The reference values, and the measure of error."""

import collections
import csv
import functools
import json
from pathlib import Path
from typing import NamedTuple

import mpmath
import numpy as np

ROOT = Path(__file__).parents[1]
DATA = ROOT / "harness" / "data"
PARAMETER = {"gsis": "k", "cis": "xc", "nfw": "psi0"}
LENSES = ("point", "sis", "gsis", "cis", "nfw")


class Case(NamedTuple):
    parameters: dict
    w: np.ndarray
    values: np.ndarray
    region: str


def error(values, truth):
    return np.abs(np.asarray(values) - truth) / np.maximum(1, np.abs(truth))


@functools.cache
def cases(lens, name="amplification"):
    """The rows of "aligned" have y below 0.01 and xc below 0.001."""
    groups = collections.defaultdict(list)
    with (DATA / f"{name}.csv").open() as file:
        for row in csv.DictReader(file):
            if row["lens"] == lens:
                key = row["parameter"], float(row["y"]), row["region"]
                groups[key].append((float(row["w"]), complex(float(row["re"]), float(row["im"]))))
    return [
        Case(
            {"y": y, **({PARAMETER[lens]: float(p)} if p else {})},
            *map(np.array, zip(*rows, strict=True)),
            region,
        )
        for (p, y, region), rows in groups.items()
    ]


def reference_errors(lens, function, name="amplification"):
    """Of function(w, **parameters), over every row for the lens."""
    return np.concatenate(
        [error(function(case.w, **case.parameters), case.values) for case in cases(lens, name)]
    )


def point_lens_echo(y):
    """The delay τ of a point lens's second image, and its amplitude over the first's, in closed form."""
    root = np.sqrt(y * y + 4)
    return y * root / 2 + np.log((root + y) / (root - y)), (root - y) / (root + y)


def arrivals(transfer, duration, rate):
    """Times and heights of the two highest peaks of a short pulse at t = 0, behind a transfer function."""
    f = np.fft.rfftfreq(int(duration * rate), 1 / rate)
    pulse = np.exp(-(((f - 0.3 * rate) / (0.05 * rate)) ** 2))
    size = 32 * int(duration * rate)
    envelope = np.abs(np.fft.ifft(pulse * transfer(f), size))
    peaks = np.flatnonzero((envelope > np.roll(envelope, 1)) & (envelope >= np.roll(envelope, -1)))
    peaks = peaks[np.argsort(-envelope[peaks])[:2]]
    return (peaks / size + 0.5) % 1 * duration - duration / 2, envelope[peaks]


@functools.cache
def plane_cases(name):
    """Of a lens with no symmetry, whose parameters are the columns before w."""
    groups = collections.defaultdict(list)
    with (DATA / f"{name}.csv").open() as file:
        for row in csv.DictReader(file):
            names = list(row)[: list(row).index("w")]
            key = tuple((name, float(row[name])) for name in names), row.get("region", "")
            groups[key].append((float(row["w"]), complex(float(row["re"]), float(row["im"]))))
    return [
        Case(dict(point), *map(np.array, zip(*rows, strict=True)), region)
        for (point, region), rows in groups.items()
    ]


def embedded_cases():
    return plane_cases("embedded")


def embedded_optics(w, y, theta, gamma, kappa):
    """Geometric optics in 60 digits, from the lens equation alone. The source must be off the axes."""
    with mpmath.workdps(60):
        y, theta, gamma, kappa = map(mpmath.mpf, (y, theta, gamma, kappa))
        a, b, p, q = 1 - kappa - gamma, 1 - kappa + gamma, y * mpmath.cos(theta), y * mpmath.sin(theta)
        first, second, waves = np.array([1, -2 * a, a * a]), np.array([1, -2 * b, b * b]), []
        quartic = np.convolve(first, second) - np.array([0, *(p * p * second + q * q * first), 0])
        for root in mpmath.polyroots(list(quartic), maxsteps=500, extraprec=300):
            if abs(mpmath.im(root)) < 1e-40 and (u := mpmath.re(root)) > 0:
                x1, x2 = p / (a - u), q / (b - u)
                phi = (a * x1**2 + b * x2**2 + mpmath.log(u)) / 2 - x1 * p - x2 * q
                determinant = a * b + (b - a) * (x1**2 - x2**2) * u * u - u * u
                waves.append((phi, 1 / mpmath.sqrt(mpmath.mpc(determinant))))
        start = min(phi for phi, _ in waves)
        return complex(sum(size * mpmath.expj(w * (phi - start)) for phi, size in waves))


def composite_cases():
    """Pairs of lenstronomy's two lists, and a case."""
    for row in json.loads((DATA / "composite.json").read_text()):
        source = complex(*row["source"])
        values = np.array(row["re"]) + 1j * np.array(row["im"])
        point = {"y": abs(source), "theta": float(np.angle(source))}
        yield (row["models"], row["kwargs"]), Case(point, np.array(row["w"]), values, "")
