"""The outermost eigenvalues of a period map."""

import math

import numpy as np
from scipy.linalg.lapack import dgeev

from models.arrays import Complexes, Floats
from models.stability.period_map import PeriodMap

# Up to this size, all eigenvalues of the full matrix cost less than the iteration's overhead.
_LARGEST_DENSE = 44
_FIRST_CHECK = 12
_CHECK_GROWTH = 1.3
_TOLERANCE = 1e-5


def outer_eigenvalues(advance: PeriodMap) -> Complexes:
    """The largest eigenvalue first, then estimates of the next largest."""
    if advance.size <= _LARGEST_DENSE:
        return _eigenvalues(advance(np.eye(advance.size)))
    return _arnoldi(advance)


def _arnoldi(advance: PeriodMap) -> Complexes:
    """Arnoldi's iteration, until the largest Ritz value stops moving.

    ARPACK stops at a small residual instead. At low speeds the map is so far from normal that
    values well outside its spectrum have one.
    """
    size = advance.size
    # A chirp holds every frequency, and makes the result repeatable.
    start = advance(np.cos(np.arange(size, dtype=float) ** 2)[:, None])[:, 0]
    basis = (start / np.linalg.norm(start))[None]
    hessenberg = np.zeros((1, 0))
    done, goal, previous = 0, _FIRST_CHECK, complex(math.inf)
    while True:
        basis = np.concatenate([basis, np.empty((goal - done, size))])
        hessenberg, known = np.zeros((goal + 1, goal)), hessenberg
        hessenberg[: done + 1, :done] = known
        for step in range(done, goal):
            vector, span = advance(basis[step, :, None])[:, 0], basis[: step + 1]
            for _ in range(2):  # once is not enough to keep the basis orthogonal
                overlap = span @ vector
                vector -= overlap @ span
                hessenberg[: step + 1, step] += overlap
            hessenberg[step + 1, step] = norm = math.sqrt(vector @ vector)
            if norm == 0:
                return _eigenvalues(hessenberg[: step + 1, : step + 1])
            basis[step + 1] = vector / norm
        values = _eigenvalues(hessenberg[:goal])
        if goal == size or abs(values[0] - previous) <= _TOLERANCE * max(abs(values[0]), 1):
            return values
        done, goal, previous = goal, min(math.ceil(goal * _CHECK_GROWTH), size), values[0]


def _eigenvalues(matrix: Floats) -> Complexes:
    """By falling magnitude, and of each pair the upper one first."""
    real, imaginary, *_ = dgeev(matrix, compute_vl=False, compute_vr=False)
    values: Complexes = real + 1j * imaginary
    return values[np.argsort(-np.abs(values), kind="stable")]
