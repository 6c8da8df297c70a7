"""The monitor: the one object that `run`, `analyze`, the demo and the benchmarks all drive."""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from edge.config.daq import DaqSection
from edge.config.schema import Config, required
from edge.errors import UsageError
from edge.messages.events import Kind, Notice
from edge.messages.operation import Operation, ToolId, tool_id
from edge.messages.severity import SustainedPeak
from edge.messages.spindle import MAX_REPORT_AGE_S, Ack, Command, MachineReport
from edge.monitor.advice import Advice
from edge.monitor.channel_news import ChannelNews
from edge.monitor.doubts import Doubts
from edge.monitor.loads import LoadWatch, watches_loads
from edge.monitor.machine import Change, Machine, is_turning, set_rpm
from edge.monitor.memory import Memory
from edge.monitor.pilot import Pilot
from edge.monitor.stated_speed import StatedSpeed
from edge.monitor.vetting import Vetting
from models.control.lobe_prior import Lobes
from models.detection.background import Mean
from models.detection.machine.tones import MachineTones
from models.detection.observation import State
from models.detection.observer import Observer, Sighting
from models.detection.spindle.expectation import MAX_SAG
from models.detection.verdict import Verdict
from models.networks.bundle import Bundle

Output: TypeAlias = Verdict | Command | Notice

_HAS_GONE = 0.5  # one window's chance of chatter; an alarm outlasts it by a few windows


