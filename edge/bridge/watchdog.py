"""The bridge's alarms for what it cannot mend: a dead monitor, and a speed that stays too high."""

import math

from edge.bridge.overrides import set_rpm
from edge.messages.events import Kind, Notice
from edge.messages.spindle import SAME_SPEED
from firmware_bridge.cnc.driver import Reading

# The monitor speaks ten times a second; a busy PC may still hold it up for a second or two.
SILENCE_S = 3.0
# Time enough to take an override back, where the control allows that.
_OVERSPEED_S = 1.0


class MonitorWatchdog:
    """Raises one alarm for each loss of a monitor that had been heard."""

    def __init__(self) -> None:
        self._heard = math.inf
        self._is_lost = False

    def hear(self, now: float) -> list[Notice]:
        was_lost, self._is_lost, self._heard = self._is_lost, False, now
        return [Notice(Kind.MONITOR_BACK, "the monitor is heard again")] if was_lost else []

    def check(self, now: float) -> list[Notice]:
        is_silent = now - self._heard > SILENCE_S
        return self.lose(f"has not been heard for {SILENCE_S:g} s") if is_silent else []

    def lose(self, how: str) -> list[Notice]:
        if self._heard == math.inf:
            return []
        self._heard, self._is_lost = math.inf, True
        alarm = (
            f"the monitor {how}, so the speed is held and nothing watches the cut; "
            "check 'stillcut run' and the broker"
        )
        return [Notice(Kind.MONITOR_LOST, alarm)]


class SpeedWatchdog:
    """Raises one alarm for each time that an override of ours holds the speed over its limit."""

    def __init__(self, max_rpm: float | None) -> None:
        self._max_rpm = max_rpm or math.inf
        self._alarm_at = math.inf
        self.is_over = False

    def check(self, reading: Reading, operators_pct: float, now: float) -> list[Notice]:
        was_over, rpm = self.is_over, set_rpm(reading)
        is_raised = reading.spindle_override_pct > round(operators_pct)
        self.is_over = is_raised and rpm > self._max_rpm * (1 + SAME_SPEED)
        if not was_over:
            self._alarm_at = now + _OVERSPEED_S
        if not self.is_over or now < self._alarm_at:
            return []
        self._alarm_at = math.inf
        alarm = (
            f"the spindle is set to {rpm:.0f} rpm, over spindle.max_rpm, and the bridge cannot "
            f"take its override back just now; set spindle {operators_pct:.4g} % by hand"
        )
        return [Notice(Kind.OVERSPEED, alarm)]
