"""What a process has used, as Linux tells it."""

import sys
import time
from pathlib import Path

STILLCUT = [sys.executable, "-m", "edge"]


def cpu_s(pid: int) -> float:
    """Of all its threads, to the nanosecond; /proc counts in ticks, which miss short work."""
    return time.clock_gettime(~pid << 3 | 2)  # as clock_getcpuclockid(3) makes it


def memory_mb(pid: int, field: str = "VmHWM") -> float:
    """Resident memory: at its peak, or else another field of the process's status."""
    lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    return next((int(line.split()[1]) for line in lines if line.startswith(field)), 0) * 1024 / 1e6
