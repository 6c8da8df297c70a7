"""What the programmer is told of an operation. docs/journal.md describes each field."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from edge.messages.operation import Operation, ToolId

Outcome: TypeAlias = Literal["quiet", "chatter", "resonance", "too_short"]
Finding: TypeAlias = Literal[
    "quiet", "change_speed", "no_speed_helps", "too_short", "only_watched", "undecided"
]


@dataclass(frozen=True)
class SpeedTried:
    override_pct: int
    rpm: float
    cut_s: float
    chatter_s: float
    outcome: Outcome


@dataclass(frozen=True)
class Change:
    """New words for the program, which give at 100 % what the override gave."""

    override_pct: int
    rpm: int
    feed_pct: int
    feeds: list[float]
    """One for each of the operation's F words."""


@dataclass(frozen=True)
class OperationSummary:
    name: str
    tool: ToolId
    programmed_rpm: float
    programmed_feeds: list[float]
    feeds_per_rev: bool
    runs: int
    cut_s: float
    chatter_s: float
    severity: float
    speeds: list[SpeedTried]
    only_watched: str | None
    finding: Finding
    change: Change | None
    message: str

    @property
    def operation(self) -> Operation:
        return Operation(self.tool, self.programmed_rpm)


@dataclass(frozen=True)
class LiveOperation(OperationSummary):
    """With what a running monitor remembers of it."""

    quiet_override_pct: int | None
    forget: str | None
    """The command that erases all that is remembered of it, if anything is."""
