"""The closed loop with no I/O: a rig, the monitor and the bridge's rules, as fast as they go."""

from collections.abc import Callable
from dataclasses import dataclass, field

from edge.bench.plc import PlainPlc
from edge.bridge.limits import Limits
from edge.bridge.overrides import Write
from edge.bridge.rules import Output as BridgeOutput
from edge.bridge.rules import Rules
from edge.config.schema import Config, required
from edge.messages.events import Notice
from edge.messages.spindle import REPORT_PERIOD_S, Ack, Command, MachineReport
from edge.monitor.doubts import measured_rpm
from edge.monitor.monitor import Monitor, Output
from models.arrays import Floats
from models.detection.verdict import Verdict
from sim_hw.mill.rig import Rig
from sim_hw.program.rig import ProgramRig


@dataclass
class Log:
    """What the monitor has put out, with the time of each."""

    verdicts: list[Verdict] = field(default_factory=list)
    commands: list[tuple[float, Command]] = field(default_factory=list)
    notices: list[tuple[float, Notice]] = field(default_factory=list)

    def kinds(self) -> list[str]:
        return [notice.kind for _, notice in self.notices]


class OfflineLoop:
    """Time is the count of samples, so a run is repeatable."""

    def __init__(
        self,
        config: Config,
        rig: Rig | ProgramRig,
        monitor: Monitor,
        plc: PlainPlc | None = None,
        *,
        ramp_rpm_per_s: float | None = None,
    ) -> None:
        """`plc` takes the place of the bridge, and `ramp_rpm_per_s` is the bridge's setting."""
        self.rig, self.monitor, self.log = rig, monitor, Log()
        spindle = required(config.spindle, "[spindle]")
        limits = Limits(spindle, ramp_rpm_per_s=ramp_rpm_per_s, tools=config.toolbox)
        self._rules = plc or Rules(limits, first_seq=0)
        self._block = round(required(config.daq, "[daq]").rate_hz * REPORT_PERIOD_S)

    def run(self, seconds: float, on_wire: Callable[[Floats], Floats] = lambda rows: rows) -> Log:
        """Go on for `seconds`. `on_wire` may look at the samples, or spoil them."""
        end_s = self.monitor.time_s + seconds
        while self.monitor.time_s < end_s:
            self._from_bridge(self._rules.observe(self.rig.spindle.reading, self.monitor.time_s))
            self._from_monitor(self.monitor.feed(on_wire(self.rig.advance(self._block))))
        return self.log

    def _from_bridge(self, outputs: list[BridgeOutput]) -> None:
        for output in outputs:
            match output:
                case MachineReport():
                    self._from_monitor([*self.monitor.report(output)])
                case Ack():
                    self._from_monitor([*self.monitor.ack(output)])
                case Write("spindle", pct):
                    self.rig.spindle.spindle_override_pct = pct
                case Write("feed", pct):
                    self.rig.spindle.feed_override_pct = pct

    def _from_monitor(self, outputs: list[Output]) -> None:
        now_s = self.monitor.time_s
        for output in outputs:
            match output:
                case Verdict():
                    self.log.verdicts.append(output)
                    if isinstance(self._rules, Rules):  # a plain PLC does not listen
                        if output.state == "idle":
                            self._rules.end_cut()
                        if rpm := measured_rpm(output):
                            self._rules.hear_speed(rpm, now_s)
                case Command():
                    self.log.commands.append((now_s, output))
                    self._from_bridge(self._rules.command(output, now_s))
                case Notice():
                    self.log.notices.append((now_s, output))
