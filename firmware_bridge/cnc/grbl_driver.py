"""Grbl 1.1, grblHAL and FluidNC.

Only real-time bytes are sent. They get no `ok`, so a sender's count of those is not disturbed.
"""

import asyncio
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from firmware_bridge.cnc.driver import ControlError, Reading
from firmware_bridge.cnc.grbl_port import GrblPort

# The first of five bytes each: to 100 %, +10, -10, +1, -1. None sets any other absolute value.
_FIRST_BYTE = {"feed": 0x90, "spindle": 0x99}
_OPERATORS_BYTES = {0x18} | {first + n for first in _FIRST_BYTE.values() for n in range(5)}
_RANGE_PCT = range(10, 201)

# Grbl counts like bytes as one if they come within one pass of its main loop.
_PACE_S = 0.02
_ATTEMPTS = 3
# `Ov:` is in one report of 20, and in one of the next three after a change.
_POLLS_FOR_OVERRIDES = 25
_POLLS_TO_SHOW = 3
# More than that before a byte counts as lost, for to send one twice would overshoot.
_POLLS_FOR_CHANGE = 5
# Grbl's own advice is at most ten reports a second; the bursts at twice that are short.
_POLL_S = 0.05
_ANSWER_S = 0.5
# An Arduino restarts when its port is opened, and takes two seconds.
_ASKS = 6

_STATUS = re.compile(rb"<(\w+)[^<>]*>")
_SPEED = re.compile(rb"\|FS:[\d.]+,(\d+(?:\.\d+)?)(?:,(\d+(?:\.\d+)?))?[|>]")
_OVERRIDES = re.compile(rb"\|Ov:(\d+),\d+,(\d+)[|>]")


@dataclass(frozen=True)
class _Speed:
    """The commanded speed, which Grbl gives after override, and that override."""

    rpm: float
    pct: int

    def fits(self, programmed_rpm: float) -> bool:
        """Allowing for rounding, both now and when `programmed_rpm` was worked out."""
        expected = programmed_rpm * self.pct / 100
        return (self.rpm > 0) == (expected > 0) and abs(self.rpm - expected) <= 2


def steps(knob: str, start: int, goal: int) -> bytes:
    """The bytes that lead from `start` to `goal` without ever passing it."""
    first = _FIRST_BYTE[knob]
    if goal == 100:
        # Being absolute, this is right even if the program's end has just reset the override.
        return bytes([first])
    tens, ones = divmod(abs(goal - start), 10)
    is_down = goal < start
    return bytes([first + 1 + is_down] * tens + [first + 3 + is_down] * ones)


class GrblDriver:
    def __init__(self, url: str, baud: int) -> None:
        self.port = GrblPort(url, baud, self._on_line, self._on_sender_bytes)
        self._reported = asyncio.Event()
        self._state = b""
        self._rpm: float | None = None
        self._measured_rpm: float | None = None
        self._overrides: dict[str, int] = {}
        self._speed = _Speed(0, 100)
        self._programmed_rpm = 0.0
        self._was_reset = False
        self._operator_acted = False

    async def read(self) -> Reading:
        if not self.port.is_open:
            self._overrides, self._was_reset = {}, False
            await self.port.open()
        if self._operator_acted:
            self._operator_acted = False
            await self._poll_until(lambda: False, _POLLS_TO_SHOW)
        if not await self._poll_until(lambda: bool(self._overrides), _POLLS_FOR_OVERRIDES):
            raise ControlError("the board reports no overrides; switch Ov: on in its setting $10")
        await self._follow_programmed_speed()
        return Reading(
            self._speed.rpm if self._measured_rpm is None else self._measured_rpm,
            self._programmed_rpm,
            self._overrides["spindle"],
            self._overrides["feed"],
            override_allowed=self._state in (b"Idle", b"Run"),
            rpm_is_measured=self._measured_rpm is not None,
        )

    async def set_spindle_override(self, pct: int) -> None:
        await self._step_to("spindle", pct)

    async def set_feed_override(self, pct: int) -> None:
        await self._step_to("feed", pct)

    async def aclose(self) -> None:
        await self.port.aclose()

    async def _step_to(self, knob: str, goal: int) -> None:
        if goal not in _RANGE_PCT:
            raise ControlError(f"Grbl has no {knob} override of {goal} %; keep within 10 to 200")
        self._raise_if_reset()
        for _ in range(_ATTEMPTS):
            start = self._overrides[knob]
            for byte in steps(knob, start, goal):
                if self._operator_acted or self._was_reset:
                    return
                await self.port.write(bytes([byte]))
                await asyncio.sleep(_PACE_S)
            await self._poll_until(lambda: self._overrides[knob] == goal, _POLLS_FOR_CHANGE)
            # Lost bytes leave it short. Anywhere else, it is somebody's wish, which stands.
            if self._overrides[knob] not in range(start, goal, 1 if goal > start else -1):
                return
        raise ControlError(
            f"the {knob} override stays at {self._overrides[knob]} % and will not go to {goal} %; "
            "check the cable, and the limits that the firmware was built with"
        )

    async def _follow_programmed_speed(self) -> None:
        """Work out the S word, which Grbl does not report."""
        if self._current_speed() == self._speed:
            return
        # The speed and the override can show a change a report or two apart.
        fits = self._current_speed().fits(self._programmed_rpm) or await self._poll_until(
            lambda: self._current_speed().fits(self._programmed_rpm), _POLLS_TO_SHOW
        )
        before, self._speed = self._speed, self._current_speed()
        expected_rpm = self._programmed_rpm * self._speed.pct / 100
        is_capped = self._speed.pct != before.pct and before.rpm <= self._speed.rpm < expected_rpm
        if not fits and not is_capped:  # By setting $30.
            self._programmed_rpm = round(100 * self._speed.rpm / max(self._speed.pct, 1))

    def _current_speed(self) -> _Speed:
        if self._rpm is None:
            raise ControlError(
                "the board reports no spindle speed; it needs a variable spindle, and FS: on in $10"
            )
        return _Speed(self._rpm, self._overrides["spindle"])

    async def _poll_until(self, condition: Callable[[], bool], polls: int) -> bool:
        for _ in range(polls):
            await self._poll()
            if condition():
                return True
            await asyncio.sleep(_POLL_S)
            self._raise_if_reset()
        return False

    async def _poll(self) -> None:
        self._reported.clear()
        for _ in range(_ASKS):
            await self.port.write(b"?")
            with suppress(TimeoutError):
                async with asyncio.timeout(_ANSWER_S):
                    await self._reported.wait()
                self._raise_if_reset()
                return
        # The port stays open: Grbl is silent while it homes, and reopening would restart it.
        raise ControlError("the board sends no status; unless it is homing, check bridge.baud")

    def _raise_if_reset(self) -> None:
        if self._was_reset:
            self._was_reset = False
            raise ControlError("the board was reset, which put its overrides back to 100 %")

    def _on_line(self, line: bytes) -> None:
        if line.startswith(b"Grbl") and self._overrides:
            self._overrides, self._was_reset = {}, True
        elif status := _STATUS.fullmatch(line):
            self._state = status[1]
            speed = _SPEED.search(line)
            self._rpm = float(speed[1]) if speed else None
            self._measured_rpm = float(speed[2]) if speed and speed[2] else None
            if overrides := _OVERRIDES.search(line):
                self._overrides = {"feed": int(overrides[1]), "spindle": int(overrides[2])}
            self._reported.set()

    def _on_sender_bytes(self, data: bytes) -> None:
        self._operator_acted |= not _OPERATORS_BYTES.isdisjoint(data)
