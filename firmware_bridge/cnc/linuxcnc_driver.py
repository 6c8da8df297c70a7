"""LinuxCNC, through its Python module, on the control's own PC.

The module lives in a child process. It is compiled for the system's Python, blocks for seconds
when LinuxCNC hangs, and never works again in a process that polled before LinuxCNC was up.
"""

import asyncio
import json
from asyncio.subprocess import DEVNULL, PIPE, Process
from contextlib import suppress
from pathlib import Path

from firmware_bridge.cnc.driver import ControlError, Reading, f_word
from firmware_bridge.errors import SourceError

_AGENT = Path(__file__).with_name("linuxcnc_agent.py")
_ANSWER_S = 3.0


class LinuxCncDriver:
    def __init__(self, python: str) -> None:
        self._python = python
        self._agent: Process | None = None

    async def read(self) -> Reading:
        return await self._ask({})

    async def set_spindle_override(self, pct: int) -> None:
        await self._ask({"spindle": pct})

    async def set_feed_override(self, pct: int) -> None:
        await self._ask({"feed": pct})

    async def aclose(self) -> None:
        agent, self._agent = self._agent, None
        if agent:
            with suppress(ProcessLookupError):
                agent.kill()
            await agent.communicate()

    async def _ask(self, request: dict[str, int]) -> Reading:
        agent = self._agent = self._agent or await self._start()
        assert agent.stdin
        assert agent.stdout
        try:
            agent.stdin.write(json.dumps(request).encode() + b"\n")
            async with asyncio.timeout(_ANSWER_S):
                answer = json.loads(await agent.stdout.readline())
        except (OSError, ValueError):
            await self.aclose()
            raise ControlError(
                "LinuxCNC does not answer; start it, as the same user as the bridge"
            ) from None
        if answer is None:
            raise self._wrong_python("it has no linuxcnc module")
        feed = f_word(answer.pop("programmed_feed"))
        return Reading(**answer, rpm_is_measured=False, programmed_feed=feed)

    async def _start(self) -> Process:
        try:
            return await asyncio.create_subprocess_exec(
                self._python, _AGENT, stdin=PIPE, stdout=PIPE, stderr=DEVNULL
            )
        except (OSError, NotImplementedError):
            raise self._wrong_python("it cannot be run") from None

    def _wrong_python(self, why: str) -> SourceError:
        return SourceError(
            f"bridge.python is {self._python}, and {why}; "
            "run the bridge on LinuxCNC's own PC, and name the Python that LinuxCNC uses"
        )
