"""How far a command may move the overrides."""

import math
from dataclasses import dataclass

from edge.bridge.move import Move, Overrides, set_rpm
from edge.config.bridge import DEFAULT_MAX_FEED_PCT, DEFAULT_SETTLE_S
from edge.config.control import SpindleSection
from edge.messages.spindle import AT_SPEED, Command
from firmware_bridge.cnc.driver import Reading

# How near to its expected speed a spindle must settle: what a change of load can account for.
# A small step must also be made at least half-way, down to what a tachometer can tell.
_FOLLOWED = 0.015
_RESOLUTION = 0.003


@dataclass(frozen=True)
class Baseline:
    """The cut as the operator had it. All moves scale from it, so rounding cannot add up."""

    feed_per_spindle: float
    rpm_per_set_rpm: float

    @classmethod
    def of(cls, reading: Reading) -> "Baseline":
        return cls(
            reading.feed_override_pct / reading.spindle_override_pct, reading.rpm / set_rpm(reading)
        )


@dataclass(frozen=True)
class Limits:
    spindle: SpindleSection
    settle_s: float = DEFAULT_SETTLE_S
    max_feed_pct: int = DEFAULT_MAX_FEED_PCT

    def timeout_s(self, reading: Reading) -> float:
        return self.spindle.ramp_timeout_s + (0 if reading.rpm_is_measured else self.settle_s)

    def move_for(self, command: Command, reading: Reading, baseline: Baseline) -> Move | None:
        """As much of the command as is allowed, and never more than it asks; None if nothing is."""
        asked = command.spindle_override_pct
        low, high = sorted((round(reading.spindle_override_pct), asked))
        reachable = self.spindle.reachable_overrides(reading.programmed_rpm)
        on_the_way = [pct for pct in reachable if low <= pct <= high]
        if not on_the_way:
            return None
        spindle = min(on_the_way, key=lambda pct: abs(pct - asked))

        # The monitor's own rounding is kept, so that it recognises the result.
        exact = baseline.feed_per_spindle * spindle
        is_in_proportion = exact - 1 < command.feed_override_pct < exact + 1
        feed = command.feed_override_pct if is_in_proportion else math.floor(round(exact, 6))
        feed = min(feed, max(self.max_feed_pct, math.floor(reading.feed_override_pct)))

        rpm = baseline.rpm_per_set_rpm * reading.programmed_rpm * spindle / 100
        tolerance_rpm = min(_FOLLOWED * rpm, max(abs(rpm - reading.rpm) / 2, _RESOLUTION * rpm))
        return Move({"spindle": spindle, "feed": feed}, rpm, tolerance_rpm, self.settle_s)

    def move_back(self, target: Overrides, reading: Reading) -> Move:
        """The return to the operator's overrides, which the limits do not bind."""
        rpm = reading.programmed_rpm * target["spindle"] / 100
        return Move(target, rpm, AT_SPEED * rpm, self.settle_s)
