"""Least squares for all the envelopes of a cell at once, for any subset of its carriers."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.linalg import qr, solve_triangular
from scipy.linalg.blas import zgemm, zgemv, zherk, ztrsm, ztrsv
from scipy.linalg.lapack import zpotrf

from wavelens_builder.errors import ConvergenceError
from wavelens_builder.tables.fitted.arrivals import Arrivals, Group
from wavelens_builder.tables.fitted.envelopes import Design
from wavelens_grids.interface.arrays import Array, Complexes, Reals

# Carriers that nearly coincide make the fit singular; a ridge keeps the terms small enough for float32.
# It biases F by √ridge times the terms, so the first is as small as rounding usually lets Cholesky go.
_RIDGES = (5e-15, 1e-13, 1e-11, 1e-9, 1e-6)
_POLISHES = 60
_STEPS = 8

Solved = dict[tuple[int, ...], Complexes]


def _rounded(envelopes: Complexes, enough: float | None) -> Array:
    """Small terms lose the bits that the largest has no room for. Those are noise, and do not compress.

    A faint carrier keeps more, because a derivative magnifies it. The last terms are left out while they
    add up to a few steps: the kernel need not fetch them. With `enough`, they stay in double
    precision, and lose only what is well below that error.
    """
    largest = np.abs(envelopes).max(axis=1, keepdims=True)
    top = min(largest.max(), 1.0, enough * 2.0**26 / 100 if enough else np.inf)
    quantum = 2.0 ** (np.frexp(np.minimum(top, 256 * largest))[1] - 26)
    rest = np.sqrt(np.cumsum(np.abs(envelopes[:, ::-1]) ** 2, axis=1)[:, ::-1])
    kept = np.round(envelopes / quantum) * quantum * (rest > _STEPS * quantum)
    return kept.astype(np.complex128 if enough else np.complex64)


def _by_group(solve: Callable[..., Complexes], groups: list[Group], solved: Solved) -> Complexes:
    """The envelopes in the carriers' order. A group is solved once, for all the subsets that hold it."""
    rows: dict[int, Complexes] = {}
    for carriers, target in groups:
        if (key := tuple(carriers)) not in solved:
            solved[key] = solve(carriers, target)
        rows |= dict(zip(carriers, solved[key], strict=True))
    return np.array([rows[j] for j in sorted(rows)])


