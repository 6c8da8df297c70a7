"""Bytes on their way to a terminal, file or pipe that may stop taking them at any time."""

import threading
import time
from collections import deque
from typing import BinaryIO

# Some thousands of lines.
MAX_WAITING_BYTES = 256 * 1024
_RETRY_S = 0.05


class Spool:
    """A thread does the writing. When too much waits, the oldest is dropped, and that is said."""

    def __init__(self) -> None:
        self.error: OSError | None = None
        """Why the last write that failed did."""
        self._waiting: deque[tuple[BinaryIO, bytes]] = deque()
        self._waiting_bytes = self._dropped_lines = 0
        self._is_closed = False
        # Reentrant, as it must be: the garbage collector can print a warning in any line.
        self._changed = threading.Condition()
        self._writer = threading.Thread(target=self._run, name="output", daemon=True)
        self._writer.start()

    @property
    def is_behind(self) -> bool:
        return bool(self._waiting)

    def put(self, file: BinaryIO, data: bytes) -> None:
        with self._changed:
            while self._waiting and self._waiting_bytes + len(data) > MAX_WAITING_BYTES:
                self._dropped_lines += self._take()[1].count(b"\n")
            self._waiting.append((file, data))
            self._waiting_bytes += len(data)
            self._changed.notify()

    def close(self, deadline: float) -> None:
        """Wait for the last bytes to be written, until `time.monotonic()` reaches the deadline."""
        with self._changed:
            self._is_closed = True
            self._changed.notify()
        self._writer.join(max(deadline - time.monotonic(), 0))

    def _take(self) -> tuple[BinaryIO, bytes]:
        file, data = self._waiting.popleft()
        self._waiting_bytes -= len(data)
        return file, data

    def _run(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._waiting or self._is_closed)
                if not self._waiting:
                    return
                file, data = self._take()
                dropped, self._dropped_lines = self._dropped_lines, 0
            try:
                _write(file, _gap_notice(dropped) + data)
            except OSError as error:  # no reason to stop watching a cut, or relaying a job
                with self._changed:
                    self.error = error
                    self._dropped_lines += dropped + data.count(b"\n")


def _gap_notice(lines: int) -> bytes:
    notice = b"stillcut: %d lines were dropped here, while the output was paused or full\n"
    return notice % lines if lines else b""


def _write(file: BinaryIO, data: bytes) -> None:
    while data:
        if written := file.write(data):
            data = data[written:]
        else:  # another program has made the terminal non-blocking
            time.sleep(_RETRY_S)
