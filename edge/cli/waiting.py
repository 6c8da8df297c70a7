"""Saying what takes long, on standard error."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from edge.cli.common import console

Progress = Callable[[str, int, int], None]
"""Takes a stage's name, how much of it is done, and of how much."""

COMPILING = "Compiling the simulator. That takes up to a minute, and only the first time."
_LINE_EVERY_S = 5.0


@contextmanager
def progress_bars() -> Iterator[Progress]:
    """Bars on a terminal. A file or a pipe, which would show them only at the end, gets lines."""
    from rich import progress

    terminal = console(stderr=True)
    if not terminal.is_interactive:
        yield _progress_lines()
        return
    tasks: dict[str, progress.TaskID] = {}
    with progress.Progress(console=terminal, transient=True) as bars:

        def show(stage: str, done: int, total: int) -> None:
            if stage not in tasks:
                tasks[stage] = bars.add_task(stage, total=total)
            bars.update(tasks[stage], completed=done)

        yield show


def _progress_lines() -> Progress:
    last = time.monotonic()

    def show(stage: str, done: int, total: int) -> None:
        nonlocal last
        if time.monotonic() - last >= _LINE_EVERY_S:
            last = time.monotonic()
            print(f"{stage}: {done} of {total}", file=sys.stderr)

    return show


@contextmanager
def word_on_compiling() -> Iterator[None]:
    """Say so, once, if numba finds nothing in its cache."""
    from numba.core import event

    class Herald(event.Listener):
        has_spoken = False

        def on_start(self, _: object) -> None:
            if not self.has_spoken:
                self.has_spoken = True
                print(COMPILING, file=sys.stderr, flush=True)

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Herald()):
        yield


def compile_simulator() -> None:
    """Before worker processes would, each for itself and in silence."""
    from edge.demo.machine import DEFAULT_DEPTH_MM, DEFAULT_RPM, demo_config
    from edge.live.simulation import build_rig

    with word_on_compiling():
        build_rig(demo_config(DEFAULT_RPM, DEFAULT_DEPTH_MM, Path())).advance(1)