class Monitor:
    """Samples and machine reports in; verdicts, commands and notices out.

    It has no clock: time is the count of samples fed. The results do not depend on how the
    samples are cut into blocks. It needs `[daq]` and `[spindle]`.

    Public are `config`, `run_id`, `feed`, `report`, `ack`, `time_s` and `advice`. The rest is for
    Stillcut's own commands, and may change.
    """

    def __init__(
        self,
        config: Config,
        *,
        run_id: str = "monitor",
        memory: Memory | None = None,
        zeroed: bool = False,
        bundle: Bundle | None = None,
        machine_tones: MachineTones | None = None,
    ) -> None:
        """`run_id` begins each command's id, and so must differ between runs on one machine.

        `memory` is where to keep what is learned of each operation. `zeroed` says that
        the signal is a force that reads zero in air, for a stream that may begin in mid-cut.
        `machine_tones` is where to learn those, and may know some already.
        """
        daq, teeth = required(config.daq, "[daq]"), config.teeth
        self._channels = len(daq.channels)
        self._configured_rpm = required(config.spindle, "[spindle]").rpm
        bundle = bundle or Bundle(config.control.models)
        mean = Mean.ZEROED_FORCE if zeroed else _mean_of(daq)
        self.machine_tones = machine_tones or MachineTones(daq.rate_hz, daq.ignore_hz)
        self._observer = Observer(
            daq.rate_hz, teeth, self._configured_rpm, mean, self.machine_tones
        )
        self._min_severity = config.control.min_severity
        self._speed = StatedSpeed(self._configured_rpm)
        self._doubts = Doubts(daq.channels)
        self._channel_news = ChannelNews(daq.channels)
        self.config = config
        self._tool: ToolId = None
        self.tool_config = config
        """The configuration for the tool that is in the spindle."""
        self._loads = LoadWatch(config) if watches_loads(config) else None
        self._machine = Machine()
        self._vetting = Vetting(bundle, self._machine, self._speed)
        self._judge = self._vetting.judge
        self.memory = memory or Memory()
        self._pilot = Pilot(config, bundle, self.memory, self._machine, run_id)
        self._governor = self._pilot.governor
        self._outside_doubts: dict[str, str] = {}
        self._verdict: Verdict | None = None
        self._severity = SustainedPeak()
        self._tachometer_s = -math.inf

    def feed(self, samples: ArrayLike, lost_before: int = 0) -> list[Output]:
        """Take samples, a row each and a column per channel, after a gap of `lost_before`."""
        rows = np.asarray(samples, np.float64)
        if rows.ndim == 1 and self._channels == 1:
            rows = rows[:, None]
        if rows.ndim != 2 or rows.shape[1] != self._channels:
            raise UsageError(
                f"samples have the shape {rows.shape}; give a row each, of {self._channels} values"
            )
        if not isinstance(lost_before, int | np.integer) or lost_before < 0:
            raise UsageError(f"lost_before is {lost_before!r}; give a count of samples, or 0")
        self._observer.skip(lost_before)
        if self._loads and lost_before:
            self._loads.restart()
        outputs: list[Output] = []
        while len(rows):  # up to one sighting at a time, since the load watch follows each
            piece, rows = rows[: self._observer.wanted], rows[self._observer.wanted :]
            if self._loads:
                outputs += self._loads.feed(piece)
            for sighting in self._observer.feed(piece):
                outputs += self._on_sighting(sighting)
        return outputs

    def report(self, report: MachineReport) -> list[Notice]:
        """Take what the machine says of its spindle, as of the last sample fed."""
        before, change = self._machine.report, self._machine.hear(report, self.time_s)
        report = self._machine.report or report
        tool = tool_id(report.tool)
        # Where no tool is reported, a stop or a new programmed speed may be a change of tool.
        if tool != self._tool or (tool is None and before and change is Change.PROGRAM):
            self._change_tool(tool)
        if is_turning(report) and self.time_s - self._tachometer_s > MAX_REPORT_AGE_S:
            self._expect_speed(report.rpm)
        notices = self._pilot.on_report(report, change, self.time_s, is_first=before is None)
        advisor = self._pilot.advisor
        # With no tool named, the operation's record may be another tool's.
        if change is Change.PROGRAM and tool is not None and advisor and advisor.known_teeth:
            self._observer.recall_teeth(advisor.known_teeth)
        return notices

    def _change_tool(self, tool: ToolId) -> None:
        self._tool, config = tool, self.config.for_tool(tool)
        self._observer.change_tool(config.teeth)
        if config is not self.tool_config:
            self.tool_config = config
            self._loads = LoadWatch(config) if watches_loads(config) else None

    def ack(self, ack: Ack) -> list[Notice]:
        """Take the machine's answer to a command."""
        return self._governor.on_ack(ack, self.time_s)

    def state_speed(self, rpm: float) -> None:
        """Take the spindle's speed from a tachometer, which goes before the machine's word."""
        self._tachometer_s = self.time_s
        self._expect_speed(rpm)

    def _expect_speed(self, rpm: float) -> None:
        if (report := self._machine.report) and is_turning(report):
            self._speed.aim_at(set_rpm(report), self.time_s)
        self._speed.hear(rpm, self.time_s)
        self._observer.state_speed(self._speed.rpm, self._speed.shows_sag)

    def distrust(self, source: str, why: str | None) -> None:
        """Withhold commands for a reason outside the signal, until it is set to None."""
        self._outside_doubts.pop(source, None)
        if why:
            self._outside_doubts[source] = why

    def use_lobes(self, lobes: Lobes, tool: ToolId = None) -> None:
        self._pilot.use_lobes(lobes, tool)

    def forget(self, operation: Operation) -> None:
        """Drop all that was learned of it, so that its next chatter starts a new search."""
        self._pilot.forget(operation)

    def set_auto(self, is_auto: bool) -> None:
        self._governor.is_auto = is_auto

    @property
    def time_s(self) -> float:
        return self._observer.time_s

    @property
    def wanted(self) -> int:
        """How many more samples the next verdict needs."""
        return self._observer.wanted

    @property
    def advice(self) -> Advice | None:
        """The speed to move to: for chatter that has been heard, or that is expected."""
        return self._pilot.advice

    @property
    def operation(self) -> Operation | None:
        """As reported, or as configured until there is a report. None while the spindle stands."""
        return self._pilot.operation

    @property
    def has_lost_track(self) -> bool:
        """Whether the reports have stopped for so long that `operation` may be over."""
        return self._pilot.has_lost_track

    @property
    def override_pct(self) -> int:
        """The spindle's: as reported, or else as the signal suggests."""
        return self._pilot.override_pct

    @property
    def last_report(self) -> MachineReport | None:
        return self._machine.report

    @property
    def activity(self) -> str:
        """`watching`, `advising`, `moving`, `paused` or `gave_up`."""
        if self._governor.move:
            return "moving"
        advisor = self._pilot.advisor
        if advisor and advisor.record.dead_end and self._state == "chatter":
            return "gave_up"
        if self._governor.is_auto and self._governor.paused_because:
            return "paused"
        return "advising" if self.advice else "watching"

    @property
    def is_auto(self) -> bool:
        return self._governor.is_auto

    @property
    def objection(self) -> str | None:
        """Why no command could be sent now, if none could."""
        outside = next(iter(self._outside_doubts.values()), None)
        return outside or self._governor.objection(self.time_s) or self._doubt_of_the_verdict()

    def _doubt_of_the_verdict(self) -> str | None:
        if why := self._vetting.objection or self._doubts.current:
            return why
        if self._state != "chatter":
            return None
        if why := self._objection_to_the_speed():
            return why
        if self._severity.running < self._min_severity:
            return "the chatter is lighter than control.min_severity"
        if self._verdict and self._verdict.chatter_probability < _HAS_GONE:
            return "the chatter seems to have gone"
        advisor, verdict = self._pilot.advisor, self._verdict
        if self._judge.is_convinced or (advisor and verdict and advisor.expects(verdict)):
            return None
        return "the chatter is not certain"

    @property
    def _state(self) -> State:
        return self._verdict.state if self._verdict else "unknown"

    def _objection_to_the_speed(self) -> str | None:
        verdict, report = self._verdict, self._machine.report
        if verdict is None or verdict.rpm is None or report is None or self._governor.move:
            return None
        # A report that sags and a signal that sags further each pass by themselves.
        is_slow = verdict.rpm < (1 - MAX_SAG) * set_rpm(report)
        return "the spindle is not at speed" if is_slow or verdict.sighting.is_on_its_way else None

    def _on_sighting(self, sighting: Sighting) -> list[Output]:
        advisor, is_moving = self._pilot.advisor, self._governor.move is not None
        is_trying = bool(advisor and advisor.is_trying_a_speed)
        stated_rpm = self._speed.rpm
        verdict, notices = self._vetting(sighting, is_trying, is_moving)
        if self._speed.rpm != stated_rpm:
            self._observer.state_speed(self._speed.rpm, self._speed.shows_sag)
        notices += self._doubts.examine(verdict, stated_rpm, is_moving)
        outputs: list[Output] = [verdict, *notices, *self._channel_news.examine(sighting.health)]
        if verdict.state == "chatter" and self._state != "chatter":
            at = f" at {verdict.chatter_hz:.0f} Hz" if verdict.chatter_hz else ""
            outputs.append(Notice(Kind.CHATTER, f"chatter{at}, spindle at {verdict.rpm:.0f} rpm"))
        if verdict.state != self._state:
            self._severity = SustainedPeak()
        self._severity.add(verdict.severity)
        self._verdict = verdict
        self._observer.learn(self._vetting.lesson)
        if verdict.state == "idle" and self._machine.is_at_rest(verdict.time_s):
            self._observer.hear_rest()
        self._observer.may_coast = self._vetting.is_sure and not (advisor and advisor.is_weighing)
        if self._loads:
            self._loads.follow(verdict)

        outputs += self._machine.check_silence(verdict.time_s)
        return outputs + self._decide(verdict)

    def _decide(self, verdict: Verdict) -> list[Output]:
        is_trusted = not (self._outside_doubts or self._doubt_of_the_verdict())
        outputs: list[Output] = [*self._pilot.consider(verdict, is_trusted)]
        # The doubts are weighed anew, since `consider` may have ended a move or a guess.
        if self.advice and not self.objection and (command := self._pilot.command(verdict)):
            sent = (
                f"sent spindle {command.spindle_override_pct} %, feed {command.feed_override_pct} %"
            )
            outputs += [command, Notice(Kind.COMMAND, sent)]
        return outputs


def _mean_of(daq: DaqSection) -> Mean:
    is_dynamometer = {name.lower() for name in daq.channels} <= {"fx", "fy", "fz"}
    return Mean.FORCE if is_dynamometer else Mean.UNKNOWN
