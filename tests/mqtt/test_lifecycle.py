import asyncio
import signal

import pytest

from edge.errors import UsageError
from edge.lifecycle import run_until_stopped, together


async def job(name, stopped):
    try:
        await asyncio.Event().wait()
    finally:
        await asyncio.sleep(0.02 if name == "slow" else 0)
        stopped.append(name)


def test_the_result_is_returned_and_the_signal_handlers_are_put_back():
    before = signal.getsignal(signal.SIGTERM)
    assert run_until_stopped(asyncio.sleep(0, "result")) == "result"
    assert signal.getsignal(signal.SIGTERM) is before


def test_a_signal_stops_the_jobs_in_order():
    async def interrupt():
        signal.raise_signal(signal.SIGINT)
        await asyncio.Event().wait()

    stopped = []
    run_until_stopped(together(job("slow", stopped), job("quick", stopped), interrupt()))
    assert stopped == ["slow", "quick"]


def test_an_error_stops_the_other_jobs_and_is_raised_as_it_is():
    async def fail():
        raise UsageError("wrong")

    stopped = []
    with pytest.raises(UsageError, match="wrong"):
        run_until_stopped(together(job("slow", stopped), fail()))
    assert stopped == ["slow"]
