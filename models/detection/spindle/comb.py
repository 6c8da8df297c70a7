"""How well a spindle speed and a tooth count explain the clear lines of a spectrum.

The score is in log odds, and has three parts:

1. Each line adds the odds of all the causes that it matches (see `causes`), against its being
   unrelated to the spindle. They depend on the cause, on the line's place among the teeth, and on
   how loud it is. A line counts once however loud it is, so chatter cannot shout down the rest.
2. Each two lines that lie a tooth frequency apart add to it.
3. To explain anything by chatter has a price.

`terms` says what is weighed, and `weights` how much.
"""

from typing import NamedTuple

import numpy as np

from models.arrays import Floats, Ints
from models.detection.spindle.causes import Placing
from models.detection.spindle.terms import Place, Terms
from models.detection.spindle.weights import Weights


class Scores(NamedTuple):
    """The first two are by tooth count and speed."""

    as_stable: Floats
    as_chatter: Floats
    of_matches: Floats
    """The odds, by count and match."""
    of_harmonics: Floats
    of_any_cause: Floats
    """Those odds summed, by count, speed and line."""

    @property
    def either_way(self) -> Floats:
        return np.asarray(np.logaddexp(self.as_stable, self.as_chatter))


def score(placing: Placing, terms: Terms, weights: Weights) -> Scores:
    matches, trust, pairs = placing.matches, placing.clues.trust, terms.pairs
    odds = _odds_of_matches(matches.cause, terms, weights.of_matches)
    shape = len(terms.of_counts), len(placing.spindle_hz), len(trust)
    is_of_chatter = matches.multiple != 0
    slots = np.ravel_multi_index((is_of_chatter, matches.speed, matches.line), (2, *shape[1:]))
    sums = [np.bincount(slots, of_a_count, 2 * shape[1] * shape[2]) for of_a_count in odds]
    of_harmonics, of_chatter = np.array(sums, np.float64).reshape(-1, 2, *shape[1:]).swapaxes(0, 1)
    of_any_cause = of_harmonics + of_chatter
    of_pairs = sum_into(shape[:2], (pairs.teeth, pairs.speed), pairs.terms @ weights.of_pairs)
    price = np.where(placing.may_chatter, terms.of_chatter @ weights.of_chatter, -np.inf)
    as_stable = np.log1p(of_harmonics) @ trust + of_pairs
    as_chatter = np.log1p(of_any_cause) @ trust + of_pairs + price
    return Scores(as_stable, as_chatter, odds, of_harmonics, of_any_cause)


def _odds_of_matches(cause: Ints, terms: Terms, weights: Floats) -> Floats:
    """By count and match. The counts share a few places, and each place is weighed only once."""
    of_its_cause = weights.take(cause, axis=0)
    at_each_place = np.einsum("mpt,mt->mp", of_its_cause[..., :-1], terms.of_matches)
    at = terms.places + len(Place) * np.arange(len(cause))
    log_odds = at_each_place.take(at)
    log_odds += of_its_cause[..., -1].take(at) * terms.of_counts[:, None]
    return np.asarray(np.exp(log_odds, out=log_odds))


def sum_into(shape: tuple[int, ...], at: tuple[Ints, ...], values: Floats) -> Floats:
    """An array in which each value has been added at its own place."""
    slots = np.ravel_multi_index(at, shape).ravel()
    return np.bincount(slots, values.ravel(), int(np.prod(shape))).astype(np.float64).reshape(shape)
