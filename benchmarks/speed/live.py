"""What `stillcut run` takes of a core and of the memory, and whether it keeps up."""

import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.speed.job import CHATTER, QUIET, Job
from benchmarks.speed.stage import staged
from benchmarks.speed.usage import cpu_s, memory_mb

_WARM_UP_S = 6.0  # for the rate to be confirmed, and the lobes computed


def usual_rate(folder: Path, scale: float) -> Iterator[str]:
    quiet, seconds = Job([(6, QUIET)]), 30 * scale
    yield f"framed, Mosquitto: {_cost(folder, quiet, seconds)}"
    yield f"text, Mosquitto: {_cost(folder, quiet, seconds, 'text')}"
    yield f"framed, embedded broker: {_cost(folder, quiet, seconds, embedded=True)}"
    yield f"framed, Mosquitto, 4000 rpm: {_cost(folder, Job([(6, QUIET)], rpm=4000), seconds)}"
    yield f"framed, Mosquitto, all chatter: {_cost(folder, Job([(6, CHATTER)]), seconds)}"


def fast_rate(folder: Path, scale: float) -> Iterator[str]:
    job = Job([(9.6, QUIET), (2.4, CHATTER)], 51_200, new_tool_s=5)
    yield f"51.2 kHz: {_cost(folder, job, 120 * scale)}"


def _cost(
    folder: Path, job: Job, seconds: float, protocol: str = "framed", *, embedded: bool = False
) -> str:
    with staged(folder, job, protocol, embedded=embedded) as stage:
        stage.play(_WARM_UP_S)
        began, before_s = time.monotonic(), cpu_s(stage.pid)
        stage.play(seconds)
        share = (cpu_s(stage.pid) - before_s) / (time.monotonic() - began)
        now_mb, own_mb, peak_mb = (memory_mb(stage.pid, f) for f in ("VmRSS", "RssAnon", "VmHWM"))
        states = stage.heard("state")
    judged = [state["state"] != "unknown" for at, state in states if at > began]
    cost = (
        f"{share:.1%} of a core; {now_mb:.0f} MB ({own_mb:.0f} its own, {peak_mb:.0f} at most); "
        f"{states[-1][1]['lost_samples']} of {len(stage.written_at) * stage.rows} samples lost; "
        f"a verdict in {sum(judged)} of {len(judged)} states"
    )
    return "; ".join([cost, *stage.faults])
