"""Cutting a stream into overlapping windows, wherever its blocks happen to end."""

import numpy as np

from models.arrays import Floats

_LARGEST = 1e30  # only garbage is larger, and its square would overflow


class SampleBuffer:
    """The latest samples, a row per channel, and how many there have been."""

    def __init__(self, longest_window: int) -> None:
        self._longest = longest_window
        self._store: Floats = np.empty((0, 0))
        self._end = 0
        self.count = 0
        """Samples so far, the lost ones included."""
        self.unbroken = 0
        """How many of the latest came with no gap between them."""

    def append(self, samples: Floats) -> None:
        """Add at most a window's worth of rows. One that is not finite counts as a gap."""
        count, channels = samples.shape
        if not self._store.size:
            self._store = np.zeros((channels, 3 * self._longest))
        if self._end + count > self._store.shape[1]:
            self._store[:, : self._longest] = self.latest(self._longest)
            self._end = self._longest
        self._store[:, self._end : self._end + count] = samples.T
        self._end += count
        self.count += count
        self.unbroken += count
        if not (sound := np.abs(samples) < _LARGEST).all():
            self.unbroken = count - 1 - int(np.flatnonzero(~sound.all(axis=1))[-1])

    def skip(self, lost: int) -> None:
        self.count += lost
        self.unbroken = 0

    def latest(self, length: int) -> Floats:
        return self._store[:, self._end - length : self._end]
