"""Which commands are new and in time. Each is answered once, and none is applied twice."""

import math
from collections import deque

from edge.bridge.limits import RefusalError
from edge.messages.events import Kind, Notice
from edge.messages.spindle import MAX_REPORT_AGE_S, Ack, Command

# Several seconds' worth of reports or answers. A command is too late long before it is forgotten.
_REMEMBERED = 256


class Correspondence:
    def __init__(self, first_seq: int) -> None:
        self.seq = first_seq
        """That of the last report."""
        self._sent: deque[tuple[int, float]] = deque(maxlen=_REMEMBERED)
        self._answered: deque[tuple[Command, Ack]] = deque(maxlen=_REMEMBERED)

    def number_report(self, now: float) -> int:
        self.seq += 1
        self._sent.append((self.seq, now))
        return self.seq

    def void_reports(self) -> None:
        """Those sent so far no longer describe the machine."""
        self._sent.clear()

    def earlier_answer(self, command: Command) -> Ack | None:
        return next((ack for earlier, ack in self._answered if earlier == command), None)

    def check(self, command: Command, now: float) -> None:
        if any(earlier.id == command.id for earlier, _ in self._answered):
            raise RefusalError("its id was used before")
        if now - dict(self._sent).get(command.based_on, -math.inf) > MAX_REPORT_AGE_S:
            raise RefusalError(
                "it is late: the report that it is based on is out of date or unknown"
            )

    def answer(self, command: Command, accepted: bool, reason: str | None) -> Ack:
        ack = Ack(id=command.id, accepted=accepted, reason=reason)
        self._answered.append((command, ack))
        return ack

    def refuse(self, command: Command, why: str) -> list[Ack | Notice]:
        notice = Notice(Kind.COMMAND_REFUSED, f"refused command {command.id!r}: {why}")
        return [self.answer(command, False, why), notice]
