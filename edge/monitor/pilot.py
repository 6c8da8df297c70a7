"""From verdicts and reports to advice and commands, one operation after another."""

from edge.config.schema import Config, required
from edge.messages.events import Kind, Notice
from edge.messages.operation import Operation, ToolId, tool_name
from edge.messages.spindle import Command, MachineReport
from edge.monitor.advice import Advice
from edge.monitor.advisor import Advisor
from edge.monitor.governor import Governor
from edge.monitor.machine import Change, Machine
from edge.monitor.memory import Memory
from edge.monitor.passes import Passes
from models.control.lobe_prior import Lobes
from models.detection.observation import CUTTING
from models.detection.spindle.expectation import fits
from models.detection.verdict import Verdict
from models.networks.bundle import Bundle

_SAME_OVERRIDE_PCT = 1.5  # when the override has to be read from the signal
_LATE_S = 1.0  # a report may be overdue by this, with no time for a change of tool
_ARRIVED = 0.02  # the stated speed may be this far off


class Pilot:
    def __init__(
        self, config: Config, bundle: Bundle, memory: Memory, machine: Machine, run_id: str
    ) -> None:
        self._config, self._bundle, self._memory, self._machine = config, bundle, memory, machine
        self._unreported = Operation(None, required(config.spindle, "[spindle]").rpm)
        self._heard_pct = 100
        self._rpm_at_100: float | None = None
        self._lobes: dict[ToolId, Lobes] = {}
        self._told_watched: set[tuple[ToolId, str | None]] = set()
        self._passes = Passes()
        self.has_lost_track = False
        """Whether a cut has ended since the reports stopped, so that any tool may be in."""
        self.governor = Governor(config, machine, run_id, self._count_move)
        self.advisor: Advisor | None = None
        """None while the spindle stands, or holds a tool that is only watched."""
        self._start_advisor()

    @property
    def operation(self) -> Operation | None:
        """As reported, or as configured until there is a report. None while the spindle stands."""
        return self._machine.operation if self._machine.report else self._unreported

    @property
    def override_pct(self) -> int:
        """As reported, or else as the signal suggests."""
        report = self._machine.report
        return max(round(report.spindle_override_pct), 1) if report else self._heard_pct

    @property
    def advice(self) -> Advice | None:
        return self.advisor.advice if self.advisor and not self.has_lost_track else None

    def use_lobes(self, lobes: Lobes, tool: ToolId) -> None:
        self._lobes[self._owner_of_lobes(tool)] = lobes

    def forget(self, operation: Operation) -> None:
        known = self._memory.known_as(operation)
        is_running = self.operation and self._memory.known_as(self.operation) == known
        self._memory.forget(known)
        if is_running:
            self._start_advisor()

    def on_report(
        self, report: MachineReport, change: Change, now_s: float, *, is_first: bool
    ) -> list[Notice]:
        could_move_in_air = self.governor.may_move_in_air
        notices = self.governor.on_report(report, change, now_s)
        if change is Change.PROGRAM:
            if self.advisor:
                self.advisor.end(may_guess=could_move_in_air)
            self._passes.start_operation()
            self._start_advisor()
        elif change is Change.FEED_MODE:
            self.governor.renew_budget()  # to set a cure again is no part of a search
        may_be_given_back = change in (Change.PROGRAM, Change.FEED_MODE) or self.has_lost_track
        if (advisor := self.advisor) and may_be_given_back and self._config.control.anticipate:
            notices += advisor.anticipate()
        # The operator may have overruled the monitor that ran before this one.
        if advisor and is_first and report.operator_seq is not None and not advisor.record.is_blank:
            notices += self.governor.yield_to_operator(now_s, is_lasting=True)
        return notices

    def consider(self, verdict: Verdict, is_trusted: bool) -> list[Notice]:
        """Take every verdict. Those on a window at one speed go on to the advisor."""
        notices = self.governor.follow_move(verdict.time_s)
        self._passes.follow(verdict.state, verdict.time_s)
        is_silent = self._machine.is_silent(verdict.time_s - _LATE_S)
        self.has_lost_track = is_silent and (self.has_lost_track or self._passes.has_cut_ended)
        if self._passes.has_cut_ended:
            self._end_cut()
        elif verdict.state == "chatter" and self.governor.paused_because:
            self.governor.may_move_in_air = False  # it may be a tap, between two holes
        operation = None if self.has_lost_track else self.operation
        if not (operation and self._is_at_one_speed(verdict)):
            return notices
        if (advisor := self.advisor) is None:
            return notices + self._explain_silence(operation, verdict)
        if self._machine.report is None:
            is_trusted = True  # nothing is commanded, and little is kept
            if verdict.rpm and verdict.state in CUTTING:
                self._infer_override(verdict.rpm, advisor.is_fresh)
        advisor.plan.lobes = self._lobes.get(self._owner_of_lobes(operation.tool))
        notices += advisor.consider(
            verdict, self.override_pct, is_trusted=is_trusted, is_at_speed=self._is_there(verdict)
        )
        if advisor.is_fresh:
            self.governor.renew_budget()
        return notices

    def command(self, verdict: Verdict) -> Command | None:
        """Carry the advice out if this is the moment: in air, or in chatter with no air near."""
        advisor, advice, governor = self.advisor, self.advice, self.governor
        if not (advisor and advice) or advice.override_pct == self.override_pct:
            return None
        in_air = verdict.state == "idle"
        is_urgent = verdict.state == "chatter" and self._is_at_one_speed(verdict)
        can_wait = self._passes.is_air_near and governor.may_move_in_air
        is_wanted = advisor.wants_a_command(in_air, self._machine.operator.overrides["spindle"])
        if is_wanted and (in_air or (is_urgent and not can_wait)):
            return governor.command(advice, verdict.time_s, in_air=in_air)
        return None

    def _end_cut(self) -> None:
        self.governor.start_cut()
        if advisor := self.advisor:
            advisor.end_cut()
        # With no reports, the next cut may be another tool's, so only a cure is kept.
        if advisor and advisor.has_chattered and self._machine.report is None:
            self._memory.keep(advisor.record.with_new_search())
            self._start_advisor()

    def _is_there(self, verdict: Verdict) -> bool:
        """Until a move is over, the spindle may lag behind the reports. The signal can tell."""
        if (move := self.governor.move) is None:
            return True
        return verdict.rpm_confirmed and abs((verdict.rpm or 0) / move.command.rpm - 1) < _ARRIVED

    def _is_at_one_speed(self, verdict: Verdict) -> bool:
        began_s = verdict.time_s - verdict.sighting.window_s
        return began_s >= self.governor.settled_s and not verdict.sighting.is_on_its_way

    def _start_advisor(self) -> None:
        self.advisor, operation = None, self.operation
        if operation and not self._why_only_watched(operation):
            config = self._config.for_tool(operation.tool)
            self.advisor = Advisor(config, self._bundle, self._memory, operation, self.override_pct)

    def _count_move(self, command: Command) -> None:
        if self.advisor:
            self.advisor.count_move(command.spindle_override_pct)

    def _owner_of_lobes(self, tool: ToolId) -> ToolId:
        return None if self._config.toolbox.is_default(tool) else tool

    def _why_only_watched(self, operation: Operation) -> str | None:
        return self._config.why_only_watched(operation.tool, operation.programmed_rpm)

    def _explain_silence(self, operation: Operation, verdict: Verdict) -> list[Notice]:
        if verdict.state != "chatter":
            return []
        tool, why = operation.tool, self._why_only_watched(operation)
        if (tool, why) in self._told_watched:
            return []
        self._told_watched.add((tool, why))
        message = (
            f"{tool_name(tool) or 'this tool'} is only watched, and gets no advice or command: "
            f"{why}; see docs/tools.md"
        )
        return [Notice(Kind.TOOL_ONLY_WATCHED, message)]

    def _infer_override(self, rpm: float, is_fresh: bool) -> None:
        """With no reports, an operator who follows the advice shows only in the signal."""
        configured_rpm = self._unreported.programmed_rpm
        if self._rpm_at_100 is None or is_fresh:
            self._rpm_at_100 = rpm if fits(rpm / configured_rpm) else configured_rpm
        pct = 100 * rpm / self._rpm_at_100
        if abs(pct - self._heard_pct) > _SAME_OVERRIDE_PCT:
            self._heard_pct = max(round(pct), 1)
