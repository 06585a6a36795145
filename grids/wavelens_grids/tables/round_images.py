"""The images of the shipped round lenses, from their formulas. A server has no builder to ask."""

import functools
import inspect
import math
from collections.abc import Callable

from wavelens_grids.format.manifest import Manifest
from wavelens_grids.interface.geometry import Image

# The potential ψ, the deflection α and dα/dx, at a radius x.
Profile = Callable[..., tuple[float, float, float]]

# The range of radii that is searched.
_INNERMOST, _OUTERMOST = 1e-100, 1e100
# As in the builder, an echo from nearer the centre than this is left out.
_CENTRE = 1e-12
# Two images whose radii differ by less than this fraction are nearly a ring.
_NEAR_RING = 1e-5


def _point(x: float) -> tuple[float, float, float]:
    return math.log(x), 1 / x, -1 / x**2


def _power_law(x: float, k: float = 1.0) -> tuple[float, float, float]:
    return x ** (2 - k) / (2 - k), x ** (1 - k), (1 - k) * x**-k


def _cored(x: float, xc: float) -> tuple[float, float, float]:
    r = math.hypot(x, xc)
    rise = x * x / (r + xc)
    return rise - (xc * math.log1p(rise / (2 * xc)) if xc else 0), x / (r + xc), xc / (r * (r + xc))


def _nfw(x: float, psi0: float) -> tuple[float, float, float]:
    """With a = arccosh(1/x) and f = a/√(1 − x²), rearranged where terms cancel: near 0 and near 1."""
    u, log = (x - 1) * (x + 1), math.log(x / 2)
    s = math.sqrt(abs(u))
    if x < 0.7:
        deficit = x * x / (1 + s)
        ell = math.log1p(-deficit / 2)
        f, potential, mass = (ell - log) / s, ell * (2 * log - ell), (ell - deficit * log) / s
    else:
        f = (math.atanh(s) if x < 1 else math.atan(s)) / s if s else 1.0
        potential, mass = log * log + u * f * f, log + f
    density = (1 - f) / u if abs(u) > 1e-4 else 1 / 3 - u / 5 + u * u / 7
    return psi0 * potential / 2, psi0 * mass / x, psi0 * (density - mass / x**2)


# In each, dα/dx falls through 1 at most once. So the far side of the lens has at most two images.
PROFILES: dict[str, Profile] = {
    "point": _point,
    "sis": _power_law,
    "gsis": _power_law,
    "cis": _cored,
    "nfw": _nfw,
}


def _root(function: Callable[[float], float], low: float, high: float) -> float | None:
    """By bisection in ln x. None if the ends have one sign."""
    if (negative := function(low) < 0) == (function(high) < 0):
        return None
    while low < (middle := math.sqrt(low * high)) < high:
        low, high = (middle, high) if (function(middle) < 0) == negative else (low, middle)
    return high


def round_images(profile: Callable[[float], tuple[float, float, float]], y: float) -> list[Image]:
    """In order of arrival. Each solves x − α(x) = ±y, with the source along x₁."""

    def radius(source: float, low: float, high: float) -> float | None:
        return _root(lambda x: x - profile(x)[1] - source, low, high)

    def time(x: float) -> float:
        return x * x / 2 - x * y - profile(abs(x))[0]

    fold = _root(lambda x: 1 - profile(x)[2], _INNERMOST, _OUTERMOST) or _INNERMOST
    first = radius(y, fold, _OUTERMOST)
    if y < _INNERMOST or first is None:
        found = [Image((first, 0.0), 0.0, math.inf, "ring")] if first else []
        inner, outer = (1 - profile(x)[1] / x for x in (_INNERMOST, _CENTRE))
        # Only a smooth centre has an image with any light.
        if math.isclose(inner, outer, rel_tol=1e-5):
            delay = time(_INNERMOST) - time(first or _INNERMOST)
            found.append(Image.of(0j, delay, inner * inner or 1e-300, inner or 1))
        return found

    def image(x: float) -> Image:
        # The difference of two times cancels next to a ring, where dτ/dy = x₁ − x₂ gives the delay.
        delay = y * (first - x) if abs(first + x) < _NEAR_RING * first else time(x) - time(first)
        radial, tangential = 1 - profile(abs(x))[2], y / x
        return Image.of(complex(x), delay, radial * tangential or 1e-300, radial + tangential)

    far = radius(-y, fold, _OUTERMOST), radius(-y, _INNERMOST, fold)
    return [image(first), *(image(-x) for x in far if x and x > _CENTRE)]


def shipped_images(manifest: Manifest, point: dict[str, float]) -> list[Image] | None:
    """At a point of a table, or None if its lens is not one of these."""
    # A user's own lens may bear the name of a shipped one.
    if not (manifest.provenance.get("shipped_lens") and (profile := PROFILES.get(manifest.lens))):
        return None
    # A spec may hold a parameter fixed, which then is no axis.
    fixed = manifest.spec.get("parameters")
    values = {**(fixed if isinstance(fixed, dict) else {}), **point}
    y = values.pop("y")
    try:
        inspect.signature(profile).bind(1.0, **{name: float(value) for name, value in values.items()})
    except (TypeError, ValueError):
        return None
    return round_images(functools.partial(profile, **values), y)
