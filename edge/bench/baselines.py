"""The textbook's ways, to compare with."""

import numpy as np

from models.arrays import Floats
from models.control.symptom import INPUT_NAMES
from models.detection.speed import offset_from_comb
from models.networks.bundle import Bundle

_WINDOW_S, _HOP_S = 0.5, 0.1
_LOWEST_HZ = 70.0  # above the mains
_MASK_BINS = 2.0  # the main lobe of a Hann window
_SPEED_SEARCH = np.linspace(0.975, 1.025, 101)
_CERTAINTY = 5.0  # in log odds
_AIR = 0.3  # of the loudest window's force; quieter ones are not judged


def largest_off_harmonic_peak(signal: Floats, rate_hz: float, stated_rpm: float) -> float:
    """Over a whole cut, the largest peak between the spindle harmonics, as a share of the force.

    To give it a fair chance, each window's speed is the one within tolerance that hides the most.
    """
    length, hop = round(_WINDOW_S * rate_hz), round(_HOP_S * rate_hz)
    hz = np.arange(length // 2 + 1, dtype=np.float64) * rate_hz / length
    clear = np.array(
        [offset_from_comb(hz, stated_rpm / 60 * s) > _MASK_BINS / _WINDOW_S for s in _SPEED_SEARCH]
    )
    clear &= hz > _LOWEST_HZ
    taper = np.hanning(length)[:, None] * 2 * np.sqrt(2) / length
    peaks, forces = [], []
    for start in range(0, len(signal) - length, hop):
        window = signal[start : start + length]
        power = (np.abs(np.fft.rfft((window - window.mean(axis=0)) * taper, axis=0)) ** 2).sum(1)
        peaks.append((power * clear[np.argmin(clear @ np.sqrt(power))]).max())
        forces.append((window**2).sum(axis=1).mean())
    loud = np.array(forces) > _AIR**2 * max(forces)
    return float(np.sqrt(np.max(np.array(peaks)[loud] / np.array(forces)[loud])))


class TextbookBundle(Bundle):
    """The shipped PNN, with the rule rpm = 60 f / (teeth × k) in place of the RBF network."""

    def chances(self, corrections: Floats) -> Floats:
        in_step = corrections[:, INPUT_NAMES.index("new_phase_cos")]
        chances: Floats = 1 / (1 + np.exp(-_CERTAINTY * in_step))
        return chances  # the search then prefers the nearest k