class Fit:
    """By the normal equations. Their Cholesky factor grows by a row of blocks for each carrier.

    So subsets that start alike share that work, and a carrier that is never tried costs nothing.
    A fit in double precision is polished until its error is `enough`, or stops falling.
    """

    def __init__(self, design: Design, delays: Sequence[Reals], double: bool, enough: float) -> None:
        self.design, self.delays, self.arrivals = design, delays, Arrivals(design, delays)
        self.phases, self._double, self._enough = self.arrivals.phases, double, enough
        # How nearly each carrier can be imitated by another of those tried. Unrelated phases give about 0.05.
        self.overlap = np.zeros(len(delays))
        self._rows: dict[tuple[int, ...], list[Complexes]] = {}
        self._solved: Solved = {}

    def _row(self, carriers: tuple[int, ...]) -> list[Complexes]:
        """The blocks of the factor for the last of these carriers."""
        # Alone, every carrier has the same block.
        carriers = carriers if len(carriers) > 1 else (0,)
        if carriers in self._rows:
            return self._rows[carriers]
        row, new, size = list[Complexes](), carriers[-1], self.design.w.size
        diagonal = self.design.diagonal.copy("F")
        for j, old in enumerate(carriers[:-1]):
            # The block is symmetric, and its transpose is in the order that BLAS takes.
            above, block = (
                self._row(carriers[: j + 1]),
                self.design.products(self.phases[new].conj() * self.phases[old]).T,
            )
            self.overlap[[new, old]] = np.maximum(self.overlap[[new, old]], np.abs(block[:, 0]).max() / size)
            for k in range(j):
                block = zgemm(-1, row[k], above[k], 1, block, trans_b=2, overwrite_c=True)
            row.append(ztrsm(1, above[j], block, side=1, lower=True, trans_a=2, overwrite_b=True))
            diagonal = zherk(-1, row[j], 1, diagonal, lower=True, overwrite_c=True)
        plain = diagonal.diagonal().copy()
        for ridge in _RIDGES:
            np.fill_diagonal(diagonal, plain + ridge * size)
            factor, failed = zpotrf(diagonal, lower=True, clean=False)
            if not failed:
                return self._rows.setdefault(carriers, [*row, factor])
        raise ConvergenceError("a least-squares fit is singular")

    def _step(self, carriers: list[int], target: Complexes) -> Complexes:
        rows = [self._row(tuple(carriers[: j + 1])) for j in range(len(carriers))]
        parts = [self.design.project(self.phases[j].conj() * target) for j in carriers]
        for j, row in enumerate(rows):
            parts[j] = ztrsv(row[j], parts[j] - sum(row[k] @ parts[k] for k in range(j)), lower=True)
        for j in reversed(range(len(rows))):
            later = sum(zgemv(1, rows[k][j], parts[k], trans=2) for k in range(j + 1, len(rows)))
            parts[j] = ztrsv(rows[j][j], parts[j] - later, lower=True, trans=2)
        return np.array(parts)

    def solve(self, used: Array) -> Complexes:
        """The envelopes of the carriers that the mask selects, as they are stored."""
        envelopes = _by_group(self._solve, self.arrivals.groups(used), self._solved)
        return _rounded(envelopes, self._enough if self._double else None)

    def _solve(self, carriers: list[int], target: Complexes) -> Complexes:
        terms = self._step(carriers, target)
        return self._polished(carriers, target, terms) if self._double else terms

    def _polished(self, carriers: list[int], target: Complexes, terms: Complexes) -> Complexes:
        """The normal equations lose half the digits. Conjugate steps on the residual win them back."""
        phases, steps, sizes = self.phases[carriers], list[tuple[Complexes, Complexes]](), []
        residual = target - self.design.waves(phases, terms).sum(axis=0)
        for _ in range(_POLISHES):
            sizes.append(np.linalg.norm(residual))
            # What the envelopes cannot hold stays, however many steps are taken.
            stalled = len(sizes) > 2 and sizes[-1] > 0.8 * sizes[len(sizes) // 2 - 1]
            if stalled or np.abs(residual).max() <= self._enough:
                break
            step = self._step(carriers, residual)
            change = self.design.waves(phases, step).sum(axis=0)
            for old_step, old_change in steps:
                share = np.vdot(old_change, change)
                step, change = step - share * old_step, change - share * old_change
            steps.append((step / np.linalg.norm(change), change / np.linalg.norm(change)))
            share = np.vdot(steps[-1][1], residual)
            terms, residual = terms + share * steps[-1][0], residual - share * steps[-1][1]
        return terms


class SmallFit:
    """By QR, which loses no digits, and is affordable for a lens with no parameter."""

    def __init__(self, design: Design, delays: Sequence[Reals]) -> None:
        self.design, self.delays, self.arrivals = design, delays, Arrivals(design, delays)
        self.phases, self.overlap = self.arrivals.phases, np.ones(len(delays))
        self._solved: Solved = {}

    def solve(self, used: Array) -> Complexes:
        return _by_group(self._solve, self.arrivals.groups(used), self._solved)

    def _solve(self, carriers: list[int], target: Complexes) -> Complexes:
        matrix = np.hstack([phase.reshape(-1, 1) * self.design.matrix for phase in self.phases[carriers]])
        size = matrix.shape[1]
        ridge = 1e-13 * np.sqrt(len(matrix)) * np.eye(size, size + 1)
        triangle = qr(np.vstack([np.column_stack([matrix, target.ravel()]), ridge]), mode="r")[0]
        return solve_triangular(triangle[:size, :size], triangle[:size, size]).reshape(len(carriers), -1)
