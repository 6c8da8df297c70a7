"""The textbook's ways, to compare with."""

import numpy as np

from models.arrays import Floats
from models.control.symptom import INPUT_NAMES
from models.detection.spectrum import fold
from models.networks.bundle import Bundle

_WINDOW_S, _HOP_S = 0.5, 0.1
_LOWEST_HZ = 70.0  # above the mains
_MASK_BINS = 2.0  # the main lobe of a Hann window
_SPEED_SEARCH = np.linspace(0.975, 1.025, 101)
_CERTAINTY = 5.0  # in log odds
_AIR = 0.3  # of the loudest window's force; quieter ones are not judged


class TextbookDetector:
    """The largest peak between the spindle harmonics, as a share of the force.

    To give it a fair chance, each window's speed is the one within tolerance that hides the most.
    """

    def __init__(self, rate_hz: float, stated_rpm: float) -> None:
        self.length, self._hop = round(_WINDOW_S * rate_hz), round(_HOP_S * rate_hz)
        hz = np.fft.rfftfreq(self.length, 1 / rate_hz).astype(np.float64)
        off_harmonic_hz = fold(hz, stated_rpm / 60 * _SPEED_SEARCH[:, None])
        self._clear = 1.0 * (off_harmonic_hz > _MASK_BINS / _WINDOW_S) * (hz > _LOWEST_HZ)
        self._taper = np.hanning(self.length)[:, None] * 2 * np.sqrt(2) / self.length

    def measure(self, window: Floats) -> tuple[float, float]:
        """The mean squares of that peak and of the force."""
        transform = np.fft.rfft((window - window.mean(axis=0)) * self._taper, axis=0)
        power = (np.abs(transform) ** 2).sum(axis=1)
        peak = (power * self._clear[np.argmin(self._clear @ np.sqrt(power))]).max()
        return peak, (window**2).sum(axis=1).mean()

    def over_cut(self, signal: Floats) -> float:
        starts = range(0, len(signal) - self.length, self._hop)
        peaks, forces = np.array([self.measure(signal[at : at + self.length]) for at in starts]).T
        return float(np.sqrt(np.max((peaks / forces)[forces > _AIR**2 * forces.max()])))


class TextbookBundle(Bundle):
    """The shipped PNN, with the rule rpm = 60 f / (teeth × k) in place of the RBF network."""

    def chances(self, corrections: Floats) -> Floats:
        in_step = corrections[:, INPUT_NAMES.index("new_phase_cos")]
        chances: Floats = 1 / (1 + np.exp(-_CERTAINTY * in_step))
        return chances  # the search then prefers the nearest k
