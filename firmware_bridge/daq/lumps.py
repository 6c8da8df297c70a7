"""Telling a stream that comes in lumps from one that stops.

A pause followed by its own samples, all at once, is a lump. One may be a stall. Two close together
are a link or a program that gathers samples before it sends them.
"""

import math

from firmware_bridge.daq.clock import LATE_S

# Shorter than the pause that begins it, so that lumps near the limit are one fault and not many.
_LASTING_PAUSE_S = 0.15
# Without a lump for this long, the stream is even again.
_OVER_AFTER_S = 5.0
# Of a pause, made up for at once. A stream that has merely started again makes up for nothing.
_MADE_UP = 0.5


class Lumps:
    def __init__(self, rate_hz: float) -> None:
        self.length_s: float | None = None
        """How long samples are held back, while the stream is lumpy."""
        self._rate_hz = rate_hz
        self._came_at = self._lump_at = self._resumed_at = -math.inf
        self._pause_s = math.inf
        self._since_pause = 0

    def add(self, samples: int, at: float) -> None:
        """Count the samples of one read. A lump may take several."""
        pause_s, self._came_at = at - self._came_at, at
        if at - self._lump_at > _OVER_AFTER_S:
            self.length_s = None
        if pause_s > (_LASTING_PAUSE_S if self.length_s else LATE_S):
            self._pause_s, self._resumed_at, self._since_pause = pause_s, at, 0
        self._since_pause += samples
        elapsed_s = at - self._resumed_at
        made_up_s = self._since_pause / self._rate_hz - elapsed_s
        if elapsed_s < self._pause_s and made_up_s > _MADE_UP * self._pause_s:
            if at - self._lump_at <= _OVER_AFTER_S:
                self.length_s = self._pause_s
            self._lump_at, self._pause_s = at, math.inf

    def skip(self, at: float) -> None:
        """The pause that ends now was this computer's doing."""
        self._came_at = at
