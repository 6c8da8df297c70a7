"""A Gaussian process for each output: Matérn 5/2 with a length per input, plus noise.

After Rasmussen and Williams 2006, Algorithm 2.1 and Eq. 5.9. scikit-learn's gives the same
numbers, but is too slow for the hundreds of fits that nested validation takes.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.linalg import cho_solve, cholesky, solve_triangular
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

from models.arrays import Floats
from models.forces.learning.graph import Estimate, Formula, Tensor

# A saved process holds a number for each pair of rows: 8 MB an output at this size.
MAX_ROWS = 1000
# The kernel has few parameters, so this many rows settle them, at a fraction of the cubic cost.
_TUNING_ROWS = 200
# Broad log-normal priors, as (median, deviation of the logarithm) in standardised units. With
# twenty rows the likelihood alone often ends at no noise and lengths shorter than their spacing.
_LENGTH_PRIOR = (3.0, 1.5)
_SIGNAL_PRIOR = (1.0, 1.5)
_NOISE_PRIOR = (0.1, 2.0)
# Parameters stay within this many deviations, which keeps the covariance well conditioned.
_PRIOR_REACH = 3.0


@dataclass(frozen=True)
class Kernel:
    lengths: Floats
    signal: float
    noise: float

    @classmethod
    def from_logarithms(cls, logarithms: Floats) -> Self:
        values = np.exp(logarithms)
        return cls(values[:-2], float(values[-2]), float(values[-1]))

    def points(self, x: Floats) -> Floats:
        """The rows in units in which the Matérn formula needs no constants."""
        return x * (math.sqrt(5) / self.lengths)

    def factorise(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        """The rows' distances, their covariance, and its Cholesky factor with the noise added."""
        r = cdist(self.points(x), self.points(x))
        covariance = self.signal**2 * (1 + r + r * r / 3) * np.exp(-r)
        noisy = covariance + self.noise**2 * np.eye(len(x))
        return r, covariance, cholesky(noisy, lower=True, check_finite=False)


def fit_gaussian_process(x: Floats, y: Floats) -> Formula:
    """The deviation that it predicts is that of a new measurement, noise included."""
    some = np.random.default_rng(0).permutation(len(x))[:_TUNING_ROWS]
    formulas = [condition(_tune(x[some], column[some]), x, column) for column in y.T]

    def formula(rows: Tensor) -> Estimate:
        columns = zip(*(one(rows) for one in formulas), strict=True)
        return Estimate(*(first.apply("Concat", *rest, axis=1) for first, *rest in columns))

    return formula


def condition(kernel: Kernel, x: Floats, y: Floats) -> Formula:
    """The posterior of one output."""
    whitening = solve_triangular(kernel.factorise(x)[2], np.eye(len(x)), lower=True)

    def formula(rows: Tensor) -> Estimate:
        squared = (rows * kernel.points(np.ones(1))).squared_distances(kernel.points(x))
        r = squared.apply("Sqrt")
        correlation = (r + squared * (1 / 3) + 1.0) * (r * -1.0).apply("Exp")
        whitened = correlation @ (kernel.signal**2 * whitening.T)
        unexplained = (whitened.squared_length() * -1.0 + kernel.signal**2).apply("Max", 0.0)
        deviation = (unexplained + kernel.noise**2).apply("Sqrt")
        return Estimate(whitened @ (whitening @ y[:, None]), deviation)

    return formula


def surprise(logarithms: Floats, x: Floats, y: Floats) -> tuple[float, Floats]:
    """The negative log marginal likelihood, less its constant, and its gradient."""
    kernel = Kernel.from_logarithms(logarithms)
    r, covariance, factor = kernel.factorise(x)
    inverse = cho_solve((factor, True), np.eye(len(x)), check_finite=False)
    weights = inverse @ y
    slack = inverse - np.outer(weights, weights)
    pull = slack * (kernel.signal**2 / 3) * (1 + r) * np.exp(-r)
    points = kernel.points(x)
    by_length = pull.sum(axis=0) @ points**2 - np.sum(points * (pull @ points), axis=0)
    gradient = [*by_length, np.sum(slack * covariance), kernel.noise**2 * np.trace(slack)]
    return float(y @ weights / 2 + np.log(factor.diagonal()).sum()), np.array(gradient)


def _tune(x: Floats, y: Floats) -> Kernel:
    """The most probable kernel."""
    medians, deviations = np.array([_LENGTH_PRIOR] * x.shape[1] + [_SIGNAL_PRIOR, _NOISE_PRIOR]).T

    def objective(z: Floats) -> tuple[float, Floats]:
        value, gradient = surprise(np.log(medians) + deviations * z, x, y)
        return value + float(z @ z) / 2, gradient * deviations + z

    bounds = [(-_PRIOR_REACH, _PRIOR_REACH)] * len(medians)
    best = minimize(objective, np.zeros(len(medians)), jac=True, bounds=bounds, tol=1e-5)
    return Kernel.from_logarithms(np.log(medians) + deviations * best.x)
