"""The monitor at work: fed from a source of samples, and speaking over MQTT."""

import asyncio
import math
import secrets
import time
from collections.abc import Callable, Iterable
from typing import TypeVar

from pydantic import BaseModel, ValidationError

from edge.config.schema import Config, required
from edge.journal.entries import Entry, ack_entry, command_entry, within
from edge.journal.journal import Journal
from edge.lifecycle import together
from edge.live.charts import Trace, lobes_document, spectrum_document
from edge.live.event_gate import EventGate
from edge.live.lobes import LobesProvider
from edge.live.memory_file import MemoryFile, memory_path
from edge.live.operations import OperationLog
from edge.live.pauses import short_pauses
from edge.live.sources import open_source
from edge.live.twins import Twins
from edge.messages.documents import EventDocument, StateDocument
from edge.messages.events import Kind, Notice
from edge.messages.heard import HeardEvent, first_fault
from edge.messages.operation import Operation, ToolId
from edge.messages.spindle import Ack, Command, MachineReport
from edge.monitor.doubts import measured_rpm
from edge.monitor.monitor import Monitor
from edge.mqtt.link import Link, Message
from firmware_bridge.daq.messages import Arrival, SourceEvent
from models.control.lobe_prior import Lobes
from models.detection.verdict import Verdict

_Document = TypeVar("_Document", bound=BaseModel)

_STATE_PERIOD_S = 0.1
_SPECTRUM_PERIOD_S = 0.3
_OPERATIONS_PERIOD_S = 1.0
_SILENCE_S = 0.5  # with no samples for this long, the last verdict no longer describes the cut
_LUMPY_SILENCE_S = 2.5
# Only an alarm that lasts brings a command. Until then the reader may wait out the device's
# frame, and so wakes once for each verdict and not twice.
_CALM_SLACK_S = 0.01
_COMPLAIN_EVERY_S = 10.0


