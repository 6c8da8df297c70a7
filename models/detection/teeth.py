"""Counting the tool's teeth. A stated count is a hint, since tools get changed.

The loud harmonics lie a tooth frequency apart, and so do chatter's sidebands. So a count is judged
by how well its combs explain the lines, and by three things about their loudness:

- for it, that its *first* line stands out from those beside it. Uneven pitch leaves only this sign;
- against it, a *stray*: a loud line between the teeth's, as too high a count leaves;
- against it, a *loner*: a line of the teeth with no other beside it, as too low a count leaves.

Each window shows the same lines again, so the evidence is averaged over a cut, and not added up.
"""

from dataclasses import dataclass

import numpy as np

from models.arrays import Bools, Floats
from models.detection.comb import Explanation
from models.detection.speed import Reading

# In log odds, by the count from 1: most tools have two to four teeth. Any other must be stated.
_RARITY = (1.1, 0.15, 0.2, 0.0, 0.5, 0.6, 1.1, 1.0, 1.5, 1.3, 1.7, 1.3)
_HINT, _PROVED_HINT = 3.3, 10.0  # what each other count costs, and once this cut has borne it out
_WINDOWS_TO_PROVE = 3
_SPEED_MAY_RECOUNT = 0.75  # of those costs: a far speed is less likely than another tool

# In log odds, for each bel. The weights were fitted to simulated cuts.
_FIRST_GAIN, _STRAY_COST, _LONER_COST = 1.1, 2.1, 0.7
_COMB_WEIGHT, _SIZE_WEIGHT = 0.4, 0.7  # the second makes up for low counts fitting so easily
_RANGE_BELS, _LOUD_BELS, _MAX_CONTRAST_BELS = 3.0, 2.0, 2.0
_MEMORY = 0.92  # per window
_LIKELY, _SHOWN = 0.8, 0.4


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
    def __init__(self, stated: int | None) -> None:
        self.counts = np.array(sorted({*range(1, len(_RARITY) + 1), stated or 1}), np.float64)
        self._rarity = np.array([*_RARITY, max(_RARITY)])[: len(self.counts)]
        self._stated = stated
        self.change_tool()

    def change_tool(self) -> None:
        self._hint, self._was_heard, self._last_heard = self._stated, False, 0
        self.leave_cut()

    def leave_cut(self) -> None:
        """Say that the tool is in air. What it was found to have stays, but only as the hint."""
        self._evidence, self._weight, self._borne_out = np.zeros(len(self.counts)), 0.0, 0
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
        """Of each of `counts`, for the search for the speed."""
        return _SPEED_MAY_RECOUNT * self._prior_costs()

    def hear(self, reading: Reading) -> None:
        """Take a window whose lines bear out its speed. The loudest windows count most."""
        weight = float(reading.lines.clues.power[0]) ** 0.5
        self._weight = _MEMORY * self._weight + weight
        self._evidence += (self._log_odds(reading) - self._evidence) * (weight / self._weight)
        self._decide()

    def _prior_costs(self) -> Floats:
        if self._hint is None:
            return self._rarity
        others = self._rarity + (_PROVED_HINT if self._is_proved else _HINT)
        return np.where(self.counts == self._hint, 0, others)

    def _decide(self) -> None:
        chances = _chances(self._evidence - self._prior_costs())
        best = int(chances.argmax())
        count, chance = int(self.counts[best]), chances.item(best)
        is_known = count == self._hint or chance >= _LIKELY
        is_shown = _chances(self._evidence - self._rarity).item(best) >= _SHOWN
        is_remembered = self._was_heard and count == self._hint
        is_heard = is_known and (is_shown or is_remembered)
        self.teeth = Teeth(count, chance, is_known, is_heard, self._stated)

    def _log_odds(self, reading: Reading) -> Floats:
        lines = reading.lines
        is_harmonic = lines.is_explained & (lines.of_chatter == 0)
        is_sideband = lines.is_explained & (abs(lines.of_chatter) == 1) & ~lines.is_folded
        harmonics = _contrast(self.counts, lines, abs(lines.order), is_harmonic, exempt_order=1)
        sidebands = _contrast(self.counts, lines, lines.order * lines.of_chatter, is_sideband, 0)
        fit = _COMB_WEIGHT * (reading.count_log_odds - reading.count_log_odds.max())
        log_odds: Floats = fit + harmonics + sidebands + _SIZE_WEIGHT * np.log(self.counts)
        return log_odds


def _contrast(
    counts: Floats, lines: Explanation, orders: Floats, is_member: Bools, exempt_order: int
) -> Floats | float:
    """What one comb's loudness says of each count. Run-out, or the chatter itself, says nothing."""
    if not is_member.any():
        return 0.0
    order, power, teeth = orders[is_member], lines.clues.power[is_member], counts[:, None]
    bels = np.maximum(_RANGE_BELS + np.log10(power / power[0]), 0) * lines.clues.trust[is_member]
    is_judged, apart = order != exempt_order, abs(order[:, None] - order)
    is_tooth, is_first = order % teeth == 0, abs(order) == teeth

    def over(others: Floats) -> Floats:
        excess: Floats = np.maximum(bels - others.max(axis=-1), 0)
        return np.minimum(excess, _MAX_CONTRAST_BELS)

    firsts = is_first * over((apart == 1) * bels * is_judged)
    strays = ~is_tooth * np.maximum(bels - _LOUD_BELS, 0)
    loners = (is_tooth & ~is_first) * over((apart == teeth[:, :, None]) * bels)
    contrast: Floats = (
        _FIRST_GAIN * firsts - _STRAY_COST * strays - _LONER_COST * loners
    ) @ is_judged
    return contrast


def _chances(log_odds: Floats) -> Floats:
    odds: Floats = np.exp(log_odds - log_odds.max())
    return odds / float(odds.sum())
