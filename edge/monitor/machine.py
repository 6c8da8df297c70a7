"""What the monitor knows of the machine: its latest report, and what has changed."""

import math
from enum import Enum, auto

from edge.messages.events import Kind, Notice
from edge.messages.operation import Operation, tool_id
from edge.messages.spindle import MAX_REPORT_AGE_S, MachineReport, is_at_speed
from edge.monitor.operator import Operator
from firmware_bridge.cnc.driver import STOPPED_RPM


class Change(Enum):
    """What a report says has happened since the one before."""

    NOTHING = auto()
    PROGRAM = auto()
    """Another tool or programmed speed, or the spindle stopped or started; or the first report."""
    OPERATOR = auto()
    """An override moved, and not to where Stillcut asked."""
    FEED_MODE = auto()
    """The operation goes on, but a bridge gives the overrides back."""


class Machine:
    def __init__(self) -> None:
        self.report: MachineReport | None = None
        self.operation: Operation | None = None
        """As it began. None while the spindle stands."""
        self.operator = Operator()
        self._heard_s = -math.inf
        self._is_missed = False

    def hear(self, report: MachineReport, now_s: float) -> Change:
        before = self.report
        if before and report.seq == before.seq:  # a repeat says nothing about the present
            return Change.NOTHING
        self.report, self._heard_s, self._is_missed = report, now_s, False
        is_new_program = self._follow_program(report)
        if (before and is_new_program) or not (is_turning(report) and report.override_allowed):
            self.operator.expect_restore(now_s)
        has_acted = self.operator.has_acted(before or report, report, now_s)
        if is_new_program or before is None:
            return Change.PROGRAM
        if has_acted and is_turning(report):
            return Change.OPERATOR
        is_same_mode = bool(report.feeds_per_rev) == bool(before.feeds_per_rev)
        return Change.NOTHING if is_same_mode else Change.FEED_MODE

    def _follow_program(self, report: MachineReport) -> bool:
        """Whether an operation has begun or ended."""
        running = self.operation
        now = Operation(tool_id(report.tool), report.programmed_rpm) if is_turning(report) else None
        if now is running or (now and running and now.is_like(running)):
            return False
        self.operation = now
        return True

    def is_fresh(self, now_s: float) -> bool:
        return now_s - self._heard_s <= MAX_REPORT_AGE_S

    def is_silent(self, now_s: float) -> bool:
        """Whether it has reported, and has stopped."""
        return self.report is not None and not self.is_fresh(now_s)

    def is_at_rest(self, now_s: float) -> bool:
        """Then nothing is cut, whatever the sensor hears."""
        return bool(self.report and self.is_fresh(now_s) and self.report.rpm <= STOPPED_RPM)

    def steady_rpm(self, now_s: float) -> float | None:
        """The set speed, while fresh reports show the spindle there."""
        report = self.report
        if not (report and self.is_fresh(now_s) and is_turning(report)):
            return None
        return set_rpm(report) if is_at_speed(report.rpm / set_rpm(report)) else None

    def check_silence(self, now_s: float) -> list[Notice]:
        """One event for each time that a machine which has reported stops."""
        if self._is_missed or not self.is_silent(now_s):
            return []
        self._is_missed = True
        alarm = "the machine has stopped reporting; check 'stillcut bridge' or the PLC"
        return [Notice(Kind.REPORTS_LOST, alarm)]


def set_rpm(report: MachineReport) -> float:
    """The speed that the control asks of the spindle."""
    return report.programmed_rpm * report.spindle_override_pct / 100


def is_turning(report: MachineReport) -> bool:
    return report.rpm > STOPPED_RPM and set_rpm(report) > 0
