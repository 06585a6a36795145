"""The deflection that a set of samples stands for, and the others that they might stand for as well."""

import contextlib
from collections.abc import Iterator

import numpy as np
from scipy.interpolate import make_interp_spline

from wavelens_builder.lenses.profiles import counting, mass, noise
from wavelens_builder.lenses.profiles.smoothing import Smoother
from wavelens_builder.lenses.profiles.splines import LogSpline, spaced, subdivided
from wavelens_grids.interface.arrays import Reals
from wavelens_grids.interface.errors import InputError

# In ln x, the least and the most between the nodes of a deflection.
_CLOSEST, _WIDEST = 0.004, 0.06
_FEWEST = 6
# A few inner shells decide the error of counts, so it varies more from draw to draw.
_REDRAWS, _COUNTED_REDRAWS = 8, 24
# Sparse samples with less scatter than this are best interpolated.
_SLIGHT = 1e-5
_NOISY = 1e-3
# Outskirts that are lost in noise go on at least this steeply.
_ISOTHERMAL = {"deflection": 0, "convergence": -1, "density": -2}


class Deflection:
    """α(x). `model` is what it came from."""

    def __init__(self, spline: LogSpline, model: "Model") -> None:
        self._spline, self.model = spline, model

    def __call__(self, x: Reals) -> Reals:
        return self._spline(np.log(x))


def _interpolated(t: Reals, values: Reals, quantity: str, rim: float) -> mass.Matter:
    keep = spaced(t, _CLOSEST / 4)
    t, values = t[keep], values[keep]
    if (positive := np.flatnonzero(np.append(values, 0) <= 0)[0]) < 6:
        raise InputError(
            f"the {quantity} is {values[positive]:g} at x = {np.exp(t[positive]):g}, "
            "and must be above 0 at the six smallest x"
        )
    inner = LogSpline(t[:positive], np.log(values[:positive]))
    if positive == len(t):
        return mass.Matter(inner, inner.inner_slope, inner.outer_slope, rim)
    plain, join = make_interp_spline(t, values, k=5), t[max(positive - 6, 0)]

    def function(s: Reals) -> Reals:
        return np.where(s < join, inner(np.minimum(s, join)), plain(np.clip(s, join, t[-1])))

    return mass.Matter(function, inner.inner_slope, -np.inf, rim if quantity != "density" else t[-1])


def _extent(x: Reals, values: Reals, quantity: str) -> int:
    """How many samples come before the zeros at the end, or before a tail that holds no mass to speak of."""
    if quantity == "deflection":
        if not values[-1]:
            raise InputError("the deflection ends in 0, but falls as 1/x beyond a lens: drop the rows of 0")
        return len(x)
    shells = np.abs(values) * x ** (3 if quantity == "density" else 2)
    return len(np.trim_zeros(shells > 1e-14 * np.maximum.accumulate(shells), "b"))


def _noise(t: Reals, values: Reals, quantity: str, uncertainty: Reals | None) -> noise.Noise | None:
    if uncertainty is None:
        return counting.measured(t, values, quantity) or noise.measured(t, values)
    return counting.stated(t, values, uncertainty, quantity) or noise.stated(t, values, uncertainty)


