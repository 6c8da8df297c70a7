"""Grbl 1.1, grblHAL and FluidNC.

Only real-time bytes are sent. They get no `ok`, so a sender's count of those is not disturbed.
"""

import asyncio
import random
import time
from contextlib import suppress
from pathlib import Path

from firmware_bridge.cnc import tool_note
from firmware_bridge.cnc.driver import ControlError, Reading
from firmware_bridge.cnc.grbl_dialogue import GrblDialogue
from firmware_bridge.cnc.grbl_port import GrblPort
from firmware_bridge.cnc.grbl_tool import ToolInSpindle

_QUERY = b"?"
# grblHAL can be set to take a `?` within a `$` line as text. This it always obeys, and the other
# firmwares ignore it.
_HAL_QUERY = b"\x80"
_PROBE_S = 0.3
_PROBES = 3

# One pass of the main loop, so that the next report can show the step.
_PACE_S = 0.02
# Grbl's own advice is at most ten reports a second; the bursts at twice that are short.
_POLL_S = 0.05
_POLLS_FOR_OVERRIDES = 80
_ANSWER_S = 0.5
# An Arduino restarts when its port is opened, and takes two seconds.
_ASKS = 6


class GrblDriver:
    def __init__(self, url: str, baud: int, note: Path | None = None) -> None:
        """`note` is where the operator may say which tool is in."""
        self.port = GrblPort(url, baud, self)
        self._note, self._tool = note, ToolInSpindle()
        self._dialogue = GrblDialogue(self._tool)
        self._reported = asyncio.Event()
        self._is_probed = False

    async def read(self) -> Reading:
        if not self.port.is_open:
            self._dialogue, self._is_probed = GrblDialogue(self._tool), False
            await self.port.open()
        dialogue = self._dialogue
        await self._poll()
        if not self._is_probed:
            await self._probe()
        # Asking in turns with another channel could leave it every `Ov:`, so we ask out of step.
        for _ in range(
            random.randrange(3) if dialogue.shares_reports and not dialogue.is_hal else 0
        ):
            await self._poll()
        # A new S word may have taken the speed over its limit, so doubt is cleared up quickly.
        if dialogue.is_in_doubt:
            await self._poll(after_s=_POLL_S)
        for _ in range(_POLLS_FOR_OVERRIDES):
            if not dialogue.knows_overrides:
                await self._poll(after_s=_POLL_S)
        if self._note and (number := tool_note.take(self._note)) is not None:
            self._tool.take_operators_word(number)
        return dialogue.reading(time.monotonic())

    async def set_spindle_override(self, pct: int) -> None:
        await self._step("spindle", pct)

    async def set_feed_override(self, pct: int) -> None:
        await self._step("feed", pct)

    async def aclose(self) -> None:
        await self.port.aclose()

    def hear_board(self, line: bytes) -> None:
        if self._dialogue.hear(line, time.monotonic()):
            self._reported.set()

    def hear_new_sender(self) -> None:
        self._tool.forget_unless_turning()

    def hear_senders_bytes(self, data: bytes) -> None:
        self._dialogue.hear_senders_bytes(data)

    def hear_senders_line(self, line: bytes) -> None:
        self._dialogue.hear_senders_line(line)

    async def _step(self, knob: str, pct: int) -> None:
        await self.port.write(self._dialogue.step(knob, pct, time.monotonic()))
        await asyncio.sleep(_PACE_S)

    async def _probe(self) -> None:
        """Tell grblHAL by its answers, unless the board also reports unasked."""
        async with self.port.without_sender:
            await asyncio.sleep(_POLL_S)  # for what the sender has asked already
            for _ in range(_PROBES):
                if not await self._ask(_HAL_QUERY, _PROBE_S):
                    self._dialogue.is_hal = self._dialogue.is_hal or False
                    break
            else:
                if not await self._ask(b"", _PROBE_S + _POLL_S):
                    self._dialogue.is_hal = True
        self._is_probed = True

    async def _poll(self, after_s: float = 0) -> None:
        await asyncio.sleep(after_s)
        dialogue = self._dialogue
        for _ in range(_ASKS):
            if await self._ask(_HAL_QUERY if dialogue.is_hal else _QUERY, _ANSWER_S):
                break
        else:
            self._tool.miss_reports()
            # The port stays open: Grbl is silent while it homes, and reopening would restart it.
            raise ControlError(dialogue.explain_silence())
        if dialogue.has_been_reset:
            dialogue.has_been_reset = False
            raise ControlError("the board was reset, which put its overrides back to 100 %")

    async def _ask(self, query: bytes, within_s: float) -> bool:
        self._reported.clear()
        await self.port.write(query)
        with suppress(TimeoutError):
            async with asyncio.timeout(within_s):
                await self._reported.wait()
        return self._reported.is_set()
