"""Starting and stopping the commands that run until they are told to stop."""

import asyncio
import signal
import threading
from collections.abc import Coroutine, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

_Result = TypeVar("_Result")

# SIGBREAK is Ctrl-Break, the one signal that a Windows program can send to a single child.
_STOP_SIGNALS = [
    getattr(signal, n) for n in ("SIGINT", "SIGTERM", "SIGBREAK") if hasattr(signal, n)
]
# Before Python 3.12, `asyncio.wait_for` in a library can swallow a cancellation. A task that has
# not ended after this long is therefore cancelled again.
_CLEAN_UP_S = 5.0


def run_until_stopped(main: Coroutine[Any, Any, _Result]) -> _Result | None:
    """Run `main` and return its result, or None if Ctrl-C or SIGTERM cancelled it.

    Its `finally` blocks run to their end, unless a second signal cuts them short.
    """
    # aiomqtt needs the selector loop, which is not the default on Windows.
    with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
        loop = runner.get_loop()
        task = loop.create_task(main)
        with _cancelled_by_signals(task):
            loop.run_until_complete(asyncio.wait([task]))
        return None if task.cancelled() else task.result()


async def together(*jobs: Coroutine[Any, Any, object]) -> None:
    """Run jobs until one ends or fails, then stop the others one by one, in the order given.

    List a `Link.run()` last, and the others can still publish as they stop. Unlike a task group,
    this raises a job's error as it is, so that bad input still reaches the user as one line.
    """
    tasks = [asyncio.create_task(job) for job in jobs]
    try:
        await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    finally:
        for task in tasks:
            while task.cancel():
                await asyncio.wait([task], timeout=_CLEAN_UP_S)
        for task in tasks:
            if not task.cancelled():
                task.result()


@contextmanager
def _cancelled_by_signals(task: asyncio.Task[Any]) -> Iterator[None]:
    def cancel(*_: object) -> None:
        task.get_loop().call_soon_threadsafe(task.cancel)

    # `loop.add_signal_handler` does not exist on Windows. Only the main thread gets signals.
    signals = _STOP_SIGNALS if threading.current_thread() is threading.main_thread() else []
    previous = {number: signal.signal(number, cancel) for number in signals}
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
