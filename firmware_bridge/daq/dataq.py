"""DATAQ's DI-1100, DI-2108 and DI-4108, in CDC (serial port) mode."""

import math
import time
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from firmware_bridge.block import Block
from firmware_bridge.daq.device import Reading, Readings
from firmware_bridge.daq.link import Link, open_link
from firmware_bridge.daq.pace import Pace
from firmware_bridge.errors import SourceError

_BAUD = 115_200  # USB ignores it
_MAX_DIVISOR = 65_535
_FULL_SCALE_COUNTS = 32_768
_OVERFLOW_MARK = b"stop 01"
# A unit sends whole packets of 16 × 2^N bytes, N up to 7. This much data in one keeps it prompt.
_MIN_PACKET_BYTES = 16
_MAX_PACKET_CODE = 7
_PACKET_S = 0.004
_ANSWER_S = 1.0
# Longer than any silence that passes for a hiccup, so the gap is always marked.
_RESTART_S = 0.5


@dataclass(frozen=True)
class _Model:
    ranges_v: tuple[float, ...]
    """By gain code."""
    least_divisors: tuple[int, ...]
    """For one input, for two, and so on."""
    has_dec: bool = True
    first_word_mask: int = ~0
    """Clears the digital inputs that share the first word of a scan."""


_MODELS = {
    "1100": _Model((10,), (1500, 2000, 2500, 3000), has_dec=False, first_word_mask=~0b11),
    "2108": _Model((10,), (375,) * 8),
    "4108": _Model((10, 5, 2, 1, 0.5, 0.2), (375,) * 8),
}


def dataq_readings(url: str, rate_hz: float, columns: int, range_v: float, pace: Pace) -> Readings:
    """Volts from the first `columns` analogue inputs."""
    with open_link(url, _BAUD, pace, write_timeout_s=_ANSWER_S) as link:
        try:
            while True:
                model = _set_up(link, rate_hz, columns, range_v)
                link.write(b"start\r")
                yield Reading()
                yield from _stream(link, model, columns, range_v)
        finally:
            with suppress(OSError):
                link.write(b"stop\r")


def _set_up(link: Link, rate_hz: float, columns: int, range_v: float) -> _Model:
    _ask(link, "stop")  # which also drains an earlier stream
    number = _ask(link, "info 1")
    model = _MODELS.get(number)
    if model is None:
        known = ", ".join(f"DI-{known}" for known in _MODELS)
        raise SourceError(f"the DATAQ unit's model is {number!r}; use one of {known}")
    if columns > len(model.least_divisors):
        inputs = len(model.least_divisors)
        raise SourceError(f"the DI-{number} has {inputs} inputs; name fewer daq.channels")
    if range_v not in model.ranges_v:
        ranges = ", ".join(f"{volts:g}" for volts in model.ranges_v)
        raise SourceError(f"the DI-{number} has no ±{range_v:g} V; set daq.range_v to {ranges}")
    for command in (
        "encode 0",
        *(f"slist {n} {model.ranges_v.index(range_v) << 8 | n}" for n in range(columns)),
        f"srate {_divisor(link, rate_hz, model.least_divisors[columns - 1])}",
        *["dec 1"] * model.has_dec,
        "deca 1",
        f"ps {_packet_code(rate_hz, columns)}",
    ):
        _ask(link, command)
    return model


def _divisor(link: Link, rate_hz: float, least: int) -> int:
    """Within its limits, the nearest divisor misses no rate up to 100 kHz by 0.1 %."""
    answer = _ask(link, "info 9")
    if not answer.isdecimal():
        raise SourceError(f"the DATAQ unit gives {answer!r} as its clock; update its firmware")
    clock_hz = int(answer)
    divisor = round(clock_hz / rate_hz)
    if not least <= divisor <= _MAX_DIVISOR:
        raise SourceError(
            f"the DATAQ unit cannot scan these channels at {rate_hz:g} Hz; set daq.rate_hz "
            f"between {math.ceil(clock_hz / _MAX_DIVISOR)} and {clock_hz // least}"
        )
    return divisor


def _packet_code(rate_hz: float, columns: int) -> int:
    smallest_packets = 2 * columns * rate_hz * _PACKET_S / _MIN_PACKET_BYTES
    return min(max(math.floor(math.log2(smallest_packets)), 0), _MAX_PACKET_CODE)


def _ask(link: Link, command: str) -> str:
    """Send a command and wait for its echo. Returns what the unit appended to that."""
    sent = command.encode()
    link.write(sent + b"\r")
    heard = b""
    deadline = time.monotonic() + _ANSWER_S
    while True:
        is_last_look = time.monotonic() > deadline
        heard += link.read().replace(b"\0", b"")
        _, echo, rest = heard.rpartition(sent)
        if echo and b"\r" in rest:
            return rest.partition(b"\r")[0].decode("ascii", "replace").strip()
        if is_last_look:
            raise SourceError(
                f"no DATAQ unit answers {command!r}; check daq.port, and that the unit is in "
                "CDC mode (blinking yellow) with firmware 1.35 or later"
            )


def _stream(link: Link, model: _Model, columns: int, range_v: float) -> Readings:
    """Samples, until the unit has to be started again.

    Nothing marks a scan, so one lost word would swap the channels for good. Bytes are therefore
    held back until they add up to whole packets; after a loss they never do.
    """
    pending = b""
    total = 0
    in_step_at = time.monotonic()
    while True:
        data = link.read()
        now = time.monotonic()
        pending += data
        total += len(data)
        if _OVERFLOW_MARK in pending:
            yield Reading(overrun=True)
            return
        if now - in_step_at > _RESTART_S:
            cause = "bytes from the DATAQ unit went missing, so it is restarted; check its cable"
            yield Reading(undecodable=cause if total % _MIN_PACKET_BYTES else None)
            return
        blocks = []
        if data and total % _MIN_PACKET_BYTES == 0:
            in_step_at = now
            scans = len(pending) // (2 * columns)
            words = np.frombuffer(pending, "<i2", scans * columns).reshape(scans, columns).copy()
            words[:, 0] &= model.first_word_mask
            pending = pending[words.nbytes :]
            blocks = [Block(words * (range_v / _FULL_SCALE_COUNTS))]
        yield Reading(blocks, now)
