"""A tone that moves in step with the spindle is a gear's, a belt's or a bearing's.

Chatter stays near a mode, so its order changes with the speed. Only chatter that has locked onto a
whole or half order keeps it, and so those orders prove nothing.
"""

from typing import NamedTuple

import numpy as np

from models.arrays import Bools
from models.detection.observation import Observation
from models.detection.peaks import Peaks
from models.detection.spectrum import fold

_OTHER_SPEED, _SAME_SPEED = 0.03, 0.003
_SAME_ORDER_BINS, _SAME_ORDER_SHARE = 0.15, 0.0005
_LOCKED_ORDERS = 0.05  # from a whole or half order
_AS_LOUD = 10.0  # in power, either way


class _Heard(NamedTuple):
    """A suspect tone and its kin, at a speed that the signal showed."""

    spindle_hz: float
    tone_hz: float
    family: Peaks


class InStep:
    def __init__(self) -> None:
        self._first: _Heard | None = None

    def forget(self) -> None:
        self._first = None

    def find(self, seen: Observation) -> Bools | None:
        """Take a window of an alarm. If its tone has kept step, which of its peaks have."""
        view, speed, first = seen.whole, seen.speed, self._first
        if view.free is None or seen.tone is not view.free or not speed.is_clear:
            return None
        change = speed.spindle_hz / first.spindle_hz if first else 1.0
        if first is None or abs(change - 1) < _SAME_SPEED:
            self._first = _Heard(speed.spindle_hz, view.free.hz, view.family)
            return None
        hz, peaks = view.free.hz, view.spectrum.peaks
        reach_hz = _SAME_ORDER_BINS * view.spectrum.bin_hz + _SAME_ORDER_SHARE * hz
        is_locked = fold(np.array(hz / speed.spindle_hz), 1 / 2) < _LOCKED_ORDERS
        has_kept_step = abs(hz - change * first.tone_hz) < reach_hz
        if abs(change - 1) < _OTHER_SPEED or is_locked or not has_kept_step:
            return None
        is_there = abs(peaks.hz[:, None] - change * first.family.hz) < reach_hz
        is_as_loud = abs(np.log(peaks.power[:, None] / first.family.power)) < np.log(_AS_LOUD)
        return np.asarray((is_there & is_as_loud).any(axis=1))
