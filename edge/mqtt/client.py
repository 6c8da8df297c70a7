"""aiomqtt's client, with a direct way in and out. All use of its private parts is here.

Its own `publish` takes a task and three turns of the event loop to reach the socket, by when the
caller has done all its other work, and its `messages` makes a task for each message.
"""

import asyncio
from collections import deque
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any, NoReturn, Self

import aiomqtt
from paho.mqtt.client import MQTT_ERR_SUCCESS, MQTTMessageInfo

_FLUSH_S = 1.0
_FLUSH_POLL_S = 0.005


class Client(aiomqtt.Client):
    def __init__(self, *where: Any, **options: Any) -> None:
        super().__init__(*where, **options)
        self._client.on_publish = None  # paho builds costly arguments for it
        self._sent: deque[MQTTMessageInfo] = deque()
        self._is_sending = False

    @asynccontextmanager
    async def connected(self) -> AsyncIterator[Self]:
        """As `async with client`, which if cancelled half-way would leave the connection behind."""
        connecting = asyncio.create_task(self.__aenter__())
        try:
            yield await asyncio.shield(connecting)
        finally:
            await asyncio.wait([connecting], timeout=_FLUSH_S)
            if connecting.cancel() or connecting.cancelled() or connecting.exception():
                self._client._sock_close()
            else:
                await self.__aexit__(None, None, None)

    @property
    def unsent(self) -> int:
        """How many messages there are from the oldest that is not yet written, or confirmed."""
        while self._sent and (self._sent[0].rc != MQTT_ERR_SUCCESS or self._sent[0].is_published()):
            self._sent.popleft()
        return len(self._sent)

    def send(self, topic: str, payload: bytes, qos: int, *, retain: bool) -> bool:
        """Write to the socket now, as far as it has room. False if the connection is gone."""
        self._is_sending = True
        try:
            info = self._client.publish(topic, payload, qos, retain)
        finally:
            self._is_sending = False
        self._sent.append(info)
        self._write()
        return info.rc == MQTT_ERR_SUCCESS

    async def flush(self) -> None:
        """Wait a little for what is unsent."""
        deadline = self._loop.time() + _FLUSH_S
        while self.unsent and self._loop.time() < deadline:  # noqa: ASYNC110, paho has no event
            await asyncio.sleep(_FLUSH_POLL_S)

    async def receive(self) -> aiomqtt.Message:
        """The next message. It takes `fail_when_lost` to learn that none will come."""
        return await self._queue.get()

    async def fail_when_lost(self) -> NoReturn:
        await asyncio.wait([self._disconnected])
        raise aiomqtt.MqttError("disconnected") from self._disconnected.exception()

    def _on_socket_register_write(self, client: Any, userdata: Any, sock: Any) -> None:
        if not self._is_sending:  # paho's own packets, the first from the connecting thread
            self._loop.call_soon_threadsafe(self._write)

    def _write(self) -> None:
        self._client.loop_write()
        if self._client.want_write() and (sock := self._client.socket()):
            self._loop.add_writer(sock.fileno(), self._write)
