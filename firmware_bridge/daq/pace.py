"""When the reader thread looks at its device, and when it hands over what it has read.

Waking a thread or the event loop costs more than decoding does, and samples are of no use before
they complete a window. So the reader sleeps until the sample that is waited for is due, and then
reads eagerly until it has it.
"""

import math
import time
from dataclasses import dataclass

from firmware_bridge.daq.device import POLL_S, READ_INTERVAL_S

# As often as the state is published, and well under the delay that counts as a backlog.
LONGEST_HOLD_S = 0.1


@dataclass(frozen=True)
class Goal:
    """A sample that is waited for."""

    count: int = 0
    """How many samples there will have been, the lost ones included."""
    at: float = -math.inf
    """When it should reach the port."""


class Pace:
    """The event loop sets `goal`, and the rest is the reader thread's.

    Without a goal, or with one that is met or overdue, there is a look every `READ_INTERVAL_S`.
    """

    def __init__(self) -> None:
        self.goal = Goal()
        self._count = 0
        self._looked_at = self._handed_at = -math.inf

    def next_look_at(self, now: float) -> float:
        goal = self.goal
        if self._is_ahead(goal, now):
            return min(goal.at, self._handed_at + LONGEST_HOLD_S)
        return self._looked_at + READ_INTERVAL_S

    def sleep(self, at_most_until: float) -> bool:
        """Sleep until the next look. False if that is still to come."""
        while True:  # the next goal is set while this thread sleeps
            now = time.monotonic()
            look_at = self.next_look_at(now)
            if (pause_s := min(look_at, at_most_until) - now) <= 0:
                return look_at <= now
            time.sleep(pause_s)

    def is_due(self, samples: int, now: float, *, is_urgent: bool = False) -> bool:
        """Count the samples of a look. True if all that is held is to be handed over now."""
        self._count += samples
        self._looked_at = now
        may_hold = not is_urgent and now < self._handed_at + LONGEST_HOLD_S
        if may_hold and self._is_ahead(self.goal, now):
            return False
        self._handed_at = now
        return True

    def _is_ahead(self, goal: Goal, now: float) -> bool:
        return self._count < goal.count and now < goal.at + POLL_S
