"""One client of the embedded broker, from its connection to its end."""

import asyncio
from contextlib import suppress

from amqtt.adapters import StreamWriterAdapter
from amqtt.broker import Broker
from amqtt.session import Session

from edge.mqtt.broker_gate import Gate
from edge.mqtt.broker_limits import forget, is_hoarding

# amqtt queues without limit for a client that has stopped reading, so such a client is cut off.
_MAX_BACKLOG_BYTES = 1024 * 1024
_LOOK_EVERY_S = 1.0


class Client:
    def __init__(
        self,
        broker: Broker,
        turn: asyncio.Lock,
        reader: asyncio.StreamReader,
        writer: asyncio.StreamWriter,
    ) -> None:
        self._broker, self._writer = broker, writer
        self._gate = Gate(reader, turn, self._must_go)
        self._has_spoken = False

    async def serve(self, listener: str) -> None:
        transport = self._writer.transport
        transport.set_write_buffer_limits(_MAX_BACKLOG_BYTES)
        serving = asyncio.create_task(
            self._broker.external_connected(self._gate, StreamWriterAdapter(self._writer), listener)
        )
        try:
            while not serving.done():
                await asyncio.wait([serving], timeout=_LOOK_EVERY_S)
                if transport.get_write_buffer_size() > _MAX_BACKLOG_BYTES:
                    transport.abort()
            # Whatever one client got wrong, it ends that client alone.
            with suppress(Exception):
                serving.result()
        finally:
            transport.abort()
            if session := self._session():
                forget(session)

    def _session(self) -> Session | None:
        """None before its first packet, and once another client has taken its name."""
        sessions = self._broker.sessions.values()
        return next((each for each, handler in sessions if handler.reader is self._gate), None)

    def _must_go(self) -> bool:
        is_first, self._has_spoken = not self._has_spoken, True
        session = self._session()
        return is_hoarding(self._broker, session) if session else not is_first
