"""What one client may send to the embedded broker.

amqtt reads a packet of any size, as fast as it comes, and queues whatever it cannot pass on yet.
So it gets its bytes from here, a whole packet at a time, with the clients taking turns.
"""

import asyncio
import io
from collections.abc import Callable

from amqtt.adapters import ReaderAdapter

# Above the limit of Stillcut's own clients, so that they still tell of a message that is too long.
MAX_PUBLISH_BYTES = 256 * 1024
_MAX_OTHER_BYTES = 8 * 1024
_BYTES_PER_S = 4 * 1024 * 1024
# Twice the rounds of the event loop that amqtt takes to pass one message on.
_ROUNDS_PER_PACKET = 8

_PUBLISH = 3
_MORE_LENGTH = 0x80
_MAX_HEADER_BYTES = 5


class Gate(ReaderAdapter):  # type: ignore[misc]
    """It ends the stream at a packet that is too long, or when `is_hoarding` says so.

    amqtt cancels a read when the keep-alive runs out, and then reads on, so a wait loses nothing.
    """

    def __init__(
        self, reader: asyncio.StreamReader, turn: asyncio.Lock, is_hoarding: Callable[[], bool]
    ) -> None:
        self._reader, self._turn, self._is_hoarding = reader, turn, is_hoarding
        self._header = b""
        self._body: bytes | None = None
        self._admitted = io.BytesIO()
        self._is_shut = False

    async def read(self, n: int = -1) -> bytes:
        data = self._admitted.read(n)
        if n and not data and not self._is_shut:
            self._admitted = io.BytesIO(await self._next_packet())
            data = self._admitted.read(n)
        self._is_shut |= len(data) < n
        return data

    def feed_eof(self) -> None:
        self._reader.feed_eof()

    async def _next_packet(self) -> bytes:
        """Empty if it is refused."""
        while len(self._header) < 2 or self._header[-1] & _MORE_LENGTH:
            if len(self._header) == _MAX_HEADER_BYTES:
                return b""
            self._header += await self._reader.readexactly(1)
        first, *length = self._header
        size = sum((byte & ~_MORE_LENGTH) << 7 * place for place, byte in enumerate(length))
        if size > (MAX_PUBLISH_BYTES if first >> 4 == _PUBLISH else _MAX_OTHER_BYTES):
            return b""
        if self._body is None:
            self._body = await self._reader.readexactly(size)
        await self._take_turn(size)
        packet, self._header, self._body = self._header + self._body, b"", None
        return b"" if self._is_hoarding() else packet

    async def _take_turn(self, size: int) -> None:
        async with self._turn:
            for _ in range(_ROUNDS_PER_PACKET):
                await asyncio.sleep(0)
            if size > _MAX_OTHER_BYTES:  # a timer would only delay the small ones
                await asyncio.sleep(size / _BYTES_PER_S)
