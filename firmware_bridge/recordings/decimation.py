"""Bringing a fast recording down to a rate that Stillcut works at.

One sample in so many is kept. A low-pass filter goes first, or a tone above half the new
rate would fold down among the chatter. It is a plain FIR filter, so a dead or padded channel stays
exactly constant, and a missing value spoils only its neighbours.
"""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from firmware_bridge.block import Block
from firmware_bridge.errors import SourceError
from firmware_bridge.recordings.source import Floats

FASTEST_KEPT_HZ = 102_000  # 100 kHz, as a time column may show it
_FASTEST_HZ = 1e9
_MOST_AFTER_HZ = 50_000

# Together: flat up to 0.3 of the new rate, which is 10 kHz or more, and 90 dB down from 0.5.
_REACH = 16  # new samples, to each side
_CUTOFF = 0.4
_KAISER_BETA = 9.0


def decimation_factor(rate_hz: float) -> int:
    if rate_hz > _FASTEST_HZ:
        raise SourceError(
            f"{rate_hz:g} samples a second cannot be a recording of a cut; check the unit of the "
            "time column, or record a few seconds at 10 to 100 kHz"
        )
    return math.ceil(rate_hz / _MOST_AFTER_HZ) if rate_hz > FASTEST_KEPT_HZ else 1


def decimate(blocks: Iterable[Block], factor: int) -> Iterator[Block]:
    low_pass = _LowPass(factor)
    taken = given = lost = 0  # the first two count lost samples too, so that time is kept
    for block in blocks:
        if block.lost_before:
            rest = low_pass.finish()
            if len(rest):
                yield Block(rest, lost)
                given, lost = given + len(rest), 0
            taken += block.lost_before
            gap = max(round(taken / factor) - given, 1)
            given, lost = given + gap, lost + gap
        taken += len(block.samples)
        if len(block.samples) and len(samples := low_pass.feed(block.samples)):
            yield Block(samples, lost)
            given, lost = given + len(samples), 0
    if len(rest := low_pass.finish()):
        yield Block(rest, lost)


class _LowPass:
    """Each unbroken stretch is extended by its end values, so that an offset makes no step."""

    def __init__(self, factor: int) -> None:
        from scipy.signal import firwin  # slow to import

        self._factor, self._reach = factor, _REACH * factor
        self._taps = firwin(
            2 * self._reach + 1, _CUTOFF, window=("kaiser", _KAISER_BETA), fs=factor
        )
        self._held: Floats = np.empty((0, 0))

    def feed(self, samples: Floats) -> Floats:
        from scipy.signal import upfirdn

        before = self._held if len(self._held) else np.repeat(samples[:1], self._reach, axis=0)
        held = np.vstack([before, samples])
        count = max(math.ceil((len(held) - 2 * self._reach) / self._factor), 0)
        self._held = held[count * self._factor :]
        if not count:
            return held[:0]
        return np.asarray(
            upfirdn(self._taps, held, down=self._factor, axis=0)[2 * _REACH :][:count]
        )

    def finish(self) -> Floats:
        if not len(self._held):
            return self._held
        rest = self.feed(np.repeat(self._held[-1:], self._reach, axis=0))
        self._held = self._held[:0]
        return rest
