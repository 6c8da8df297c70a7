"""A journal fed with known samples and scripted verdicts, so that no model has a say."""

import asyncio
import math
from contextlib import asynccontextmanager
from types import SimpleNamespace

import numpy as np

from edge.config.schema import Config
from edge.journal.database import read_journal
from edge.journal.journal import Journal
from firmware_bridge.block import Block
from firmware_bridge.recordings.opening import open_recording


def machine(data_dir, rate_hz=2000.0, channels=("fx", "fy"), **journal):
    daq = {"port": "loop://", "rate_hz": rate_hz, "channels": list(channels)}
    sections = {"tool": {"teeth": 4}, "daq": daq, "spindle": {"rpm": 3000}, "journal": journal}
    return Config.model_validate({"data_dir": data_dir, **sections})


def samples(start, stop, channels=2):
    """Each value tells its place, and needs all 64 bits."""
    return 1e3 * np.sin(np.arange(start, stop)[:, None] + np.arange(channels) / 10)


class Feeder:
    def __init__(self, config, record=False):
        self.notices, self.count = [], 0
        self.journal = Journal(config, self.notices.append, record=record)
        self._daq = config.daq

    def feed(self, seconds, state="stable", lost=0, rpm=3000, severity=4.0, operation=None):
        """In blocks of a tenth of a second, with a verdict on each."""
        rows = round(self._daq.rate_hz / 10)
        for _ in range(round(seconds * 10)):
            self.count += lost + rows
            block = Block(samples(self.count - rows, self.count, len(self._daq.channels)), lost)
            time_s, lost = self.count / self._daq.rate_hz, 0
            verdict = SimpleNamespace(
                state=state, time_s=time_s, rpm=rpm, chatter_hz=640.0, vibration=time_s
            )
            verdict.severity = severity if state == "chatter" else 0.0
            self.journal.hear(block, [verdict], rpm, operation)

    def kinds(self):
        return [notice.kind for notice in self.notices]


@asynccontextmanager
async def feeding(config, record=False):
    feeder = Feeder(config, record)
    running = asyncio.create_task(feeder.journal.run())
    await asyncio.sleep(0)
    try:
        yield feeder
    finally:
        running.cancel()
        await asyncio.wait([running])
        assert running.cancelled(), running.exception()


def stored(config, *kinds):
    return list(read_journal(config.storage, -math.inf, math.inf, kinds))


def files(config, kind):
    return [signal for _, signals in stored(config, kind) for signal in signals]


def read(signal):
    """As `analyze` reads it."""
    numbers = [str(number + 1) for number in range(len(signal.channels))]
    blocks = open_recording(signal.path, channels=numbers).blocks()
    return np.vstack([block.samples for block in blocks])
