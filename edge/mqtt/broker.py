"""The embedded broker, for a single PC. A shop runs Mosquitto instead."""

import asyncio
import logging
from collections.abc import AsyncIterator
from contextlib import AbstractAsyncContextManager, asynccontextmanager, nullcontext, suppress

from edge.config.mqtt import MqttSection
from edge.errors import UsageError

_LOOPBACK = "127.0.0.1"
_LISTENER = "default"
# amqtt queues without limit for a client that has stopped reading, so such a client is cut off.
_MAX_BACKLOG_BYTES = 1024 * 1024
_HANG_UP_S = 1.0


def broker_for(section: MqttSection | None) -> AbstractAsyncContextManager[MqttSection]:
    """The configured broker, or else an embedded one where the other commands will look for it."""
    return nullcontext(section) if section else embedded_broker(MqttSection().port)


@asynccontextmanager
async def embedded_broker(port: int = 0) -> AsyncIterator[MqttSection]:
    """Serve MQTT on loopback, and yield the way to it. Port 0 takes a free one."""
    # Imported here because it is slow, and of no use to those who have a broker.
    from amqtt.broker import Broker

    for library in ("amqtt", "transitions"):
        logging.getLogger(library).setLevel(logging.CRITICAL)
    # The socket is ours: amqtt's own cannot take a free port, and on Windows shares a taken one.
    broker = Broker(
        {
            "listeners": {_LISTENER: {"type": "external"}},
            "plugins": {"amqtt.plugins.authentication.AnonymousAuthPlugin": {}},
        }
    )
    clients: dict[asyncio.Task[None], asyncio.StreamWriter] = {}

    async def serve(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        writer.transport.set_write_buffer_limits(_MAX_BACKLOG_BYTES)
        session = asyncio.create_task(broker.stream_connected(reader, writer, _LISTENER))
        clients[session] = writer
        try:
            while not session.done():
                await asyncio.wait([session], timeout=_HANG_UP_S)
                if writer.transport.get_write_buffer_size() > _MAX_BACKLOG_BYTES:
                    writer.transport.abort()
            # Whatever one client got wrong, it ends that client alone.
            with suppress(Exception):
                session.result()
        finally:
            writer.transport.abort()
            del clients[session]

    await broker.start()
    try:
        server = await asyncio.start_server(serve, _LOOPBACK, port)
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
