"""What each line is, once a speed and a count are chosen, and how far it bears them out.

That evidence is how much likelier the line is to lie so near its comb for its cause than by chance.
The fitted weights choose each line's cause. The odds here are fixed, so that the PNN's inputs keep
their scale when those weights change.
"""

from typing import NamedTuple

import numpy as np

from models.arrays import Bools, Floats, Ints
from models.detection.spectrum import fold
from models.detection.spindle.causes import ON_THE_COMB, Cause, Matches, Placing
from models.detection.spindle.clues import Clues


class _Prospect(NamedTuple):
    """The odds that a cause makes a line, against a line's being unrelated to the spindle."""

    on_the_teeth: float
    elsewhere: float
    reach: float
    """In tooth frequencies. Beyond it the odds fall with the distance, or a sideband's squared."""


_PROSPECTS = {
    Cause.HARMONIC: _Prospect(1.0, 0.25, reach=8),
    Cause.FOLDED_HARMONIC: _Prospect(0.75, 0.05, reach=8),
    Cause.TWICE_FOLDED_HARMONIC: _Prospect(0.45, 0.02, reach=8),
    Cause.CHATTER: _Prospect(1.2, 0.06, reach=1.5),
    Cause.MIRRORED_CHATTER: _Prospect(0.3, 0.01, reach=1.5),
    Cause.FOLDED_CHATTER: _Prospect(0.2, 0.01, reach=1.5),
    Cause.DOUBLE: _Prospect(0.3, 0.01, reach=1.5),
    Cause.HIGHER_MULTIPLE: _Prospect(0.15, 0.005, reach=2.5),
    Cause.FOLDED_MULTIPLE: _Prospect(0.1, 0.005, reach=2.5),
}
_BY_CAUSE = np.transpose([_PROSPECTS[cause] for cause in Cause])
_IS_FOLDED = np.array(["FOLDED" in cause.name for cause in Cause])
_RUNOUT_ODDS = 10.0  # times another harmonic's, for the first: nearly every tool runs out
_MOST_TEETH = 5  # that add to the odds, or a high count would gain by one coincidence, many times
_CHATTER_ODDS = 20.0  # of the chatter and its multiples


class Explanation(NamedTuple):
    """Each line put down to its likeliest cause, at one speed."""

    clues: Clues
    order: Ints
    miss_hz: Floats
    log_odds: Floats
    """0 for a line that matches nothing."""
    of_chatter: Ints
    """The multiple of the chatter at which its comb starts; 0 for a harmonic."""
    is_folded: Bools

    @property
    def is_explained(self) -> Bools:
        return self.log_odds > self.clues.trust

    def share_of(self, which: Bools) -> float:
        """Of the lines' power."""
        power = self.clues.power * self.clues.trust
        return float(power @ which / power.sum())

    def of_the_teeth(self, teeth: int) -> Bools:
        """Tooth harmonics, and sidebands that lie whole tooth frequencies from their chatter."""
        return np.asarray(self.is_explained & (self.order % teeth == 0) & (self.order != 0))

    def half_way(self, spindle_hz: float) -> Bools:
        """The lines midway between two harmonics, unless they are folded ones."""
        miss_hz = fold(self.clues.hz + spindle_hz / 2, spindle_hz)
        return np.asarray((miss_hz < ON_THE_COMB * self.clues.error_hz) & ~self.is_folded)

    def tooth_evidence(self, teeth: int) -> float:
        return float(self.log_odds @ self.of_the_teeth(teeth))

    def runout_evidence(self, teeth: int) -> float:
        return float(self.log_odds @ (self.order % teeth != 0))

    @property
    def harmonic_evidence(self) -> float:
        return float(self.log_odds @ (self.of_chatter == 0))

    @property
    def sideband_evidence(self) -> float:
        """Chatter itself fits any speed, and so does not count."""
        return float(self.log_odds @ ((self.of_chatter != 0) & (self.order != 0)))

    @property
    def evidence(self) -> float:
        return self.harmonic_evidence + self.sideband_evidence

    def correction_hz(self) -> float:
        """By how much the spindle frequency must change to fit them best, by least squares."""
        # A sideband's miss also holds the error of the chatter's own frequency.
        variance = self.clues.error_hz**2 * (1 + self.of_chatter**2)
        pull = ~self.is_folded * self.log_odds * self.order / variance
        leverage = float(pull @ self.order)
        return float(pull @ self.miss_hz) / leverage if leverage else 0.0


def explain(placing: Placing, odds: Floats, speed: int, teeth: int) -> Explanation:
    """`odds` has each match's at this count, and `speed` is a position among those tried."""
    clues = placing.clues
    (here,) = (placing.matches.speed == speed).nonzero()
    likeliest_last = Matches._make(column[here[odds[here].argsort()]] for column in placing.matches)

    def by_line(values: np.ndarray) -> np.ndarray:
        found = np.zeros(len(clues.hz), values.dtype)
        found[likeliest_last.line] = values
        return found

    evidence = np.log1p(_over_chance(likeliest_last, placing.spindle_hz.item(speed), teeth))
    return Explanation(
        clues,
        by_line(likeliest_last.order),
        by_line(likeliest_last.miss_hz),
        by_line(evidence) * clues.trust,
        by_line(likeliest_last.multiple),
        by_line(_IS_FOLDED[likeliest_last.cause]),
    )


def _over_chance(matches: Matches, spindle_hz: float, teeth: int) -> Floats:
    on_the_teeth, elsewhere, reach = _BY_CAUSE[:, matches.cause]
    order, is_harmonic = abs(matches.order), matches.multiple == 0
    odds = elsewhere + on_the_teeth * min(teeth, _MOST_TEETH) * (order % teeth == 0)
    odds[(order == 1) & (matches.cause == Cause.HARMONIC)] *= _RUNOUT_ODDS
    odds /= np.maximum(order / teeth / reach, 1) ** np.where(is_harmonic, 1, 2)
    # A normal miss, over one that is spread evenly between two orders.
    errors = matches.miss_hz / matches.error_hz
    odds *= 0.4 * np.exp(-errors * errors / 2) * spindle_hz / matches.error_hz
    return np.where(order == 0, _CHATTER_ODDS, odds)
