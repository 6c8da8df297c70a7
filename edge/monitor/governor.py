"""The safety rules that stand between advice and a command. docs/safety.md lists them."""

import math

from edge.config.schema import Config, required
from edge.messages.events import Kind, Notice
from edge.messages.spindle import Ack, Command, MachineReport, is_at_speed
from edge.monitor.advisor import Advice
from edge.monitor.machine import Change, Machine, is_turning, set_rpm
from edge.monitor.move import Move

_RETRY_AFTER_S = 1.5
_MAX_REFUSALS = 2  # one may be a late message; more means that the machine says no


class Governor:
    """Issues at most one command at a time, and sees it through."""

    def __init__(self, config: Config, machine: Machine, run_id: str) -> None:
        self._spindle = required(config.spindle, "[spindle]")
        self._max_commands = config.control.max_moves + 1  # the last goes to the quietest speed
        self._machine, self._run_id = machine, run_id
        self._sent = 0
        self._told_pause: str | None = None
        self.is_auto = config.control.mode == "auto"
        self.move: Move | None = None
        self.settled_s = -math.inf
        """When the last move ended."""
        self.start_cut()

    def start_cut(self) -> None:
        self.paused_because: str | None = None
        self._refusals, self._retry_s = 0, -math.inf
        self.renew_budget()

    def renew_budget(self) -> None:
        self._commands = 0

    @property
    def has_moved(self) -> bool:
        """Whether a command has been sent in this cut."""
        return self._commands > 0

    def command(self, advice: Advice, now_s: float) -> Command | None:
        """The command that carries out the advice, if the rules allow one now."""
        report = self._machine.report
        if not (self.is_auto and report) or self.objection(now_s) or self.move:
            return None
        reachable = self._spindle.reachable_overrides(report.programmed_rpm)
        if now_s < self._retry_s or advice.override_pct not in reachable:
            return None
        self._sent += 1
        self._commands += 1
        command = Command(
            id=f"{self._run_id}-{self._sent}",
            based_on=report.seq,
            rpm=report.programmed_rpm * advice.override_pct / 100,
            spindle_override_pct=advice.override_pct,
            feed_override_pct=self._machine.operator.feed_for(advice.override_pct),
            reason=advice.reason,
        )
        self.move = Move(command, report, now_s, self._spindle.ramp_timeout_s)
        self._machine.operator.expect(command)
        return command

    def objection(self, now_s: float) -> str | None:
        """Why the machine's side allows no new command, if it does not."""
        report = self._machine.report
        if self.paused_because:
            return self.paused_because
        if report is None or not self._machine.is_fresh(now_s):
            return "the machine does not report"
        if not report.override_allowed:
            return "the control allows no override"
        if self.move:
            return None
        if report.busy:
            return "the machine is busy with its overrides"
        operators_pct = self._machine.operator.overrides["spindle"]
        if not all(map(self._spindle.is_in_range, (report.spindle_override_pct, operators_pct))):
            return "the operator has set the spindle outside the configured range"
        if not (is_turning(report) and is_at_speed(report.rpm / set_rpm(report))):
            return "the spindle is not at speed"
        if self._commands >= self._max_commands:
            return "all the moves for this cut are made"
        return None

    def on_report(self, report: MachineReport, change: Change, now_s: float) -> list[Notice]:
        if change is Change.PROGRAM:
            self._end_move(now_s)
            self.start_cut()
        elif change is Change.OPERATOR:
            return self._pause("the operator changed an override", now_s)
        if not report.override_allowed:
            return self._pause("the control allows no override", now_s)
        if not self.paused_because:
            self._told_pause = None
        if self.move:
            self.move.follow(report, now_s)
        return self.follow_move(now_s)

    def on_ack(self, ack: Ack, now_s: float) -> list[Notice]:
        if self.move and ack.id == self.move.command.id and self.move.ack is None:
            self.move.ack = ack
        return self.follow_move(now_s)

    def follow_move(self, now_s: float) -> list[Notice]:
        """End the move under way if it has succeeded or failed."""
        move, report = self.move, self._machine.report
        if not (move and report):
            return []
        if refusal := move.refusal(report):
            self._end_move(now_s)
            self._machine.operator.expect_nothing()
            self._refusals += 1
            why = f"the machine refused a command ({refusal})"
            if self._refusals >= _MAX_REFUSALS or move.has_begun(report):
                return self._pause(why, now_s)
            self._commands, self._retry_s = self._commands - 1, now_s + _RETRY_AFTER_S
            return [Notice(Kind.MOVE_REFUSED, why)]
        if move.is_made(report, now_s):
            self._end_move(now_s)
        elif move.is_overdue(now_s):
            alarm = (
                f"the spindle did not reach {move.command.rpm:.0f} rpm, and is at "
                f"{report.rpm:.0f}; check the bridge and the control's own limits"
            )
            paused = self._pause("the spindle did not follow", now_s)
            return [Notice(Kind.SPINDLE_NOT_FOLLOWING, alarm), *paused]
        return []

    def _end_move(self, now_s: float) -> None:
        if self.move:
            self.move, self.settled_s = None, now_s

    def _pause(self, why: str, now_s: float) -> list[Notice]:
        self._end_move(now_s)
        was_paused, self.paused_because = self.paused_because, self.paused_because or why
        # In air a new cut starts with each verdict, but a cause that lasts is no news.
        if was_paused or why == self._told_pause or not self.is_auto:
            return []
        self._told_pause = why
        return [Notice(Kind.PAUSED, f"{why}, so no command is sent for the rest of this cut")]
