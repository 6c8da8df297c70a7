"""How fast the simulator, the monitor and the commands are. Run it as `python -m benchmarks.speed`.

The live figures need Mosquitto, and Linux for the process's CPU time and memory.
"""

import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
import soundfile

from edge.monitor.monitor import Monitor
from edge.simulation import build_rig
from tests.live.shop import Shop
from tests.support.brokers import Mosquitto, Recorder
from tests.support.loop import sekar_config
from tests.support.processes import Process

STILLCUT = [sys.executable, "-m", "edge"]
RATE_HZ = 2005


def simulator() -> np.ndarray:
    for block in (RATE_HZ, 200, 40):
        rig = build_rig(sekar_config())
        rig.advance(1)
        began = time.process_time()
        signal = np.vstack([rig.advance(block) for _ in range(60 * RATE_HZ // block)])
        speed = 60 / (time.process_time() - began)
        print(f"Simulator, {block} samples at a time: {speed:.0f} times real time")
    return signal


def verdicts(signal: np.ndarray) -> None:
    monitor, costs, ffts = Monitor(sekar_config(loads={"enabled": False})), [], []
    for block in np.array_split(signal, len(signal) // 40):
        began = time.perf_counter()
        if monitor.feed(block):
            costs.append(time.perf_counter() - began)
            began = time.perf_counter()
            np.fft.rfft(signal[:602], axis=0)
            ffts.append(time.perf_counter() - began)
    median, p99 = np.percentile(costs, [50, 99]) * 1e3
    ratio = np.median(costs) / np.median(ffts)
    print(f"One verdict: {median:.2f} ms (median), {p99:.2f} ms (p99); {ratio:.0f} bare FFTs")


def command(*arguments: object) -> tuple[float, float]:
    """Its seconds, and its peak memory in MB."""
    began = time.perf_counter()
    child = Process([*STILLCUT, *arguments])
    peak_kb = 0
    while child.popen.poll() is None:
        peak_kb = max(peak_kb, status_kb(child.popen.pid, "VmHWM"))
        time.sleep(0.005)
    if child.wait():
        raise subprocess.SubprocessError(child.output)
    return time.perf_counter() - began, peak_kb / 1e3


def status_kb(pid: int, field: str) -> int:
    lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    return next((int(line.split()[1]) for line in lines if line.startswith(field)), 0)


def analyze(signal: np.ndarray, folder: Path) -> None:
    for minutes in (1, 10):
        soundfile.write(folder / "cut.wav", np.tile(signal / 1e4, (minutes, 1)), RATE_HZ)
        seconds, peak_mb = command("analyze", folder / "cut.wav", "--rpm", 2000, "--teeth", 8)
        speed = 60 * minutes / seconds
        print(
            f"analyze, {minutes} min: {speed:.0f} times real time, start included; {peak_mb:.0f} MB"
        )


def live(folder: Path, seconds: float = 15) -> None:
    def cpu_s(pid: int) -> float:
        fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")

    broker = Mosquitto(folder)
    broker.start()
    with Recorder(broker.port) as recorder:
        shop = Shop(folder, broker, recorder)
        run = Process([*STILLCUT, "run", shop.config])
        try:
            shop.wait_for_states(10, state="stable")
            before_s = cpu_s(run.popen.pid)
            time.sleep(seconds)
            share = (cpu_s(run.popen.pid) - before_s) / seconds
            memory_mb = status_kb(run.popen.pid, "VmHWM") / 1e3
        finally:
            run.kill()
            shop.close()
            broker.kill()
    latency = np.percentile([s["latency_ms"] for s in recorder.on("state", state="stable")], 99)
    print(f"run: {share:.0%} of a core, {memory_mb:.0f} MB; read to verdict {latency:.1f} ms (p99)")


def main() -> None:
    signal = simulator()
    verdicts(signal)
    print(f"--help: {min(command('--help')[0] for _ in range(5)):.2f} s")
    with TemporaryDirectory() as folder:
        analyze(signal, Path(folder))
        live(Path(folder))


if __name__ == "__main__":
    main()
