"""Every machine that is heard on the broker, and the view of them that a page asks for."""

import asyncio
import math
import time
from collections.abc import Callable

from pydantic import ValidationError

from edge.config.mqtt import MqttSection
from edge.dashboard.machine import RARE_TOPICS, STALE_S, STREAM_TOPICS, Machine
from edge.lifecycle import together
from edge.messages.events import Kind, Notice
from edge.messages.heard import first_fault
from edge.mqtt.link import EVERY_MACHINE, Link, Message

MAX_MACHINES = 250

_LINGER_S = 90.0  # a browser lets a hidden tab ask only once a minute
_COMPLAIN_EVERY_S = 10.0


class Board:
    """Listens to the machine `name`, or to `EVERY_MACHINE`, and never publishes.

    A `frugal` board hears only the status and the events while no page is open.
    """

    def __init__(
        self,
        mqtt: MqttSection | None,
        name: str,
        notify: Callable[[Notice], None] = lambda notice: None,
        *,
        frugal: bool = False,
    ) -> None:
        self._notify, self._is_frugal = notify, frugal
        self._machines = {} if name == EVERY_MACHINE else {name: Machine()}
        # Two connections, so that a flood of states cannot crowd out an alarm.
        self._rare = Link(mqtt, name, dict.fromkeys(RARE_TOPICS, self._hear), self._on_notice)
        self._streams = Link(mqtt, name, dict.fromkeys(STREAM_TOPICS, self._hear), lambda _: None)
        self._trouble: str | None = None
        self._complained_s = -math.inf
        self._listening_s = math.inf
        self.watched = asyncio.Event()
        """Set once a page is open."""

    async def run(self) -> None:
        await together(self._hear_streams(), self._rare.run())

    def view(self, chosen: str | None) -> dict[str, object]:
        """All that the page shows. The detail is of the `chosen` machine, or of the only one."""
        now_s = time.monotonic()
        self.watched.set()
        if chosen is None and len(self._machines) == 1:
            [chosen] = self._machines
        machine = self._machines.get(chosen or "")
        return {
            "now_s": now_s,
            "trouble": self._trouble,
            "machines": [self._summary(name, now_s) for name in self._machines],
            "detail": machine and {"name": chosen, **machine.detail(now_s)},
        }

    def _summary(self, name: str, now_s: float) -> dict[str, object]:
        machine = self._machines[name]
        presence: str = "offline" if self._trouble else machine.presence(now_s)
        if presence == "stale" and now_s - self._listening_s < STALE_S:
            presence = "connecting"
        return {
            "name": name,
            "presence": presence,
            "silent_s": now_s - machine.heard_s if machine.state else None,
            "state": machine.state if presence == "live" else None,
        }

    async def _hear_streams(self) -> None:
        while True:
            if self._is_frugal:
                await self.watched.wait()
            self._listening_s = time.monotonic()
            await together(self._until_unwanted(), self._streams.run())
            self._listening_s = math.inf

    async def _until_unwanted(self) -> None:
        if not self._is_frugal:
            await asyncio.Event().wait()
        while self.watched.is_set():
            self.watched.clear()
            await asyncio.sleep(_LINGER_S)

    def _hear(self, message: Message) -> None:
        name, now_s = message.machine, time.monotonic()
        if message.topic == "status" and not message.payload:  # erased, as for a retired machine
            self._machines.pop(name, None)
        elif message.topic == "status" or not message.retained:
            machine = self._machines.get(name) or Machine()
            try:
                machine.hear(message, now_s)
            except ValidationError as error:
                self._complain(message, error, now_s)
                return
            self._machines[name] = machine
            if len(self._machines) > MAX_MACHINES:
                del self._machines[min(self._machines, key=lambda n: self._machines[n].heard_s)]

    def _complain(self, message: Message, error: ValidationError, now_s: float) -> None:
        if now_s - self._complained_s > _COMPLAIN_EVERY_S:
            self._complained_s = now_s
            fault = first_fault(error)
            where = f"{message.topic} of {message.machine!r}"
            self._notify(
                Notice(Kind.MESSAGE_IGNORED, f"ignored {where} ({fault}); see docs/mqtt.md")
            )

    def _on_notice(self, notice: Notice) -> None:
        if notice.kind in (Kind.BROKER_CONNECTED, Kind.BROKER_LOST):
            self._trouble = None if self._rare.online else notice.message
        self._notify(notice)
