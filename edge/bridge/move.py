"""One change of both overrides, in the order that keeps the chip load from rising."""

import math
from dataclasses import dataclass
from enum import Enum, auto
from typing import Literal, TypeAlias

from firmware_bridge.cnc.driver import Reading

Knob: TypeAlias = Literal["spindle", "feed"]
Overrides: TypeAlias = dict[Knob, float]

# A spindle this close to its set speed has arrived, with no need to watch it settle.
_EXACT = 0.001
# One that comes no closer for this long has settled.
_STILL_S = 0.3
# A tachometer at rest does not read exactly nothing.
_STOPPED = 0.02


@dataclass(frozen=True)
class Write:
    """An override to send to the control."""

    knob: Knob
    pct: int


class Progress(Enum):
    WAITING = auto()
    DONE = auto()


def overrides_of(reading: Reading) -> Overrides:
    return {"spindle": reading.spindle_override_pct, "feed": reading.feed_override_pct}


def describe(overrides: Overrides) -> str:
    return " and ".join(f"{knob} {pct:.4g} %" for knob, pct in overrides.items())


def set_rpm(reading: Reading) -> float:
    """The speed that the control asks of the spindle."""
    return reading.programmed_rpm * reading.spindle_override_pct / 100


def is_stopped(reading: Reading) -> bool:
    return set_rpm(reading) == 0 or reading.rpm < _STOPPED * reading.programmed_rpm


def same_pct(one: float, other: float) -> bool:
    return abs(one - other) < 0.5


class Move:
    """The feed comes down before the spindle does, and goes up only once the spindle is there.

    The spindle is there when it reads its set speed, or settles within `tolerance_rpm` of
    `expected_rpm`. Where the control does not measure it, it is given `settle_s` first.
    """

    def __init__(
        self, target: Overrides, expected_rpm: float, tolerance_rpm: float, settle_s: float
    ) -> None:
        self.target = target
        self._expected_rpm = expected_rpm
        self._tolerance_rpm = tolerance_rpm
        self._settle_s = settle_s
        self._ramp_began = math.inf
        self._least_gap_rpm = math.inf
        self._came_closer = math.inf
        self._has_arrived = False

    def advance(self, reading: Reading, now: float) -> Write | Progress:
        """What to do next, given a reading that shows the previous write."""
        spindle, feed = round(self.target["spindle"]), round(self.target["feed"])
        feed_is_set = same_pct(reading.feed_override_pct, feed)
        if not feed_is_set and feed < reading.feed_override_pct:
            return Write("feed", feed)
        if not same_pct(reading.spindle_override_pct, spindle):
            return Write("spindle", spindle)
        self._has_arrived = self._has_arrived or self._is_there(reading, now)
        if not self._has_arrived:
            return Progress.WAITING
        return Progress.DONE if feed_is_set else Write("feed", feed)

    def _is_there(self, reading: Reading, now: float) -> bool:
        if is_stopped(reading):
            return True
        self._ramp_began = min(self._ramp_began, now)
        if not reading.rpm_is_measured and now - self._ramp_began < self._settle_s:
            return False
        if math.isclose(reading.rpm, set_rpm(reading), rel_tol=_EXACT):
            return True
        gap_rpm = abs(reading.rpm - self._expected_rpm)
        if gap_rpm < self._least_gap_rpm:
            self._least_gap_rpm, self._came_closer = gap_rpm, now
        return gap_rpm <= self._tolerance_rpm and now - self._came_closer >= _STILL_S
