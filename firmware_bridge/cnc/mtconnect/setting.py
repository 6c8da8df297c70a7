"""The programmed speed and the spindle override, where an agent gives only one, or neither.

Speed = programmed speed × override, so any two give the third. But the speed jitters, sags and
follows the knob late, and the monitor takes each new programmed speed for a new operation. So what
is worked out is held, and changes only once the speed has settled where it does not fit.

With neither given, the spindle is taken to start at 100 %. A later change within the range of the
knob is the operator's, and a larger one is the program's.
"""

import math
from collections import deque
from collections.abc import Hashable
from dataclasses import dataclass

from firmware_bridge.cnc.driver import STOPPED_RPM

# Longer than the second between the updates of a Haas or a Mazak, which makes a ramp a staircase.
_STEADY_FOR_S = 1.5
_STEADY_WITHIN = 0.02
# A spindle hardly ever runs fast, and may sag in the cut by as much as the monitor allows.
_MOST_SAG, _MOST_EXCESS = 0.08, 0.02
# Jitter must not pass for a turn of the knob.
_LEAST_TURN_PCT = 1.5
# S words are round numbers, and one operation should get the same one each time.
_ROUNDED_WITHIN = 0.003
_OPERATIONS_REMEMBERED = 200


@dataclass(frozen=True)
class Speeds:
    """What the agent gives of one spindle, with no signs."""

    rpm: float
    programmed_rpm: float | None = None
    override_pct: float | None = None
    commanded_rpm: float | None = None
    """The standard has this after the override, and LinuxCNC before it, so it is only a hint."""


class Setting:
    """`now` is in seconds, on a clock that never jumps."""

    def __init__(self, knob_range_pct: tuple[float, float]) -> None:
        self._knob_range_pct = knob_range_pct
        self._held_before: deque[tuple[Hashable, float]] = deque(maxlen=_OPERATIONS_REMEMBERED)
        self._start(None)

    def use(self, tool: Hashable) -> None:
        """`tool` stands for one tool in one spindle."""
        if tool != self._tool:
            self._start(tool)

    def _start(self, tool: Hashable) -> None:
        self._tool = tool
        self.programmed_rpm, self.override_pct = 0.0, 100.0
        self._is_held = False
        self._top_rpm = 0.0
        """The highest programmed speed that the run-up has suggested."""
        self._steady_rpm, self._steady_since = 0.0, math.inf
        self._recent_pcts = (100.0, 100.0)
        """The least and the most that the knob has shown since the speed last matched it."""

    def follow(self, speeds: Speeds, now: float) -> None:
        if speeds.programmed_rpm and speeds.programmed_rpm != self.programmed_rpm:
            self._steady_since = now  # the speed may have yet to follow a new S
        is_steady = self._is_steady(speeds.rpm, now)
        if speeds.override_pct is not None:
            self.override_pct = speeds.override_pct
        if speeds.rpm < STOPPED_RPM or self.override_pct == 0:
            self.programmed_rpm, self._top_rpm, self._is_held = 0.0, 0.0, False
            if speeds.override_pct is None:
                self.override_pct = 100.0
            return
        if speeds.programmed_rpm:
            self.programmed_rpm, self._is_held = speeds.programmed_rpm, True
        elif not self._is_held or (not self._fits(speeds) and is_steady):
            self._work_out_programmed_rpm(speeds)
            self._is_held = is_steady
            if is_steady and (self._tool, self.programmed_rpm) not in self._held_before:
                self._held_before.append((self._tool, self.programmed_rpm))
        if speeds.override_pct is None and is_steady:
            self._work_out_override(speeds.rpm)

    def _is_steady(self, rpm: float, now: float) -> bool:
        if not math.isclose(rpm, self._steady_rpm, rel_tol=_STEADY_WITHIN):
            self._steady_rpm, self._steady_since = rpm, now
        return now - self._steady_since >= _STEADY_FOR_S

    def _fits(self, speeds: Speeds) -> bool:
        """Whether the knob explains this speed, however late the spindle or the agent may be."""
        pct, shown = 100 * speeds.rpm / self.programmed_rpm, speeds.override_pct
        if shown is None:
            return _is_within(pct, *self._knob_range_pct)
        pcts = [shown] if _is_within(pct, shown, shown) else [shown, *self._recent_pcts]
        self._recent_pcts = min(pcts), max(pcts)
        return _is_within(pct, *self._recent_pcts)

    def _work_out_programmed_rpm(self, speeds: Speeds) -> None:
        pct = self.override_pct = speeds.override_pct or 100.0
        self._recent_pcts = pct, pct
        by_speed, commanded = _roundest(100 * speeds.rpm / pct), speeds.commanded_rpm
        if not self._is_held:
            by_speed = self._without_sag(by_speed)
        if commanded:
            meanings = [commanded, _roundest(100 * commanded / pct)]
        else:
            meanings = self._held_before_near(by_speed) or [by_speed]
        self.programmed_rpm = min(meanings, key=lambda rpm: abs(rpm - by_speed))

    def _without_sag(self, rpm: float) -> float:
        """A cut may begin before the speed is held. Of a sag and an overshoot, S is the rounder."""
        top_rpm = self._top_rpm = max(self._top_rpm, rpm)
        may_sag = _is_within(rpm, top_rpm, top_rpm)
        return min(top_rpm, rpm, key=_digits) if may_sag else rpm

    def _held_before_near(self, rpm: float) -> list[float]:
        """The next part must get the same S, or the monitor will not know its operation."""
        own = (held for tool, held in self._held_before if tool == self._tool)
        return [held for held in own if math.isclose(held, rpm, rel_tol=_STEADY_WITHIN)]

    def _work_out_override(self, rpm: float) -> None:
        pct = 100 * rpm / self.programmed_rpm
        if abs(pct - self.override_pct) >= _LEAST_TURN_PCT:
            self.override_pct = max(round(pct), 1)


def _is_within(pct: float, least_pct: float, most_pct: float) -> bool:
    return least_pct * (1 - _MOST_SAG) <= pct <= most_pct * (1 + _MOST_EXCESS)


def _roundest(rpm: float) -> float:
    rounded = (float(f"{rpm:.{digits}g}") for digits in (1, 2, 3, 4))
    return next((near for near in rounded if abs(near - rpm) <= _ROUNDED_WITHIN * rpm), rpm)


def _digits(rpm: float) -> int:
    return len(f"{rpm:.0f}".rstrip("0"))
