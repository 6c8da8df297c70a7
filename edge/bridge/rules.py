"""The bridge's safety rules: readings and commands in; writes, reports, acks and notices out.

Each write waits until the control has shown the one before it, or has proved it lost.
From a move's start, both overrides are owed to the operator, and only its success lifts that. So
whatever cuts a move short, a restart included, also undoes it.

There is no I/O here. `now` is in seconds, on a clock that never jumps.
"""

import math
from dataclasses import dataclass
from typing import TypeAlias

from edge.bridge.arrival import Offsets
from edge.bridge.correspondence import Correspondence
from edge.bridge.gauges import Gauges
from edge.bridge.ledger import Ledger, Stage
from edge.bridge.limits import Limits, RefusalError
from edge.bridge.move import Move, NotFollowingError, Steps, feed_is_untried, give_back, try_feed
from edge.bridge.overrides import (
    KNOBS,
    Overrides,
    Write,
    describe,
    is_stopped,
    overrides_of,
    same_pct,
    without_jitter,
)
from edge.bridge.watchdog import SpeedWatchdog
from edge.messages.events import Kind, Notice
from edge.messages.spindle import MAX_REPORT_AGE_S, Ack, Command, MachineReport
from firmware_bridge.cnc.driver import Reading, next_step

Output: TypeAlias = Write | MachineReport | Ack | Notice

# An absolute value that has not shown after this long may be written again, which does no harm.
_LANDS_WITHIN_S = 2.0


@dataclass
class _Job:
    """A command's move, a try of the feed, or the return to the operator's overrides."""

    steps: Steps[str | None]
    target: Overrides
    command: Command | None = None
    is_return: bool = False
    start_by: float = math.inf
    deadline: float = math.inf
    is_overdue: bool = False


