"""The bridge at work: the rules, between a link to the broker and a driver."""

import asyncio
import time
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from pydantic import ValidationError

from edge.bridge.limits import Limits
from edge.bridge.overrides import Write, describe
from edge.bridge.rules import Output, Rules
from edge.bridge.watchdog import MonitorWatchdog
from edge.config.bridge import BridgeSection
from edge.config.control import MAX_RPM, SpindleSection
from edge.config.mqtt import MqttSection
from edge.config.tools import Toolbox
from edge.lifecycle import together
from edge.live.event_gate import EventGate
from edge.live.ledger_file import LedgerFile
from edge.live.twins import Twins
from edge.messages.events import Kind, Notice
from edge.messages.heard import first_fault
from edge.messages.spindle import REPORT_PERIOD_S, Ack, Command, MachineReport
from edge.mqtt.link import Link, Message
from firmware_bridge.cnc.driver import READ_ONLY, ControlError, Driver

_MOVING_PERIOD_S = 0.05
_RETRY_PERIOD_S = 0.5
# An alarm matters most when the broker is away, so the latest ones wait for its return.
_MAX_WAITING_EVENTS = 20


async def serve_bridge(
    name: str,
    mqtt: MqttSection | None,
    spindle: SpindleSection,
    driver: Driver,
    *,
    bridge: BridgeSection | None = None,
    tools: Toolbox | None = None,
    only_advises: bool = False,
    ledger_path: Path | None = None,
    notify: Callable[[Notice], None] = lambda notice: None,
) -> None:
    """Report the spindle and apply commands until cancelled. `notify` hears of every event."""
    tools = tools or Toolbox()
    limits = Limits(spindle, tools=tools)
    if bridge:
        limits = Limits(
            spindle, bridge.settle_s, bridge.ramp_rpm_per_s, bridge.max_feed_override_pct, tools
        )
    refusal = 'this bridge\'s control.mode is "advise"' if only_advises else None
    if bridge and bridge.is_read_only:
        # It can displace no override, nor give back one that another driver left.
        refusal, ledger_path = READ_ONLY, None
    await _Bridge(name, mqtt, limits, driver, refusal, ledger_path, notify).run()


class _Bridge:
    def __init__(
        self,
        name: str,
        mqtt: MqttSection | None,
        limits: Limits,
        driver: Driver,
        refusal: str | None,
        ledger_path: Path | None,
        notify: Callable[[Notice], None],
    ) -> None:
        """`refusal` is the answer to every command, if none may be applied."""
        self._driver, self._refusal, self._notify = driver, refusal, notify
        self._gate = EventGate(self._announce)
        self._events: deque[dict[str, object]] = deque(maxlen=_MAX_WAITING_EVENTS)
        self._command_came = asyncio.Event()
        self._watchdog = MonitorWatchdog()
        self._twins = Twins(name, self._gate.offer)
        handlers = {
            "spindle/command": self._on_command,
            "spindle/state": self._twins.hear_report,
            "state": self._on_state,
            "status": self._on_status,
        }
        self._link = Link(mqtt, name, handlers, self._gate.offer)
        self._ledger_file = LedgerFile(ledger_path, self._gate.offer)
        # Counting on from the time in microseconds, no run repeats the numbers of an earlier one.
        self._rules = Rules(limits, time.time_ns() // 1000, self._ledger_file.load())

    async def run(self) -> None:
        await together(self._drive(), self._watch_monitor(), self._gate.run(), self._link.run())

    async def _drive(self) -> None:
        try:
            while True:
                began = time.monotonic()
                self._command_came.clear()
                pause_s = await self._step() - (time.monotonic() - began)
                with suppress(TimeoutError):
                    async with asyncio.timeout(max(pause_s, 0)):
                        await self._command_came.wait()
        except asyncio.CancelledError:
            # Changing the speed in mid-cut, perhaps back into chatter, is worse than holding it.
            farewell = "the bridge has stopped"
            if (ledger := self._rules.ledger) and ledger.displaced:
                farewell += f"; start it again, or set {describe(ledger.displaced)} after this cut"
            self._emit([Notice(Kind.BRIDGE_STOPPED, farewell)])
            raise

    async def _step(self) -> float:
        """Read the control, do what the rules ask, and return how soon to come again."""
        try:
            outputs = self._rules.observe(await self._driver.read(), time.monotonic())
            self._emit(outputs)
            # Before the write, so that a bridge that dies in between still knows of it.
            await self._ledger_file.save(self._rules.ledger)
            match outputs[-1]:
                case Write("spindle", pct):
                    await self._driver.set_spindle_override(pct)
                case Write("feed", pct):
                    await self._driver.set_feed_override(pct)
                case _:
                    return _MOVING_PERIOD_S if self._rules.is_moving else REPORT_PERIOD_S
        except ControlError as error:
            self._emit(self._rules.lose_control(str(error)))
            return _RETRY_PERIOD_S
        return 0

    async def _watch_monitor(self) -> None:
        while True:
            await asyncio.sleep(REPORT_PERIOD_S)
            self._emit(self._watchdog.check(time.monotonic()))

    def _on_command(self, message: Message) -> None:
        if not message.payload:  # This is how a retained message is erased.
            return
        try:
            command = Command.model_validate_json(message.payload)
        except ValidationError as error:
            self._emit(_refuse_malformed(message, error))
            return
        outputs = self._rules.command(command, time.monotonic(), self._objection_to(message))
        self._emit(outputs)
        if not outputs:
            self._command_came.set()

    def _objection_to(self, command: Message) -> str | None:
        if command.retained:
            return "it was retained by the broker"
        return self._refusal or self._twins.objection

    def _on_state(self, message: Message) -> None:
        if message.retained:
            return
        self._emit(self._watchdog.hear(time.monotonic()))
        self._twins.hear_state(message)
        if self._twins.objection:  # It may be another machine's cut.
            return
        state = message.fields()
        if state.get("state") == "idle":
            self._rules.end_cut()
        if isinstance(rpm := state.get("measured_rpm"), int | float) and 0 < rpm <= MAX_RPM:
            self._rules.hear_speed(rpm, time.monotonic())

    def _on_status(self, message: Message) -> None:
        online = message.fields().get("online")
        if online is True:
            self._emit(self._watchdog.hear(time.monotonic()))
        elif online is False:
            self._emit(self._watchdog.lose("has gone offline"))

    def _emit(self, outputs: Sequence[Output]) -> None:
        for output in outputs:
            match output:
                case MachineReport():
                    self._link.publish("spindle/state", output.model_dump(exclude_none=True))
                case Ack():
                    self._link.publish("spindle/ack", output.model_dump(exclude_none=True), qos=1)
                case Notice():
                    self._gate.offer(output)
        self._publish_events()

    def _announce(self, notice: Notice) -> None:
        self._notify(notice)
        self._events.append({"time": time.time(), "source": "bridge", **vars(notice)})
        self._publish_events()

    def _publish_events(self) -> None:
        while self._events and self._link.publish("event", self._events[0], qos=1):
            self._events.popleft()


def _refuse_malformed(message: Message, error: ValidationError) -> list[Output]:
    why = f"it is malformed: {first_fault(error)}"
    outputs: list[Output] = [Notice(Kind.COMMAND_REFUSED, f"refused a command: {why}")]
    with suppress(ValidationError):  # Without an id, there is nothing to answer.
        ack = {"id": message.fields().get("id"), "accepted": False, "reason": why}
        outputs.append(Ack.model_validate(ack))
    return outputs
