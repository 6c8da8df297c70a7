"""From a window's last sample on the port to its command at a subscriber of Mosquitto."""

from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np

from benchmarks.speed.job import CHATTER, N_PER_COUNT, QUIET, Job
from benchmarks.speed.stage import Stage, staged
from edge import Command, MachineReport, Monitor, load_config

_COMMANDS = 300
_WARM_UP_PASSES = 3


def commands(folder: Path, scale: float) -> Iterator[str]:
    job = Job([(0.9, QUIET), (0.9, CHATTER)], new_tool_s=0.6)
    with staged(folder, job) as stage:
        # A pass ends within its chatter, so its command may come early in the next.
        stage.play((_WARM_UP_PASSES + round(_COMMANDS * scale) + 0.3) * job.pass_s)
        received = [at for at, _ in stage.heard("spindle/command")]
        # A gap moves every later window, and the twin would no longer know where they end.
        gap_at = next((at for at, state in stage.heard("state") if state["lost_samples"]), np.inf)
    written = [at for at in _deciding_frames(folder, job, stage) if at < gap_at - 1]
    written = written[_WARM_UP_PASSES:]
    nearest_s = np.array([min((at - then for at in received), key=abs) for then in written])
    # A report reaches the two a few samples apart, so rarely they decide on different windows.
    # A command that is early for that reason is left out, and one that is late counts as slow.
    delays_ms = 1e3 * nearest_s[(nearest_s > 0) & (nearest_s < job.pass_s / 2)]
    median, p90, p99 = np.percentile(delays_ms, [50, 90, 99])
    yield (
        f"{len(delays_ms)} of {len(written)} commands: least {delays_ms.min():.1f} ms, "
        f"median {median:.1f}, p90 {p90:.1f}, p99 {p99:.1f}, most {delays_ms.max():.1f}"
    )
    if gap_at < np.inf:
        yield f"samples were lost, and later commands are left out: {'; '.join(stage.faults)}"


def _deciding_frames(folder: Path, job: Job, stage: Stage) -> Iterator[float]:
    """When each frame was written on which a twin of the monitor, offline, gives a command."""
    twin = Monitor(load_config(folder / "mill.toml"))
    frames = islice(job.frames(stage.rows), len(stage.written_at))
    for frame, at in zip(frames, stage.written_at, strict=True):
        if any(isinstance(output, Command) for output in twin.feed(frame.counts * N_PER_COUNT)):
            yield at
        if frame.report:
            twin.report(MachineReport.model_validate(frame.report))
