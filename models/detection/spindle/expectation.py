"""What the spindle's speed is expected to be, and what it costs to believe another.

A speed is cheap if it is near the stated one, or a little under it, as when the spindle sags. It is
cheap too if it is near the last that the signal showed. While that one's lines are still there, the
spindle cannot have changed its speed, and all others are dear; once they have gone, it is followed.
After the machine has stated a new speed, any on the way there is cheap, since many controls state
their target long before the spindle has reached it.
"""

import math

import numpy as np

from models.arrays import Floats

SPEED_TOLERANCE = 0.03  # nameplates and belts are off by up to 2 %
MAX_SAG = 0.08  # and an open-loop spindle loses up to 6 % more under load

# Costs are in log odds.
_COST_BY_RATIO = np.transpose(
    [
        (0.60, 8.0),
        (0.85, 5.5),
        (0.90, 5.0),
        (1 - MAX_SAG, 1.5),
        (1 - SPEED_TOLERANCE, 0.7),
        (0.98, 0.1),
        (1.00, 0.0),
        (1.02, 0.1),
        (1 + SPEED_TOLERANCE, 0.7),
        (1.04, 5.0),
        (1.15, 5.5),
        (1.30, 8.0),
        (1.60, 9.0),
    ]
)
_COST_BY_CHANGE = np.transpose([(0, 0), (0.002, 0.3), (0.01, 2), (0.06, 4), (0.1, 9)])
_ON_THE_WAY_COST = 1.0
# A speed that a window would not have chosen by itself is held less, and in the end let go.
_HOLD_GAIN_BY_LEAD = np.transpose([(-8, -3), (-2, -0.5), (0, 0.3), (4, 2.5)])
_LOOSE_HOLD, _MAX_HOLD = 2.5, 10.0

_ONE_STEP = 0.06  # the most that a speed is taken to change between two windows
_STEADY, _NEW_SPEED = 0.002, 0.01  # less than the second is a tachometer's jitter
_WINDOWS_TO_SETTLE = 4
_SLOWEST_RAMP_HZ_PER_S, _LONGEST_RAMP_S = 6.0, 5.0  # 360 rpm a second


def fits(ratio: float) -> bool:
    """Whether a spindle in good order may turn at this multiple of its stated speed."""
    return 1 - MAX_SAG <= ratio <= 1 + SPEED_TOLERANCE


class Expectation:
    def __init__(self, stated_hz: float) -> None:
        self.stated_hz = stated_hz
        self._settled_hz = stated_hz
        """The stated speed, less its jitter."""
        self._heard_hz, self._steady_for = stated_hz, 0
        """The speed that the signal last came to, and for how many windows it has stayed."""
        self._ratio = self._ratio_in_cut = 1.0
        """Of the true speed to the stated one: as last heard, and as last heard in a cut."""
        self._shows_sag = False
        self._hold = 0.0
        """What any other speed costs on top, in log odds."""
        self._ramp_left_s = 0.0
        self.since_change_s = math.inf
        """Of the stated speed."""

    @property
    def hz(self) -> float:
        return self._ratio * self.stated_hz

    @property
    def is_firm(self) -> bool:
        """Whether window after window has shown a speed that fits the stated one."""
        return self._hold >= _MAX_HOLD and fits(self._ratio)

    @property
    def is_on_its_way(self) -> bool:
        """Whether a newly stated speed has yet to be heard, and may not have been reached."""
        return self._ramp_left_s > 0

    def is_changing(self, window_s: float) -> bool:
        return self.is_on_its_way or self.since_change_s < window_s

    def state(self, stated_hz: float, shows_sag: bool = False) -> None:
        """Take the word of the machine or of a tachometer. If that shows a sag, none is left."""
        self._shows_sag = shows_sag
        step_hz, self.stated_hz = abs(stated_hz - self.stated_hz), stated_hz
        if abs(stated_hz / self._settled_hz - 1) <= _NEW_SPEED:
            return
        if not self.is_on_its_way:
            self._heard_hz = self._ratio * self._settled_hz
        # A spindle that runs a little off goes on doing so. A larger error was in the word.
        is_kept = fits(self._ratio) and not shows_sag
        self._ratio = self._ratio_in_cut = self._ratio if is_kept else 1.0
        self._settled_hz, self.since_change_s = stated_hz, 0.0
        self._hold, self._steady_for = 0.0, 0
        ramp_s = min(step_hz / _SLOWEST_RAMP_HZ_PER_S, _LONGEST_RAMP_S)
        self._ramp_left_s = max(self._ramp_left_s, ramp_s)

    def hear(self, spindle_hz: float, is_clear: bool, lead: float, window_s: float) -> None:
        """Take a window's speed, and its own lead. One that is not clear can only carry on."""
        is_onward = abs(spindle_hz / self.hz - 1) < (_ONE_STEP if self._hold else _STEADY)
        if self.since_change_s < window_s or not (is_clear or is_onward):
            return
        if abs(spindle_hz / self._heard_hz - 1) < _STEADY:
            self._steady_for += 1
        else:
            self._heard_hz, self._steady_for = spindle_hz, 0
        surprise = abs(spindle_hz / self.hz - 1)
        is_there = self._steady_for and surprise < SPEED_TOLERANCE / 2
        has_sagged = self._steady_for >= _WINDOWS_TO_SETTLE and fits(spindle_hz / self.stated_hz)
        if is_clear and (is_there or has_sagged):
            self._ramp_left_s = 0.0
        if not self.is_on_its_way:
            kept = self._hold * (1 if surprise < _NEW_SPEED / 2 else 1 / 2)
            gain = float(np.interp(lead, *_HOLD_GAIN_BY_LEAD))
            self._hold = min(max(kept + gain, 0), _MAX_HOLD)
            self._ratio = spindle_hz / self.stated_hz

    def leave_cut(self) -> None:
        """Say that the last window was of air, whose tones prove nothing of the next cut."""
        self._ratio, self._hold = self._ratio_in_cut, 0.0

    def stay_in_cut(self) -> None:
        self._ratio_in_cut = self._ratio

    def wait(self, elapsed_s: float) -> None:
        self.since_change_s += elapsed_s
        self._ramp_left_s -= elapsed_s

    def costs_afresh(self, speeds_hz: Floats) -> Floats:
        """By the stated speed alone."""
        ratios = speeds_hz / self.stated_hz
        if self._shows_sag:  # then a slower spindle is as odd as a faster one
            ratios = np.maximum(ratios, 1 / ratios)
        return np.asarray(np.interp(ratios, *_COST_BY_RATIO))

    def costs(self, speeds_hz: Floats, is_borne_out: bool = False) -> Floats:
        """`is_borne_out` says that the window has lines of the expected speed."""
        hold = self._hold if is_borne_out else min(self._hold, _LOOSE_HOLD)
        afresh = self.costs_afresh(speeds_hz) + hold
        onward = np.interp(abs(speeds_hz / self.hz - 1), *_COST_BY_CHANGE)
        onward *= max(hold / _LOOSE_HOLD, 1)
        if not fits(self._ratio):  # a far speed from an earlier cut has yet to prove itself again
            onward += max(_LOOSE_HOLD - hold, 0)
        costs: Floats = np.minimum(afresh, onward)
        if self.is_on_its_way:
            low_hz, high_hz = sorted((self._heard_hz, self.hz))
            is_between = abs(speeds_hz / speeds_hz.clip(low_hz, high_hz) - 1) < _STEADY
            costs[is_between] = np.minimum(costs[is_between], _ON_THE_WAY_COST)
        return costs
