"""The bridge's safety rules: readings and commands in; writes, reports, acks and notices out.

They say when a move or a return may start, and what cuts it short. `jobs.py` sees it through.

There is no I/O here. `now` is in seconds, on a clock that never jumps.
"""

from typing import TypeAlias

from edge.bridge.arrival import Offsets
from edge.bridge.correspondence import Correspondence
from edge.bridge.gauges import Gauges
from edge.bridge.jobs import Job, Runner
from edge.bridge.ledger import Ledger, Stage
from edge.bridge.limits import Limits, RefusalError
from edge.bridge.move import Move, NotFollowingError, feed_is_untried, give_back, try_feed
from edge.bridge.overrides import KNOBS, Write, describe, is_stopped, same_pct, without_jitter
from edge.bridge.watchdog import SpeedWatchdog
from edge.messages.events import Kind, Notice
from edge.messages.spindle import MAX_REPORT_AGE_S, Ack, Command, MachineReport
from firmware_bridge.cnc.driver import Reading

Output: TypeAlias = Write | MachineReport | Ack | Notice


class Rules:
    """Decides everything that the bridge does. Only `observe` ever asks for a write."""

    def __init__(self, limits: Limits, first_seq: int, ledger: Ledger | None = None) -> None:
        """`ledger` is that of the bridge before this one, if it left anything displaced."""
        self._limits = limits
        self._post = Correspondence(first_seq)
        self._runner = Runner(self._post, limits.spindle.ramp_timeout_s)
        self._speed_watchdog = SpeedWatchdog(limits.spindle.max_rpm)
        self._out: list[Output] = []
        self._trouble: str | None = "the control has not answered yet"
        self._gauges: Gauges | None = None
        self._offsets: Offsets | None = None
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
        if reading.override_allowed and not self._runner.job:
            self._start_own_job(ledger, gauges)
        self._report(ledger, reading, now)
        self._advance(ledger, gauges)
        return self._flush()

    def command(self, command: Command, now: float, objection: str | None = None) -> list[Output]:
        """Take a command. If nothing speaks against it, it starts at the next reading."""
        if (job := self._runner.job) and job.command and job.command.id == command.id:
            return []
        if ack := self._post.earlier_answer(command):
            return [ack]
        try:
            if objection:
                raise RefusalError(objection)
            self._start_move(command, now)
        except RefusalError as refusal:
            self._out += self._post.refuse(command, str(refusal))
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
        return self._runner.job is not None and not self._runner.job.is_overdue

    def _watch_knobs(self, ledger: Ledger, gauges: Gauges, is_first: bool) -> None:
        reading, had_a_hand = gauges.reading, bool(ledger.displaced or self._runner.job)
        before, claimed = ledger.shown, list(ledger.claims)
        # What was set while no bridge ran was set in full view of the value, and is meant as it is.
        by_keys = bool(reading.stepping) and not is_first
        turned = ledger.enter(reading, self._runner.write_is_recent(gauges.now), by_keys=by_keys)
        if any(ledger.shown[knob] != before[knob] for knob in claimed if knob not in turned):
            self._runner.see_progress(gauges)
        if not turned:
            return
        ledger.yield_to_operator(turned, before, self._runner.is_in_mid_move)
        self._offsets = None
        self._pause("the operator changed an override")
        # Around a stop, it is as likely to be a program's end or a reset.
        if not is_stopped(reading) and Stage.of(reading).goes_on_from(ledger.operation):
            self._operator_seq = self._post.seq + 1
            if had_a_hand:
                change = f"the overrides were changed at the machine, to {describe(ledger.shown)}"
                self._out.append(Notice(Kind.OPERATOR_OVERRIDE, change))

    def _watch_program(self, ledger: Ledger, gauges: Gauges) -> None:
        reading = gauges.reading
        if not reading.override_allowed:
            self._pause("the control forbade overrides")
        if not (stage := Stage.of(reading)).goes_on_from(ledger.operation):
            self._interrupt("the spindle stopped, or its speed, tool or feed mode changed")
            if not stage.shares_run_with(ledger.operation):
                self._operator_seq = None
            ledger.operation, self._offsets, self._paused_because = stage, None, None
            gauges.proved_rate_per_pct = 0
            ledger.owe_all()

    def _watch_speed(self, ledger: Ledger, reading: Reading, now: float) -> None:
        self._out += self._speed_watchdog.check(reading, ledger.operators["spindle"], now)
        is_going_back = "spindle" in ledger.owed and not self._runner.is_in_mid_move
        if self._speed_watchdog.is_over and not is_going_back:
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
        job = Job(move.steps(), target, command, start_by=now + MAX_REPORT_AGE_S)
        self._runner.start(job, ledger, gauges)
        self._post.void_reports()

    def _start_own_job(self, ledger: Ledger, gauges: Gauges) -> None:
        is_slowed = ledger.shown["spindle"] < ledger.operators["spindle"]
        if ledger.owed:
            target = ledger.way_back(self._limits.spindle.max_rpm)
            if not all(same_pct(ledger.shown[knob], target[knob]) for knob in KNOBS):
                job = Job(give_back(gauges, target), target, is_return=True)
                self._runner.start(job, ledger, gauges)
            elif not ledger.claims:
                ledger.owed.clear()
        elif is_slowed and not (self._paused_because or ledger.claims) and feed_is_untried(gauges):
            self._runner.start(Job(try_feed(gauges), ledger.shown), ledger, gauges)

    def _advance(self, ledger: Ledger, gauges: Gauges) -> None:
        try:
            self._out += self._runner.advance(ledger, gauges)
        except NotFollowingError as failure:
            self._out.append(Notice(Kind.SPINDLE_NOT_FOLLOWING, str(failure)))
            if self._runner.is_in_mid_move:  # A return never gives up.
                self._paused_because = "the spindle did not follow"
                self._interrupt(str(failure))
        except RefusalError as refusal:
            self._interrupt(str(refusal))

    def _pause(self, why: str) -> None:
        self._paused_because = why
        self._interrupt(why)

    def _interrupt(self, why: str) -> None:
        self._out += self._runner.interrupt(why)

    def _flush(self) -> list[Output]:
        out, self._out = self._out, []
        return out
