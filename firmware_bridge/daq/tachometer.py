"""Spindle speed from pulses on an analogue channel."""

from collections import deque

import numpy as np
from numpy.typing import NDArray

# An edge is known to one sample: over this long, that is 0.25 % at 2005 Hz.
_AVERAGE_S = 0.2
# After this many revolutions without a pulse, the last speed no longer stands.
_STALE_REVOLUTIONS = 2
# More than the averaging time can hold at 100 kHz.
_MAX_EDGES = 16_384


class Tachometer:
    """Counts rises from below `low` to above `high`, so noise on an edge counts once."""

    def __init__(self, rate_hz: float, pulses_per_rev: int, low: float, high: float) -> None:
        self._rate_hz = rate_hz
        self._pulses_per_rev = pulses_per_rev
        self._low, self._high = low, high
        self._edges: deque[int] = deque(maxlen=_MAX_EDGES)
        self._position = 0
        self._is_high = True

    def restart(self) -> None:
        """Forget the pulses before a gap."""
        self._edges.clear()
        self._is_high = True

    def feed(self, signal: NDArray[np.float64]) -> float | None:
        """The speed in rpm at the end of `signal`, or None if the pulses do not tell."""
        decided = np.flatnonzero((signal <= self._low) | (signal >= self._high))
        levels = np.concatenate([[self._is_high], signal[decided] >= self._high])
        self._edges.extend((self._position + decided[levels[1:] & ~levels[:-1]]).tolist())
        self._is_high = bool(levels[-1])
        self._position += len(signal)
        return self._rpm()

    def _rpm(self) -> float | None:
        edges, per_rev = self._edges, self._pulses_per_rev
        while len(edges) > per_rev + 1 and edges[-1] - edges[1] >= _AVERAGE_S * self._rate_hz:
            edges.popleft()
        # Whole revolutions only, since the marks on a spindle are never evenly spaced.
        revolutions = (len(edges) - 1) // per_rev
        if revolutions < 1:
            return None
        period = (edges[-1] - edges[-1 - revolutions * per_rev]) / revolutions
        if self._position - edges[-1] > _STALE_REVOLUTIONS * period:
            self.restart()
            return None
        return 60 * self._rate_hz / period
