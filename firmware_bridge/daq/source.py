"""A device, read by a thread of its own, as an asynchronous iterator."""

import asyncio
import threading
import time
from collections import deque
from contextlib import closing, suppress
from typing import Self

import numpy as np

from firmware_bridge.block import Block
from firmware_bridge.daq.device import Device, Reading
from firmware_bridge.daq.messages import Arrival, SourceEvent
from firmware_bridge.daq.pace import Goal, Pace
from firmware_bridge.daq.supervisor import Supervisor
from firmware_bridge.errors import SourceError

# Four seconds or more. Older data is of no use.
MAX_QUEUED_READINGS = 200
_RETRY_S = 0.5
# A thread that is stuck dialling a dead host is left to end by itself.
_STOP_S = 1.0


class _Queue:
    """Readings on their way between threads. When full, it drops them all and counts the loss."""

    def __init__(self) -> None:
        self._readings: deque[Reading] = deque()
        self._dropped = 0
        self._lock = threading.Lock()

    def __bool__(self) -> bool:
        return bool(self._readings)

    def put(self, reading: Reading) -> None:
        with self._lock:
            if len(self._readings) >= MAX_QUEUED_READINGS:
                self._dropped += sum(old.count for old in self._readings)
                self._readings.clear()
            self._readings.append(reading)

    def get(self) -> tuple[Reading, int] | None:
        """The oldest reading, and the number of samples dropped just before it."""
        with self._lock:
            if not self._readings:
                return None
            dropped, self._dropped = self._dropped, 0
            return self._readings.popleft(), dropped


class Source:
    """Enter it, then iterate. Only a recording ever ends; a wait may be cancelled without loss."""

    def __init__(self, device: Device, supervisor: Supervisor, pace: Pace) -> None:
        self._device = device
        self._supervisor = supervisor
        self._pace = pace
        self._queue = _Queue()
        self._count = 0
        self._ready: deque[Arrival | SourceEvent] = deque()
        self._wake = asyncio.Event()
        self._stop = threading.Event()
        self._ended = False
        self._bug: Exception | None = None

    @property
    def measured_rate_hz(self) -> float | None:
        """The sample rate by this computer's clock; None for the first half second of samples."""
        return self._supervisor.meter.rate_hz

    def expect(self, samples: int | None, slack_s: float = 0.0) -> None:
        """Say that nothing is needed until so many more samples have come, and then within a slack.

        With None, samples are handed over as they are found.
        """
        if samples and (at := self._supervisor.meter.time_after(samples)):
            self._pace.goal = Goal(self._count + samples, at + slack_s)
        else:
            self._pace.goal = Goal()

    async def __aenter__(self) -> Self:
        self._loop = asyncio.get_running_loop()
        self._thread = threading.Thread(target=self._run, name="daq-reader", daemon=True)
        self._thread.start()
        return self

    async def __aexit__(self, *_: object) -> None:
        self._stop.set()
        await asyncio.to_thread(self._thread.join, _STOP_S)

    def __aiter__(self) -> Self:
        return self

    async def __anext__(self) -> Arrival | SourceEvent:
        while not self._ready:
            ended = self._ended  # before the queue, or its last reading could be missed
            if self._queue:
                await asyncio.sleep(0)  # even with a backlog, the other tasks get their turn
            elif ended:
                raise self._bug or StopAsyncIteration
            else:
                self._wake.clear()
                await self._wake.wait()
            if queued := self._queue.get():
                reading, dropped = queued
                self._count += dropped + reading.count
                self._ready.extend(self._supervisor.digest(reading, time.monotonic(), dropped))
        return self._ready.popleft()

    def _run(self) -> None:
        try:
            while not self._stop.is_set():
                try:
                    return self._read()
                except SourceError as error:
                    self._hand_over(Reading(failure=str(error)))
                    self._stop.wait(_RETRY_S)
        except Exception as error:
            self._bug = error
        finally:
            self._ended = True
            self._notify()

    def _read(self) -> None:
        held: list[Reading] = []
        try:
            with closing(self._device()) as readings:
                for reading in readings:
                    if self._stop.is_set():
                        return
                    is_sound = reading.is_sound
                    if is_sound:
                        held.append(reading)
                    if self._pace.is_due(reading.count, reading.at, is_urgent=not is_sound):
                        self._release(held)
                    if not is_sound:
                        self._hand_over(reading)
        finally:
            self._release(held)

    def _release(self, held: list[Reading]) -> None:
        """Hand sound readings over as one, which is much cheaper to digest."""
        if held:
            parts = [block.samples for reading in held for block in reading.blocks]
            self._hand_over(Reading([Block(np.concatenate(parts))] if parts else (), held[-1].at))
            held.clear()

    def _hand_over(self, reading: Reading) -> None:
        self._queue.put(reading)
        self._notify()

    def _notify(self) -> None:
        with suppress(RuntimeError):  # the loop has closed
            self._loop.call_soon_threadsafe(self._wake.set)
