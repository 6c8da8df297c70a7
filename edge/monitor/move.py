"""One command, from when it is sent until the spindle is there.

A command or its acknowledgement can be lost with the broker, so the reports must tell its fate too.
"""

import math

from edge.messages.held_speed import RESOLUTION, HeldSpeed
from edge.messages.spindle import Ack, Command, MachineReport, is_at_speed
from edge.monitor.machine import set_rpm

_ARRIVED = 0.015  # as near as a change of load can account for
_ACK_GRACE_S = 5.0  # a PLC answers only after its own wait for the spindle
_UNANSWERED_S = 2.0  # by then a command has expired, and an answer that was sent has come


class Move:
    def __init__(
        self, command: Command, start: MachineReport, sent_s: float, ramp_timeout_s: float
    ) -> None:
        self.command = command
        self.ack: Ack | None = None
        self.has_begun = False
        self._start, self._ramp_timeout_s = start, ramp_timeout_s
        self._busy_s = self._on_the_way_s = self._reported_s = sent_s
        self._sag = HeldSpeed()

    def follow(self, report: MachineReport, now_s: float) -> None:
        self._reported_s = now_s
        pct, start_pct = report.spindle_override_pct, self._start.spindle_override_pct
        self.has_begun |= round(pct) != round(start_pct)
        is_set = round(pct) == self.command.spindle_override_pct and set_rpm(report) > 0
        self._sag.take(
            report.rpm, now_s, counts=is_set and is_at_speed(report.rpm / set_rpm(report))
        )
        if report.busy:
            self._busy_s = now_s
        if not self._has_arrived(report):
            self._on_the_way_s = now_s

    @property
    def arrived_s(self) -> float:
        """Since when the reports have shown the new speed. A cautious bridge waits much longer."""
        return self._on_the_way_s if self._reported_s > self._on_the_way_s else math.inf

    def refusal(self, report: MachineReport) -> str | None:
        """Why the machine has not carried the command out, once it is plain that it will not."""
        if self.ack:
            return None if self.ack.accepted else self.ack.reason or "it gave no reason"
        is_at_rest = report.busy is False and self._reported_s - self._busy_s > _UNANSWERED_S
        return "no answer came" if is_at_rest and not self._has_arrived(report) else None

    def is_made(self, report: MachineReport, now_s: float) -> bool:
        has_stayed = self._reported_s - self._on_the_way_s > _UNANSWERED_S
        is_over = has_stayed or self.is_overdue(now_s) if report.busy is None else not report.busy
        return self._has_arrived(report) and (self.ack is not None or is_over)

    def is_ignored(self, now_s: float) -> bool:
        return not (self.has_begun or self.ack) and now_s - self._busy_s > _UNANSWERED_S

    def is_overdue(self, now_s: float) -> bool:
        """A bridge that is busy keeps its own time."""
        return now_s - self._busy_s > self._ramp_timeout_s + _ACK_GRACE_S

    def _has_arrived(self, report: MachineReport) -> bool:
        pct = self.command.spindle_override_pct
        rpm = self._start.rpm * pct / self._start.spindle_override_pct
        # A bridge has judged the speed itself.
        is_there = report.busy is False or abs(report.rpm / rpm - 1) < _ARRIVED
        return round(report.spindle_override_pct) == pct and (is_there or self._sags(report, rpm))

    def _sags(self, report: MachineReport, expected_rpm: float) -> bool:
        """Whether a spindle that sagged has come most of the way, to a sag of another size."""
        start = self._start
        did_sag = start.rpm < (1 - RESOLUTION) * set_rpm(start)
        has_come = abs(report.rpm - expected_rpm) < abs(report.rpm - start.rpm)
        return did_sag and has_come and self._sag.is_held
