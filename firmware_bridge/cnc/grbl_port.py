"""The one connection to a Grbl board, shared with the user's G-code sender."""

import asyncio
import math
import re
import socket
import time
from contextlib import suppress
from typing import Protocol

import serial

from firmware_bridge.cnc.driver import ControlError
from firmware_bridge.cnc.port_holders import holder_of
from firmware_bridge.errors import SourceError

MAX_LINE_BYTES = 1024
_MAX_SENDER_BACKLOG_BYTES = 64 * 1024
_LOOPBACK = "127.0.0.1"
_READ_S = 0.05
_WRITE_S = 2.0
# Any web page can make a browser post to a loopback port, and its body would be run as G-code.
_BROWSER = re.compile(rb"(GET|HEAD|POST|OPTIONS) /|\x16\x03")
# XMODEM and YMODEM take any byte of ours for data. These are their control bytes, and FluidNC's
# commands that begin a transfer.
_TRANSFER_BYTES = re.compile(rb"[\x01\x02\x04\x06\x15]")
_TRANSFER_COMMAND = re.compile(rb"\$(Xmodem/|X[RS]=)", re.IGNORECASE)
_TRANSFER_ENDS_AFTER_S = 5.0


class Listener(Protocol):
    def hear_board(self, line: bytes) -> None: ...

    def hear_new_sender(self) -> None: ...

    def hear_senders_bytes(self, data: bytes) -> None: ...

    def hear_senders_line(self, line: bytes) -> None: ...


class GrblPort:
    """Passes every byte between the board and the sender at once, and shows them to `listener`."""

    def __init__(self, url: str, baud: int, listener: Listener) -> None:
        try:
            self._serial = serial.serial_for_url(
                url, baud, timeout=_READ_S, write_timeout=_WRITE_S, exclusive=True, do_not_open=True
            )
        except ValueError as error:
            raise SourceError(
                f"bridge.port {url}: {error}; name a device or socket://HOST:PORT"
            ) from None
        self._url = url
        self._listener = listener
        self._boards_lines = _Lines()
        self._transfer_until = -math.inf
        self.without_sender = asyncio.Lock()
        """While it is held, the sender's bytes wait."""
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
        if holder := await asyncio.to_thread(holder_of, self._url):
            raise ControlError(
                f"{holder} holds {self._url}, so the bridge leaves it alone; once the job is done, "
                "close that sender, and connect it to bridge.sender_port instead"
            )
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
        self._is_sound, self._boards_lines = True, _Lines()
        self._reader = asyncio.create_task(self._read_lines())

    async def write(self, data: bytes) -> None:
        if self._is_transferring:
            raise ControlError("the sender is transferring a file; the bridge waits until it ends")
        await self._write(data)

    @property
    def _is_transferring(self) -> bool:
        return time.monotonic() < self._transfer_until

    async def _write(self, data: bytes) -> None:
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
        try:
            with suppress(OSError):
                while self._is_sound:
                    data = await asyncio.to_thread(self._read_some)
                    self._to_sender(data)
                    for line in self._boards_lines.completed_by(data):
                        self._listener.hear_board(line)
        finally:
            self._is_sound = False
            # Lines may have been lost, so the sender must not carry on with its job.
            if self._sender:
                self._sender.transport.abort()

    def _read_some(self) -> bytes:
        data: bytes = self._serial.read(1)
        while data and len(data) < MAX_LINE_BYTES and (waiting := self._serial.in_waiting):
            data += self._serial.read(waiting)
        return data

    def _to_sender(self, data: bytes) -> None:
        if self._sender and not self._sender.is_closing():
            self._sender.write(data)
            if self._sender.transport.get_write_buffer_size() > _MAX_SENDER_BACKLOG_BYTES:
                self._sender.transport.abort()

    async def _relay(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        if self._sender or not self._is_sound:
            writer.close()
            return
        self._sender, lines = writer, _Lines()
        writer.write(self._boards_lines.unfinished)
        try:
            with suppress(OSError, ControlError):
                data = await reader.read(MAX_LINE_BYTES)
                if _BROWSER.match(data):
                    return
                self._listener.hear_new_sender()
                while data and not writer.is_closing():
                    async with self.without_sender:
                        self._overhear(data, lines.completed_by(data))
                        await self._write(data)
                    data = await reader.read(MAX_LINE_BYTES)
        finally:
            self._sender = None
            writer.close()

    def _overhear(self, data: bytes, lines: list[bytes]) -> None:
        if _TRANSFER_BYTES.search(data) or any(map(_TRANSFER_COMMAND.search, lines)):
            self._transfer_until = time.monotonic() + _TRANSFER_ENDS_AFTER_S
        if not self._is_transferring:
            self._listener.hear_senders_bytes(data)
            for line in lines:
                self._listener.hear_senders_line(line)


class _Lines:
    def __init__(self) -> None:
        self.unfinished = b""

    def completed_by(self, data: bytes) -> list[bytes]:
        *lines, rest = re.split(rb"[\r\n]", self.unfinished + data)
        self.unfinished = rest[-MAX_LINE_BYTES:]
        return [line.strip() for line in lines if line]
