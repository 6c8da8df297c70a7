"""Counting the tool's teeth. A stated count is a hint, since tools get changed.

The loud harmonics lie a tooth frequency apart, and so do chatter's sidebands, so the search for the
speed scores every count too. Each window shows the same lines again, so those scores are averaged
over a cut, and not added up.
"""

from dataclasses import dataclass

import numpy as np

from models.arrays import Floats
from models.detection.spindle.speed import Reading

# In log odds, by the count from 1: most tools have two to four teeth. Any other must be stated.
_RARITY = (2.0, 0.3, 0.4, 0.0, 0.9, 1.0, 1.6, 1.4, 5.0, 4.5, 6.0, 4.5)
_HINT, _PROVED_HINT = 2.2, 10.0  # what each other count costs, and once this cut has borne it out
_WINDOWS_TO_PROVE = 3

_OVER_A_CUT = 1.6  # times the mean of its windows: they are alike, but their errors are not
_MEMORY = 0.92  # per window
_LIKELY, _SHOWN = 0.8, 0.4
_LIKELY_IF_A_DIVISOR = 0.95  # uneven pitch and run-out make a tool look like one with fewer teeth


@dataclass(frozen=True)
class Teeth:
    count: int
    """The likeliest, even if it is a guess."""
    chance: float
    is_known: bool
    """Whether a speed may be chosen by it: it is likely, or stated and not contradicted."""
    is_heard: bool
    """Whether the signal itself shows it."""
    stated: int | None


class ToothCounter:
    teeth: Teeth

    def __init__(self, stated: int | None) -> None:
        self.counts = np.array(sorted({*range(1, len(_RARITY) + 1), stated or 1}))
        self._rarity = np.array([*_RARITY, max(_RARITY)])[: len(self.counts)]
        self._stated = self._hint = stated
        self._was_heard, self._last_heard, self._borne_out = False, 0, 0
        self._hears_of_stops = False
        self.leave_cut()

    def recall(self, count: int) -> None:
        """Take a count that this tool has shown before, as the hint until a cut shows one."""
        if not self._was_heard and count in self.counts:
            self._hint = count
            self._decide()

    def hear_rest(self) -> None:
        """Say that the spindle stands, and so that the tool may be changed."""
        self._hears_of_stops, self._borne_out = True, 0

    def leave_cut(self) -> None:
        """Say that the tool is in air. What it was found to have stays, but only as the hint.

        Air and entries are easily miscounted. So where stops are reported, a stated count that a
        cut has proved stays proved until the next stop.
        """
        may_last = self._hears_of_stops and self._is_proved
        if not (may_last and self._hint == self._stated == self.teeth.count):
            self._borne_out = 0
        self._evidence, self._weight = np.zeros(len(self.counts)), 0.0
        self._decide()

    def stay_in_cut(self) -> None:
        """Say that the last window was of a cut. Teeth do not come or go in the middle of one."""
        if not self.teeth.is_heard or self._is_proved:
            return
        is_same = self.teeth.count == self._last_heard
        self._last_heard, self._borne_out = self.teeth.count, self._borne_out * is_same + 1
        if self._is_proved:
            self._hint, self._was_heard = self.teeth.count, True

    @property
    def _is_proved(self) -> bool:
        return self._borne_out >= _WINDOWS_TO_PROVE

    @property
    def costs(self) -> Floats:
        """Of each of `counts`, before the signal is heard."""
        if self._hint is None:
            return self._rarity
        others = self._rarity + (_PROVED_HINT if self._is_proved else _HINT)
        return np.where(self.counts == self._hint, 0, others)

    @property
    def costs_if_kept(self) -> Floats:
        """The same, for while the speed changes, and a window's lines say little of the count."""
        is_other = self.counts != self.teeth.count
        return _PROVED_HINT * is_other if self.teeth.is_known else self.costs

    def hear(self, reading: Reading) -> None:
        """Take a window whose lines bear out its speed. The loudest windows count most."""
        weight = float(reading.lines.clues.power[0]) ** 0.5
        log_odds = _OVER_A_CUT * reading.count_log_odds
        self._weight = _MEMORY * self._weight + weight
        self._evidence += (log_odds - self._evidence) * (weight / self._weight)
        self._decide()

    def _decide(self) -> None:
        chances = _chances(self._evidence - self.costs)
        best = int(chances.argmax())
        is_a_divisor = self._hint is not None and self._hint % self.counts[best] == 0
        if is_a_divisor and chances[best] < _LIKELY_IF_A_DIVISOR:
            best = int(self.costs.argmin())
        count, chance = int(self.counts[best]), chances.item(best)
        is_known = count == self._hint or chance >= _LIKELY
        is_shown = _chances(self._evidence - self._rarity).item(best) >= _SHOWN
        is_remembered = self._was_heard and count == self._hint
        is_heard = is_known and (is_shown or is_remembered)
        self.teeth = Teeth(count, chance, is_known, is_heard, self._stated)


def _chances(log_odds: Floats) -> Floats:
    odds: Floats = np.exp(log_odds - log_odds.max())
    return odds / float(odds.sum())
