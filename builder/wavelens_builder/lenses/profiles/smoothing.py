"""A positive, smooth curve through noisy samples: a penalised spline of its logarithm.

The curve is compared with the samples themselves, not their logarithms, so it can pass among samples of
either sign, as scipy's smoothing splines cannot. The penalty is on the curvature and its changes: where
the samples say little, the curve is a power law. Its weight is the one that makes the samples likeliest.
"""

import numpy as np
from scipy import sparse
from scipy.interpolate import BSpline
from scipy.linalg import cho_solve_banded, cholesky_banded
from scipy.ndimage import gaussian_filter1d

from wavelens_builder.lenses.profiles.noise import Noise
from wavelens_grids.interface.arrays import Reals

_DEGREE = 5
# Of the knots in ln x: close enough for seven digits of an ordinary profile.
_STEP = 0.08
_MOST_KNOTS = 400
# The variances of the curvature that are tried, from a pure power law to a sharp cut-off.
_VARIANCES = 10.0 ** np.arange(-6, 6.1, 0.5)
# In ln x, how far a bend loosens the curve; and the curvature that is allowed anywhere.
_REACH, _STRAIGHT = 0.5, 0.03
# No sample counts for more than this, or the normal equations would lose the penalty to rounding.
_FINEST = 1e-7


def _bands(matrix: Reals) -> Reals:
    return np.array([np.pad(matrix.diagonal(k), (k, 0)) for k in range(_DEGREE, -1, -1)])


