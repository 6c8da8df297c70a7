"""The narrow pulses that a rectifier puts on a signal's cable, in step with the mains."""

import math
from dataclasses import dataclass

import numpy as np

from models.arrays import Floats
from sim_hw.mill.mill import Motion
from sim_hw.mill.sensor import anti_alias_gain, oversampling

_POINTS = 4096  # in one period: a dozen across the narrowest pulse


@dataclass(frozen=True)
class Spikes:
    frequency_hz: float
    width_s: float
    """At half of the height."""
    heights: tuple[float, ...]
    """On each channel, before any filter."""


class SpikeSource:
    """Spikes as a sensor at `rate_hz` records them. With no filter, every harmonic folds."""

    def __init__(self, spikes: Spikes, rate_hz: float, anti_alias: bool) -> None:
        self._spikes, self._rate_hz = spikes, rate_hz
        self._phases = np.arange(_POINTS) / _POINTS
        widths = (self._phases - 0.5) / spikes.frequency_hz / spikes.width_s
        harmonics = np.fft.rfft(np.exp(-4 * math.log(2) * widths**2))
        if anti_alias:
            orders = np.arange(len(harmonics), dtype=np.float64)
            harmonics *= anti_alias_gain(orders * spikes.frequency_hz, rate_hz)
        self._pulse = np.fft.irfft(harmonics)
        self._samples = 0

    def __call__(self, motion: Motion) -> Floats:
        count = len(motion.rpm) // oversampling(self._rate_hz)
        periods = (self._samples + np.arange(count)) / self._rate_hz * self._spikes.frequency_hz
        self._samples += count
        return np.outer(np.interp(periods % 1, self._phases, self._pulse), self._spikes.heights)
