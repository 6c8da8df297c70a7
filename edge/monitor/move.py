"""One command, from when it is sent until the spindle is there."""

from dataclasses import dataclass

from edge.messages.spindle import Ack, Command, MachineReport

_ARRIVED = 0.015  # as near as a change of load can account for
_ACK_GRACE_S = 5.0  # a bridge answers only after its own wait for the spindle


@dataclass
class Move:
    command: Command
    start: MachineReport
    sent_s: float
    ramp_timeout_s: float
    ack: Ack | None = None

    def has_arrived(self, report: MachineReport) -> bool:
        """Whether the machine's report shows the new speed."""
        pct = self.command.spindle_override_pct
        rpm = self.start.rpm * pct / self.start.spindle_override_pct
        return round(report.spindle_override_pct) == pct and abs(report.rpm / rpm - 1) < _ARRIVED

    def has_begun(self, report: MachineReport) -> bool:
        return round(report.spindle_override_pct) != round(self.start.spindle_override_pct)

    def is_overdue(self, now_s: float) -> bool:
        return now_s - self.sent_s > self.ramp_timeout_s + _ACK_GRACE_S
