"""Lobes beside a running monitor, computed by real child processes."""

import asyncio
import os
import signal
import subprocess
from contextlib import asynccontextmanager

import pytest

from edge.errors import UsageError
from edge.live import child, lobes
from edge.live.child import in_child
from edge.live.lobes import LobesProvider
from edge.messages.operation import Operation
from harness.example import sekar_config
from harness.machines import SEKAR_LIMITS_MM
from harness.processes import eventually


class Spindle:
    def __init__(self, monkeypatch):
        self.rpm, self.lobes, self.notices, self.children = 0, [], [], []
        monkeypatch.setattr(lobes, "_PERIOD_S", 0.02)
        monkeypatch.setattr(child, "Popen", self._start)

    def _use(self, lobes, tool):
        self.lobes.append(lobes)

    def _start(self, *arguments, **options):
        self.children.append(subprocess.Popen(*arguments, **options))
        return self.children[-1]

    @asynccontextmanager
    async def turning(self, rpm):
        self.rpm = rpm
        hooks = (lambda: Operation(None, self.rpm), self._use, self.notices.append)
        task = asyncio.create_task(LobesProvider(sekar_config(), *hooks).run())
        try:
            yield
        finally:
            task.cancel()
            await asyncio.wait([task])


@pytest.fixture
def spindle(monkeypatch):
    return Spindle(monkeypatch)


async def test_a_speed_at_which_nobody_cuts_is_skipped(spindle):
    async with spindle.turning(5):
        await asyncio.sleep(0.1)
        spindle.rpm = 2000
        await eventually(lambda: len(spindle.lobes) > 2)
    found = spindle.lobes[0]
    limit_m = found.limits_m[abs(found.rpms - 2000).argmin()]
    assert limit_m * 1e3 == pytest.approx(SEKAR_LIMITS_MM[2000], rel=0.02)
    assert (len(spindle.children), spindle.notices) == (1, [])


async def test_a_slow_computation_ends_with_its_speed_or_with_the_monitor(spindle):
    async with spindle.turning(100):
        await eventually(lambda: spindle.children)
        spindle.rpm = 110
        await eventually(lambda: len(spindle.children) == 2)
    assert [one.wait() for one in spindle.children] == [-signal.SIGKILL] * 2
    assert spindle.notices == []


async def test_a_failure_is_told_once_and_holds_only_for_its_speed(spindle):
    async with spindle.turning(100):
        await eventually(lambda: spindle.children)
        os.kill(spindle.children[0].pid, signal.SIGKILL)
        await eventually(lambda: spindle.notices)
        await asyncio.sleep(0.1)
        spindle.rpm = 4000
        await eventually(lambda: spindle.lobes)
    assert [notice.kind for notice in spindle.notices] == ["lobes_unavailable"]
    assert len(spindle.children) == 2


def refuse():
    raise UsageError("too slow; go faster")


async def test_bad_input_comes_back_in_its_own_words(monkeypatch, pytestconfig):
    monkeypatch.setenv("PYTHONPATH", str(pytestconfig.rootpath))
    with pytest.raises(ChildProcessError, match=r"^too slow; go faster$"):
        await in_child(refuse)