class Rules:
    """Decides everything that the bridge does. Only `observe` ever asks for a write."""

    def __init__(self, limits: Limits, first_seq: int, ledger: Ledger | None = None) -> None:
        """`ledger` is that of the bridge before this one, if it left anything displaced."""
        self._limits = limits
        self._post = Correspondence(first_seq)
        self._speed_watchdog = SpeedWatchdog(limits.spindle.max_rpm)
        self._out: list[Output] = []
        self._trouble: str | None = "the control has not answered yet"
        self._gauges: Gauges | None = None
        self._offsets: Offsets | None = None
        self._job: _Job | None = None
        self._written_at = -math.inf
        self._paused_because: str | None = None
        self._operator_seq: int | None = None
        self.ledger = ledger

    def observe(self, reading: Reading, now: float) -> list[Output]:
        """Take a fresh reading. A write, if there is one, comes last."""
        is_first = self._gauges is None
        if self.ledger:
            reading = without_jitter(reading, self.ledger.shown)
        gauges = self._gauges = self._gauges or Gauges(self._limits, reading, now)
        ledger = self.ledger = self.ledger or Ledger.of(reading)
        gauges.take(reading, now)
        if self._trouble:
            self._trouble = None
            self._out.append(Notice(Kind.CONTROL_CONNECTED, "the control answers"))
        self._watch_knobs(ledger, gauges, is_first)
        self._watch_program(ledger, gauges)
        self._watch_speed(ledger, reading, now)
        if reading.override_allowed and not self._job:
            self._start_own_job(ledger, gauges)
        self._report(ledger, reading, now)
        if self._job:
            self._advance(self._job, ledger, gauges)
        return self._flush()

    def command(self, command: Command, now: float, objection: str | None = None) -> list[Output]:
        """Take a command. If nothing speaks against it, it starts at the next reading."""
        if self._job and self._job.command and self._job.command.id == command.id:
            return []
        if ack := self._post.earlier_answer(command):
            return [ack]
        try:
            if objection:
                raise RefusalError(objection)
            self._start_move(command, now)
        except RefusalError as refusal:
            self._refuse(command, str(refusal))
        return self._flush()

    def hear_speed(self, rpm: float, now: float) -> None:
        """Take the speed that the monitor measures."""
        if self._gauges:
            self._gauges.hear(rpm, now)

    def lose_control(self, why: str) -> list[Output]:
        """The control could not be read or written."""
        if why != self._trouble:
            self._out.append(Notice(Kind.CONTROL_LOST, why))
        self._trouble = why
        if self._gauges:
            self._gauges.lose_sight()
        self._interrupt("the control was lost")
        return self._flush()

    def end_cut(self) -> None:
        """The tool is out of the work, so a pause for that cut is over."""
        self._paused_because = None
        if self.ledger and self._gauges:
            self.ledger.end_cut()
            self._gauges.hear_air()

    @property
    def is_busy(self) -> bool:
        return bool(self.ledger and (self.ledger.owed or self.ledger.claims))

    @property
    def is_moving(self) -> bool:
        """Then each reading brings the next step nearer."""
        return self._job is not None and not self._job.is_overdue

    @property
    def _is_in_mid_move(self) -> bool:
        return self._job is not None and not self._job.is_return

    def _watch_knobs(self, ledger: Ledger, gauges: Gauges, is_first: bool) -> None:
        reading, had_a_hand = gauges.reading, bool(ledger.displaced or self._job)
        before, claimed = ledger.shown, list(ledger.claims)
        # What was set while no bridge ran was set in full view of the value, and is meant as it is.
        by_keys = bool(reading.stepping) and not is_first
        turned = ledger.enter(reading, self._write_is_recent(gauges.now), by_keys=by_keys)
        if any(ledger.shown[knob] != before[knob] for knob in claimed if knob not in turned):
            self._written_at = gauges.now  # A control that ramps is still at work on it.
            if self._job:
                self._renew_deadline(self._job, gauges)
        if not turned:
            return
        ledger.yield_to_operator(turned, before, self._is_in_mid_move)
        self._offsets = None
        self._pause("the operator changed an override")
        # Around a stop, it is as likely to be a program's end or a reset.
        if not is_stopped(reading) and Stage.of(reading).goes_on_from(ledger.operation):
            self._operator_seq = self._post.seq + 1
            if had_a_hand:
                change = f"the overrides were changed at the machine, to {describe(ledger.shown)}"
                self._out.append(Notice(Kind.OPERATOR_OVERRIDE, change))

    def _write_is_recent(self, now: float) -> bool:
        return now - self._written_at <= _LANDS_WITHIN_S

    def _watch_program(self, ledger: Ledger, gauges: Gauges) -> None:
        reading = gauges.reading
        if not reading.override_allowed:
            self._pause("the control forbade overrides")
        if not (stage := Stage.of(reading)).goes_on_from(ledger.operation):
            self._interrupt("the spindle stopped, or its speed, tool or feed mode changed")
            ledger.operation, self._offsets, self._paused_because = stage, None, None
            gauges.proved_rate_per_pct = 0
            ledger.owe_all()

    def _watch_speed(self, ledger: Ledger, reading: Reading, now: float) -> None:
        self._out += self._speed_watchdog.check(reading, ledger.operators["spindle"], now)
        if self._speed_watchdog.is_over and (self._is_in_mid_move or "spindle" not in ledger.owed):
            self._interrupt("the spindle went over spindle.max_rpm; check override_step_pct")
            ledger.owe_all()

    def _report(self, ledger: Ledger, reading: Reading, now: float) -> None:
        report = MachineReport(
            seq=self._post.number_report(now),
            rpm=reading.rpm,
            programmed_rpm=reading.programmed_rpm,
            spindle_override_pct=reading.spindle_override_pct,
            feed_override_pct=reading.feed_override_pct,
            override_allowed=reading.override_allowed,
            tool=reading.tool,
            operator_spindle_override_pct=ledger.operators["spindle"],
            operator_feed_override_pct=ledger.operators["feed"],
            operator_seq=self._operator_seq,
            busy=self.is_busy,
            programmed_feed=reading.programmed_feed,
            feeds_per_rev=reading.feeds_per_rev or None,
        )
        # Before any answer, so that the monitor knows why a move was cut short.
        acks = (at for at, output in enumerate(self._out) if isinstance(output, Ack))
        self._out.insert(next(acks, len(self._out)), report)

    def _start_move(self, command: Command, now: float) -> None:
        ledger, gauges = self.ledger, self._gauges
        if self._trouble or not (ledger and gauges):
            raise RefusalError("the control does not answer")
        if not gauges.reading.override_allowed:
            raise RefusalError("the control allows no override now")
        if self._paused_because:
            raise RefusalError(f"{self._paused_because} in this cut")
        if self.is_busy:
            raise RefusalError("another move is under way")
        self._post.check(command, now)
        if is_stopped(gauges.reading) or not (offsets := Offsets.of(gauges)).is_at_speed:
            raise RefusalError("the spindle is not at speed")
        target = self._limits.target_for(command, ledger)
        self._offsets = self._offsets.completed_by(offsets) if self._offsets else offsets
        has_top = self._limits.spindle.max_rpm is not None
        move = Move(gauges, target, ledger.operators, self._offsets, has_top)
        self._job = _Job(move.steps(), target, command, start_by=now + MAX_REPORT_AGE_S)
        self._renew_deadline(self._job, gauges)
        ledger.owed.update(KNOBS)
        self._post.void_reports()

    def _start_own_job(self, ledger: Ledger, gauges: Gauges) -> None:
        is_slowed = ledger.shown["spindle"] < ledger.operators["spindle"]
        if ledger.owed:
            target = ledger.way_back(self._limits.spindle.max_rpm)
            if not all(same_pct(ledger.shown[knob], target[knob]) for knob in KNOBS):
                self._job = _Job(give_back(gauges, target), target, is_return=True)
            elif not ledger.claims:
                ledger.owed.clear()
        elif is_slowed and not (self._paused_because or ledger.claims) and feed_is_untried(gauges):
            self._job = _Job(try_feed(gauges), ledger.shown)
            ledger.owed.update(KNOBS)
        if self._job:
            self._renew_deadline(self._job, gauges)

    def _renew_deadline(self, job: _Job, gauges: Gauges) -> None:
        job.deadline = self._deadline_from(gauges)

    def _deadline_from(self, gauges: Gauges) -> float:
        return gauges.now + gauges.ramp_left_s + self._limits.spindle.ramp_timeout_s

    def _advance(self, job: _Job, ledger: Ledger, gauges: Gauges) -> None:
        if gauges.now > job.start_by:
            self._interrupt("it is late: the control was slow to answer")
            return
        job.start_by = math.inf
        # A run-up that is heard to be over must not put off the alarm.
        job.deadline = min(job.deadline, self._deadline_from(gauges))
        # A step that the board holds back for long must not keep the other override from returning.
        must_wait = ledger.claims and (not job.is_return or self._write_is_recent(gauges.now))
        try:
            write = None if must_wait else next(job.steps)
            if gauges.now > job.deadline and not job.is_overdue:
                job.is_overdue = True
                raise NotFollowingError(_explain_delay(job.target, gauges.reading))
        except StopIteration as done:
            self._finish(job, ledger, done.value)
        except NotFollowingError as failure:
            self._out.append(Notice(Kind.SPINDLE_NOT_FOLLOWING, str(failure)))
            if not job.is_return:  # which never gives up
                self._paused_because = "the spindle did not follow"
                self._interrupt(str(failure))
        except RefusalError as refusal:
            self._interrupt(str(refusal))
        else:
            if write and write.knob not in ledger.claims and gauges.reading.is_current:
                self._send(write, ledger, gauges)

    def _send(self, write: Write, ledger: Ledger, gauges: Gauges) -> None:
        if gauges.reading.stepping:
            write = Write(write.knob, next_step(round(ledger.shown[write.knob]), write.pct))
        ledger.claims[write.knob], self._written_at = write.pct, gauges.now
        self._out.append(write)

    def _finish(self, job: _Job, ledger: Ledger, doubt_about_feed: str | None) -> None:
        self._job = None
        reached = describe(ledger.shown)
        if not job.is_return:
            ledger.owed.clear()
        if command := job.command:
            asked = {"spindle": command.spindle_override_pct, "feed": command.feed_override_pct}
            note = None if job.target == asked else f"clamped to {reached}"
            if doubt_about_feed:
                note = f"stopped at {reached}, since {doubt_about_feed}"
            self._out.append(self._post.answer(command, True, note))
            self._out.append(Notice(Kind.COMMAND_APPLIED, note or f"set {reached}"))
        elif job.is_return:
            self._post.void_reports()
            self._out.append(Notice(Kind.OVERRIDES_RESTORED, f"back at {reached}"))

    def _pause(self, why: str) -> None:
        self._paused_because = why
        self._interrupt(why)

    def _interrupt(self, why: str) -> None:
        """Stop where we are, which is never at a higher chip load."""
        job, self._job = self._job, None
        self._post.void_reports()
        if job and job.command:
            self._refuse(job.command, why)

    def _refuse(self, command: Command, why: str) -> None:
        self._out.append(self._post.answer(command, False, why))
        self._out.append(Notice(Kind.COMMAND_REFUSED, f"refused command {command.id!r}: {why}"))

    def _flush(self) -> list[Output]:
        out, self._out = self._out, []
        return out


def _explain_delay(target: Overrides, reading: Reading) -> str:
    remedy = "check the drive and the control's own limits, or raise spindle.ramp_timeout_s"
    if reading.stepping and (reading.stepping.may_land or not reading.is_current):
        remedy = "the board may be holding steps back or not showing them; see docs/grbl.md"
    return (
        f"the machine did not reach {describe(target)} in time, and is at "
        f"{describe(overrides_of(reading))}, {reading.rpm:.0f} rpm; {remedy}"
    )
