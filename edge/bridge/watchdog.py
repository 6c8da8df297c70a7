"""Noticing that the monitor has died. Nothing is done about it but to say so: the speed holds."""

import math

from edge.messages.events import Kind, Notice

# The monitor speaks ten times a second; a busy PC may still hold it up for a second or two.
SILENCE_S = 3.0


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
