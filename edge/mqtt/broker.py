"""The embedded broker, for a single PC. A shop runs Mosquitto instead."""

import asyncio
import logging
from collections.abc import AsyncIterator
from contextlib import AbstractAsyncContextManager, asynccontextmanager, nullcontext

from edge.config.mqtt import MqttSection
from edge.errors import UsageError

MAX_CLIENTS = 50

_LOOPBACK = "127.0.0.1"
_LISTENER = "default"
_PLUGINS = (
    "amqtt.plugins.authentication.AnonymousAuthPlugin",  # whose sessions end with their connections
    "edge.mqtt.broker_limits.RetainedLimit",
    "edge.mqtt.broker_limits.UnsubscribedFilters",
)
_HANG_UP_S = 1.0


def broker_for(section: MqttSection | None) -> AbstractAsyncContextManager[MqttSection]:
    """The configured broker, or else an embedded one where the other commands will look for it."""
    return nullcontext(section) if section else embedded_broker(MqttSection().port)


@asynccontextmanager
async def embedded_broker(port: int = 0) -> AsyncIterator[MqttSection]:
    """Serve MQTT on loopback, and yield the way to it. Port 0 takes a free one."""
    # Imported here because it is slow, and of no use to those who have a broker.
    from amqtt.broker import Broker

    from edge.mqtt.broker_client import Client

    for library in ("amqtt", "transitions"):
        logging.getLogger(library).setLevel(logging.CRITICAL)
    # The socket is ours: amqtt's own cannot take a free port, and on Windows shares a taken one.
    broker = Broker(
        {
            "listeners": {_LISTENER: {"type": "external"}},
            "plugins": {plugin: {} for plugin in _PLUGINS},
        }
    )
    clients: dict[asyncio.Task[None], asyncio.StreamWriter] = {}
    turn = asyncio.Lock()

    def admit(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        if len(clients) >= MAX_CLIENTS:
            writer.transport.abort()
            return
        serving = asyncio.create_task(Client(broker, turn, reader, writer).serve(_LISTENER))
        clients[serving] = writer
        serving.add_done_callback(clients.pop)

    await broker.start()
    try:
        server = await asyncio.start_server(admit, _LOOPBACK, port)
    except OSError:
        await broker.shutdown()
        raise UsageError(
            f"the embedded broker cannot have {_LOOPBACK}:{port}, which is taken or forbidden; "
            "if a broker is there already, add an [mqtt] section to use it"
        ) from None
    try:
        yield MqttSection(host=_LOOPBACK, port=server.sockets[0].getsockname()[1])
    finally:
        server.close()
        for writer in clients.values():
            writer.close()
        if clients:
            await asyncio.wait(clients, timeout=_HANG_UP_S)
        await broker.shutdown()
