"""Another speed, at which the whole signal repeats.

At a wrong speed, the harmonics that are left over pass for chatter and its sidebands. The true
speed then explains the lines better, but by too little to pay for its surprise. So it is not
chosen, but stands as a *rival* for as long as the windows favour it on balance. Meanwhile nothing
is chatter, and nothing is learned of the speed or the teeth.
"""

import numpy as np

from models.detection.spectrum import fold
from models.detection.spindle.causes import ON_THE_COMB
from models.detection.spindle.speed import LOCK, OTHER_SPEED, PROOF, Reading

# In clear lines. Any one or two are the harmonics of some speed.
_MANY, _LEFT_OVER = 4.0, 2.0
_NEARLY_ALL = 0.75


class Rival:
    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        self.hz: float | None = None
        self._lead = 0.0
        """In log odds, summed over the windows. Each counts for little, since they overlap."""

    def hear(self, reading: Reading) -> None:
        self.hz = self.hz or _find_hz(reading)
        if self.hz is None:
            return
        is_rival = abs(reading.speeds_hz / self.hz - 1) < OTHER_SPEED
        lead = float(reading.stable_leads[is_rival].max(initial=-LOCK))
        self._lead = min(self._lead + min(lead, LOCK), PROOF)
        if self._lead <= 0:
            self.forget()


def _find_hz(reading: Reading) -> float | None:
    clues, other_hz = reading.lines.clues, reading.speeds_hz.item(reading.stable_leads.argmax())
    misses_hz = fold(clues.hz, np.array([[reading.speed.spindle_hz], [other_hz]]))
    of_chosen, of_other = misses_hz < ON_THE_COMB * clues.error_hz
    is_a_comb = clues.trust @ of_other >= max(_MANY, _NEARLY_ALL * clues.trust.sum())
    has_more = clues.trust @ (of_other & ~of_chosen) >= _LEFT_OVER
    return other_hz if is_a_comb and has_more else None
