"""The true speed and feed of a machine, which its overrides only ask for."""

import math
from dataclasses import dataclass, field


def _at_100() -> dict[str, float]:
    return {"spindle": 100, "feed": 100}


@dataclass
class TrueMachine:
    programmed_rpm: float = 0
    """0 while the spindle is off."""
    programmed_feed: float = 500
    """In mm/min at the programmed speed, and 0 while the axes stand."""
    overrides: dict[str, float] = field(default_factory=_at_100)
    feeds_per_rev: bool = False
    """G95."""
    locked: set[str] = field(default_factory=set)
    """The overrides that have no effect, as after `M50 P0` or `M51 P0`."""
    top_feed: float = math.inf
    top_rpm: float = math.inf
    bottom_rpm: float = 0
    rpm_per_s: float = math.inf
    slip: float = 1.0
    rpm: float = field(init=False)
    planned_rpm: float | None = field(default=None, init=False)
    """If set, G95 goes by this speed, and not by the spindle's."""

    def __post_init__(self) -> None:
        self.rpm = self.commanded_rpm * self.slip

    @property
    def commanded_rpm(self) -> float:
        rpm = self.programmed_rpm * self._factor("spindle")
        return min(max(rpm, self.bottom_rpm), self.top_rpm) if rpm else 0

    @property
    def feed_rate(self) -> float:
        rate = self.programmed_feed * self._factor("feed")
        if self.feeds_per_rev:
            rate *= (
                (self.planned_rpm or self.rpm) / self.programmed_rpm if self.programmed_rpm else 0
            )
        return min(rate, self.top_feed)

    @property
    def feed_per_rev(self) -> float:
        return self.feed_rate / self.rpm if self.rpm else 0

    def advance(self, seconds: float) -> None:
        most = self.rpm_per_s * seconds
        self.rpm += min(max(self.commanded_rpm * self.slip - self.rpm, -most), most)

    def reset(self) -> None:
        self.programmed_rpm, self.overrides = 0, _at_100()

    def _factor(self, knob: str) -> float:
        return 1 if knob in self.locked else self.overrides[knob] / 100
