"""A stand-in for a DATAQ unit, with the quirks that its maker and its users describe."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

_CLOCK_HZ = 60_000_000
_RANGES_V = {"4108": (10, 5, 2, 1, 0.5, 0.2)}
_DIGITAL_INPUTS = 0b11

Voltages = Callable[[NDArray[np.float64]], NDArray[np.float64]]
"""From times in seconds to the volts on every input, a row for each time."""


class SimulatedDataq:
    """The unit's protocol alone: `exchange` takes the host's bytes and returns the unit's.

    It starts as another program might have left it: streaming one input, decimated.
    """

    def __init__(self, model: str, voltages: Voltages, *, shares_rate: bool = False) -> None:
        self._model = model
        self._voltages = voltages
        self._shares_rate = shares_rate  # some models divide the rate among the inputs
        self._settings = {"srate": 6000, "dec": 1 if model == "1100" else 2, "deca": 2, "ps": 0}
        self._scan_words = [0]
        self._command = b""
        self._unsent = b""
        self._next_scan_at: float | None = None
        self._overflowing = False
        self.streaming = True

    def overflow(self) -> None:
        """Have the buffer run over, which ends the stream."""
        self._overflowing = True

    def exchange(self, received: bytes, now: float) -> bytes:
        output = self._packets(now) if self.streaming else b""
        if self.streaming and self._overflowing:
            self.streaming = self._overflowing = False
            output += b"stop 01"
        *commands, self._command = (self._command + received).split(b"\r")
        return output + b"".join(self._obey(command.decode()) for command in commands)

    def _obey(self, command: str) -> bytes:
        leftover, answer = b"", ""
        match command.split():
            case ["stop"]:
                self.streaming = False
                leftover, self._unsent = self._unsent, b""
            case _ if self.streaming:
                return b""
            case ["start"]:
                self.streaming, self._next_scan_at = True, None
                return b""
            case ["info", "1"]:
                answer = f" {self._model}"
            case ["info", "9"]:
                answer = f" {_CLOCK_HZ}"
            case ["slist", position, word]:
                self._scan_words[int(position) :] = [int(word)]
            case ["dec", _] if self._model == "1100":
                return b""
            case ["encode" | "srate" | "dec" | "deca" | "ps" as name, value]:
                self._settings[name] = int(value)
            case _:
                return b""
        return leftover + f"\0{command}{answer}\r".encode()

    def _packets(self, now: float) -> bytes:
        settings = self._settings
        period_s = settings["srate"] * settings["dec"] * settings["deca"] / _CLOCK_HZ
        period_s *= len(self._scan_words) if self._shares_rate else 1
        start = now if self._next_scan_at is None else self._next_scan_at
        times = np.arange(start, now, period_s)
        self._next_scan_at = start + len(times) * period_s
        ranges_v = [_RANGES_V.get(self._model, (10,))[word >> 8] for word in self._scan_words]
        volts = self._voltages(times)[:, [word & 0xFF for word in self._scan_words]]
        words = np.clip(np.rint(volts / ranges_v * 2**15), -(2**15), 2**15 - 1).astype("<i2")
        if self._model == "1100":
            words &= ~0xF  # a 12-bit converter
            words[:, 0] |= _DIGITAL_INPUTS
        unsent = self._unsent + words.tobytes()
        whole = len(unsent) - len(unsent) % (16 << settings["ps"])
        self._unsent = unsent[whole:]
        return unsent[:whole]
