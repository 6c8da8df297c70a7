"""The commands that end by themselves, and the simulator."""

import resource
import subprocess
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile

from benchmarks.speed.job import AIR, CHATTER, N_PER_COUNT, QUIET, RATE_HZ, RPM, TEETH, Job
from benchmarks.speed.usage import STILLCUT, memory_mb
from edge.live.simulation import build_rig
from harness.example import sekar_config
from harness.processes import Process


@dataclass(frozen=True, order=True)
class _Cost:
    cpu_s: float
    wall_s: float
    peak_mb: float


def help_text(_folder: Path, _scale: float) -> Iterator[str]:
    yield f"{_best_of(5, '--help').wall_s:.2f} s"


def simulator(_folder: Path, scale: float) -> Iterator[str]:
    for block in (RATE_HZ, 200, 40):
        rig = build_rig(sekar_config())
        rig.advance(1)
        blocks, began = max(round(60 * scale * RATE_HZ / block), 1), time.process_time()
        for _ in range(blocks):
            rig.advance(block)
        speed = blocks * block / RATE_HZ / (time.process_time() - began)
        yield f"{block} samples at a time: {speed:.0f} times real time"


def analyze(folder: Path, scale: float) -> Iterator[str]:
    counts = Job([(3, AIR), (48, QUIET), (9, CHATTER)]).counts
    for path in (folder / "cut.wav", folder / "cut.csv"):
        # Start-up is all that it takes to judge a second.
        start = _analyze(path, counts[-RATE_HZ:], 3)
        yield f"{path.suffix}, start-up: {start.cpu_s:.2f} s ({start.wall_s:.2f} s by the clock)"
        for minutes in (m for m in (1, 10, 100) if m <= 100 * scale):
            cost = _analyze(path, np.tile(counts, (minutes, 1)), 3 if minutes == 1 else 1)
            with_start, without = (60 * minutes / (cost.cpu_s - s) for s in (0, start.cpu_s))
            yield (
                f"{path.suffix}, {minutes} min: {cost.cpu_s:.2f} s; {with_start:.0f} times real "
                f"time, and {without:.0f} without start-up; {cost.peak_mb:.0f} MB"
            )


def _analyze(path: Path, counts: np.ndarray, tries: int) -> _Cost:
    if path.suffix == ".wav":
        soundfile.write(path, counts.astype(np.int16), RATE_HZ)
    else:
        table = np.column_stack([np.arange(len(counts)) / RATE_HZ, counts * N_PER_COUNT])
        header = "Time [s],Fx [N],Fy [N],Fz [N]"
        np.savetxt(path, table, "%.6f,%.3f,%.3f,%.3f", header=header, comments="")
    return _best_of(tries, "analyze", path, "--rpm", RPM, "--teeth", TEETH, "--json")


def _best_of(tries: int, *arguments: object) -> _Cost:
    return min(_run(*arguments) for _ in range(tries))


def _run(*arguments: object) -> _Cost:
    began, before_s, peak_mb = time.perf_counter(), _children_cpu_s(), 0.0
    child = Process([*STILLCUT, *arguments])
    while child.popen.poll() is None:  # a child's own ru_maxrss starts from its parent's
        peak_mb = max(peak_mb, memory_mb(child.popen.pid))
        time.sleep(0.01)
    if child.wait():
        raise subprocess.SubprocessError(child.output)
    return _Cost(_children_cpu_s() - before_s, time.perf_counter() - began, peak_mb)


def _children_cpu_s() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
