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
def streaming(port, encode, rate_hz=RATE_HZ, signal=ramp):
    """Send `signal` through `port` on time, from a thread."""
    stop = threading.Event()

    def send():
        began, sent = time.monotonic(), 0
        while not stop.wait(0.005):
            due = int((time.monotonic() - began) * rate_hz)
            port.write(encode(signal(sent, due)))
            sent = due

    thread = threading.Thread(target=send)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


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
