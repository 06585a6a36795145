"""Random sums, each of which can be written in any unit of length and turned by any angle."""

import cmath
from dataclasses import dataclass

import numpy as np

import wavelens_builder as builder
from harness.impulse_response import BANDS, loudest_outside
from harness.reference import error

KINDS = ("mass", "stars", "SIE", "NIE", "EPL", "NFW", "TNFW", "cis", "well", "halo", "traced", "fitted")


def _part(kind, size, strength, centre, angle, shape):
    """Each is written as a user would write it, with its lengths inside its formula or its arguments."""
    theta, flat = size * strength, 0.3 * shape * cmath.rect(1, 2 * angle)
    ellipse, halo = {"e1": flat.real, "e2": flat.imag}, {"Rs": size, "alpha_Rs": theta}
    models = {
        "SIE": {"theta_E": theta, **ellipse},
        "NIE": {"theta_E": theta, "s_scale": 0.3 * size * shape, **ellipse},
        "EPL": {"theta_E": theta, "gamma": 1.6 + shape, **ellipse},
        "NFW": halo,
        "TNFW": {**halo, "r_trunc": size * (1 + 10 * shape)},
    }

    def oval(x1, x2):
        u, v = np.cos(angle) * x1 + np.sin(angle) * x2, np.cos(angle) * x2 - np.sin(angle) * x1
        return theta * np.sqrt((0.3 * size * shape) ** 2 + 0.7 * u * u + v * v / 0.7)

    if kind in models:
        lens = builder.from_lenstronomy([kind], [models[kind]])
    elif kind == "mass":
        lens = builder.point_masses([(0, 0)], theta**2)
    elif kind == "stars":
        z = size * np.sqrt(np.arange(30)) * np.exp(1j * (angle + 100 * shape * np.arange(30)))
        lens = builder.point_masses(np.column_stack([z.real, z.imag]), theta**2 / 10)
    elif kind == "cis":
        lens = theta * builder.load_lens("cis").fix({"xc": 0.3 * size * shape})
    elif kind == "well":
        lens = builder.Lens("well", lambda x: -10 * theta * size * shape * np.exp(-((x / size) ** 2) / 2))
    elif kind == "halo":
        lens = builder.Lens("halo", convergence=lambda x: 2 * strength / (1 + (x / size) ** 2) ** 2)
    else:
        lens = builder.PlaneLens(kind, oval if kind == "traced" else lambda a, b: oval(np.asarray(a), b))
    return lens.shifted(centre.real, centre.imag)


@dataclass(frozen=True)
class RandomSum:
    """The first part has a size of about 1. A third of the sheets are nearly critical."""

    parts: tuple
    kappa: float
    shear: complex
    source: complex
    top: float

    @classmethod
    def draw(cls, seed, kinds=KINDS):
        rng, parts = np.random.default_rng(seed), []
        for i in range(rng.integers(1, 4)):
            size, centre = 10 ** rng.uniform(-3.5 if i else -0.3, 0.3), complex(*rng.normal(size=2)) * bool(i)
            strength, angle = 10 ** rng.uniform(-2 if i else -0.7, 0.2), rng.uniform(0, np.pi)
            parts.append((str(rng.choice(kinds)), size, strength, centre, angle, rng.uniform(0.02, 1)))
        soft = 10 ** rng.uniform(*((-1.99, -1) if rng.random() < 1 / 3 else (-1, 0))) * rng.choice([1, 1, -1])
        stiff = rng.uniform(max(soft, 0.1), 1.3) if rng.random() < 0.93 else -rng.uniform(0.1, 1)
        shear = cmath.rect((stiff - soft) / 2, rng.uniform(0, 2 * np.pi))
        source = cmath.rect(rng.choice([0, 0.3, 1, 1, 3]) * rng.random(), rng.uniform(0, 2 * np.pi))
        return cls(tuple(parts), 1 - (soft + stiff) / 2, shear, source, 10 ** rng.uniform(-4, 3))

    def written(self, unit=1.0, turn=0.0):
        """The lens, and its source as keyword arguments."""
        spin = cmath.rect(1, turn)
        parts = (
            _part(kind, size * unit, strength, centre * unit * spin, angle + turn, shape)
            for kind, size, strength, centre, angle, shape in self.parts
        )
        shear = self.shear * spin**2
        lens = sum(parts) + builder.sheet(self.kappa, shear.real, shear.imag)
        return lens, {"y": abs(self.source) * unit, "theta": cmath.phase(self.source) + turn}

    def values(self, w, unit=1.0, turn=0.0, **options):
        """F at these w of the unit 1."""
        lens, source = self.written(unit, turn)
        return builder.amplification(lens, np.asarray(w) / unit**2, **source, **options)

    def changes(self, seed):
        """The error of F in another unit, after a rotation, and at one w alone, against a finer solution."""
        rng, w = np.random.default_rng(seed), self.top * np.geomspace(0.01, 1, 12)
        truth, one = self.values(w, tolerance=1e-7), rng.integers(len(w))
        return {
            "unit": error(self.values(w, unit=10 ** rng.uniform(-10, 4)), truth).max(),
            "rotation": error(self.values(w, turn=rng.uniform(0, 2 * np.pi)), truth).max(),
            "one w": error(self.values(w[one]), truth[one]).max(),
        }

    def loudest_outside(self, seed):
        """As the function of that name, in a random unit and band, and at a random mass."""
        rng = np.random.default_rng(seed)
        lens, source = self.written(unit := rng.choice([1, 10 ** rng.uniform(-10, 4)]))
        band = BANDS[rng.integers(len(BANDS))]
        return loudest_outside(builder.solved(lens), source, 10 ** rng.uniform(0.5, 3.3) / unit**2, band)
