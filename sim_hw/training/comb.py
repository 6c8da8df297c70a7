"""Fitting the weights by which the speed and the tooth count are read.

    python -m sim_hw.training.comb

rewrites `models/detection/spindle/weights.json`. Train the networks again afterwards.

Each simulated window is scored at every proposed speed and count, as stable and as chatter. The
weights climb towards the truth's share of all those odds. The search is given no hint, so the
scores come out as evidence alone, to which the hints' costs can be added later.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from models.arrays import Floats
from models.detection.spindle import comb, weights
from models.detection.spindle.causes import Cause, Placing, place_lines
from models.detection.spindle.clues import Clues
from models.detection.spindle.proposals import propose_hz
from models.detection.spindle.terms import (
    OF_A_MATCH,
    OF_A_PAIR,
    OF_CHATTER,
    Place,
    Terms,
    find_terms,
)
from models.detection.spindle.weights import Weights
from models.networks.adam import Adam
from models.networks.bundle import CLASSES
from sim_hw.training.examples import observe_pass
from sim_hw.training.parallel import in_parallel
from sim_hw.training.population import SHOP, Rng
from sim_hw.training.recipe import make_seeded

_SEED, _STREAM, _PASSES = 1, 2, 2000  # the networks' examples are streams 0 and 1
_STEPS, _BATCH, _STEP_SIZE = 2500, 16, 0.04
_PULL_TO_START = 0.002  # for the rows that few lines ever reach
_STEADY, _RIGHT = 0.005, 0.004  # as shares of the speed
_FEWEST_LINES = 1.5
# Chatter on a harmonic looks stable, and ringing looks like chatter.
_OTHER_STATE = 0.03
_COUNTS, _TOOLS = np.unique(SHOP[0].teeth, return_counts=True)


class Example(NamedTuple):
    clues: Clues
    chatters: bool
    spindle_hz: float
    teeth: int


def simulate(index: int) -> list[Example]:
    """Of one pass, the windows that have a cut at one speed."""
    take, windows = make_seeded(observe_pass, SHOP, (_SEED, _STREAM), index)
    examples = []
    for seen, label, end_s in windows:
        times_s = max(end_s - 1 / seen.spectrum.bin_hz, 0), end_s
        speeds_hz = take.rpm[slice(*(int(each * take.physics_rate_hz) for each in times_s))] / 60
        spindle_hz, state = float(np.median(speeds_hz)), CLASSES[label]
        is_steady_cut = state != "idle" and np.ptp(speeds_hz) < _STEADY * spindle_hz
        if is_steady_cut and seen.reading and seen.reading.lines.clues.trust.sum() > _FEWEST_LINES:
            clues, teeth = seen.reading.lines.clues, take.job.process.tool.teeth
            examples.append(Example(clues, state == "chatter", spindle_hz, teeth))
    return examples


def first_guess() -> Weights:
    """A line that is near a comb counts, and most if it is on the teeth."""
    of_matches = np.zeros((len(Cause), len(Place), len(OF_A_MATCH)))
    is_on_teeth = np.arange(len(Place)) <= Place.RUNOUT
    is_plain = np.isin(np.arange(len(Cause)), [Cause.HARMONIC, Cause.CHATTER])
    of_matches[..., OF_A_MATCH.index("usual")] = 2 * is_on_teeth + 1.5 * is_plain[:, None]
    of_matches[..., OF_A_MATCH.index("miss")] = -1
    of_chatter = np.where(np.array(OF_CHATTER) == "usual", -3.0, 0.0)
    return Weights(of_matches, of_chatter, np.zeros(len(OF_A_PAIR)))


def fit(examples: Sequence[Example], steps: int = _STEPS) -> Weights:
    rng, start, fitted = np.random.default_rng(_SEED), first_guess(), first_guess()
    adam = Adam(fitted, steps, _STEP_SIZE)
    for _ in range(steps):
        moved = [now - was for now, was in zip(fitted, start, strict=True)]
        totals = [_BATCH * _PULL_TO_START * each for each in moved]
        for index in rng.integers(len(examples), size=_BATCH):
            example = examples[index]
            _, slopes = loss(example, _propose_hz(rng, example), fitted)
            for total, slope in zip(totals, slopes, strict=True):
                total += slope
        adam.step(totals)
    return fitted


def loss(example: Example, speeds_hz: Floats, tried: Weights) -> tuple[float, Weights]:
    """Minus the log of the truth's share of the odds, and its slope in each weight."""
    placing = place_lines(example.clues, speeds_hz)
    terms = find_terms(placing, _COUNTS)
    scores = comb.score(placing, terms, tried)
    # The axes are state, count and speed. Each count is as common as it was made to be.
    log_odds = np.stack([scores.as_stable, scores.as_chatter])
    odds = np.exp(np.maximum(log_odds - log_odds.max(), -60)) * _TOOLS[:, None]
    is_true = (example.teeth == _COUNTS[:, None]) & _is_right(speeds_hz, example)
    states = np.where([not example.chatters, example.chatters], 1, _OTHER_STATE)
    true_odds = odds * is_true * states[:, None, None]
    as_stable, as_chatter = odds / odds.sum() - true_odds / true_odds.sum()
    slopes = _slopes(placing, terms, scores, as_stable, as_chatter)
    return math.log(odds.sum() / true_odds.sum()), slopes


def _slopes(
    placing: Placing, terms: Terms, scores: comb.Scores, as_stable: Floats, as_chatter: Floats
) -> Weights:
    """The chain rule, back through `comb.score` from the slopes in its two scores."""
    matches, pairs, trust = placing.matches, terms.pairs, placing.clues.trust
    at = slice(None), matches.speed, matches.line
    by_harmonics = (as_stable[..., None] * trust / (1 + scores.of_harmonics))[at]
    by_any_cause = (as_chatter[..., None] * trust / (1 + scores.of_any_cause))[at]
    by_matches = scores.of_matches * (by_any_cause + by_harmonics * (matches.multiple == 0))
    of_matches = [
        comb.sum_into((len(Cause), len(Place)), (matches.cause, terms.places), by_matches * term)
        for term in (*terms.of_matches.T, terms.of_counts[:, None])
    ]
    return Weights(
        np.stack(of_matches, axis=-1),
        np.tensordot(as_chatter, terms.of_chatter),
        (as_stable + as_chatter)[pairs.teeth, pairs.speed] @ pairs.terms,
    )


def _propose_hz(rng: Rng, example: Example) -> Floats:
    """About a speed that says little of the true one, which is added if no line suggests it."""
    stated_hz = example.spindle_hz * math.exp(rng.uniform(-0.2, 0.2))
    speeds_hz = propose_hz(example.clues, stated_hz, stated_hz, only_near=False)
    is_found = _is_right(speeds_hz, example).any()
    return speeds_hz if is_found else np.append(speeds_hz, example.spindle_hz)


def _is_right(speeds_hz: Floats, example: Example) -> np.ndarray:
    return abs(speeds_hz / example.spindle_hz - 1) < _RIGHT


if __name__ == "__main__":
    passes = in_parallel("", simulate, _PASSES, lambda _, done, __: print(done, end="\r"))
    weights.save(fit([example for examples in passes for example in examples]))
