"""I(τ) = Σ ∮ ds/|∇φ| in the plane, by following every contour of every level at once.

A point that moves with velocity i∇φ stays on its contour, and the time of one lap is the integral.
Every contour encloses an extremum or a centre, so rays from those meet them all; and two contours of
one level are the same if they enclose the same ones.
"""

from collections.abc import Sequence

import numpy as np
from scipy.integrate import RK45

from wavelens_builder.errors import ConvergenceError
from wavelens_builder.solvers.plane.fermat import Fermat
from wavelens_builder.solvers.plane.search import HOLE, find_images
from wavelens_grids.interface.arrays import Array, Complexes, Reals
from wavelens_grids.interface.geometry import Image

# Error of a step, as a share of the distance to the nearest extremum or centre.
_STEP_ERROR = 3e-7
_MOST_STEPS = 3000


def _dot(a: Complexes, b: Complexes) -> Reals:
    return (a * b.conj()).real


def _seeds(fermat: Fermat, poles: Complexes, saddles: Complexes, levels: Reals) -> tuple[Complexes, Array]:
    """Points on the contours, and the level of each."""
    reach = 30 * (1 + abs(fermat.y) + np.sqrt(abs(levels.max())) + np.abs(poles).max())
    radii = np.exp(np.arange(np.log(HOLE), np.log(reach), 0.02))
    directions, inner, outer, owners = np.exp(1j * (0.1 + np.arange(16) * np.pi / 8)), [], [], []
    for pole in poles:
        # Contours crowd together at a saddle, and the ray must not graze a centre: point away from both.
        others = np.concatenate([saddles, poles[poles != pole]]) - pole
        ray = (
            pole
            + radii
            * directions[np.abs(np.angle(others[:, None] / directions)).min(axis=0, initial=4).argmax()]
        )
        above = fermat.value(ray) > levels[:, None]
        if not above[:, -1].all():
            raise ConvergenceError(
                f"the contours of lens {fermat.lens.name!r} do not close: ψ must grow more slowly than x²/2"
            )
        level, i = np.nonzero(above[:, 1:] != above[:, :-1])
        inner.append(ray[i + above[level, i]])
        outer.append(ray[i + ~above[level, i]])
        owners.append(level)
    low, high, owner = np.concatenate(inner), np.concatenate(outer), np.concatenate(owners)
    for _ in range(12):
        middle = (low + high) / 2
        above = fermat.value(middle) > levels[owner]
        low, high = np.where(above, low, middle), np.where(above, middle, high)
    gradient = fermat.gradient(low)
    return low + (levels[owner] - fermat.value(low)) / gradient.conj(), owner


def _step(fermat: Fermat, z: Complexes, velocity: Complexes, h: Reals) -> tuple[Complexes, Complexes, Reals]:
    """One Dormand–Prince step: the new point, its velocity and the step's error."""
    stages = np.empty((7, len(z)), complex)
    stages[0] = velocity
    for i in range(1, 7):
        point = z + h * ((RK45.A[i, :i] if i < 6 else RK45.B) @ stages[:i])
        stages[i] = 1j * fermat.gradient(point)
    return point, stages[6], np.abs(h * (RK45.E @ stages))


def _laps(fermat: Fermat, start: Complexes, level: Reals, poles: Complexes) -> tuple[Reals, Array]:
    """The time of one lap from each start, and which poles the lap encloses."""
    z, velocity = start.copy(), 1j * fermat.gradient(start)
    heading, time, turned = velocity.copy(), np.zeros(len(z)), np.zeros((len(z), len(poles)))
    h = 0.1 * np.abs(z[:, None] - poles).min(axis=1) / np.abs(velocity)
    closing, live = np.zeros(len(z), bool), np.arange(len(z))
    for _ in range(_MOST_STEPS):
        if not len(live):
            return time, np.abs(turned) > np.pi
        here, home, ahead = z[live], start[live], heading[live]
        room = np.abs(here[:, None] - poles).min(axis=1)
        h[live] = np.minimum(h[live], 0.6 * room / np.abs(velocity[live]))
        new, new_velocity, error = _step(fermat, here, velocity[live], h[live])
        good = error <= _STEP_ERROR * room
        # Back on to the contour: near a saddle the time of a lap depends sharply on the level.
        new += (level[live] - fermat.value(new)) / (-1j * new_velocity).conj()
        before, after = _dot(here - home, ahead), _dot(new - home, ahead)
        # A step that passes the start is taken again, shorter; Newton's method then lands on it.
        passes = (
            good
            & ~closing[live]
            & (before < 0)
            & (after >= 0)
            & (np.abs(new - home) < 1.5 * np.abs(new - here))
        )
        moves = good & ~passes
        moved = live[moves]
        turned[moved] += np.angle((new[moves, None] - poles) / (here[moves, None] - poles))
        time[moved] += h[moved]
        z[moved], velocity[moved] = new[moves], new_velocity[moves]
        growth = np.clip(0.85 * (_STEP_ERROR * room / (error + 1e-300)) ** 0.2, 0.2, 4)
        rest = -after / _dot(new_velocity, ahead)
        landing = closing[live] & good
        h[live] = np.where(landing, rest, h[live] * np.where(passes, before / (before - after), growth))
        closing[live] |= passes
        landed = landing & (np.abs(rest) < 1e-4 * time[live])
        time[live[landed]] += rest[landed]
        live = live[~landed]
    raise ConvergenceError(f"a contour of lens {fermat.lens.name!r} did not close")


def contour_integrals(fermat: Fermat, images: Sequence[Image], levels: Reals) -> Reals:
    """I at these values of φ."""
    positions = np.array([complex(*image.position) for image in images])
    is_saddle = np.array([image.type == "saddle" for image in images])
    poles = np.concatenate([positions[~is_saddle], fermat.centres])
    with np.errstate(divide="ignore", invalid="ignore"):
        start, owner = _seeds(fermat, poles, positions[is_saddle], levels)
        time, encloses = _laps(fermat, start, levels[owner], poles)
    if not encloses.any(axis=1).all():
        raise ConvergenceError(
            f"a contour of lens {fermat.lens.name!r} encloses no known image: "
            "`centres` may miss a singular point"
        )
    _, distinct = np.unique(np.column_stack([owner, encloses]), axis=0, return_index=True)
    return np.bincount(owner[distinct], time[distinct], len(levels)).astype(float)


def time_domain(fermat: Fermat, tau: Reals) -> Reals:
    """I at delays above 0."""
    images, phi_min = find_images(fermat)
    # Smaller contours than this are lost in rounding, and I has reached its limit by then.
    return contour_integrals(fermat, images, np.maximum(tau, 1e-7) + phi_min) if len(tau) else tau
