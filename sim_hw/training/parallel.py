"""Spreading numbered simulations over the cores."""

import multiprocessing
import os
import signal
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import TypeVar

Progress = Callable[[str, int, int], None]
"""Hears the name of a stage, how much of it is done, and of how much."""

_Result = TypeVar("_Result")
_MAX_WORKERS = 8


def in_parallel(
    stage: str, work: Callable[[int], _Result], count: int, progress: Progress
) -> list[_Result]:
    """`work(0)` to `work(count - 1)`, in order."""
    pool = ProcessPoolExecutor(
        min(os.cpu_count() or 1, _MAX_WORKERS),
        multiprocessing.get_context("spawn"),  # forking a process that has threads can hang
        initializer=signal.signal,  # Ctrl-C is for the parent to handle
        initargs=(signal.SIGINT, signal.SIG_IGN),
    )
    results: list[_Result] = []
    try:
        progress(stage, 0, count)
        for result in pool.map(work, range(count)):
            results.append(result)
            progress(stage, len(results), count)
    finally:
        pool.shutdown(cancel_futures=True)
    return results