class Smoother:
    """`coefficients` are those of the fit to the samples, and `sigma` is each sample's scatter about it."""

    def __init__(self, t: Reals, values: Reals, noise: Noise) -> None:
        count = int(np.clip((t[-1] - t[0]) / _STEP, 30, _MOST_KNOTS))
        step = (t[-1] - t[0]) / count
        self._knots = t[0] + step * np.arange(-_DEGREE, count + _DEGREE + 1)
        self._basis = BSpline.design_matrix(t, self._knots, _DEGREE, extrapolate=True)
        self._step = step
        self._penalise(np.ones(count + _DEGREE))
        self._noise, self._values = noise, values
        start = np.log(np.maximum(np.maximum(values, noise.absolute), 1e-300))
        # An empty shell starts from its neighbours.
        start = np.interp(t, t[start > -690], start[start > -690])
        # The first guess follows good samples, and averages poor ones.
        poor = noise.at(values) >= 0.1 * values
        logs = np.where(poor, gaussian_filter1d(start, 2, mode="nearest"), start)
        self.coefficients = self._solve(np.full(len(t), 1e4), logs, 1.0)[0]
        for turn in range(6):
            weights, working = self._linearised(self.coefficients, values)
            if turn > 1:
                self._penalise(self._leeway(weights))
            self.variance = min(_VARIANCES, key=lambda v: self._solve(weights, working, v)[1])
            self.coefficients = self.fit(values, self.variance)
            self.fitted = np.exp(np.clip(self._basis @ self.coefficients, -600, 600))
            if turn == 2:
                self._raise_noise()
        self.sigma = self._noise.at(self.fitted)

    def _raise_noise(self) -> None:
        """To the size of the residuals, which tell it more surely than the samples' differences did."""
        pulls = np.minimum(np.abs(self._values - self.fitted) / self._noise.at(self.fitted), 4)
        excess = np.maximum(np.sqrt(gaussian_filter1d(pulls**2, max(15, len(pulls) / 20))) / 0.9, 1)
        particle = None if self._noise.particle is None else self._noise.particle * excess**2
        self._noise = Noise(self._noise.relative * excess, self._noise.absolute * excess, particle)

    def _penalise(self, leeway: Reals) -> None:
        """∫ (f″² + 2f‴² + f⁗²) / leeway²: the curvature forgets itself over a factor of e in x."""
        rows = []
        for k, share in ((2, 1), (3, 2), (4, 1)):
            local = np.interp(np.arange(len(leeway) - k) + k / 2, np.arange(len(leeway)), leeway)
            differences = sparse.csr_array(np.diff(np.eye(len(leeway)), k, axis=0) / local[:, None])
            rows.append(differences * (np.sqrt(share * self._step) / self._step**k))
        self._roots = sparse.vstack(rows, format="csr")
        self._penalty = _bands(self._roots.T @ self._roots)

    def _leeway(self, weights: Reals) -> Reals:
        """The curvature found so far: else a sharp bend in one place would let noise in everywhere."""
        bend = np.pad(np.diff(self.coefficients, 2), 1, mode="edge") / self._step**2
        # A bend among samples that are all noise is not believed.
        say = gaussian_filter1d(self._basis.T @ weights, _REACH / self._step / 2) / self._step
        heard = bend**2 * say / (say + 10)
        return np.sqrt(gaussian_filter1d(heard, _REACH / self._step, mode="nearest") + _STRAIGHT**2)

    def curve(self, coefficients: Reals, t: Reals) -> Reals:
        """The logarithm of a fit."""
        return BSpline(self._knots, coefficients, _DEGREE)(t)

    def _linearised(self, coefficients: Reals, values: Reals) -> tuple[Reals, Reals]:
        logs = self._basis @ coefficients
        fitted = np.exp(np.clip(logs, -600, 600))
        shares = np.clip(self._noise.at(fitted) / fitted, _FINEST, 1e50)
        return shares**-2, logs + np.clip(values / fitted - 1, -10 * shares - 1, 10 * shares + 1)

    def _solve(self, weights: Reals, working: Reals, variance: float) -> tuple[Reals, float]:
        """The coefficients, and −2 ln of the restricted likelihood."""
        weighted = self._basis.T.multiply(weights).tocsr()
        try:
            factor = cholesky_banded(_bands(weighted @ self._basis) + self._penalty / variance)
        except np.linalg.LinAlgError:
            return np.zeros(self._penalty.shape[1]), np.inf
        # Solving twice recovers the digits that weights of very different sizes cost.
        found = cho_solve_banded((factor, False), weighted @ working)
        left = weighted @ (working - self._basis @ found) - self._roots.T @ (self._roots @ found) / variance
        found += cho_solve_banded((factor, False), left)
        misfit = (
            weights @ (working - self._basis @ found) ** 2 + np.sum((self._roots @ found) ** 2) / variance
        )
        return found, misfit + 2 * np.log(factor[-1]).sum() + (len(found) - 2) * np.log(variance)

    def fit(self, values: Reals, variance: float) -> Reals:
        """The coefficients for these samples, by Fisher scoring from the present ones."""
        coefficients = self.coefficients
        for turn in range(40):
            weights, working = self._linearised(coefficients, values)
            found, score = self._solve(weights, working, variance)
            # Only where the samples have a say: elsewhere the curve may swing at no cost.
            change = np.abs(self._basis @ (found - coefficients)) * np.minimum(1, np.sqrt(weights))
            if score == np.inf:
                break
            damping = min(1 if turn < 8 else 0.5, 1 / max(change.max(), 1e-300))
            coefficients = coefficients + damping * (found - coefficients)
            if np.max(change * np.sqrt(weights)) < 0.01:
                break
        return coefficients

    def looser(self) -> Reals:
        """A fit that follows the scatter, as far as a lens can."""
        return self.fit(self._values, 1e4 * self.variance)

    def redrawn(self, rng: np.random.Generator) -> Reals:
        """The fit to samples that scatter afresh. One that the curve misses scatters by that much."""
        scatter = np.maximum(self.sigma, np.abs(self._values - self.fitted))
        if (particle := self._noise.particle) is None:
            return self.fit(self.fitted + scatter * rng.normal(size=len(scatter)), self.variance)
        step = np.where(self.fitted < particle, particle, scatter**2 / self.fitted)
        return self.fit(step * rng.poisson(np.minimum(self.fitted / step, 1e15)), self.variance)
