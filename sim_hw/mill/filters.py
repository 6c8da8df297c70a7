"""Filters and noise that carry their state from one block to the next."""

import math

import numba
import numpy as np
from scipy import signal

from models.arrays import Floats

_DIED_AWAY = 1e-100  # in silence a state would end among the subnormal numbers, which are slow


class Filter:
    """Second-order sections, applied down the rows of successive blocks."""

    def __init__(self, sections: Floats) -> None:
        self._sections = np.ascontiguousarray(sections, np.float64)
        self._state: Floats | None = None

    def __call__(self, block: Floats) -> Floats:
        rows = np.array(block, np.float64, order="C").reshape(
            len(block), math.prod(block.shape[1:])
        )
        if self._state is None:
            self._state = np.zeros((len(self._sections), rows.shape[1], 2))
        _filter_in_place(self._sections, self._state, rows)
        return rows.reshape(block.shape)


@numba.njit(cache=True, nogil=True)
def _filter_in_place(sections: Floats, state: Floats, rows: Floats) -> None:
    """As scipy's `sosfilt`, whose checks cost more than the filtering of a short block."""
    for row in range(len(rows)):
        for column in range(rows.shape[1]):
            value = rows[row, column]
            for at in range(len(sections)):
                out = sections[at, 0] * value + state[at, column, 0]
                if abs(out) < _DIED_AWAY:
                    out = 0.0
                state[at, column, 0] = (
                    sections[at, 1] * value - sections[at, 4] * out + state[at, column, 1]
                )
                state[at, column, 1] = sections[at, 2] * value - sections[at, 5] * out
                value = out
            rows[row, column] = value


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
