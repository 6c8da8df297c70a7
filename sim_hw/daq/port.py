"""The device's end of a serial port."""

import os
import socket
import sys
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Self
from urllib.parse import urlsplit

from firmware_bridge.errors import SourceError

ANY_SOCKET = "socket://127.0.0.1:0"

_READ_BYTES = 4096
# Left alone, the system would hoard megabytes for a reader that has stalled.
_SEND_BUFFER_BYTES = 65_536
_PSEUDO_TERMINALS = ("/dev/pts/", "/dev/ttys")


class SimulatedPort:
    """A port that pyserial can open at `url`. No method ever blocks.

    `where` is a loopback `socket://` URL (port 0 picks a free one), or a path at which to link to
    a pseudo-terminal. Either keeps its `url` through `unplug` and `plug_in`. Without it, this is
    a bare pseudo-terminal, or a socket on a system that has none.
    """

    def __init__(self, where: str | Path | None = None) -> None:
        self._where = str(where or (ANY_SOCKET if sys.platform == "win32" else ""))
        self._end: _Terminal | _Socket | None = None
        self.url = self._where

    def __enter__(self) -> Self:
        self.plug_in()
        return self

    def __exit__(self, *_: object) -> None:
        self.unplug()

    def plug_in(self) -> None:
        self.unplug()
        try:
            self._end = _Socket(self._where) if "://" in self._where else _Terminal(self._where)
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", None) or error
            raise SourceError(
                f"cannot serve {self._where or 'a pseudo-terminal'}: {reason}; "
                "choose a free daq.port such as socket://127.0.0.1:7777"
            ) from None
        self.url = self._end.url
        self._where = self._where and self.url

    def unplug(self) -> None:
        if self._end:
            self._end.close()
        self._end = None

    def write(self, data: bytes) -> None:
        """Send what fits into the system's buffer, and drop the rest."""
        if self._end:
            with suppress(OSError):
                self._end.write(data)

    def read(self) -> bytes:
        """What the host has sent, if anything."""
        if self._end:
            with suppress(OSError):
                return self._end.read()
        return b""


class _Terminal:
    def __init__(self, link: str) -> None:
        if sys.platform == "win32":
            raise ValueError("this system has no pseudo-terminals")
        import tty

        with ExitStack() as stack:
            # The host's end stays open here too, or it would lose raw mode between readers.
            self._device, host = os.openpty()
            stack.callback(os.close, self._device)
            stack.callback(os.close, host)
            tty.setraw(host)
            os.set_blocking(self._device, False)
            self.url = link or os.ttyname(host)
            if link:
                path = Path(link)
                # A simulator that was killed leaves its link behind. Nothing else is replaced.
                if path.is_symlink() and str(path.readlink()).startswith(_PSEUDO_TERMINALS):
                    path.unlink()
                path.symlink_to(os.ttyname(host))
                stack.callback(path.unlink, missing_ok=True)
            self.close = stack.pop_all().close

    def write(self, data: bytes) -> None:
        while data:
            data = data[os.write(self._device, data) :]

    def read(self) -> bytes:
        return os.read(self._device, _READ_BYTES)


class _Socket:
    def __init__(self, url: str) -> None:
        parts = urlsplit(url)
        if parts.scheme != "socket" or parts.hostname not in ("127.0.0.1", "localhost"):
            raise ValueError("only socket:// on this computer's loopback is served")
        self._server = socket.create_server(("127.0.0.1", parts.port or 0))
        self._server.setblocking(False)
        self._client: socket.socket | None = None
        self.url = f"socket://127.0.0.1:{self._server.getsockname()[1]}"

    def write(self, data: bytes) -> None:
        if client := self._newest_client():
            client.send(data)

    def read(self) -> bytes:
        client = self._newest_client()
        return client.recv(_READ_BYTES) if client else b""

    def close(self) -> None:
        if self._client:
            self._client.close()
        self._server.close()

    def _newest_client(self) -> socket.socket | None:
        with suppress(BlockingIOError):
            client, _ = self._server.accept()
            if self._client:
                self._client.close()
            self._client = client
            client.setblocking(False)
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            client.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _SEND_BUFFER_BYTES)
        return self._client
