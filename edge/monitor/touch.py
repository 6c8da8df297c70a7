"""A cut that is too light for one window to show, told by what it adds to the air before it.

A small tool or a full slot may be far quieter than the drive, and the PNN then takes it for air.
But while the spindle keeps its speed, the air stays as it was. A pump that starts adds tones too,
so new lines count only if they are the spindle's harmonics, or come with a step in the force.
A step alone could as well be an exit, from a cut that was entered too gently to be noticed.
"""

import math
from collections import deque
from typing import NamedTuple

from edge.monitor.run_up import DRIVE_STARTS_S
from models.detection.observation import Observation
from models.detection.peaks import Peaks
from models.detection.spectrum import Spectrum, fold

_HOPS_BACK = 5  # so that the two windows share no sample
# These are ratios of power. Noise makes peaks that are prominent, or loud, but seldom both.
_CLEAR_PROMINENCE, _LEAST_SHARE = 40.0, 0.003
_NEW_LINE = 5.0  # over any that the air had nearby
_MOSTLY = 0.8  # some of a pump's tones may fit the spindle, but seldom all
# How far a line may be from the air's: so many bins, plus a share of its pitch.
_STEADY = 0.5, 0.001  # a slow ramp moves it further within a window
_WANDERED = 1.0, 0.01  # over a long cut, as the spindle warms up
_HARMONIC_BINS, _SPEED_ERROR = 0.25, 0.001


class _Air(NamedTuple):
    spectrum: Spectrum
    is_steady: bool
    """Whether it was like the air before it. A control may hide that its spindle still ramps."""


class Touch:
    def __init__(self) -> None:
        self._air: deque[_Air] = deque(maxlen=_HOPS_BACK)
        self._set_rpm: float | None = None
        self._set_s = -math.inf

    def follow(self, set_rpm: float | None, now_s: float) -> None:
        """Take the speed that the control asks for; None at rest, or if it is not known."""
        if set_rpm is None or set_rpm != self._set_rpm:
            self._air.clear()
            self._set_rpm, self._set_s = set_rpm, now_s

    def is_felt(self, seen: Observation) -> bool:
        """Take each window while the spindle turns."""
        if not (self._air and (air := self._air[0]).is_steady):
            return False
        if not _adds_a_cut(seen, air.spectrum):
            return False
        self._air.extend(_HOPS_BACK * [air])  # the later windows held the entry
        return True

    def hear_air(self, seen: Observation, now_s: float) -> None:
        """Take a window that was judged to be air. The drive may start later than its report."""
        heard = seen.spectrum
        if now_s - 1 / heard.bin_hz < self._set_s + DRIVE_STARTS_S:
            return
        has_a_past = len(self._air) == _HOPS_BACK
        is_steady = has_a_past and not len(_new_lines(heard, self._air[0].spectrum, *_STEADY).hz)
        self._air.append(_Air(heard, is_steady))


def _new_lines(heard: Spectrum, air: Spectrum, bins: float, share: float) -> Peaks:
    peaks = heard.peaks
    is_clear = (peaks.prominence > _CLEAR_PROMINENCE) & (peaks.power > _LEAST_SHARE * heard.total)
    clear = peaks.only(is_clear & ~peaks.is_hum)
    is_near = (
        abs(clear.hz[:, None] - air.peaks.hz) < bins * heard.bin_hz + share * clear.hz[:, None]
    )
    return clear.only(clear.power > _NEW_LINE * (is_near * air.peaks.power).max(axis=1, initial=0))


def _adds_a_cut(seen: Observation, air: Spectrum) -> bool:
    heard = seen.spectrum
    new = _new_lines(heard, air, *_WANDERED)
    if len(new.hz) and math.dist(heard.mean, air.mean) ** 2 > heard.total:
        return True
    reach_hz = _HARMONIC_BINS * heard.bin_hz + _SPEED_ERROR * new.hz
    is_harmonic = fold(new.hz, seen.speed.spindle_hz) < reach_hz
    return bool(is_harmonic.sum() >= 2 and new.power @ is_harmonic > _MOSTLY * new.power.sum())
