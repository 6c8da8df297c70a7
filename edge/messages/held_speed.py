"""Whether a spindle holds its speed, which tells a sag from a ramp that is still under way."""

import math

RESOLUTION = 0.003
"""The least change of speed that a tachometer or the monitor can tell, as a share."""

# Longer than a drive may take to start.
_HELD_S = 1.0


class HeldSpeed:
    """A ramp keeps reaching new speeds, and jitter soon does not."""

    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        self._low_rpm, self._high_rpm, self._moved_s = math.inf, 0.0, math.inf
        self.is_held = False

    def take(self, rpm: float, now_s: float, *, counts: bool = True) -> None:
        """A speed that does not count, being none of those looked for, starts the wait anew."""
        if not counts:
            self.forget()
            return
        if not (1 - RESOLUTION) * self._low_rpm <= rpm <= (1 + RESOLUTION) * self._high_rpm:
            self._low_rpm, self._high_rpm = min(self._low_rpm, rpm), max(self._high_rpm, rpm)
            self._moved_s = now_s
        self.is_held = now_s - self._moved_s >= _HELD_S
