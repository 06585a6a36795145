"""Random points of the embedded lens's domain, with more than their share where it is hardest."""

import math

import numpy as np

from wavelens_builder.lenses.embedded.optics import caustics
from wavelens_grids.interface.amplifier import Amplifier


def _candidate(table: Amplifier, rng: np.random.Generator) -> tuple[str, dict[str, float]]:
    domain, region = table.domain, str(rng.choice(["bulk", "caustic", "edge"]))
    point = {name: rng.uniform(*domain[name]) for name in table.parameters}
    point["y"] = rng.choice([point["y"], domain["y"][1] * 10 ** rng.uniform(-3.5, 0)])
    if region == "edge":
        for name in ("y", "gamma", "kappa"):
            point[name] = rng.choice(np.array([point[name], *domain[name]]), p=[0.6, 0.3, 0.1])
        point["theta"] = rng.choice(np.array([point["theta"], 0.0, math.pi / 2]))
        strip = 1 - point["gamma"] + rng.choice([-1, 1]) * 10 ** rng.uniform(-2, -1)
        point["kappa"] = rng.choice(np.array([point["kappa"], strip]))
    elif region == "caustic" and min(table.margins(point).values()) >= 0:
        curve = caustics(point["gamma"], point["kappa"])[0]
        source = complex(*curve[0 if rng.random() < 0.2 else rng.integers(len(curve))])
        source += 10 ** rng.uniform(-7, -1) * np.exp(2j * np.pi * rng.random())
        point.update(y=abs(source), theta=np.angle(source) % (2 * math.pi))
    return region, {name: float(value) for name, value in point.items()}


def draw(table: Amplifier, rng: np.random.Generator) -> tuple[str, dict[str, float]] | None:
    """A region's name and a point in it. None if the domain seems to be empty."""
    for _ in range(10_000):
        region, point = _candidate(table, rng)
        limits = ((point[name], *table.domain[name]) for name in point if name not in table.periodic)
        if (
            all(low <= value <= high for value, low, high in limits)
            and min(table.margins(point).values()) >= 0
        ):
            return region, point
    return None
