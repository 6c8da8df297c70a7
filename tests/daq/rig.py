"""A device that streams in real time, and a listener that keeps what a source says."""

import asyncio
import threading
import time
from contextlib import contextmanager

import numpy as np

from firmware_bridge.daq.messages import Arrival, SourceEvent

RATE_HZ = 2005
DEADLINE_S = 30


def ramp(start, stop, channels=3):
    """Samples that tell their own number and channel."""
    return np.arange(start, stop)[:, None] + np.arange(channels) / 4


@contextmanager
def ticking(tick):
    """Call `tick` every few milliseconds, from a thread."""
    stop = threading.Event()

    def run():
        while not stop.wait(0.005):
            tick()

    thread = threading.Thread(target=run)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


def streaming(port, encode, signal=ramp):
    """Send `signal` through `port` on time."""
    began, sent = time.monotonic(), 0

    def send():
        nonlocal sent
        start, sent = sent, int((time.monotonic() - began) * RATE_HZ)
        port.write(encode(signal(start, sent)))

    return ticking(send)


def numbered(blocks):
    """Each sample's number, as told by the blocks' lengths and losses alone, and the samples."""
    numbers, position = [], 0
    for block in blocks:
        position += block.lost_before + len(block.samples)
        numbers += range(position - len(block.samples), position)
    return numbers, [row for block in blocks for row in block.samples.tolist()]


class Listener:
    def __init__(self, source):
        self.source = source
        self.arrivals = []
        self.events = []

    async def until(self, wanted):
        async with asyncio.timeout(DEADLINE_S):
            async for item in self.source:
                (self.arrivals if isinstance(item, Arrival) else self.events).append(item)
                if wanted(item):
                    return item
        return None

    async def event(self, kind):
        return await self.until(lambda item: isinstance(item, SourceEvent) and item.kind == kind)

    async def healthy(self):
        return await self.until(lambda item: isinstance(item, SourceEvent) and item.healthy)

    async def arrival(self):
        return await self.until(lambda item: isinstance(item, Arrival))

    @property
    def samples(self):
        return np.concatenate([arrival.block.samples for arrival in self.arrivals])
