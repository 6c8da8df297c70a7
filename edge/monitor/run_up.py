"""What starts with the spindle is the machine's, since no tool cuts before its spindle turns.

A drive that begins to whine is far louder than the machine at rest, and its tones can lie as
chatter's sidebands do. Nothing in one window tells the two apart. But a cut must add something to
the sound of the start. So until the signal grows, by more than the speed accounts for, it is air.
"""

import math

from models.detection.observation import Observation

_DRIVE_STARTS_S = 0.5  # after the control says so
# These are ratios of power. A line that sweeps is smeared, and gathers when it comes to rest.
_LOUDER, _LOUDER_LINE = 1.5, 4.0


class RunUp:
    def __init__(self) -> None:
        self._rested_s: float | None = None
        """None once something may have been cut."""
        self._at_rest = self._quietest = self._quietest_line = math.inf

    def hear_rest(self, seen: Observation, now_s: float) -> None:
        if self._rested_s is None or self._quietest < math.inf:
            self._at_rest = self._quietest = self._quietest_line = math.inf
        self._rested_s, self._at_rest = now_s, min(self._at_rest, seen.spectrum.total)

    def end(self) -> None:
        self._rested_s = None

    def is_air(self, seen: Observation, now_s: float, rpm: float) -> bool:
        """Take each window while the spindle is said to turn at `rpm`."""
        if self._rested_s is None:
            return False
        window_s = 1 / seen.spectrum.bin_hz
        is_starting = now_s - self._rested_s < _DRIVE_STARTS_S + window_s
        if seen.shows_a_cut or (not is_starting and self._has_grown(seen, rpm)):
            self.end()
            return False
        # A sound that was there at rest did not come with the start: the report may be wrong.
        return seen.spectrum.total > _LOUDER * self._at_rest

    def _has_grown(self, seen: Observation, rpm: float) -> bool:
        """Of what is not yet known to be the machine's. Unbalance grows with the speed."""
        unknown = seen.whole.spectrum
        power, line = unknown.total / rpm**2, unknown.peaks.power.max(initial=0) / rpm**2
        self._quietest = min(self._quietest, power)
        self._quietest_line = min(self._quietest_line, line)
        return bool(power > _LOUDER * self._quietest or line > _LOUDER_LINE * self._quietest_line)
