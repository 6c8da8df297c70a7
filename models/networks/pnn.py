"""Specht's probabilistic neural network (Neural Networks 3, 1990)."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import logsumexp, softmax
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from models.arrays import Ints
from models.networks import kernels
from models.networks.kernels import Singles

_CHUNK_ROWS = 4096
_FAMILIAR_QUANTILE = 0.999


class PNN(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """A Gaussian kernel per pattern, a sum per class, and Bayes' rule (Sekar et al., Eq. 17).

    With `steps=0` and room for every example, this is the textbook network with smoothing σ. To
    stay small on many examples, a class keeps at most `patterns` cluster centres, and `steps` of
    gradient descent adapt them and the smoothing, which then differs by direction.
    """

    def __init__(
        self,
        smoothing: float = 1.0,
        patterns: int = 400,
        steps: int = 0,
        stiffness: float = 1e-3,
        seed: int = 0,
    ) -> None:
        self.smoothing = smoothing
        self.patterns = patterns
        self.steps = steps
        self.stiffness = stiffness
        self.seed = seed

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:  # noqa: N803 (scikit-learn's names)
        rows, y = validate_data(self, X, y, dtype=np.float32)
        self.classes_, labels = np.unique(y, return_inverse=True)
        classes = range(len(self.classes_))
        groups = [kernels.cluster(rows[labels == c], self.patterns, self.seed) for c in classes]
        centres, members = (np.concatenate(parts) for parts in zip(*groups, strict=True))
        self.pattern_class_ = np.repeat(classes, [len(group[0]) for group in groups])

        def head(
            log_kernels: Singles, log_weights: Singles, batch: Ints
        ) -> tuple[Singles, Singles]:
            # Cross-entropy moves each pattern's share of all towards its share of the true class.
            log_kernels += log_weights
            share = kernels.bounded_exp(log_kernels - log_kernels.max(axis=1, keepdims=True))
            own = share * (self.pattern_class_ == labels[batch, None])
            pull = share / share.sum(axis=1, keepdims=True) - own / own.sum(axis=1, keepdims=True)
            return pull, pull.sum(axis=0)

        self.layer_, self.log_weights_ = kernels.train(
            rows,
            centres,
            np.log(members, dtype=np.float32),
            head,
            smoothing=self.smoothing,
            steps=self.steps,
            stiffness=self.stiffness,
            seed=self.seed,
        )
        self.reach_ = max(float(np.quantile(self._nearest(rows), _FAMILIAR_QUANTILE)), 1.0)
        return self

    def predict_proba(self, X: ArrayLike) -> Singles:  # noqa: N803
        # In the log domain, because far from the patterns every kernel underflows.
        sums = [
            [
                logsumexp((chunk + self.log_weights_)[:, self.pattern_class_ == c], axis=1)
                for c in range(len(self.classes_))
            ]
            for chunk in map(self.layer_.log_kernels, _chunks(self._checked(X)))
        ]
        probabilities: Singles = softmax(np.hstack(sums).T, axis=1)
        return probabilities

    def predict(self, X: ArrayLike) -> NDArray[Any]:  # noqa: N803
        labels: NDArray[Any] = self.classes_[self.predict_proba(X).argmax(axis=1)]
        return labels

    def strangeness(self, X: ArrayLike) -> Singles:  # noqa: N803
        """The distance to the nearest pattern; 99.9 % of the training rows are under 1."""
        return self._nearest(self._checked(X)) / np.float32(self.reach_)

    def _nearest(self, rows: Singles) -> Singles:
        closest = [self.layer_.log_kernels(chunk).max(axis=1) for chunk in _chunks(rows)]
        distances: Singles = np.sqrt(np.maximum(-2 * np.concatenate(closest), 0))
        return distances

    def _checked(self, rows: ArrayLike) -> Singles:
        check_is_fitted(self)
        checked: Singles = validate_data(self, rows, dtype=np.float32, reset=False)
        return checked


def _chunks(rows: Singles) -> list[Singles]:
    return np.split(rows, range(_CHUNK_ROWS, len(rows), _CHUNK_ROWS))
