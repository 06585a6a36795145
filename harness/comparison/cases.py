"""What is crossed, the truth, and the verdict on one case."""

import functools
import itertools
import warnings
import zlib
from typing import NamedTuple

import mpmath
import numpy as np
from astropy import constants
from scipy.special import i0e

import wavelens

SNR, MERGER = 20, 1126259642.4
# The source position in the data, and another.
POSITIONS = (0.5, 0.8)
_W_PER_MASS_HZ = (8 * np.pi * constants.GM_sun / constants.c**3).to_value("s")
_PANEL, _NODES = 8.0, 24


class Family(NamedTuple):
    approximant: str
    # The parts of the spins across the orbit's axis, the masses in M☉, and the tidal deformability.
    in_plane: float = 0.0
    masses: tuple[float, float] = (20.0, 13.0)
    tides: float = 0.0
    lowest: float = 20.0
    # Whether it is one harmonic of an orbit that does not precess, as some likelihoods require.
    simple: bool = False


FAMILIES = {
    "aligned": Family("IMRPhenomXAS", simple=True),
    "precessing": Family("IMRPhenomXP", 0.4),
    "higher modes": Family("IMRPhenomXPHM", 0.3),
    "tides": Family("IMRPhenomPv2_NRTidal", 0.0, (1.5, 1.3), 400.0, 90.0, simple=True),
    "time domain": Family("IMRPhenomTHM"),
}


class Segment(NamedTuple):
    """In seconds and Hz for a ground-based detector. LISA's are `scale` times as long and as slow."""

    seconds: int
    rate: int
    scale: float = 1.0


SEGMENTS = {
    "8 s at 1024 Hz": Segment(8, 1024),
    "16 s at 2048 Hz": Segment(16, 2048),
    "12 s at 4096 Hz": Segment(12, 4096),
    "LISA, 12 days": Segment(8, 1024, 2.0**17),
    "LISA, 49 days": Segment(32, 2048, 2.0**17),
}


class Case(NamedTuple):
    likelihood: str
    lens: str
    family: str
    segment: str

    def __str__(self):
        return "-".join(self)

    def rng(self):
        return np.random.default_rng(zlib.crc32(str(self).encode()))


def crossed(likelihoods, lenses, only_simple=()):
    """Neutron stars do not merge in LISA's band."""
    every = map(Case._make, itertools.product(likelihoods, lenses, FAMILIES, SEGMENTS))
    return [
        case
        for case in every
        if not (FAMILIES[case.family].tides and SEGMENTS[case.segment].scale > 1)
        and (FAMILIES[case.family].simple or case.likelihood not in only_simple)
    ]


@functools.cache
def _panel(y, low, high):
    first = (y + np.sqrt(y * y + 4)) / 2
    earliest = (first - y) ** 2 / 2 - np.log(first)

    def closed_form(w):
        phase = mpmath.exp(np.pi * w / 4 + 0.5j * w * (np.log(w / 2) - 2 * earliest))
        return complex(phase * mpmath.gamma(1 - 0.5j * w) * mpmath.hyp1f1(0.5j * w, 1, 0.5j * w * y * y))

    return np.polynomial.Chebyshev.interpolate(np.vectorize(closed_form), _NODES, (low, high))


def factor(f, mass, y):
    """The point lens's factor on a strain: its closed form, interpolated on Chebyshev panels."""
    w, values = _W_PER_MASS_HZ * mass * np.asarray(f), np.ones(len(f), complex)
    edges = np.append(_PANEL / 2.0 ** np.arange(30, 0, -1), np.arange(_PANEL, w.max() + 2 * _PANEL, _PANEL))
    panels = np.searchsorted(edges, w) - 1
    for i in np.unique(panels[panels >= 0]):
        values[panels == i] = _panel(y, edges[i], edges[i + 1])(w[panels == i])
    return values.conj()


