"""One connection to the broker, on which publishing does not wait."""

import asyncio
import math
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass, field

import aiomqtt

_FAREWELL_S = 1.0


@dataclass
class Session:
    client: aiomqtt.Client
    unsent: set[asyncio.Task[None]] = field(default_factory=set)
    """The messages not yet written, or confirmed. Tasks start in order, and so keep theirs."""

    def send(self, topic: str, payload: bytes, qos: int, *, retain: bool) -> None:
        task = asyncio.create_task(self._publish(topic, payload, qos, retain))
        self.unsent.add(task)
        task.add_done_callback(self.unsent.discard)

    async def flush(self) -> None:
        if self.unsent:
            await asyncio.wait(self.unsent, timeout=_FAREWELL_S)

    async def _publish(self, topic: str, payload: bytes, qos: int, retain: bool) -> None:
        with suppress(aiomqtt.MqttError):  # The listener finds the connection lost too.
            await self.client.publish(topic, payload, qos, retain, timeout=math.inf)


@asynccontextmanager
async def connected(client: aiomqtt.Client) -> AsyncIterator[Session]:
    """As `async with client`, which if cancelled half-way would leave the connection behind."""
    session, connecting = Session(client), asyncio.create_task(client.__aenter__())
    try:
        await asyncio.shield(connecting)
        yield session
    finally:
        await asyncio.wait([connecting], timeout=_FAREWELL_S)
        for task in session.unsent:
            task.cancel()
        client.timeout = _FAREWELL_S
        with suppress(aiomqtt.MqttError):
            await client.__aexit__(None, None, None)
        connecting.cancel()  # only now, since the client cannot leave once that is cancelled
