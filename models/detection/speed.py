"""The spindle's true speed, read from the comb of harmonics in a spectrum.

Each candidate speed is scored by how many clear peaks it explains, however loud they are, so
chatter counts as one line among many. Chatter's own sidebands lie a spindle or tooth frequency
apart: they count for the true speed, and not for one that would put a harmonic on the chatter.
A speed far from the stated one has to prove itself by tooth harmonics. Scores add up from window
to window along the best few paths, as in Viterbi's algorithm.
"""

from dataclasses import dataclass

import numpy as np

from models.arrays import Floats
from models.detection.spectrum import Spectrum

SPEED_TOLERANCE = 0.03  # nameplates and belts are off by up to 2 %
_SEARCH_RANGE = (0.6, 1.45)  # of the stated speed; half or double it explains the same lines
_MAX_LINES = 14
_ANCHORS = 3  # new candidates put a harmonic on one of this many loudest lines
_ORDERS_PER_ANCHOR = 3
_PATHS = 3
_CLEAR_PROMINENCE = np.log([10.0, 80.0])  # from "may be noise" to "surely a line"
_PEAK_ERROR_BINS = 0.12
_SPEED_JITTER = 4e-4  # within one window

# The odds that a line is of each kind, against its having nothing to do with the spindle.
_TOOTH_ODDS, _SPINDLE_ODDS, _FOLDED_ODDS = 1.0, 0.5, 0.1
_LIKELY_ORDERS = 8  # beyond this tooth order, some speed within tolerance fits any line
_FOLDED_ORDERS = 4  # tooth harmonics that count as evidence even when sampling has folded them
# Teeth that leave the cut distort chatter, so its multiples have sidebands too.
_MULTIPLES = np.arange(4.0)[:, None]
_CHATTER_ODDS = 12.0  # nearly a spindle harmonic's, so that capturing chatter gains nothing
_SIDEBAND_REACH = 2  # tooth frequencies
_UNPROVEN_WEIGHT = 0.8  # of other spindle harmonics: some comb always fits a few by chance

# Costs in log odds, against the relative size of a change or of the distance from the stated speed.
_SAME_SPEED = 0.002
_MOVE_COST = ((0.0, _SAME_SPEED, 0.01, 0.04, 0.1), (0.0, 0.3, 3.0, 5.0, 9.0))
_RENT = ((0.0, 0.021, SPEED_TOLERANCE, 0.04), (0.0, 0.1, 0.7, 4.0))
_RAMP_STEP = 0.07  # the most that a speed is taken to change between two windows
_LOCK_EVIDENCE = 3.0  # one clear tooth harmonic


@dataclass(frozen=True)
class Speed:
    """One window's estimate."""

    spindle_hz: float
    evidence: float
    """The log odds that the spectrum holds this speed's harmonics."""
    rival: float
    """By how much another speed fits this one window better."""

    @property
    def locked(self) -> bool:
        return self.evidence >= _LOCK_EVIDENCE


def fold(hz: Floats, rate_hz: float) -> Floats:
    """Where frequencies appear once sampled."""
    return np.abs(hz - rate_hz * np.rint(hz / rate_hz))


def offset_from_comb(hz: Floats, spacing_hz: float) -> Floats:
    """The distance from each frequency to the nearest multiple of the spacing."""
    return fold(hz, spacing_hz)


