"""The bridge's safety rules: readings and commands in; writes, reports, acks and notices out.

There is no I/O here. `now` is in seconds, on a clock that never jumps.
"""

import math
from collections import deque
from dataclasses import dataclass
from typing import TypeAlias

from edge.bridge.limits import Baseline, Limits
from edge.bridge.move import (
    Move,
    Overrides,
    Progress,
    Write,
    describe,
    is_stopped,
    overrides_of,
    same_pct,
    set_rpm,
)
from edge.messages.events import Kind, Notice
from edge.messages.spindle import (
    AT_SPEED,
    MAX_REPORT_AGE_S,
    SAME_SPEED,
    Ack,
    Command,
    MachineReport,
)
from firmware_bridge.cnc.driver import Reading

Output: TypeAlias = Write | MachineReport | Ack | Notice

# Several seconds' worth of either. A command is too late long before it is forgotten.
_REMEMBERED = 256


@dataclass
class _Job:
    """A move under way, for a command or, without one, back to the operator's overrides."""

    move: Move
    command: Command | None
    start_by: float
    deadline: float


class Rules:
    """Decides everything that the bridge does. Only `observe` ever asks for a write."""

    def __init__(self, limits: Limits, first_seq: int) -> None:
        self._limits = limits
        self._seq = first_seq
        self._out: list[Output] = []
        self._reading: Reading | None = None
        self._programmed_rpm = 0.0
        self._trouble: str | None = "the control has not answered yet"
        # The reports that still describe the machine, and when each was sent.
        self._sent: deque[tuple[int, float]] = deque(maxlen=_REMEMBERED)
        self._answered: deque[tuple[Command, Ack]] = deque(maxlen=_REMEMBERED)
        self._job: _Job | None = None
        self._unconfirmed: Write | None = None
        self._confirm_by = 0.0
        self._baseline: Baseline | None = None
        self._paused_because: str | None = None
        self._restore_is_due = False
        self.displaced: Overrides = {}
        """The operator's value of each override that the bridge has changed."""

    def observe(self, reading: Reading, now: float) -> list[Output]:
        """Take a fresh reading. A write, if there is one, comes last."""
        previous, self._reading = self._reading or reading, reading
        if self._trouble:
            self._trouble = None
            self._out.append(Notice(Kind.CONTROL_CONNECTED, "the control answers"))
        self._watch_knobs(previous, reading, now)
        self._watch_program(previous, reading)
        self._report(reading, now)
        if self._restore_is_due and reading.override_allowed and not self._is_busy:
            move = self._limits.move_back(overrides_of(reading) | self.displaced, reading)
            self._job = _Job(move, None, math.inf, now + self._limits.timeout_s(reading))
        if self._job:
            self._advance(self._job, reading, now)
        return self._flush()

    def command(self, command: Command, now: float, *, retained: bool = False) -> list[Output]:
        """Take a command. If it is good, it starts at the next reading."""
        if self._job and self._job.command and self._job.command.id == command.id:
            return []
        for earlier, ack in self._answered:
            if earlier == command:
                return [ack]
        refusal = "it was retained by the broker" if retained else self._start(command, now)
        if refusal:
            self._refuse(command, refusal)
        return self._flush()

    def lose_control(self, why: str) -> list[Output]:
        """The control could not be read or written."""
        if why != self._trouble:
            self._out.append(Notice(Kind.CONTROL_LOST, why))
        self._trouble = why
        self._interrupt("the control was lost")
        return self._flush()

    def end_cut(self) -> None:
        """The tool is out of the work, so a pause for that cut is over."""
        self._paused_because = None

    @property
    def _is_busy(self) -> bool:
        return bool(self._job or self._unconfirmed)

    def _start(self, command: Command, now: float) -> str | None:
        """Start the move, or say why not."""
        reading = self._reading
        sent = dict(self._sent).get(command.based_on, -math.inf)
        if any(earlier.id == command.id for earlier, _ in self._answered):
            return "its id was used before"
        if self._trouble or reading is None:
            return "the control does not answer"
        if not reading.override_allowed:
            return "the control allows no override now"
        if self._paused_because:
            return f"{self._paused_because} in this cut"
        if self._is_busy or self._restore_is_due:
            return "another move is under way"
        if now - sent > MAX_REPORT_AGE_S:
            return "it is late: the report that it is based on is out of date or unknown"
        if is_stopped(reading) or abs(reading.rpm / set_rpm(reading) - 1) > AT_SPEED:
            return "the spindle is not at speed"
        baseline = self._baseline or Baseline.of(reading)
        move = self._limits.move_for(command, reading, baseline)
        if move is None:
            return "no override within the limits lies in that direction"
        self._baseline = baseline
        self._job = _Job(
            move, command, now + MAX_REPORT_AGE_S, now + self._limits.timeout_s(reading)
        )
        self._sent.clear()
        return None

    def _watch_knobs(self, previous: Reading, reading: Reading, now: float) -> None:
        before, after = overrides_of(previous), overrides_of(reading)
        turned = [knob for knob in after if after[knob] != before[knob]]
        if write := self._unconfirmed:
            if same_pct(after[write.knob], write.pct):
                turned = [knob for knob in turned if knob != write.knob]
                self._unconfirmed = None
            elif write.knob in turned or now > self._confirm_by:
                self._unconfirmed = None
        if not turned:
            return
        if self._baseline:
            change = f"the overrides were changed at the machine, and stay at {describe(after)}"
            self._out.append(Notice(Kind.OPERATOR_OVERRIDE, change))
        for knob in turned:
            self.displaced.pop(knob, None)
        self._baseline = None
        self._restore_is_due &= bool(self.displaced)
        self._pause("the operator changed an override")

    def _watch_program(self, previous: Reading, reading: Reading) -> None:
        if not reading.override_allowed:
            self._pause("the control forbade overrides")
        has_changed = not math.isclose(
            reading.programmed_rpm, self._programmed_rpm, rel_tol=SAME_SPEED
        )
        if has_changed or is_stopped(reading) != is_stopped(previous):
            self._programmed_rpm = reading.programmed_rpm
            self._interrupt("the spindle stopped, or its programmed speed changed")
            self._baseline = None
            self._restore_is_due = bool(self.displaced)
            self.end_cut()

    def _report(self, reading: Reading, now: float) -> None:
        self._seq += 1
        self._sent.append((self._seq, now))
        self._out.append(MachineReport(seq=self._seq, **vars(reading)))

    def _advance(self, job: _Job, reading: Reading, now: float) -> None:
        if now > job.start_by:
            self._interrupt("it is late: the control was slow to answer")
            return
        job.start_by = math.inf
        step = Progress.WAITING if self._unconfirmed else job.move.advance(reading, now)
        if step is Progress.DONE:
            self._finish(job)
        elif now > job.deadline:
            self._give_up(job, reading)
        elif isinstance(step, Write):
            self.displaced.setdefault(step.knob, overrides_of(reading)[step.knob])
            self._unconfirmed, self._confirm_by = step, job.deadline
            self._out.append(step)

    def _finish(self, job: _Job) -> None:
        self._job = None
        target = job.move.target
        if command := job.command:
            asked = {"spindle": command.spindle_override_pct, "feed": command.feed_override_pct}
            note = None if target == asked else f"clamped to {describe(target)}"
            self._answer(command, Ack(id=command.id, accepted=True, reason=note))
            self._out.append(Notice(Kind.COMMAND_APPLIED, note or f"set {describe(target)}"))
        else:
            self.displaced, self._restore_is_due = {}, False
            self._sent.clear()
            self._out.append(Notice(Kind.OVERRIDES_RESTORED, f"back at {describe(target)}"))

    def _give_up(self, job: _Job, reading: Reading) -> None:
        alarm = (
            f"the machine did not reach {describe(job.move.target)} in time, and is at "
            f"{describe(overrides_of(reading))}, {reading.rpm:.0f} rpm; "
            "check the drive and the control's own limits, or raise spindle.ramp_timeout_s"
        )
        self._out.append(Notice(Kind.SPINDLE_NOT_FOLLOWING, alarm))
        self._restore_is_due = False
        self._pause("the spindle did not follow")

    def _pause(self, why: str) -> None:
        self._paused_because = why
        self._interrupt(why)

    def _interrupt(self, why: str) -> None:
        """Stop where we are, which is never at a higher chip load, and void the reports so far."""
        job, self._job = self._job, None
        self._sent.clear()
        if job and job.command:
            self._refuse(job.command, why)

    def _refuse(self, command: Command, why: str) -> None:
        self._answer(command, Ack(id=command.id, accepted=False, reason=why))
        self._out.append(Notice(Kind.COMMAND_REFUSED, f"refused command {command.id!r}: {why}"))

    def _answer(self, command: Command, ack: Ack) -> None:
        self._answered.append((command, ack))
        self._out.append(ack)

    def _flush(self) -> list[Output]:
        out, self._out = self._out, []
        return out
