"""A radial basis function network whose output is a chance."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from models.arrays import Ints
from models.networks import kernels
from models.networks.kernels import Singles

_OUTPUT_GAIN = 4.0  # Adam's steps suit weights near 1, and log odds run to several units


class RBFNetwork(RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """Gaussian units, a weighted sum and a logistic function, fitted to targets from 0 to 1.

    There is no bias, so far from every centre it says one half: it has no opinion there.
    """

    def __init__(
        self, centres: int = 200, smoothing: float = 1.5, steps: int = 4000, seed: int = 0
    ) -> None:
        self.centres = centres
        self.smoothing = smoothing
        self.steps = steps
        self.seed = seed

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:  # noqa: N803 (scikit-learn's names)
        rows, targets = validate_data(self, X, y, dtype=np.float32, y_numeric=True)
        centres, _ = kernels.cluster(rows, self.centres, self.seed)

        def head(log_kernels: Singles, weights: Singles, batch: Ints) -> tuple[Singles, Singles]:
            units = _OUTPUT_GAIN * kernels.bounded_exp(log_kernels)
            error = (expit(units @ weights) - targets[batch]).astype(np.float32)
            return error[:, None] * units * weights, error @ units

        self.layer_, weights = kernels.train(
            rows,
            centres,
            np.zeros(len(centres), np.float32),
            head,
            smoothing=self.smoothing,
            steps=self.steps,
            stiffness=1e-4,
            seed=self.seed,
        )
        self.weights_ = _OUTPUT_GAIN * weights
        return self

    def predict(self, X: ArrayLike) -> Singles:  # noqa: N803
        check_is_fitted(self)
        rows = validate_data(self, X, dtype=np.float32, reset=False)
        chances: Singles = expit(kernels.bounded_exp(self.layer_.log_kernels(rows)) @ self.weights_)
        return chances
