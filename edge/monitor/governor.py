"""The safety rules that stand between advice and a command. docs/safety.md lists them."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from edge.config.schema import Config, required
from edge.messages.events import Kind, Notice
from edge.messages.operation import Operation, tool_id
from edge.messages.spindle import Ack, Command, MachineReport, is_at_speed
from edge.monitor.advice import Advice
from edge.monitor.machine import Change, Machine, is_turning, set_rpm
from edge.monitor.move import Move

_RETRY_AFTER_S = 1.5
_GLITCH_S = 0.25  # an operation that lasts no longer may be a wrong report or two
_MAX_REFUSALS = 2  # one may be a late message; more means that the machine says no
_IGNORED = Notice(
    Kind.SPINDLE_NOT_FOLLOWING,
    "the operation has ended with a command neither answered nor carried out; "
    "check the bridge or the PLC",
)


@dataclass(frozen=True)
class _Pause:
    """It lasts for the operation if Stillcut was overruled or failed, since the next pass would
    go the same way. Otherwise, as when the operator trims the feed, it lasts for the cut.
    """

    why: str
    operation: Operation | None
    is_lasting: bool


class Governor:
    """Issues at most one command at a time, and sees it through."""

    def __init__(
        self,
        config: Config,
        machine: Machine,
        run_id: str,
        on_move: Callable[[Command], None] = lambda command: None,
    ) -> None:
        """`on_move` hears of each command once the spindle's override is seen to move."""
        self._spindle, self._tools = required(config.spindle, "[spindle]"), config.toolbox
        self._max_commands = config.control.max_moves + 1  # the last goes to the quietest speed
        self._machine, self._run_id, self._on_move = machine, run_id, on_move
        self._sent = 0
        self._told_pause: str | None = None
        self.is_auto = config.control.mode == "auto"
        self.move: Move | None = None
        self._pause: _Pause | None = None
        self._last_operations_pause: _Pause | None = None
        self._started_s = -math.inf
        self._start_operation(-math.inf)

    @property
    def paused_because(self) -> str | None:
        return self._pause.why if self._pause else None

    @property
    def _lasting_pause(self) -> _Pause | None:
        return self._pause if self._pause and self._pause.is_lasting else None

    def _start_operation(self, now_s: float) -> None:
        earlier, self._last_operations_pause = self._last_operations_pause, self._lasting_pause
        was_glitch = now_s - self._started_s <= _GLITCH_S
        is_back = was_glitch and earlier and earlier.operation == self._machine.operation
        self._pause = earlier if is_back else None
        self._started_s = self._moved_s = now_s
        self._has_commanded = self._is_move_in_air = False
        self.may_move_in_air = True
        """Not once the operator has had a say, nor where the machine will not take a move there."""
        self._refusals, self._retry_s = 0, -math.inf
        self.renew_budget()

    def start_cut(self) -> None:
        self._pause = self._lasting_pause

    def renew_budget(self) -> None:
        self._commands = 0

    @property
    def settled_s(self) -> float:
        """Since when the reports have shown this operation, at the speed last asked for."""
        return self.move.arrived_s if self.move else self._moved_s

    def command(self, advice: Advice, now_s: float, *, in_air: bool = False) -> Command | None:
        """The command that carries out the advice, if the rules allow one now."""
        report, operation = self._machine.report, self._machine.operation
        if not (self.is_auto and report and operation) or self.objection(now_s) or self.move:
            return None
        is_air_safe = self.may_move_in_air and now_s - self._started_s > _GLITCH_S
        if now_s < self._retry_s or (in_air and not is_air_safe):
            return None
        spindle = self._tools.spindle_with(operation.tool, self._spindle)
        if advice.override_pct not in spindle.reachable_overrides(report.programmed_rpm):
            return None
        self._has_commanded, self._is_move_in_air = True, in_air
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
        if why := self._tools.why_only_watched(tool_id(report.tool)):
            return f"this tool is only watched: {why}"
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
            return "all the moves for this operation are made"
        return None

    def on_report(self, report: MachineReport, change: Change, now_s: float) -> list[Notice]:
        if change is Change.OPERATOR:
            return self.yield_to_operator(now_s, is_lasting=self._has_commanded)
        notices = []
        if change is Change.PROGRAM:
            if self.move and self.move.is_ignored(now_s):
                notices.append(_IGNORED)
            self.move = None
            self._start_operation(now_s)
        return notices + self._follow_report(report, now_s)

    def yield_to_operator(self, now_s: float, *, is_lasting: bool) -> list[Notice]:
        self.may_move_in_air = False
        return self._pause_for("the operator changed an override", now_s, is_lasting=is_lasting)

    def _follow_report(self, report: MachineReport, now_s: float) -> list[Notice]:
        if not report.override_allowed:
            return self._pause_for("the control allows no override", now_s)
        if not self.paused_because:
            self._told_pause = None
        if move := self.move:
            had_begun = move.has_begun
            move.follow(report, now_s)
            if move.has_begun and not had_begun:
                self._on_move(move.command)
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
            return self._on_refusal(refusal, move.has_begun, now_s)
        if move.is_made(report, now_s):
            self._refusals = 0
            self._end_move(now_s)
        elif move.is_overdue(now_s):
            alarm = (
                f"the spindle did not reach {move.command.rpm:.0f} rpm, and is at "
                f"{report.rpm:.0f}; check the bridge and the control's own limits"
            )
            paused = self._pause_for("the spindle did not follow", now_s, is_lasting=True)
            return [Notice(Kind.SPINDLE_NOT_FOLLOWING, alarm), *paused]
        return []

    def _on_refusal(self, refusal: str, has_begun: bool, now_s: float) -> list[Notice]:
        self._end_move(now_s)
        self._machine.operator.expect_nothing()
        self._refusals += 1
        why = f"the machine refused a command ({refusal})"
        if self._refusals >= _MAX_REFUSALS and self._is_move_in_air:
            # Some controls cannot prove a feed in air, where it may be a rapid.
            self.may_move_in_air, self._refusals = False, 0
        if has_begun or self._refusals >= _MAX_REFUSALS:
            return self._pause_for(why, now_s, is_lasting=True)
        self._commands, self._retry_s = max(self._commands - 1, 0), now_s + _RETRY_AFTER_S
        return [Notice(Kind.MOVE_REFUSED, why)]

    def _end_move(self, now_s: float) -> None:
        if self.move:
            self.move, self._moved_s = None, now_s

    def _pause_for(self, why: str, now_s: float, *, is_lasting: bool = False) -> list[Notice]:
        self._end_move(now_s)
        if self._lasting_pause or (self._pause and not is_lasting):
            return []
        self._pause = _Pause(why, self._machine.operation, is_lasting)
        # In air a new cut starts with each verdict, but a cause that lasts is no news.
        if (why == self._told_pause and not is_lasting) or not self.is_auto:
            return []
        self._told_pause, span = why, "operation" if is_lasting else "cut"
        return [Notice(Kind.PAUSED, f"{why}, so no command is sent for the rest of this {span}")]