class Model:
    """Takes samples in ascending x. `scatter` is their median relative noise, or 0 if it did not smooth.

    `counts` is their counting noise, if that is known already.
    """

    # For a model that a release pickled without it.
    counts: noise.Noise | None = None

    def __init__(
        self,
        x: Reals,
        values: Reals,
        quantity: str,
        uncertainty: Reals | None = None,
        counts: noise.Noise | None = None,
    ) -> None:
        self.samples, self._quantity = (x, values, quantity, uncertainty), quantity
        count = _extent(x, values, quantity)
        if count < _FEWEST:
            raise InputError(f"the {quantity} is 0 after {count} samples, and needs {_FEWEST} before that")
        t, values = np.log(x[:count]), values[:count]
        # The matter ends somewhere between its last sample and the first zero.
        self._rim = np.inf if count == len(x) else (t[-1] + np.log(x[count])) / 2
        self._t, self._smoother, self.scatter = t, None, 0.0
        errors = None if uncertainty is None else uncertainty[:count]
        found = counts.of(np.arange(count)) if counts else _noise(t, values, quantity, errors)
        self.counts = found if found and found.particle is not None else None
        shares = found.at(values) / np.maximum(np.abs(values), 1e-300) if found else np.zeros(1)
        if found and (self.counts or np.quantile(shares, 0.9) > _SLIGHT or np.diff(t).min() < _WIDEST / 3):
            self._check_sign(values)
            self._smoother = Smoother(t, values, found)
            self.scatter = float(
                np.median(self._smoother.sigma / np.where(values, np.abs(values), self._smoother.fitted))
            )
            self.spline = self._smoothed(self._smoother, self._smoother.coefficients)
        elif quantity == "deflection":
            keep = spaced(t, _CLOSEST)
            self.spline = self._through(t[keep], values[keep])
        else:
            self.spline = self._projected(_interpolated(t, values, quantity, self._rim))

    def _check_sign(self, values: Reals) -> None:
        """Noise gives so long a run of negative samples in less than one profile in a thousand."""
        count = np.cumsum(values < 0)
        runs = count - np.maximum.accumulate(np.where(values < 0, 0, count))
        if runs.max() > np.log2(len(values)) + 10:
            raise InputError(
                f"the {self._quantity} is below 0 by more than its scatter from x = "
                f"{np.exp(self._t[runs.argmax() - runs.max() + 1]):g}, and only a positive profile can be "
                "smoothed: end it before that, or fit a formula to it"
            )

    def _through(self, t: Reals, alpha: Reals) -> LogSpline:
        if not (alpha > 0).all():
            where = np.exp(t[~(alpha > 0)][0])
            raise InputError(f"the enclosed mass of a profile must be above 0, and is not at x = {where:g}")
        if (spline := LogSpline(t, np.log(alpha))).outer_slope > 0.98:
            raise InputError(
                f"the {self._quantity} is that of a uniform sheet, or rises, at its last samples, so the "
                "lens has no end: add samples further out, subtract any background, or end it with a row of 0"
            )
        return spline

    def _projected(self, matter: mass.Matter) -> LogSpline:
        t = self._t[spaced(self._t, _CLOSEST)]
        if matter.rim < np.inf and matter.rim > t[-1]:
            # Closely round the rim, and then out to where α is plainly a point mass's.
            near = matter.rim + np.sinh(np.linspace(-6.5, 6.5, 66)) * 0.01
            t = np.append(t[t < near[0] - _CLOSEST], near)
            t = t[t >= self._t[0]]
        elif self.scatter > _NOISY:
            t = np.append(t, t[-1] + 6)
        t = subdivided(np.append(t[0] - 3, t), _WIDEST)
        project = mass.of_density if self._quantity == "density" else mass.of_convergence
        return self._through(t, project(matter, t))

    def _smoothed(self, smoother: Smoother, coefficients: Reals, taper: bool = False) -> LogSpline:
        """With `taper`, the ends stay those of the fit itself."""
        t = subdivided(self._t[[0, -1]], min(_WIDEST, np.ptp(self._t) / 30))
        logs = smoother.curve(coefficients, t)
        if taper:
            own, steps = smoother.curve(smoother.coefficients, t), np.arange(len(t))
            logs = own + (logs - own) * np.clip(np.minimum(steps, steps[::-1]) / 6 - 1, 0, 1)
        if self.scatter > _NOISY or self.counts:
            # Noise hides the curvature at an end, so go straight on from there.
            beyond = (t[1] - t[0]) * np.arange(1, 16)
            inner, outer = np.diff(logs)[[0, -1]] / (t[1] - t[0])
            if outer > _ISOTHERMAL[self._quantity]:
                # The last sample alone must not make the lens endless.
                outer = min(outer, (logs[-1] - np.interp(self._t[-4], t, logs)) / (t[-1] - self._t[-4]))
            if self.counts and inner < (steep := _ISOTHERMAL[self._quantity] - 0.5):
                # Nor must the few particles of the first shells make its mass infinite.
                rise = np.interp(self._t[len(self._t) // 4], t, logs) - logs[0]
                inner = max(inner, min(steep, rise / (self._t[len(self._t) // 4] - t[0])))
            if smoother.sigma[-1] > 0.3 * smoother.fitted[-1]:
                outer = min(outer, _ISOTHERMAL[self._quantity])
            logs = np.concatenate([logs[0] - inner * beyond[::-1], logs, logs[-1] + outer * beyond])
            t = np.concatenate([t[0] - beyond[::-1], t, t[-1] + beyond])
        if self._quantity == "deflection":
            return self._through(t, np.exp(logs))
        spline = LogSpline(t, np.maximum(logs, -600))
        return self._projected(mass.Matter(spline, spline.inner_slope, spline.outer_slope, self._rim))

    def thinned(self) -> Iterator["Model"]:
        """Every other sample, over a range up to three times shorter at each end."""
        x, values, _, uncertainty = self.samples
        for parity in (0, 1):
            for factor in (3, 1.5, 1):
                top = x[-1] / factor if self._rim == np.inf else np.inf
                keep = np.flatnonzero((x >= factor * x[0]) & (x <= top))[parity::2]
                keep = np.union1d(keep, [len(x) - 1]) if self._rim < np.inf else keep
                with contextlib.suppress(InputError):
                    errors = None if uncertainty is None else uncertainty[keep]
                    counts = self.counts.of(np.minimum(keep, len(self._t) - 1)) if self.counts else None
                    yield Model(x[keep], values[keep], self._quantity, errors, counts)
                    break

    def variants(self) -> Iterator[tuple[str, LogSpline]]:
        """Other deflections, each named by the doubt that it tests."""
        yield from (("sampling", model.spline) for model in self.thinned())
        if smoother := self._smoother:
            with contextlib.suppress(InputError):
                yield "smoothing", self._smoothed(smoother, smoother.looser(), taper=True)
            rng, shift = np.random.default_rng(0), np.zeros_like(smoother.coefficients)
            if self.counts:
                # A count gives a shell's mean, unless its maker has corrected it to the value in the middle.
                fitted = smoother.fitted
                middles = fitted**2 / counting.shell_means(np.exp(self._t), fitted, self._quantity)
                shift = smoother.fit(middles, smoother.variance) - smoother.coefficients
            for draw in range(_COUNTED_REDRAWS if self.counts else _REDRAWS):
                with contextlib.suppress(InputError):
                    yield "scatter", self._smoothed(smoother, smoother.redrawn(rng) + draw % 2 * shift)
