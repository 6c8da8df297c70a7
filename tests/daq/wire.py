"""A DAQ behind a link that queues, read as the reader thread would, on a clock of its own."""

import math

import numpy as np

from firmware_bridge.block import Block
from firmware_bridge.daq.device import Reading
from firmware_bridge.daq.messages import Arrival
from firmware_bridge.daq.supervisor import Signal, Supervisor

NOMINAL_HZ = 2000
_FRAME = 20


class Wire:
    """`error` is that of the DAQ's clock. Reads are uneven, and some are stamped late."""

    def __init__(self, *, numbered, error=0.0, look_s=0.02, seed=0):
        self.supervisor = Supervisor("COM3", Signal(NOMINAL_HZ, ["a"], numbered=numbered))
        self.error, self.now = error, 100.0
        self.events, self.lost = [], 0
        self.age_s = self.told_age_s = self.oldest_trusted_s = 0.0
        self._numbered, self._look_s = numbered, look_s
        self._rng = np.random.default_rng(seed)
        self._taken = self._carried = 0.0
        self._read = self._skipped = 0

    def run(self, seconds, speed=math.inf, lump_s=0.0):
        """The link carries `speed` times what the DAQ takes, and lets go of it every `lump_s`."""
        end, released = self.now + seconds, self._carried
        while self.now < end:
            step_s = self._look_s * self._rng.uniform(1, 1.1)
            new = step_s * NOMINAL_HZ * (1 + self.error)
            self._taken += new
            if not lump_s or self.now // lump_s != (self.now + step_s) // lump_s:
                released = self._taken
            self._carried = min(released, self._carried + speed * new)
            self.now += step_s
            count = int(self._carried - self._read) // _FRAME * _FRAME
            self._read += count
            self._deliver(count, min(self._rng.exponential(0.003), step_s))

    def lose_the_queue(self):
        self._skipped += int(self._taken) - self._read
        self._carried = self._read = int(self._taken)

    def replug(self):
        self.digest(Reading(at=self.now, failure="gone"))
        self.now += 2
        self.lose_the_queue()
        self._skipped = 0

    def _deliver(self, count, delay_s):
        at, blocks = self.now + delay_s, []
        if count:
            blocks = [Block(np.zeros((count, 1)), self._skipped * self._numbered)]
            self._skipped = 0
            self.age_s = (self._taken - self._read) / NOMINAL_HZ / (1 + self.error)
        self.digest(Reading(blocks, at))

    def digest(self, reading):
        for item in self.supervisor.digest(reading, reading.at):
            if not isinstance(item, Arrival):
                self.events.append(item)
                continue
            self.told_age_s = reading.at - item.received_at
            self.lost += item.block.lost_before
            if self.events[-1].healthy:
                self.oldest_trusted_s = max(self.oldest_trusted_s, self.age_s)

    @property
    def story(self):
        """The kinds of event, without the repeats of a lasting fault."""
        kinds = [event.kind.removeprefix("daq_") for event in self.events]
        return [kind for kind, last in zip(kinds, [None, *kinds], strict=False) if kind != last]

    @property
    def is_trusted(self):
        return self.events[-1].healthy
