"""Following the loudest suspect line from window to window."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from models.arrays import Bools
from models.detection.spectrum import Spectrum

_MIN_TONE_HZ = 40.0  # below this are floors and axes, not tools
_SIDEBAND_BINS, _SIDEBAND_SHARE = 0.4, 0.002
_SAME_TONE_SHARE = 0.005  # chatter's pitch sags a little as it grows
_FORGETTING = 1.03  # per window, so that a slow change of the cut is not taken for growth


@dataclass(frozen=True)
class Tone:
    """A line that might be chatter."""

    peak: int
    """Its place among the spectrum's peaks."""
    hz: float
    power: float
    sidebands: tuple[float, float]
    """The power one tooth frequency below and above it, over its own."""
    age: int
    """For how many windows before this one it has been the loudest of its kind."""
    share: float
    """Its part of the signal's power, the steady force included."""
    least_share: float
    """The least that this has been. Run-out keeps its share from the start; chatter gains it."""


def loudest_tone(
    spectrum: Spectrum, among: Bools, tooth_hz: float, load: float, before: Sequence[Tone | None]
) -> Tone | None:
    """`before` has the last window's tones: one that glides past a harmonic changes its kind."""
    peaks = spectrum.peaks
    eligible = among & (peaks.hz > _MIN_TONE_HZ)
    if not eligible.any():
        return None
    peak = int(eligible.argmax())
    hz, power = float(peaks.hz[peak]), float(peaks.power[peak])
    misses_hz = np.abs(peaks.hz - [[abs(hz - tooth_hz)], [hz + tooth_hz]])
    is_sideband = misses_hz < _SIDEBAND_BINS * spectrum.bin_hz + _SIDEBAND_SHARE * tooth_hz
    is_sideband[:, peak] = False
    lower, upper = (is_sideband @ peaks.power / power).tolist()
    age, share = 0, power / (spectrum.total + load)
    least_share = share
    for last in before:
        if last and abs(hz - last.hz) < spectrum.bin_hz + _SAME_TONE_SHARE * hz:
            age, least_share = last.age + 1, min(share, last.least_share * _FORGETTING)
    return Tone(peak, hz, power, (lower, upper), age, share, least_share)
