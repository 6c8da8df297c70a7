"""What the monitor knows of the machine: its latest report, and who last moved the overrides."""

import math
from dataclasses import dataclass
from enum import Enum, auto

from edge.messages.events import Kind, Notice
from edge.messages.spindle import MAX_REPORT_AGE_S, SAME_SPEED, Command, MachineReport

_SAME_PCT = 0.5  # controls report 109.99 for 110
_STOPPED_RPM = 30.0


class Change(Enum):
    """What a report says has happened since the one before."""

    NOTHING = auto()
    PROGRAM = auto()
    """Another tool or programmed speed, or the spindle stopped or started."""
    OPERATOR = auto()
    """An override moved, and not to where Stillcut asked."""


@dataclass(frozen=True)
class Overrides:
    spindle: float
    feed: float

    @classmethod
    def of(cls, source: MachineReport | Command) -> "Overrides":
        feed = source.feed_override_pct
        # A control that reports no feed override is taken to move it along with the spindle's.
        return cls(
            source.spindle_override_pct, source.spindle_override_pct if feed is None else feed
        )

    def lies_between(self, start: "Overrides", end: "Overrides") -> bool:
        return _between(self.spindle, start.spindle, end.spindle) and _between(
            self.feed, start.feed, end.feed
        )


class Machine:
    def __init__(self) -> None:
        self.report: MachineReport | None = None
        self._heard_s = -math.inf
        self._operators = Overrides(100, 100)
        self._asked: Overrides | None = None
        self._may_be_restored = self._is_missed = False

    def hear(self, report: MachineReport, now_s: float) -> Change:
        before, self.report = self.report, report
        if before and report.seq == before.seq:  # a repeat says nothing about the present
            self.report = before
            return Change.NOTHING
        self._heard_s, self._is_missed = now_s, False
        now = Overrides.of(report)
        if before is None:
            self._operators = now
            return Change.NOTHING
        is_new_program = _program(report) != _program(before) or not math.isclose(
            report.programmed_rpm, before.programmed_rpm, rel_tol=SAME_SPEED
        )
        self._may_be_restored |= is_new_program
        is_operators = not self._is_expected(Overrides.of(before), now)
        if is_operators:
            self._operators, self._asked = now, None
        if is_new_program:
            return Change.PROGRAM
        return Change.OPERATOR if is_operators else Change.NOTHING

    def _is_expected(self, before: Overrides, now: Overrides) -> bool:
        """Overrides may step towards what was asked, or be put back by the bridge."""
        goals = [self._asked or before, self._operators if self._may_be_restored else before]
        return any(now.lies_between(before, goal) for goal in goals)

    def expect(self, command: Command | None) -> None:
        """Say what has been asked for, or that nothing more is."""
        self._asked = Overrides.of(command) if command else None
        self._may_be_restored &= command is None

    def is_fresh(self, now_s: float) -> bool:
        return now_s - self._heard_s <= MAX_REPORT_AGE_S

    def is_at_rest(self, now_s: float) -> bool:
        """Then nothing is cut, whatever the sensor hears."""
        return bool(self.report and self.is_fresh(now_s) and self.report.rpm <= _STOPPED_RPM)

    def check_silence(self, now_s: float) -> list[Notice]:
        """One event for each time that a machine which has reported stops."""
        if self.report is None or self._is_missed or self.is_fresh(now_s):
            return []
        self._is_missed = True
        alarm = "the machine has stopped reporting; check 'stillcut bridge' or the PLC"
        return [Notice(Kind.REPORTS_LOST, alarm)]

    def feed_for(self, spindle_pct: int) -> int:
        """The feed override that keeps the operator's chip load, rounded so that it never rises."""
        exact = spindle_pct * self._operators.feed / max(self._operators.spindle, 1)
        return math.floor(round(exact, 6))


def is_turning(report: MachineReport) -> bool:
    return report.rpm > _STOPPED_RPM and report.programmed_rpm * report.spindle_override_pct > 0


def _program(report: MachineReport) -> tuple[object, bool]:
    return report.tool, is_turning(report)


def _between(value: float, one: float, other: float) -> bool:
    return min(one, other) - _SAME_PCT < value < max(one, other) + _SAME_PCT
