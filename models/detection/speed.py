"""The spindle's true speed, followed from window to window.

Candidate speeds are scored by their combs of harmonics. One far from the stated speed has to prove
itself by tooth harmonics. Scores add up along the best few paths, as in Viterbi's algorithm.
"""

import math
from typing import NamedTuple

import numpy as np

from models.arrays import Bools, Floats
from models.detection.comb import Clues
from models.detection.spectrum import Spectrum

SPEED_TOLERANCE = 0.03  # nameplates and belts are off by up to 2 %
_SEARCH_RANGE = (0.6, 1.45)  # of the stated speed; half or double it explains the same lines
_ANCHORS = 3  # new candidates put a harmonic on one of this many loudest lines
_PATHS = 3
_UNPROVEN_WEIGHT = 0.8  # of other spindle harmonics: some comb always fits a few by chance

# Costs in log odds, against the relative size of a change or of the distance from the stated speed.
_SAME_SPEED = 0.002
_MOVE_COST = np.array([0, _SAME_SPEED, 0.01, 0.04, 0.1]), np.array([0, 0.3, 3, 5, 9])
_RENT = np.array([0, 0.021, SPEED_TOLERANCE, 0.04]), np.array([0, 0.1, 0.7, 4])
_RAMP_STEP = 0.07  # the most that a speed is taken to change between two windows
_LOCK_EVIDENCE = 3.0  # one clear tooth harmonic
_REPORTED_CHANGE = 0.01  # less is a tachometer's jitter
_REPORT_HOLDS_S = 1.0
_GRIP_MEMORY = 0.85  # per window


class Speed(NamedTuple):
    """One window's estimate."""

    spindle_hz: float
    evidence: float
    """The log odds that the spectrum holds this speed's harmonics."""
    rival: float
    """By how much another speed fits this one window better."""
    misfit: float
    """How far it is from the stated speed, as a share."""

    @property
    def locked(self) -> bool:
        return self.evidence >= _LOCK_EVIDENCE


class SpeedTracker:
    """Follows the ratio of true to stated speed."""

    def __init__(self, rate_hz: float, teeth: int, stated_hz: float) -> None:
        self._rate_hz, self._teeth = rate_hz, teeth
        self._ratios, self._totals = np.ones(1), np.zeros(1)  # of the paths, best first
        self._grip = 0.0  # the recent evidence of tooth harmonics on the best path
        self.stated_hz = self._steady_hz = stated_hz
        self._since_report_s = self.since_change_s = math.inf

    def report(self, stated_hz: float) -> None:
        """Take the word of the machine or of a tachometer."""
        self.stated_hz, self._since_report_s = stated_hz, 0.0
        if abs(stated_hz / self._steady_hz - 1) > _REPORTED_CHANGE:
            self._steady_hz, self.since_change_s = stated_hz, 0.0
            # A spindle that runs a little fast goes on doing so. A larger error was in the word.
            ratio = self._ratios.item(0)
            self._ratios = np.array([ratio if abs(ratio - 1) <= SPEED_TOLERANCE else 1.0])
            self._totals = np.zeros(1)

    def wait(self, elapsed_s: float) -> None:
        self._since_report_s += elapsed_s
        self.since_change_s += elapsed_s

    def update(self, spectrum: Spectrum) -> Speed:
        stated_hz, last = self.stated_hz, self._ratios.item(0)
        holds_one_speed = self.since_change_s * spectrum.bin_hz >= 1
        clues = Clues(spectrum, last * stated_hz, self._teeth, self._rate_hz)
        if not len(clues.hz):
            self._grip /= 2
            return Speed(last * stated_hz, 0.0, 0.0, abs(last - 1))
        ratios = self._candidates(clues)
        log_odds = clues.log_odds(ratios * stated_hz)
        grips, as_harmonics, as_anything = log_odds.sum(axis=2)
        misfits, is_unfollowed = abs(ratios - 1), ~self._is_ramp(ratios, grips)
        proof = grips + _UNPROVEN_WEIGHT * (as_harmonics - grips)
        scores = np.where((misfits > SPEED_TOLERANCE) & is_unfollowed, proof, as_anything)
        moves = np.interp(abs(ratios - self._ratios[:, None]), *_MOVE_COST)
        totals = (self._totals[:, None] - moves).max(axis=0) + scores
        totals -= np.interp(misfits, *_RENT) * is_unfollowed

        paths = _best_distinct(ratios, totals)
        best = paths[0]
        harmonic = log_odds[1, best]
        weights = harmonic * (harmonic >= log_odds[2, best])
        ratio, evidence = ratios.item(best), float(weights.sum())
        if evidence >= _LOCK_EVIDENCE:
            ratios[best] = ratio = clues.refine(ratio * stated_hz, weights) / stated_hz
        if holds_one_speed:
            self._ratios, self._totals = ratios[paths], totals[paths] - totals[best]
            self._grip = max(grips.item(best), _GRIP_MEMORY * self._grip)
        rival = max(scores.tolist()) - scores.item(best)
        return Speed(ratio * stated_hz, evidence, rival, abs(ratio - 1))

    def _is_ramp(self, ratios: Floats, grips: Floats) -> Bools:
        """Tooth harmonics that slide away from the stated speed need no more proof."""
        last = ratios.item(0)
        has_slid = grips.item(0) < _LOCK_EVIDENCE or abs(last - 1) > SPEED_TOLERANCE
        # Violent chatter can pass for a ramp, so follow one only if nobody would report it.
        if self._since_report_s > _REPORT_HOLDS_S and self._grip >= _LOCK_EVIDENCE and has_slid:
            return (grips >= _LOCK_EVIDENCE / 2) & (abs(ratios - last) < _RAMP_STEP)
        return np.zeros(len(ratios), np.bool_)

    def _candidates(self, clues: Clues) -> Floats:
        """As ratios to the stated speed, the present paths first."""
        stated_hz, last, found = self.stated_hz, self._ratios.item(0), [1.0]
        tooth_hz, anchors_hz = stated_hz * self._teeth, clues.hz[:_ANCHORS].tolist()
        for hz in anchors_hz:
            found.append(hz / stated_hz / max(round(hz / stated_hz / last), 1))
            first = max(round(hz / tooth_hz / last) - 1, 1)
            found += [hz / tooth_hz / order for order in (first, first + 1, first + 2)]
            for order in clues.folded_orders[:2]:
                expected_hz = order * tooth_hz * last
                mirror_hz = self._rate_hz * round(expected_hz / self._rate_hz)
                unfolded_hz = mirror_hz + (hz if expected_hz > mirror_hz else -hz)
                found.append(unfolded_hz / tooth_hz / order)
            # Two lines may be neighbouring tooth harmonics, or chatter and its sideband.
            found.append(abs(hz - anchors_hz[0]) / tooth_hz)
        low, high = _SEARCH_RANGE
        return np.array(self._ratios.tolist() + [ratio for ratio in found if low <= ratio <= high])


def _best_distinct(ratios: Floats, totals: Floats) -> list[int]:
    chosen: list[int] = []
    values = ratios.tolist()
    for index in (-totals).argsort(kind="stable").tolist():
        if all(abs(values[index] - values[other]) > _SAME_SPEED for other in chosen):
            chosen.append(index)
            if len(chosen) == _PATHS:
                break
    return chosen
