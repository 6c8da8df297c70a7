"""The least that a control can do in place of Stillcut's bridge."""

from itertools import count

from edge.bridge.overrides import Write
from edge.bridge.rules import Output
from edge.messages.spindle import Ack, Command, MachineReport
from firmware_bridge.cnc.driver import Reading


class PlainPlc:
    """It sets both overrides and acknowledges at once, and never says that it is busy.

    When the tool or the programmed speed changes, it puts both back to 100 %.
    """

    def __init__(self) -> None:
        self._seqs = count()
        self._reading: Reading | None = None

    def observe(self, reading: Reading, now: float) -> list[Output]:
        report = MachineReport(
            seq=next(self._seqs),
            rpm=reading.rpm,
            programmed_rpm=reading.programmed_rpm,
            spindle_override_pct=reading.spindle_override_pct,
            feed_override_pct=reading.feed_override_pct,
            override_allowed=reading.override_allowed,
            tool=reading.tool,
        )
        before, self._reading = self._reading or reading, reading
        if (before.tool, before.programmed_rpm) == (reading.tool, reading.programmed_rpm):
            return [report]
        return [report, Write("feed", 100), Write("spindle", 100)]

    def command(self, command: Command, now: float) -> list[Output]:
        return [
            Write("spindle", command.spindle_override_pct),
            Write("feed", command.feed_override_pct),
            Ack(id=command.id, accepted=True),
        ]