class SpeedTracker:
    """Follows the ratio of true to stated speed from window to window."""

    def __init__(self, rate_hz: float, teeth: int) -> None:
        self._rate_hz, self._teeth = rate_hz, teeth
        self._ratios, self._totals = np.ones(1), np.zeros(1)  # of the paths, best first
        self._grip = 0.0  # the recent evidence of tooth harmonics on the best path

    def update(self, spectrum: Spectrum, stated_hz: float) -> Speed:
        peaks, last = spectrum.peaks, float(self._ratios[0])
        trust = np.interp(np.log(peaks.prominence), _CLEAR_PROMINENCE, (0, 1))
        is_hum = peaks.is_hum & (offset_from_comb(peaks.hz, stated_hz * last) > spectrum.bin_hz)
        clear = np.flatnonzero(trust * ~is_hum)[:_MAX_LINES]
        if not len(clear):
            self._grip /= 2
            return Speed(stated_hz * last, 0.0, 0.0)
        hz, trust = peaks.hz[clear], trust[clear]
        error_hz = np.hypot(_PEAK_ERROR_BINS * spectrum.bin_hz, _SPEED_JITTER * hz)

        ratios = self._candidates(hz, stated_hz)
        tooth, harmonic, anything = (
            np.log1p(odds) * trust for odds in self._odds(hz, error_hz, ratios * stated_hz)
        )
        grips, score = tooth.sum(axis=1), anything.sum(axis=1)
        rent = np.interp(np.abs(ratios - 1), *_RENT)
        # Tooth harmonics that slide away from the stated speed are a ramp, and need no more proof.
        may_follow = self._grip >= _LOCK_EVIDENCE and (
            grips[0] < _LOCK_EVIDENCE or abs(last - 1) > SPEED_TOLERANCE
        )
        is_followed = (
            (grips >= _LOCK_EVIDENCE / 2) & (np.abs(ratios - last) < _RAMP_STEP) & may_follow
        )
        is_unproven = (np.abs(ratios - 1) > SPEED_TOLERANCE) & ~is_followed
        proof = grips + _UNPROVEN_WEIGHT * (harmonic.sum(axis=1) - grips)
        score = np.where(is_unproven, proof, score)

        moves = np.interp(np.abs(ratios - self._ratios[:, None]), *_MOVE_COST)
        totals = (self._totals[:, None] - moves).max(axis=0) + score - rent * ~is_followed
        paths = _best_distinct(ratios, totals)
        best = paths[0]
        weight = harmonic[best] * (harmonic[best] >= anything[best])
        evidence = float(weight.sum())
        if evidence >= _LOCK_EVIDENCE:
            ratios[best] = _refine(hz, error_hz, weight, ratios[best] * stated_hz) / stated_hz
        self._ratios, self._totals = ratios[paths], totals[paths] - totals[best]
        self._grip = max(float(grips[best]), 0.85 * self._grip)
        return Speed(float(ratios[best]) * stated_hz, evidence, float(score.max() - score[best]))

    def _candidates(self, hz: Floats, stated_hz: float) -> Floats:
        """As ratios to the stated speed, the present paths first."""
        last = float(self._ratios[0])
        low, high = _SEARCH_RANGE
        tooth_hz = stated_hz * self._teeth
        anchors_hz = hz[:_ANCHORS].tolist()
        found = [1.0]
        for line_hz in anchors_hz:
            found.append(line_hz / stated_hz / max(round(line_hz / stated_hz / last), 1))
            first = max(round(line_hz / tooth_hz / last) - _ORDERS_PER_ANCHOR // 2, 1)
            found += [line_hz / tooth_hz / k for k in range(first, first + _ORDERS_PER_ANCHOR)]
            for order in self._folded_orders(stated_hz * last)[:2]:
                expected_hz = order * tooth_hz * last
                mirror_hz = self._rate_hz * round(expected_hz / self._rate_hz)
                unfolded_hz = mirror_hz + (line_hz if expected_hz > mirror_hz else -line_hz)
                found.append(unfolded_hz / tooth_hz / order)
        # Two lines may be neighbouring tooth harmonics, or chatter and its sideband.
        found += [abs(other_hz - anchors_hz[0]) / tooth_hz for other_hz in anchors_hz[1:]]
        return np.array(self._ratios.tolist() + [ratio for ratio in found if low <= ratio <= high])

    def _folded_orders(self, spindle_hz: float) -> range:
        return range(int(self._rate_hz / 2 / (self._teeth * spindle_hz)) + 1, _FOLDED_ORDERS + 1)

    def _odds(
        self, hz: Floats, error_hz: Floats, candidates_hz: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """How much likelier each line is to have a cause than to lie where it does by chance.

        A row per candidate, for three causes: a tooth harmonic, any harmonic, and either that
        or a sideband of a multiple of the loudest line that might be chatter.
        """
        last_hz = float(candidates_hz[0])
        suspect = int(np.argmax(offset_from_comb(hz, last_hz * self._teeth) > 3 * error_hz))
        spindle_hz = candidates_hz[:, None, None]
        turns = (hz - _MULTIPLES * hz[suspect]) / spindle_hz
        order = np.rint(turns)
        per_tooth, spacing = order / self._teeth, spindle_hz / error_hz
        fit = _density((turns - order) * spacing) * spacing
        fit *= _LIKELY_ORDERS / np.maximum(per_tooth, _LIKELY_ORDERS)
        tooth = fit * (per_tooth == np.rint(per_tooth)) * (_TOOTH_ODDS * self._teeth)
        odds = tooth + _SPINDLE_ODDS * fit
        odds = np.where(order == 0, np.minimum(odds, _CHATTER_ODDS), odds)
        odds[:, 1:] *= np.abs(per_tooth[:, 1:]) <= _SIDEBAND_REACH
        if folded := self._folded_orders(last_hz):
            orders = np.array(folded)[:, None]
            misses = (hz - fold(orders * self._teeth * spindle_hz, self._rate_hz)) / (2 * error_hz)
            chance = _FOLDED_ODDS * self._rate_hz / 2 / orders / error_hz
            odds[:, 0] += (chance * _density(misses)).sum(axis=1)
        return tooth[:, 0], odds[:, 0], odds.max(axis=1)


def _density(deviations: Floats) -> Floats:
    return 0.4 * np.exp(-0.5 * np.minimum(deviations**2, 50))  # exp is slow where it underflows


def _best_distinct(ratios: Floats, totals: Floats) -> list[int]:
    chosen: list[int] = []
    values = ratios.tolist()
    for index in np.argsort(-totals, kind="stable").tolist():
        if all(abs(values[index] - values[other]) > _SAME_SPEED for other in chosen):
            chosen.append(index)
            if len(chosen) == _PATHS:
                break
    return chosen


def _refine(hz: Floats, error_hz: Floats, weight: Floats, spindle_hz: float) -> float:
    """The least-squares speed through the lines that lie on its comb."""
    order = np.rint(hz / spindle_hz)
    miss_hz = hz - order * spindle_hz
    pull = weight * order / error_hz**2 * (np.abs(miss_hz) < 3 * error_hz)
    leverage = float(pull @ order)
    return spindle_hz + float(pull @ miss_hz) / leverage if leverage else spindle_hz
