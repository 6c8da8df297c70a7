"""What starts with the spindle is the machine's, since no tool cuts before its spindle turns.

A drive that begins to whine is far louder than the machine at rest, and its tones can lie as
chatter's sidebands do. Nothing in one window tells the two apart. But a cut must add something to
the sound of the start. So until the signal grows, by more than the speed accounts for, it is air.
"""

import math
from collections import deque

from models.detection.observation import Observation

DRIVE_STARTS_S = 0.5  # after the control says so
# These are ratios of power. A line that sweeps is smeared, and gathers when it comes to rest.
_LOUDER, _LOUDER_LINE = 2.0, 4.0
_HOPS_AT_REST = 12  # three windows, so that one is from before the start if its report is late
_LASTING_HOPS = 5  # a sweeping line may pass for a known tone, and drop out, for less than this


class _Floor:
    """The lowest level that has lasted."""

    def __init__(self, margin: float) -> None:
        self._margin, self._lowest = margin, math.inf
        self._recent: deque[float] = deque(maxlen=_LASTING_HOPS)

    def is_exceeded_by(self, level: float) -> bool:
        self._recent.append(level)
        self._lowest = min(self._lowest, max(self._recent))
        return level > self._margin * self._lowest


class RunUp:
    def __init__(self) -> None:
        self._rested_s: float | None = None
        """None once something may have been cut."""
        self._at_rest: deque[float] = deque(maxlen=_HOPS_AT_REST)
        self._heard = _Floor(_LOUDER)
        self._forget_the_unknown()

    def hear_rest(self, seen: Observation, now_s: float) -> None:
        self._rested_s, self._heard = now_s, _Floor(_LOUDER)
        self._at_rest.append(seen.spectrum.total)

    def end(self) -> None:
        self._rested_s = None

    def is_air(self, seen: Observation, now_s: float, rpm: float, is_ramping: bool) -> bool:
        """Take each window while the spindle is said to turn at `rpm`."""
        if self._rested_s is None:
            return False
        is_starting = now_s - self._rested_s < DRIVE_STARTS_S + 1 / seen.spectrum.bin_hz
        if is_starting or is_ramping:
            self._forget_the_unknown()
        if seen.has_steady_force or (not is_starting and self._has_grown(seen, rpm, is_ramping)):
            self.end()
            return False
        # A sound that was there at rest did not come with the start: the report may be wrong.
        return seen.spectrum.total > _LOUDER * min(self._at_rest)

    def _forget_the_unknown(self) -> None:
        self._unknown, self._unknown_line = _Floor(_LOUDER), _Floor(_LOUDER_LINE)

    def _has_grown(self, seen: Observation, rpm: float, is_ramping: bool) -> bool:
        if is_ramping:  # unbalance grows with the speed, and known tones are lost and found
            return self._heard.is_exceeded_by(seen.spectrum.total / rpm**2)
        # A light cut adds little to a loud whine, but much to what is not yet the machine's.
        unknown = seen.whole.spectrum
        line = float(unknown.peaks.power.max(initial=0))
        has_a_new_line = self._unknown_line.is_exceeded_by(line)
        return self._unknown.is_exceeded_by(unknown.total) or has_a_new_line
