"""The memory of the live service over a shift, on a clock that follows the samples.

It runs in a fresh process: monitor, documents, journal and dashboard, with a real Mosquitto.
Only the port and its reader thread are left out.
"""

import asyncio
import gc
import multiprocessing
import os
import sys
import time
from collections import Counter
from collections.abc import AsyncIterator, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Self
from unittest.mock import patch

from benchmarks.speed.job import AIR, CHATTER, QUIET, Job
from benchmarks.speed.usage import memory_mb
from edge.config.loading import load_config
from edge.config.schema import Config
from edge.dashboard.board import Board
from edge.lifecycle import together
from edge.live.monitor import LiveMonitor
from edge.mqtt.link import Link
from firmware_bridge.daq.device import Reading
from firmware_bridge.daq.framed import FramedDecoder, FramedEncoder
from firmware_bridge.daq.supervisor import Signal, Supervisor
from harness.mosquitto import Mosquitto
from harness.processes import eventually

_SHIFT_S = 8 * 3600
_LOOKS = 8
_ROWS = 150
_TURNS = 4  # of the event loop for each block; a link reads one message in a turn


def memory(folder: Path, scale: float) -> Iterator[str]:
    job = Job([(3, AIR), (24, QUIET), (3, CHATTER)], new_tool_s=2)
    broker = Mosquitto(folder)
    broker.start()
    try:
        config = load_config(job.write_config(folder, "loop://", "framed", broker.toml))
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
            yield from fresh.submit(_work, config, job, _SHIFT_S * scale).result()
    finally:
        broker.kill()


def _work(config: Config, job: Job, seconds: float) -> list[str]:
    source, events = _HurriedSource(config, job, seconds), Counter()

    async def serve() -> None:
        live = LiveMonitor(config, lambda notice: events.update([notice.kind]))
        await together(live.run(), source.board.run(), source.machine.run())

    with (
        patch("edge.live.monitor.open_source", lambda _: source),
        patch("time.monotonic", source.clock),
    ):
        asyncio.run(serve())
    told = ", ".join(f"{count} {kind}" for kind, count in events.most_common())
    return [*source.looks, f"{time.process_time():.0f} s of CPU time; events: {told}"]


class _HurriedSource:
    """Stands in for a `Source`, and plays the machine and a dashboard's page as well."""

    measured_rate_hz = None

    def __init__(self, config: Config, job: Job, seconds: float) -> None:
        self.looks: list[str] = []
        self.board = Board(config.mqtt, config.name)
        self.machine = Link(config.mqtt, config.name, {}, lambda _: None)
        daq = config.daq
        self._supervisor = Supervisor(daq.port, Signal(daq.rate_hz, daq.channels, daq.gain))
        self._job, self._seconds = job, seconds
        self._real_clock, self._ahead_s = time.monotonic, 0.0

    def clock(self) -> float:
        return self._real_clock() + self._ahead_s

    def expect(self, samples: int | None, slack_s: float = 0.0) -> None:
        """There is no reader to pace."""

    async def __aenter__(self) -> Self:
        await eventually(lambda: self.machine.online)
        await asyncio.sleep(3)  # the other links connect, and the lobes are computed
        return self

    async def __aexit__(self, *_: object) -> None:
        pass

    async def __aiter__(self) -> AsyncIterator[object]:
        encoder, decoder, began = FramedEncoder("int16"), FramedDecoder(3), self.clock()
        for frame in self._job.frames(_ROWS):
            time_s = frame.end / self._job.rate_hz
            self._ahead_s += max(began + time_s - self.clock(), 0)
            reading = Reading(decoder.feed(encoder.encode(frame.counts)), began + time_s)
            for item in self._supervisor.digest(reading, reading.at):
                yield item
            if frame.report:
                self.machine.publish("spindle/state", frame.report)
                if frame.report["seq"] % 100 == 0:
                    self.board.view(None)
            for _ in range(_TURNS):
                await asyncio.sleep(0)
            if time_s >= self._seconds * (len(self.looks) + 1) / _LOOKS:
                self.looks.append(f"after {time_s / 3600:.2f} h: {_held()}")
                if len(self.looks) == _LOOKS:
                    return


def _held() -> str:
    gc.collect()
    files = len(list(Path("/proc/self/fd").iterdir()))
    return (
        f"{memory_mb(os.getpid(), 'VmRSS'):.1f} MB, {sys.getallocatedblocks()} Python blocks, "
        f"{files} open files"
    )
