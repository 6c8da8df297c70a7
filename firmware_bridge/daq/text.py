"""The `text` protocol: a line of numbers for each sample."""

import re
from itertools import chain

import numpy as np
from numpy.typing import ArrayLike, NDArray

from firmware_bridge.block import Block

MAX_LINE_BYTES = 512

_SEPARATORS = b",; \t"
# Python alone reads 1_000 as a number; the question mark makes it fail here too.
_TO_SPACES = bytes.maketrans(b",;_", b"  ?")
_DECIMAL_COMMA = re.compile(rb"(?<=\d),(?=\d)")
_NOT_TEXT = re.compile(rb"[^\t\r\n -~]")


class TextEncoder:
    """Turns samples into lines, as a device does."""

    def encode(self, samples: ArrayLike) -> bytes:
        """A line for each row of `samples`, to six significant digits."""
        rows = np.asarray(samples)
        line = b",".join([b"%.6g"] * rows.shape[1]) + b"\n"
        return line * len(rows) % tuple(rows.ravel().tolist())


def parse_line(line: bytes) -> list[float]:
    """The numbers on a line, or none if anything else is on it."""
    line = line.strip(_SEPARATORS)
    if b";" in line or b"\t" in line:
        line = _DECIMAL_COMMA.sub(b".", line)
    try:
        return [float(word) for word in line.translate(_TO_SPACES).split()]
    except ValueError:
        return []


def is_text(data: bytes) -> bool:
    return not _NOT_TEXT.search(data)


class TextDecoder:
    """Turns bytes into samples, whatever the pieces they come in. Holds one line at the most.

    The tail of a line can pass for a whole one, so the first line is never used, and neither is
    the one after line noise.
    """

    def __init__(self, channels: int) -> None:
        self.rejected_bytes = 0
        """Bytes of unusable lines since the first good one, up to the limit for each line."""
        self._channels = channels
        self._pending = b""
        self._at_line_start = False
        self._started = False
        self._lost = 0

    def feed(self, data: bytes) -> list[Block]:
        *lines, pending = (self._pending + data).replace(b"\r", b"\n").split(b"\n")
        self._pending = pending[: MAX_LINE_BYTES + 1]
        if self._started and self._at_line_start and (table := self._table(lines)) is not None:
            lost, self._lost = self._lost, 0
            return [Block(table, lost)]
        runs: list[tuple[int, list[list[float]]]] = []
        for line in lines:
            if row := self._sample(line[: MAX_LINE_BYTES + 1]):
                if self._lost or not runs:
                    runs.append((self._lost, []))
                runs[-1][1].append(row)
                self._started, self._lost = True, 0
        return [Block(np.array(rows), lost) for lost, rows in runs]

    def _table(self, lines: list[bytes]) -> NDArray[np.float64] | None:
        """All the lines at once, which is several times faster; None unless each is a sample."""
        text = b"\n".join(lines)
        may_have_decimal_commas = b"," in text and (b";" in text or b"\t" in text)
        if may_have_decimal_commas or max(map(len, lines), default=0) > MAX_LINE_BYTES:
            return None
        rows = [line.split() for line in text.translate(_TO_SPACES).split(b"\n") if line]
        if set(map(len, rows)) != {self._channels}:
            return None
        try:
            values = np.fromiter(map(float, chain.from_iterable(rows)), np.float64)
        except ValueError:
            return None
        return values.reshape(-1, self._channels)

    def _sample(self, line: bytes) -> list[float] | None:
        if not line.strip():
            # The middle of a CRLF says nothing about the noise before it.
            self._at_line_start |= not self._started
            return None
        row = parse_line(line) if len(line) <= MAX_LINE_BYTES else []
        if self._at_line_start and len(row) == self._channels:
            return row
        self._at_line_start = is_text(line)
        if self._started and not line.startswith(b"#"):
            self._lost += 1
            self.rejected_bytes += len(line)
        return None
