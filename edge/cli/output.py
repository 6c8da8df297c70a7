"""Standard output and error that never make a running command wait.

Ctrl-S, a click in a Windows console or a full pipe stops a write for as long as it likes. In the
event loop, that would freeze the monitor, and the bridge's relay with the job that it carries.
"""

import errno
import io
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import IO, Any, TextIO

from edge.cli.spool import Spool

DISK_FULL = (errno.ENOSPC, errno.EDQUOT)

# How long the last lines may hold up the exit.
_FAREWELL_S = 3.0


@contextmanager
def spooled_output() -> Iterator[None]:
    """Spool `sys.stdout` and `sys.stderr`, and with them logging and warnings."""
    if not (isinstance(sys.stdout, io.TextIOWrapper) and isinstance(sys.stderr, io.TextIOWrapper)):
        yield  # closed, as under pythonw, or replaced by a program that embeds this one
        return
    out = Spool()
    # In one place they keep their order. Apart, neither waits for the other.
    err = out if _is_one_file(sys.stdout, sys.stderr) else Spool()
    stdout, stderr = _spooled(sys.stdout, out), _spooled(sys.stderr, err)
    try:
        with redirect_stdout(stdout), redirect_stderr(stderr):
            yield
    finally:
        stdout.flush()
        stderr.flush()
        deadline = time.monotonic() + _FAREWELL_S
        out.close(deadline)
        err.close(deadline)
    if out.error and out.error.errno in DISK_FULL:
        raise out.error


def is_behind(stream: IO[str]) -> bool:
    """Whether what was printed before still waits, so that a picture is not worth drawing."""
    inlet = getattr(stream, "buffer", None)
    return isinstance(inlet, _Inlet) and inlet.spool.is_behind


class _Inlet(io.RawIOBase):
    """It has no `fileno`, by which a library could write past the spool."""

    name = "<spool>"

    def __init__(self, stream: TextIO, spool: Spool) -> None:
        self.spool = spool
        # Below the buffer, whose lock a blocked thread would still hold when Python exits.
        self._file = getattr(stream.buffer, "raw", stream.buffer)
        self._is_terminal = stream.isatty() and not _is_old_windows_console()

    def writable(self) -> bool:
        return True

    def isatty(self) -> bool:
        return self._is_terminal

    def write(self, data: Any) -> int:
        self.spool.put(self._file, bytes(data))
        return len(data)


def _spooled(stream: TextIO, spool: Spool) -> TextIO:
    stream.flush()
    return io.TextIOWrapper(
        _Inlet(stream, spool), stream.encoding, stream.errors, line_buffering=True
    )


def _is_old_windows_console() -> bool:
    """It is coloured by calls that cannot be spooled, and so gets plain text."""
    from rich.console import Console

    return Console().legacy_windows


def _is_one_file(first: TextIO, second: TextIO) -> bool:
    try:
        return os.path.sameopenfile(first.fileno(), second.fileno())
    except OSError:
        return False
