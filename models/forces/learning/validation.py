"""Choosing a method, and measuring its error on rows that had no part in the choice or the fit."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from models.arrays import Bools, Floats, Ints
from models.errors import ModelError
from models.forces.learning.methods import Method, fit, named
from models.forces.learning.prediction import predict
from models.forces.learning.scaling import spread_of

# What is chosen from when the user names no method. The other trainers fit the same network more
# slowly. The first is the default: it alone says how sure it is, and has nothing to set.
AUTOMATIC = ("gp", "linear", "quadratic", "cubic", "rbf", "network-lm")
MIN_CONDITIONS = 5
# A small table can spare few rows to a fold. A large one can, and each of its fits takes longer.
_FOLDS_SMALL, _FOLDS_LARGE, _LARGE_ROWS = 6, 3, 150


def assign_folds(x: Floats) -> Ints:
    """A fold for each row. Repeats of a test stay together, or they would vouch for each other."""
    condition = np.unique(x, axis=0, return_inverse=True)[1].ravel()
    count = int(condition.max(initial=-1)) + 1
    if count < MIN_CONDITIONS:
        raise ModelError(
            f"the table has {count} different sets of inputs, too few to fit and to validate; "
            f"give at least {MIN_CONDITIONS}"
        )
    folds = _FOLDS_SMALL if len(x) < _LARGE_ROWS else _FOLDS_LARGE
    return np.asarray(np.random.default_rng(0).permutation(count)[condition] % folds)


def cross_validate(
    method: Method, x: Floats, y: Floats, fold: Ints, fitted: Callable[[], None] = lambda: None
) -> Floats:
    """Each row as predicted by a model fitted without its fold. `fitted` hears of each fit."""
    predicted = np.empty_like(y)
    for held in np.unique(fold):
        predicted[fold == held] = _predict_unseen(method, x, y, fold == held)[fold == held]
        fitted()
    return predicted


def _predict_unseen(method: Method, x: Floats, y: Floats, held: Bools) -> Floats:
    predicted = np.full_like(y, np.nan)
    predicted[held] = predict(fit(method, x[~held], y[~held]), x[held]).values
    return predicted


def losses(truth: Floats, predicted: Floats) -> Floats:
    """Each row's absolute error in standard deviations of the output, averaged over the outputs."""
    return np.asarray(np.mean(np.abs(predicted - truth) / spread_of(truth), axis=1))


def _choose(methods: Sequence[Method], truth: Floats, predictions: Sequence[Floats]) -> int:
    """The best method, unless it is within one standard error of the first one's kind.

    Among a dozen methods on two dozen rows, one usually leads by luck alone.
    """
    loss = np.array([losses(truth, predicted) for predicted in predictions])
    ranking = np.argsort(loss.mean(axis=1), kind="stable").tolist()
    best = ranking[0]
    default = next(i for i in ranking if methods[i].name == methods[0].name)
    lead = loss[default] - loss[best]
    return int(best if lead.mean() > lead.std(ddof=1) / len(lead) ** 0.5 else default)


@dataclass(frozen=True)
class Selection:
    method: Method
    held_out: Floats
    """Each row as predicted by a method that was both chosen and fitted without it."""


def fits_to_select(methods: Sequence[Method], x: Floats) -> int:
    folds = int(assign_folds(x).max()) + 1
    return len(methods) * (folds + (math.comb(folds, 2) if len(methods) > 1 else 0))


def select(
    methods: Sequence[Method], x: Floats, y: Floats, fitted: Callable[[], None] = lambda: None
) -> Selection:
    """Choose among `methods` by cross-validation, and validate the choosing by nesting it."""
    fold = assign_folds(x)
    outer = [cross_validate(method, x, y, fold, fitted) for method in methods]
    if len(methods) == 1:
        return Selection(methods[0], outer[0])
    # A fit without folds a and b serves twice: to score b when choosing for a, and the reverse.
    inner = np.full((fold.max() + 1, len(methods), *y.shape), np.nan)
    for a, b in itertools.combinations(range(len(inner)), 2):
        for i, method in enumerate(methods):
            predicted = _predict_unseen(method, x, y, (fold == a) | (fold == b))
            inner[a, i, fold == b] = predicted[fold == b]
            inner[b, i, fold == a] = predicted[fold == a]
            fitted()
    held_out = np.empty_like(y)
    for held, predictions in enumerate(inner):
        rest = fold != held
        held_out[~rest] = outer[_choose(methods, y[rest], list(predictions[:, rest]))][~rest]
    return Selection(methods[_choose(methods, y, outer)], held_out)


def candidates(
    names: Sequence[str], x: Floats, y: Floats, settings: Method | None = None
) -> list[Method]:
    """Those of the named methods that suit the table, each with and without logarithms."""
    methods = [named(prefix + name, settings) for name in names for prefix in ("", "log-")]
    return [method for method in methods if not method.obstacle(x, y)]
