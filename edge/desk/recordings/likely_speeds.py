"""The spindle speeds that a recording's harmonics suggest, for a user who has stated none.

1. Keep the loudest moments, in which the tool is likeliest to be cutting.
2. In each, score every speed that would fit a line or a gap, as the monitor scores those near a
   stated speed. Chatter and its sidebands count as evidence too.
3. Add up each speed's scores over the moments, and offer the best.

The teeth alone give only the speed times their count, so these are offers and no measurement.
"""

import heapq
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from firmware_bridge.recordings.recording import Recording
from models.arrays import Floats
from models.detection.spectrum import Analyser
from models.detection.spindle import comb, weights
from models.detection.spindle.causes import place_lines
from models.detection.spindle.clues import Clues, find_clues
from models.detection.spindle.expectation import SPEED_TOLERANCE
from models.detection.spindle.proposals import propose_hz
from models.detection.spindle.speed import PROOF
from models.detection.spindle.teeth import ToothCounter
from models.detection.spindle.terms import find_terms

_MOMENT_S = 0.5
_MOMENTS, _CLEAREST = 12, 2
_SLOWEST_HZ, _FASTEST_HZ = 500 / 60, 30_000 / 60  # nearly every milling spindle
_AROUND_HZ = np.geomspace(_SLOWEST_HZ, _FASTEST_HZ, 14)  # stand-ins for a stated speed
_TYPICAL_HZ = 100.0
_SAME_SPEED = 0.004  # from one moment to another
_KEPT = 20  # of each moment's speeds
_MOST_OFFERS = 3


class _Scores(NamedTuple):
    """Of one moment. Each speed has the tooth count that suits it best."""

    speeds_hz: Floats
    log_odds: Floats

    def near(self, wanted_hz: Floats) -> Floats:
        """The best score at about each speed. No evidence counts as 0."""
        is_near = abs(wanted_hz[:, None] / self.speeds_hz - 1) < _SAME_SPEED
        return np.asarray((is_near * self.log_odds).max(axis=1, initial=0))


def likely_rpms(
    recording: Recording, teeth: int | None, ignore_hz: Sequence[tuple[float, float]] = ()
) -> list[int]:
    """The likeliest first. Empty if no speed has harmonics to show."""
    analyse = Analyser(recording.rate_hz, round(_MOMENT_S * recording.rate_hz))
    moments = heapq.nlargest(_MOMENTS, _moments(recording, analyse.length), key=_loudness)
    scored = []
    for moment in moments:
        spectrum = analyse(moment.T)
        peaks = spectrum.peaks.only(~spectrum.peaks.within(ignore_hz))
        clues = find_clues(peaks, spectrum.bin_hz, _TYPICAL_HZ, recording.rate_hz)
        if len(clues.hz):
            scored.append(_scores(clues, teeth))
    return [round(60 * hz) for hz in _best(scored)] if scored else []


def _moments(recording: Recording, length: int) -> Iterator[Floats]:
    """Stretches without a gap or a missing value."""
    held = np.empty((0, len(recording.channels)))
    for block in recording.blocks():
        held = block.samples if block.lost_before else np.vstack([held, block.samples])
        while len(held) >= length:
            moment, held = held[:length], held[length:]
            if np.isfinite(moment).all():
                yield moment.copy()


def _loudness(moment: Floats) -> float:
    return float(moment.var(axis=0).sum())


def _scores(clues: Clues, teeth: int | None) -> _Scores:
    speeds_hz = np.unique(
        np.concatenate([propose_hz(clues, hz, hz, only_near=False) for hz in _AROUND_HZ])
    )
    speeds_hz = speeds_hz[(speeds_hz >= _SLOWEST_HZ) & (speeds_hz <= _FASTEST_HZ)]
    counter, placing = ToothCounter(teeth), place_lines(clues, speeds_hz)
    scores = comb.score(placing, find_terms(placing, counter.counts), weights.load())
    return _Scores(speeds_hz, (scores.either_way - counter.costs[:, None]).max(axis=0))


def _best(scored: Sequence[_Scores]) -> list[float]:
    tried_hz = np.concatenate([one.speeds_hz[np.argsort(-one.log_odds)[:_KEPT]] for one in scored])
    log_odds = np.sort([one.near(tried_hz) for one in scored], axis=0)
    # In a short recording, most of the moments may be of air.
    is_borne_out = log_odds[-_CLEAREST:].mean(axis=0) >= PROOF
    offers: list[float] = []
    for index in np.argsort(-log_odds.sum(axis=0), kind="stable"):
        is_new = all(abs(tried_hz[index] / hz - 1) > SPEED_TOLERANCE for hz in offers)
        if is_new and is_borne_out[index]:
            offers.append(float(tried_hz[index]))
    return offers[:_MOST_OFFERS]
