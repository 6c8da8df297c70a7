"""A serial port, read in blocks, whose every failure is a `SourceError`."""

import errno
import io
import math
import select
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from urllib.parse import urlsplit

import serial

from firmware_bridge.daq.device import POLL_S
from firmware_bridge.daq.pace import LONGEST_HOLD_S, Pace
from firmware_bridge.errors import SourceError

_MAX_READ_BYTES = 65_536
# Half of a driver's usual buffer. A fast stream is read often enough to gather no more.
_GATHER_BYTES = 2048
_EAGER_POLL_S = 0.001
_WINDOWS_BUFFER_BYTES = 1 << 20
_REMEDIES: dict[int | None, str] = {
    errno.EACCES: "join the group that owns the port, usually dialout",
    errno.EBUSY: "close the other program that uses it",
    errno.EAGAIN: "close the other program that uses it",
}


def check_url(url: str) -> None:
    """Refuse a URL that no amount of retrying would open."""
    if "://" not in url or url.startswith("hwgrep://"):  # which fails while it is unplugged
        return
    try:
        serial.serial_for_url(url, do_not_open=True)
        if is_network(url) and not urlsplit(url).port:
            raise ValueError("it has no port number")
    except (ValueError, OSError) as error:
        raise SourceError(
            f"daq.port {url!r} cannot be used: {error}; write a device or socket://HOST:PORT"
        ) from None


def is_network(url: str) -> bool:
    return url.lower().startswith(("socket://", "rfc2217://"))


class Link:
    """An open port."""

    def __init__(self, port: serial.Serial, pace: Pace) -> None:
        self._port, self._pace = port, pace
        self._heard_at, self._full_at = time.monotonic(), math.inf
        self._recent_bytes = self._recent_s = 0.0

    def read(self) -> bytes:
        """All that gathers until the pace's next look; or nothing, after a short wait."""
        data = b""
        with suppress(OSError):  # keep the last bytes; the next read fails in the same way
            while not self._pace.sleep(self._full_at) and len(data) < _MAX_READ_BYTES:
                data += self._drain()
            data += self._drain()
        if data:
            return data
        try:
            select.select([self._port], [], [], POLL_S)
        except io.UnsupportedOperation:  # a COM port cannot be waited on
            time.sleep(_EAGER_POLL_S)
        return self._drain()

    def _drain(self) -> bytes:
        """Empty the driver's buffer, and work out when that is needed again."""
        data = bytearray(self._port.read(_MAX_READ_BYTES))
        with suppress(OSError):
            while 0 < len(data) < _MAX_READ_BYTES and (more := self._port.read(_MAX_READ_BYTES)):
                data += more
        now = time.monotonic()
        if data:  # the flow is taken over several reads, since one may follow another at once
            self._recent_bytes = self._recent_bytes / 2 + len(data)
            self._recent_s = self._recent_s / 2 + min(now - self._heard_at, LONGEST_HOLD_S)
            self._heard_at = now
        if self._recent_bytes:
            span_s = self._recent_s + now - self._heard_at
            self._full_at = now + _GATHER_BYTES * span_s / self._recent_bytes
        return bytes(data)

    def write(self, data: bytes) -> None:
        self._port.write(data)


@contextmanager
def open_link(
    url: str, baud: int, pace: Pace, write_timeout_s: float | None = None
) -> Iterator[Link]:
    try:
        port = serial.serial_for_url(
            url, baud, timeout=0, write_timeout=write_timeout_s, exclusive=True
        )
    # A driver's refusal also comes as ValueError, OverflowError or termios.error.
    except Exception as error:
        remedy = _REMEDIES.get(getattr(error, "errno", None), "plug the DAQ in, or check daq.port")
        reason = getattr(error.__context__, "strerror", None) or error
        raise SourceError(f"cannot open {url}: {reason}; {remedy}") from None
    try:
        with port:
            _tune(port)
            yield Link(port, pace)
    except OSError as error:
        raise SourceError(f"lost {url}: {error}; check the DAQ's cable and power") from None


def _tune(port: serial.Serial) -> None:
    if hasattr(port, "set_buffer_size"):
        port.set_buffer_size(_WINDOWS_BUFFER_BYTES)
    # On Linux this stops an FTDI adapter from holding bytes for 16 ms.
    if hasattr(port, "set_low_latency_mode"):
        with suppress(ValueError, NotImplementedError):
            port.set_low_latency_mode(True)
