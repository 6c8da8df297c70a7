"""Whether the spindle has reached its new speed.

The best witness decides: the control's tachometer, or else the speed that the monitor hears, or
else the time that a slow drive would need.

A spindle is expected to keep the offset from its set speed that it had before the move. But chatter
often starts at an entry, where a sag is still growing. Such a spindle has arrived once it holds any
speed that a sag allows. That proves no more than the time does, since a limit would look alike.
"""

import math
from dataclasses import dataclass, replace
from typing import Self

from edge.bridge.gauges import Gauges
from edge.bridge.overrides import is_stopped, set_rpm
from edge.messages.held_speed import RESOLUTION, HeldSpeed
from edge.messages.spindle import is_at_speed
from models.detection.spindle.expectation import MAX_SAG

# How near to its expected speed a spindle must settle: what a change of load can account for.
# A small step must also be made at least half-way, down to what a tachometer can tell.
_FOLLOWED = 0.015
# A spindle this close to its set speed has arrived, with no need to watch it settle.
_EXACT = 0.001
# One that comes no closer for this long has settled.
_STILL_S = 0.3
# The monitor listens at the speed that it is told, and in a ramp can seem to hear it for a while.
_HEARD_S = 1.0
# How far off a spindle may run that was not heard before the move.
_MOST_SLIP = 0.03


@dataclass(frozen=True)
class Offsets:
    """Each witness's speed over the set speed, before the first move: slip, sag, calibration."""

    shown: float
    heard: float | None
    may_grow: bool = False

    @classmethod
    def of(cls, gauges: Gauges) -> Self:
        reading, rpm = gauges.reading, set_rpm(gauges.reading)
        heard_rpm = None if reading.rpm_is_measured else gauges.heard_rpm
        shown, heard = reading.rpm / rpm, heard_rpm / rpm if heard_rpm else None
        if gauges.may_be_running_up:
            shown, heard = _once_run_up(shown), heard and _once_run_up(heard)
        return cls(shown, heard, gauges.may_be_sagging)

    def completed_by(self, later: Self) -> Self:
        return replace(self, heard=self.heard or later.heard)

    @property
    def is_at_speed(self) -> bool:
        return is_at_speed(self.shown) and is_at_speed(self.heard or 1)


def _once_run_up(offset: float) -> float:
    """What a spindle lacks on its way up is not its to keep."""
    return max(offset, 1) if is_at_speed(offset) else offset


class _Approach:
    """One witness's view of the spindle as it nears a speed."""

    def __init__(self, expected_rpm: float, tolerance: float, fastest_rpm: float) -> None:
        """Any speed from the expected one up to `fastest_rpm` is as good."""
        self.expected_rpm, self._tolerance = expected_rpm, tolerance
        self._fastest_rpm = max(fastest_rpm, expected_rpm)
        self._least_gap_rpm = self._came_closer = math.inf

    def is_near(self, rpm: float) -> bool:
        return self._gap_rpm(rpm) <= self._tolerance * self.expected_rpm

    def has_settled(self, rpm: float, now: float) -> bool:
        gap_rpm = self._gap_rpm(rpm)
        if gap_rpm < self._least_gap_rpm:
            self._least_gap_rpm, self._came_closer = gap_rpm, now
        return self.is_near(rpm) and now - self._came_closer >= _STILL_S

    def _gap_rpm(self, rpm: float) -> float:
        return max(self.expected_rpm - rpm, rpm - self._fastest_rpm, 0)


class Arrival:
    """Made before the spindle's override is written. Without `offsets`, a sagging speed will do."""

    def __init__(self, gauges: Gauges, pct: float, offsets: Offsets | None = None) -> None:
        self._gauges = gauges
        rpm, tolerance, eased = gauges.reading.programmed_rpm * pct / 100, MAX_SAG, math.inf
        if offsets:
            step = gauges.reading.spindle_override_pct / pct - 1
            tolerance = min(_FOLLOWED, max(abs(step) / 2, RESOLUTION)) if step else _FOLLOWED
            # A cure eases the load, and so the sag. But a step down must still be made half-way.
            eased = 1 + step / 2 - tolerance if step > 0 else math.inf
        top_rpm, offsets = rpm if offsets else math.inf, offsets or Offsets(1, 1)
        self._shown, self._heard = (
            _Approach(offset * rpm, tolerance, min(eased * offset * rpm, top_rpm))
            for offset in (offsets.shown, offsets.heard or 1)
        )
        self._unknown_slip_rpm = 0 if offsets.heard else _MOST_SLIP * rpm
        best = self._shown if gauges.reading.rpm_is_measured else self._heard
        self._sag_rpms = (1 - MAX_SAG) * rpm, best.expected_rpm
        self._sag, self._may_sag = HeldSpeed(), offsets.may_grow
        self._near_since = math.inf
        self.is_witnessed = False
        """Whether it was seen to arrive, and not only given the time to."""

    @property
    def is_capped(self) -> bool:
        """Whether the control itself says that it asks another speed of the drive."""
        reading = self._gauges.reading
        return not reading.rpm_is_measured and not self._shown.is_near(reading.rpm)

    def watch(self) -> bool:
        """Take the latest reading, and say whether the spindle is there."""
        gauges, reading = self._gauges, self._gauges.reading
        if is_stopped(reading):
            return True
        if reading.rpm_is_measured:
            self.is_witnessed = self._is_exact() or self._shown.has_settled(reading.rpm, gauges.now)
            return self.is_witnessed or self._has_sagged(reading.rpm)
        self._listen()
        if gauges.heard_rpm and self._has_sagged(gauges.heard_rpm):
            gauges.end_ramp()
        return gauges.ramp_left_s <= 0

    def _has_sagged(self, rpm: float) -> bool:
        """Whether it holds a speed under the expected one, and within a sag of the set."""
        slowest_rpm, expected_rpm = self._sag_rpms
        self._sag.take(rpm, self._gauges.now, counts=slowest_rpm <= rpm <= expected_rpm)
        return self._may_sag and self._sag.is_held

    def _is_exact(self) -> bool:
        rpm, shown = self._gauges.reading.rpm, self._shown
        # A spindle that ran fast, at its lowest speed perhaps, gains too little by reaching it.
        is_enough = rpm >= shown.expected_rpm or shown.is_near(rpm)
        return is_enough and math.isclose(rpm, set_rpm(self._gauges.reading), rel_tol=_EXACT)

    def _listen(self) -> None:
        """The time to wait is cut short, or drawn out, by what the monitor hears."""
        gauges, heard, rpm = self._gauges, self._heard, self._gauges.heard_rpm
        self._near_since = min(self._near_since, gauges.now)
        if not (rpm and heard.is_near(rpm)):
            self._near_since = gauges.now
            if rpm and abs(rpm - heard.expected_rpm) > self._unknown_slip_rpm:
                gauges.ramp_from(gauges.reading.spindle_override_pct * rpm / heard.expected_rpm)
        elif heard.has_settled(rpm, gauges.now) and gauges.now - self._near_since >= _HEARD_S:
            self.is_witnessed = True
            gauges.end_ramp()
