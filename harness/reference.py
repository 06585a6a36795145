"""The reference values, and the measure of error."""

import collections
import csv
import functools
from pathlib import Path
from typing import NamedTuple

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
def cases(lens):
    groups = collections.defaultdict(list)
    with (DATA / "amplification.csv").open() as file:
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


def reference_errors(lens, function):
    """Of function(w, **parameters), over every row for the lens."""
    return np.concatenate([error(function(case.w, **case.parameters), case.values) for case in cases(lens)])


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
