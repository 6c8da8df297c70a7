"""The one connection to a Grbl board, shared with the user's G-code sender."""

import asyncio
import re
import socket
from collections.abc import Callable
from contextlib import suppress

import serial

from firmware_bridge.cnc.driver import ControlError
from firmware_bridge.errors import SourceError

MAX_LINE_BYTES = 1024
_MAX_SENDER_BACKLOG_BYTES = 64 * 1024
_LOOPBACK = "127.0.0.1"
_READ_S = 0.05
_WRITE_S = 2.0
# Any web page can make a browser post to a loopback port, and its body would be run as G-code.
_BROWSER = re.compile(rb"(GET|HEAD|POST|OPTIONS) /|\x16\x03")


class GrblPort:
    """Hands each line from the board to `on_line`, and to the sender if there is one.

    The sender's bytes go to the board untouched, and are shown to `on_sender_bytes`.
    """

    def __init__(
        self,
        url: str,
        baud: int,
        on_line: Callable[[bytes], None],
        on_sender_bytes: Callable[[bytes], None],
    ) -> None:
        try:
            self._serial = serial.serial_for_url(
                url, baud, timeout=_READ_S, write_timeout=_WRITE_S, exclusive=True, do_not_open=True
            )
        except ValueError as error:
            raise SourceError(
                f"bridge.port {url}: {error}; name a device or socket://HOST:PORT"
            ) from None
        self._url = url
        self._on_line = on_line
        self._on_sender_bytes = on_sender_bytes
        self._reader: asyncio.Task[None] | None = None
        self._is_sound = False
        self._writing = asyncio.Lock()
        self._server: asyncio.Server | None = None
        self._sender: asyncio.StreamWriter | None = None

    @property
    def is_open(self) -> bool:
        return self._is_sound

    async def open(self) -> None:
        await self._close_board()
        try:
            await asyncio.to_thread(self._serial.open)
        except (OSError, ValueError) as error:
            # pyserial's own wording repeats the name and the cause.
            cause = getattr(error.__context__, "strerror", None) or error
            raise ControlError(
                f"cannot open {self._url} ({cause}); "
                "check the cable and bridge.port, and close any sender that holds the port"
            ) from None
        if self._url.startswith("socket://"):
            # Otherwise TCP would bunch the paced bytes up again.
            with socket.fromfd(self._serial.fileno(), socket.AF_INET, socket.SOCK_STREAM) as twin:
                twin.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._is_sound = True
        self._reader = asyncio.create_task(self._read_lines())

    async def write(self, data: bytes) -> None:
        async with self._writing:
            if self._is_sound:
                try:
                    await asyncio.to_thread(self._serial.write, data)
                    return
                except OSError:
                    self._is_sound = False
        raise ControlError(f"lost the connection to {self._url}; check the cable and the board")

    async def offer_to_sender(self, port: int) -> None:
        try:
            self._server = await asyncio.start_server(self._relay, _LOOPBACK, port)
        except OSError:
            raise SourceError(
                f"bridge.sender_port {port} is taken or forbidden; choose another"
            ) from None

    async def aclose(self) -> None:
        if self._server:
            self._server.close()
        await self._close_board()

    async def _close_board(self) -> None:
        self._is_sound = False
        if self._reader:
            await asyncio.wait([self._reader])
        async with self._writing:
            await asyncio.to_thread(self._serial.close)

    async def _read_lines(self) -> None:
        line = b""
        try:
            with suppress(OSError):
                while self._is_sound:
                    room = MAX_LINE_BYTES - len(line)
                    line += await asyncio.to_thread(self._serial.read_until, b"\n", room)
                    if line.endswith(b"\n") or len(line) == MAX_LINE_BYTES:
                        self._to_sender(line)
                        self._on_line(line.strip())
                        line = b""
        finally:
            self._is_sound = False
            # Lines may have been lost, so the sender must not carry on with its job.
            if self._sender:
                self._sender.transport.abort()

    def _to_sender(self, line: bytes) -> None:
        if self._sender and not self._sender.is_closing():
            self._sender.write(line)
            if self._sender.transport.get_write_buffer_size() > _MAX_SENDER_BACKLOG_BYTES:
                self._sender.transport.abort()

    async def _relay(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        if self._sender or not self._is_sound:
            writer.close()
            return
        self._sender = writer
        try:
            with suppress(OSError, ControlError):
                data = await reader.read(MAX_LINE_BYTES)
                if _BROWSER.match(data):
                    return
                while data and not writer.is_closing():
                    self._on_sender_bytes(data)
                    await self.write(data)
                    data = await reader.read(MAX_LINE_BYTES)
        finally:
            self._sender = None
            writer.close()
