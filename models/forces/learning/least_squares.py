"""The methods that are linear in their weights: polynomials and the RBF network."""

import itertools
import math
import operator
from functools import reduce

import numpy as np
from scipy.spatial.distance import cdist

from models.arrays import Floats
from models.forces.learning.graph import Estimate, Formula, Tensor

# Tests at three levels cannot tell a cube from lower powers. Directions this weak are dropped.
_RANK_TOLERANCE = 1e-8
_MAX_CENTRES = 150
# Widths in units of the usual distance between rows, and ridges: both from sharp to smooth.
_WIDTHS = (0.25, 0.5, 1.0, 2.0)
_RIDGES = np.logspace(-6, 1, 8)


def polynomial_terms(inputs: int, order: int) -> int:
    return math.comb(inputs + order, order)


def fit_polynomial(x: Floats, y: Floats, order: int) -> Formula:
    """All monomials up to `order`, by the pseudo-inverse (Lee, Eqs. 8, 9; Khattab, Eqs. 11-16)."""
    inputs = x.shape[1]
    # Each term is a product of `order` columns, among which the last is a column of ones.
    factors = np.array(list(itertools.combinations_with_replacement(range(inputs + 1), order))).T
    padded = np.column_stack([x, np.ones(len(x))])
    terms = reduce(operator.mul, (padded[:, columns] for columns in factors))
    weights = np.linalg.lstsq(terms, y, rcond=_RANK_TOLERANCE)[0]

    def formula(rows: Tensor) -> Estimate:
        padded = rows @ np.eye(inputs, inputs + 1) + np.eye(inputs + 1)[-1]
        terms = reduce(operator.mul, (padded.apply("Gather", f, axis=1) for f in factors))
        return Estimate(terms @ weights)

    return formula


def fit_rbf(x: Floats, y: Floats) -> Formula:
    """Gaussian units on well-spread rows, with the width and ridge of least leave-one-out error."""
    centres = _spread_out(x)
    distances = cdist(x, centres, "sqeuclidean")
    best_error, best = math.inf, (0.0, np.zeros((len(centres), y.shape[1])))
    for width in _WIDTHS:
        decay = -1 / (2 * width**2 * (distances.mean() or 1.0))
        left, singular, right = np.linalg.svd(np.exp(decay * distances), full_matrices=False)
        projected = left.T @ y
        for ridge in _RIDGES:
            kept = singular**2 / (singular**2 + ridge)
            leverage = left**2 @ kept
            error = np.mean(((y - (left * kept) @ projected) / (1 - leverage)[:, None]) ** 2)
            if error < best_error:
                weights = (right.T * (singular / (singular**2 + ridge))) @ projected
                best_error, best = error, (decay, weights)
    decay, weights = best
    return lambda rows: Estimate((rows.squared_distances(centres) * decay).apply("Exp") @ weights)


def _spread_out(x: Floats) -> Floats:
    """Distinct rows, each as far as can be from those taken before it."""
    chosen = [0]
    distance = np.sum((x - x[0]) ** 2, axis=1)
    while len(chosen) < _MAX_CENTRES and distance.max() > 0:
        chosen.append(int(distance.argmax()))
        distance = np.minimum(distance, np.sum((x - x[chosen[-1]]) ** 2, axis=1))
    return x[chosen]