class LiveMonitor:
    """`notify` hears of each of the monitor's events, whether or not the broker does."""

    def __init__(
        self, config: Config, notify: Callable[[Notice], None], *, record: bool = False
    ) -> None:
        self._config, self._notify = config, notify
        daq = required(config.daq, "[daq]")
        self._configured_rpm = required(config.spindle, "[spindle]").rpm
        self._source = open_source(daq)
        self._trace = Trace(daq.channels, daq.rate_hz)
        self._gate = EventGate(self._publish_event)
        self._announce = self._gate.offer
        self._twins = Twins(config.name, self._announce)
        self._run_id = secrets.token_hex(4)
        self._journal = Journal(config, self._announce, record=record)
        self._memory_file = MemoryFile(memory_path(config), self._announce)
        self.monitor = Monitor(config, run_id=self._run_id, memory=self._memory_file.memory)
        self._operations = OperationLog(self.monitor, self._journal)
        handlers = {
            "spindle/state": self._on_report,
            "spindle/ack": self._on_ack,
            "event": self._on_event,
            "state": self._twins.hear_state,
        }
        self._link = Link(config.mqtt, config.name, handlers, self._announce, announce=True)
        self._verdict: Verdict | None = None
        self._judged_operation: Operation | None = None
        self._latency_ms: float | None = None
        self._tach_rpm: float | None = None
        self._lost_samples, self._silence_s = 0, _SILENCE_S
        self._arrived_at = self._spectrum_at = self._complained_at = -math.inf

    async def run(self) -> None:
        """Until cancelled, or until a replayed recording ends."""
        lobes = LobesProvider(
            self._config,
            lambda: self.monitor.operation,
            self._use_lobes,
            self._announce,
        )
        for warning in self._config.toolbox.warnings:
            self._announce(Notice(Kind.TOOL_LIBRARY, warning))
        with short_pauses():
            await together(
                self._consume(),
                self._publish_states(),
                self._publish_operations(),
                lobes.run(),
                self._memory_file.keep_saved(self.monitor.forget),
                self._gate.run(),
                self._journal.run(),
                self._link.run(),
            )

    def state(self) -> StateDocument:
        monitor, advice = self.monitor, self.monitor.advice
        verdict = self._verdict if time.monotonic() - self._arrived_at < self._silence_s else None
        if verdict is None:
            advice = None
        return StateDocument(
            time=time.time(),
            state=verdict.state if verdict else "unknown",
            chatter_probability=round(verdict.chatter_probability, 4) if verdict else 0.0,
            chatter_hz=verdict.chatter_hz if verdict else None,
            rpm=self._rpm(verdict),
            vibration=verdict.vibration if verdict else None,
            mode="auto" if monitor.is_auto else "advise",
            activity=monitor.activity,
            objection=monitor.objection if monitor.is_auto else None,
            programmed_rpm=self._programmed_rpm(),
            spindle_override_pct=monitor.override_pct,
            advice=advice.action if advice else None,
            advice_override_pct=advice.override_pct if advice else None,
            advice_rpm=advice.rpm if advice else None,
            sample_rate_hz=self._source.measured_rate_hz,
            lost_samples=self._lost_samples,
            latency_ms=self._latency_ms,
            measured_rpm=(self._tach_rpm or measured_rpm(verdict)) if verdict else None,
            run_id=self._run_id,
            severity=verdict.severity if verdict else 0.0,
            teeth=verdict.teeth if verdict else None,
            rpm_confirmed=bool(verdict and verdict.rpm_confirmed),
            tool=monitor.operation.tool if monitor.operation else None,
            operation=monitor.operation.name if monitor.operation else None,
        )

    def _rpm(self, verdict: Verdict | None) -> float:
        report, operation = self.monitor.last_report, self.monitor.operation
        if verdict and report and operation and operation != self._judged_operation:
            return report.rpm  # the verdict's is still the last tool's
        return (verdict.rpm if verdict else None) or self._set_rpm()

    def _set_rpm(self) -> float:
        pct = self.monitor.override_pct if self.monitor.operation else 100
        return self._programmed_rpm() * pct / 100

    def _programmed_rpm(self) -> float:
        operation = self.monitor.operation
        return operation.programmed_rpm if operation else self._configured_rpm

    async def _consume(self) -> None:
        self.monitor.distrust("source", "no samples have come yet")
        async with self._source as source:
            async for item in source:
                if isinstance(item, SourceEvent):
                    self.monitor.distrust("source", None if item.healthy else "the DAQ is at fault")
                    self._announce(Notice(Kind(item.kind), item.message))
                    is_lumpy = item.kind == Kind.DAQ_LUMPY
                    if is_lumpy or item.healthy:
                        self._silence_s = _LUMPY_SILENCE_S if is_lumpy else _SILENCE_S
                else:
                    self._on_arrival(item)
                    self._pace_source()

    def _pace_source(self) -> None:
        if self.monitor.activity == "moving":
            # A report will end the move, and is dated by the samples that came before it.
            self._source.expect(None)
        else:
            is_alarmed = self._verdict and self._verdict.state == "chatter"
            self._source.expect(self.monitor.wanted, 0.0 if is_alarmed else _CALM_SLACK_S)

    def _on_arrival(self, arrival: Arrival) -> None:
        self._arrived_at = time.monotonic()
        self._lost_samples += arrival.block.lost_before
        self.monitor.distrust("broker", None if self._link.online else "the broker is away")
        self.monitor.distrust("twins", self._twins.objection)
        self._tach_rpm = arrival.tach_rpm
        if arrival.tach_rpm:
            self.monitor.state_speed(arrival.tach_rpm)
        outputs = self.monitor.feed(arrival.block.samples, arrival.block.lost_before)
        judged_at = time.monotonic()
        # A command goes first, since the cut is waiting for it.
        for command in (output for output in outputs if isinstance(output, Command)):
            self._link.publish("spindle/command", command, qos=1)
            self._journal.note(within(self.monitor.operation, command_entry(time.time(), command)))
        verdicts = [output for output in outputs if isinstance(output, Verdict)]
        self._journal.hear(arrival.block, verdicts, self._set_rpm(), self.monitor.operation)
        for verdict in verdicts:
            self._operations.follow(verdict)
        self._announce_all(output for output in outputs if isinstance(output, Notice))
        self._trace.add(arrival.block.samples)
        if verdicts:
            self._latency_ms = round((judged_at - arrival.received_at) * 1e3, 2)
            self._show(verdicts[-1])

    def _show(self, verdict: Verdict) -> None:
        last, self._verdict = self._verdict, verdict
        self._judged_operation = self.monitor.operation
        if last is None or verdict.state != last.state:
            self._link.publish("state", self.state())
        if self._arrived_at - self._spectrum_at >= _SPECTRUM_PERIOD_S:
            self._spectrum_at = self._arrived_at
            self._link.publish("trace", self._trace.take(time.time()))
            if spectrum := spectrum_document(time.time(), verdict, self.monitor.tool_config.teeth):
                self._link.publish("spectrum", spectrum)

    def _announce_all(self, notices: Iterable[Notice]) -> None:
        for notice in notices:
            self._announce(notice)

    def _publish_event(self, notice: Notice) -> None:
        event = EventDocument(time.time(), "monitor", notice.kind, notice.message)
        self._link.publish("event", event, qos=1)
        if notice.kind != Kind.COMMAND:  # the command itself is kept, with more detail
            self._journal.note(Entry(event.time, event.source, event.kind, event.message))
        self._notify(notice)

    def _on_report(self, message: Message) -> None:
        self._twins.hear_report(message)
        if report := self._parse(message, MachineReport):
            self._announce_all(self.monitor.report(report))

    def _on_ack(self, message: Message) -> None:
        if ack := self._parse(message, Ack):
            self._journal.note(ack_entry(time.time(), ack))
            self._announce_all(self.monitor.ack(ack))

    def _on_event(self, message: Message) -> None:
        if (event := self._parse(message, HeardEvent)) and event.source == "bridge":
            # Its clock need not agree with ours, which keeps the journal in order.
            details = {"bridge_time": event.time}
            self._journal.note(Entry(time.time(), "bridge", event.kind, event.message, details))

    def _parse(self, message: Message, kind: type[_Document]) -> _Document | None:
        try:
            if not message.retained:
                return kind.model_validate_json(message.payload)
            fault = "it is retained, and so of any age"
        except ValidationError as error:
            fault = first_fault(error)
        if time.monotonic() - self._complained_at > _COMPLAIN_EVERY_S:
            self._complained_at = time.monotonic()
            problem = f"ignored a message on {message.topic} ({fault}); see docs/mqtt.md"
            self._announce(Notice(Kind.MESSAGE_IGNORED, problem))
        return None

    async def _publish_states(self) -> None:
        while True:
            self._link.publish("state", self.state())
            await asyncio.sleep(_STATE_PERIOD_S - time.monotonic() % _STATE_PERIOD_S)

    async def _publish_operations(self) -> None:
        try:
            while True:
                self._link.publish("operations", self._operations.document())
                await asyncio.sleep(_OPERATIONS_PERIOD_S)
        finally:
            self._operations.end()  # the journal stops later

    def _use_lobes(self, lobes: Lobes, tool: ToolId) -> None:
        self.monitor.use_lobes(lobes, tool)
        operation = self.monitor.operation
        if operation and operation.tool == tool:  # it may have left while they were computed
            self._link.publish("lobes", lobes_document(time.time(), lobes))