def noise_curve(f, scale):
    """Up to a factor: LISA's (arXiv:1803.01944), or a fit to Advanced LIGO's (arXiv:0903.0338)."""
    f = np.maximum(f, f[1])
    if scale > 1:
        pull = 9e-30 * (1 + (4e-4 / f) ** 2) * (1 + (f / 8e-3) ** 4) / (2 * np.pi * f) ** 4
        return (2.25e-22 * (1 + (2e-3 / f) ** 4) + 4 * pull) * (1 + 0.6 * (f / 0.019) ** 2) * 5e-19
    x = f / 215
    return 1e-49 * (x**-4.14 - 5 / x**2 + 111 * (1 - x**2 + x**4 / 2) / (1 + x**2 / 2))


class Data:
    """Two detectors' strains, with a signal of a set SNR. `strains(point)` gives it, by the truth's way.

    Half the cases have noise. Their band stops short of the Nyquist frequency, as real data's does.
    """

    def __init__(self, case, rng):
        self.family, (seconds, rate, self.scale) = FAMILIES[case.family], SEGMENTS[case.segment]
        self.duration, self.rate = seconds * self.scale, rate / self.scale
        self.f, self.noisy = np.arange(seconds * rate // 2 + 1) / self.duration, rng.random() < 0.5
        self.start = MERGER + 2 * self.scale - self.duration
        # bilby's sum over times leaves out the Nyquist frequency, with or without a lens.
        short = self.noisy or "time" in case.likelihood.lower()
        # Gating works in time, so it sees the template's power above the band too.
        short &= not case.likelihood.startswith("Gated")
        self.low, self.high = self.family.lowest / self.scale, self.rate * (7 / 16 if short else 1 / 2)
        self.mass = self.scale * 10 ** rng.uniform(1.3, 3.2)

    def fill(self, signal, band, rng):
        curve = noise_curve(self.f, self.scale)
        self.noise = curve * np.sum(4 * band / (self.duration * curve) * np.abs(signal) ** 2) / SNR**2
        self.weights = 4 * band / (self.duration * self.noise)
        random = rng.normal(size=(*signal.shape, 2)) @ [1, 1j] * np.sqrt(self.noise * self.duration) / 2
        self.strain = (signal + self.noisy * random) * band

    def overlaps(self, template):
        """(d|h) at each frequency, and (h|h)."""
        products = (self.weights * self.strain * template.conj()).sum(axis=0)
        return products, np.sum(self.weights * np.abs(template) ** 2)

    def ln_ratio(self, template, over_phase=False, over_times=None):
        products, power = self.overlaps(template)
        shifts = [0.0] if over_times is None else over_times
        z = np.array([products @ np.exp(2j * np.pi * self.f * shift) for shift in shifts])
        each = np.log(i0e(np.abs(z))) + np.abs(z) if over_phase else z.real
        return each.max() + np.log(np.mean(np.exp(each - each.max()))) - power / 2


def changes(data):
    """Steps from the truth: none, two in the lens, and one in the binary. Mass and time are as factors."""
    mass, y = data.mass, POSITIONS[0]
    still = {"MLz": mass, "y": y, "mass": 1.0, "phase": 0.0, "time": 0.0}
    moved = {"mass": 1 + (1e-5 if data.family.tides else 3e-4), "phase": 0.2, "time": 1e-4 * data.scale}
    return [still, still | moved, still | {"MLz": 1.01 * mass}, still | {"MLz": mass / 2, "y": POSITIONS[1]}]


def verdict(pairs, refusals=(), tolerance=0.1):
    """ "right", "too coarse" or "refused", or else what was wrong. `pairs` yields (found, true) ln L.

    The tolerance grows a little for a point that is far below the best one.
    """
    best = -np.inf
    try:
        with warnings.catch_warnings(action="ignore"):
            for found, true in pairs:
                best = max(best, true)
                if not abs(found - true) <= tolerance + 1e-3 * (best - true):
                    return f"silently {found:.3f} for {true:.3f}"
    except wavelens.CoarseGridWarning:
        return "too coarse"
    except (wavelens.WavelensError, *refusals):
        return "refused"
    assert best > SNR**2 / 4
    return "right"
