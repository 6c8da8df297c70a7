"""Sequential Monte Carlo with tempering (Del Moral, Doucet and Jasra, 2006).

A crowd of points starts as standard normal numbers. The evidence is let in by stages, each as
large as leaves half of the crowd with a say. After each, the crowd is drawn anew by weight, and
Metropolis moves spread the copies apart. The work is fixed, so that the time is too.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from models.arrays import Floats

Rng = np.random.Generator

_FIRST_CROWD = 4  # times larger, since new points cost no more than moved ones
_KEPT_SHARE = 0.5
_MOVES_A_STAGE = 4
_SMALLEST_STEP = 0.03
_CHANGED_AT_ONCE = 3.0  # numbers of a point, on average


def sample(
    log_chance: Callable[[Floats], Floats], size: int, count: int, moves: int, rng: Rng
) -> Floats:
    """`count` rows of `size` numbers, from the standard normal weighted by `log_chance`."""
    points = rng.standard_normal((_FIRST_CROWD * count, size))
    scores, heat = (
        np.concatenate([log_chance(some) for some in np.split(points, _FIRST_CROWD)]),
        0.0,
    )
    for move in range(moves):
        moves_left = moves - move
        if heat < 1 and move % _MOVES_A_STAGE == 0:
            is_last = moves_left < 3 * _MOVES_A_STAGE
            step = 1 - heat if is_last else _largest_step(scores, 1 - heat, _KEPT_SHARE * count)
            kept = resample(step * scores, count, rng)
            points, scores, heat = points[kept], scores[kept], heat + step + 1e-12
        proposed, log_odds = _propose(points, rng)
        new_scores = log_chance(proposed)
        is_taken = np.log(rng.random(count)) < heat * (new_scores - scores) + log_odds
        points[is_taken], scores[is_taken] = proposed[is_taken], new_scores[is_taken]
    return points


def resample(log_weights: Floats, count: int, rng: Rng) -> NDArray[np.intp]:
    """Indices, each about as often as its weight says."""
    cumulative = np.cumsum(np.exp(log_weights - log_weights.max()))
    picks = (rng.random() + np.arange(count)) / count * cumulative[-1]
    return np.asarray(np.searchsorted(cumulative, picks))


def _largest_step(scores: Floats, most: float, with_a_say: float) -> float:
    step = most
    while _effective_count(step * scores) < with_a_say:
        step *= 0.85
    return step


def _effective_count(log_weights: Floats) -> float:
    weights = np.exp(log_weights - log_weights.max())
    return float(weights.sum() ** 2 / (weights**2).sum())


def _propose(points: Floats, rng: Rng) -> tuple[Floats, Floats]:
    """New points, and the log odds that the prior gives each against its old one.

    Half take a step of any size in a few numbers. The others go along the line between two other
    points, which follows the narrow ridges that evidence makes.
    """
    count, size = points.shape
    step = _SMALLEST_STEP ** rng.random((count, 1))
    is_changed = rng.random((count, size)) < _CHANGED_AT_ONCE / size
    shaken = np.sqrt(1 - step**2) * points + step * rng.standard_normal((count, size))
    along = points + step / 2 * (points[rng.permutation(count)] - points[rng.permutation(count)])
    goes_along = np.less(rng.random(count), 1 / 2)
    proposed = np.where(goes_along[:, None], along, np.where(is_changed, shaken, points))
    log_odds = ((points**2).sum(axis=1) - (proposed**2).sum(axis=1)) / 2
    return proposed, goes_along * log_odds  # a shake leaves the prior as it is
