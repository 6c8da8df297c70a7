"""Seeing one job through: a command's move, a try of the feed, or the return to the operator.

Each write waits until the control has shown the one before it, or has proved it lost.
From a move's start, both overrides are owed to the operator, and only its success lifts that. So
whatever cuts a move short, a restart included, also undoes it.
"""

import math
from dataclasses import dataclass

from edge.bridge.correspondence import Correspondence
from edge.bridge.gauges import Gauges
from edge.bridge.ledger import Ledger
from edge.bridge.limits import RefusalError
from edge.bridge.move import NotFollowingError, Steps
from edge.bridge.overrides import KNOBS, Overrides, Write, describe, overrides_of
from edge.messages.events import Kind, Notice
from edge.messages.spindle import Ack, Command
from firmware_bridge.cnc.driver import Reading, next_step

# An absolute value that has not shown after this long may be written again, which does no harm.
_LANDS_WITHIN_S = 2.0


@dataclass
class Job:
    steps: Steps[str | None]
    target: Overrides
    command: Command | None = None
    is_return: bool = False
    start_by: float = math.inf
    deadline: float = math.inf
    is_overdue: bool = False


class Runner:
    """Carries out one job at a time. `Rules` says which, and when it must stop."""

    def __init__(self, post: Correspondence, ramp_timeout_s: float) -> None:
        self._post, self._ramp_timeout_s = post, ramp_timeout_s
        self._written_at = -math.inf
        self.job: Job | None = None

    @property
    def is_in_mid_move(self) -> bool:
        return self.job is not None and not self.job.is_return

    def write_is_recent(self, now: float) -> bool:
        return now - self._written_at <= _LANDS_WITHIN_S

    def start(self, job: Job, ledger: Ledger, gauges: Gauges) -> None:
        self.job, job.deadline = job, self._deadline_from(gauges)
        if not job.is_return:
            ledger.owed.update(KNOBS)

    def see_progress(self, gauges: Gauges) -> None:
        """A write has shown, at least in part. A control that ramps is still at work on it."""
        self._written_at = gauges.now
        if self.job:
            self.job.deadline = self._deadline_from(gauges)

    def advance(self, ledger: Ledger, gauges: Gauges) -> list[Write | Ack | Notice]:
        """Take the job's next step. Raises `RefusalError` if it is late or has failed."""
        if not (job := self.job):
            return []
        if gauges.now > job.start_by:
            raise RefusalError("it is late: the control was slow to answer")
        job.start_by = math.inf
        # A run-up that is heard to be over must not put off the alarm.
        job.deadline = min(job.deadline, self._deadline_from(gauges))
        # A step that the board holds back for long must not keep the other override from returning.
        must_wait = ledger.claims and (not job.is_return or self.write_is_recent(gauges.now))
        try:
            write = None if must_wait else next(job.steps)
        except StopIteration as done:
            return [*self._finish(job, ledger, done.value)]
        if gauges.now > job.deadline and not job.is_overdue:
            job.is_overdue = True
            raise NotFollowingError(_explain_delay(job.target, gauges.reading))
        if write and write.knob not in ledger.claims and gauges.reading.is_current:
            return [self._claim(write, ledger, gauges)]
        return []

    def interrupt(self, why: str) -> list[Ack | Notice]:
        """Stop where we are, which is never at a higher chip load."""
        job, self.job = self.job, None
        self._post.void_reports()
        return self._post.refuse(job.command, why) if job and job.command else []

    def _deadline_from(self, gauges: Gauges) -> float:
        return gauges.now + gauges.ramp_left_s + self._ramp_timeout_s

    def _claim(self, write: Write, ledger: Ledger, gauges: Gauges) -> Write:
        if gauges.reading.stepping:
            write = Write(write.knob, next_step(round(ledger.shown[write.knob]), write.pct))
        ledger.claims[write.knob], self._written_at = write.pct, gauges.now
        return write

    def _finish(self, job: Job, ledger: Ledger, doubt_about_feed: str | None) -> list[Ack | Notice]:
        self.job = None
        reached = describe(ledger.shown)
        if job.is_return:
            self._post.void_reports()
            return [Notice(Kind.OVERRIDES_RESTORED, f"back at {reached}")]
        ledger.owed.clear()
        if not (command := job.command):
            return []
        asked = {"spindle": command.spindle_override_pct, "feed": command.feed_override_pct}
        note = None if job.target == asked else f"clamped to {reached}"
        if doubt_about_feed:
            note = f"stopped at {reached}, since {doubt_about_feed}"
        ack = self._post.answer(command, True, note)
        return [ack, Notice(Kind.COMMAND_APPLIED, note or f"set {reached}")]


def _explain_delay(target: Overrides, reading: Reading) -> str:
    remedy = "check the drive and the control's own limits, or raise spindle.ramp_timeout_s"
    if reading.stepping and (reading.stepping.may_land or not reading.is_current):
        remedy = "the board may be holding steps back or not showing them; see docs/grbl.md"
    return (
        f"the machine did not reach {describe(target)} in time, and is at "
        f"{describe(overrides_of(reading))}, {reading.rpm:.0f} rpm; {remedy}"
    )
