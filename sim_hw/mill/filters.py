"""Filters and noise that carry their state from one block to the next."""

import numpy as np
from scipy import signal

from models.arrays import Floats

_DIED_AWAY = 1e-100  # in silence a state would end among the subnormal numbers, which are slow


class Filter:
    """Second-order sections, applied down the rows of successive blocks."""

    def __init__(self, sections: Floats) -> None:
        self._sections = sections
        self._state: Floats | None = None

    def __call__(self, block: Floats) -> Floats:
        if self._state is None:
            self._state = np.zeros((len(self._sections), 2, *block.shape[1:]))
        filtered: Floats
        filtered, state = signal.sosfilt(self._sections, block, axis=0, zi=self._state)
        self._state = np.where(np.abs(state) < _DIED_AWAY, 0.0, state)
        return filtered


def resonance(frequency_hz: float, damping_ratio: float, rate_hz: float) -> Filter:
    """A band-pass with a gain of one at its peak."""
    peak = signal.iirpeak(frequency_hz, 1 / (2 * damping_ratio), rate_hz)
    return Filter(np.concatenate(peak)[None])


def lag(time_constant_s: float, rate_hz: float) -> Filter:
    """A first-order low-pass with a steady gain of one."""
    memory = np.exp(-1 / (time_constant_s * rate_hz))
    return Filter(np.array([[1 - memory, 0, 0, 1, -memory, 0]]))


class Wander:
    """Noise of a given RMS that is flat up to `corner_hz`, and falls off above."""

    def __init__(
        self, rms: float, corner_hz: float, rate_hz: float, rng: np.random.Generator
    ) -> None:
        memory = np.exp(-2 * np.pi * corner_hz / rate_hz)
        self._filter = Filter(np.array([[np.sqrt(1 - memory**2), 0, 0, 1, -memory, 0]]))
        self._rms, self._rng = rms, rng

    def __call__(self, *shape: int) -> Floats:
        if not self._rms:  # on short blocks, a filter costs more than the physics
            return np.zeros(shape)
        return self._rms * self._filter(self._rng.standard_normal(shape))
