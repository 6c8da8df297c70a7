"""What is known of a Grbl board from its lines, and which byte moves an override. No I/O.

An override moves only by steps, and `Ov:` comes in one report of 10 or 20. A change should bring
it at once, but another channel can take that report, and old grblHAL can drop it. So a step is
sent only on a fresh `Ov:`, and silence is never taken for proof that it was lost.
"""

import math
import re
from dataclasses import dataclass

from firmware_bridge.cnc.driver import ControlError, Reading, Stepping, next_step
from firmware_bridge.cnc.grbl_job import SendersJob
from firmware_bridge.cnc.grbl_speed import ProgrammedSpeed
from firmware_bridge.cnc.grbl_status import Status, parse_status
from firmware_bridge.cnc.grbl_tool import ToolInSpindle

# The first of five bytes each: to 100 %, +10, -10, +1, -1.
_FIRST_BYTE = {"feed": 0x90, "spindle": 0x99}
_STEP_SIZES = (10, -10, 1, -1)
_RESET, _HAL_STOP, _JOG_CANCEL = 0x18, 0x19, 0x85
_OPERATORS_BYTES = {_RESET} | {first + n for first in _FIRST_BYTE.values() for n in range(5)}

_FRESH_FOR_S = 0.3
# A step shows by the third report, and waits at most 50 ms for the main loop.
_LANDS_WITHIN_REPORTS = 5
_LANDS_WITHIN_S = 1.0
# Twenty, and one that `WCO:` may take.
_OVERRIDES_DUE_WITHIN_REPORTS = 21
# Enough that FluidNC's other channels cannot have taken each `Ov:` by chance.
_MOST_REPORTS_WITHOUT_OVERRIDES = 300

_ALARM = re.compile(rb"ALARM:(\d+)")
_ALARM_CAUSES = {1: " (a limit switch)", 2: " (a move beyond a soft limit)"}
_DEAF_AT_REST = re.compile(rb"Grbl 1\.1[a-f] ")
_PROGRAM_END = re.compile(rb"\[MSG:.*(Pgm|Program) End\]")


@dataclass
class _Step:
    """One that has been sent, and has neither shown nor been proved lost."""

    pct: int | None = None
    free_since: float = math.inf
    """When nothing could hold it back any longer."""
    reports: int = 0


class GrblDialogue:
    """For one connection. `now` is in seconds, on a clock that never jumps."""

    def __init__(self, tool: ToolInSpindle | None = None) -> None:
        self.is_hal: bool | None = None
        self.has_been_reset = self.knows_overrides = False
        self.shares_reports = False
        """An `Ov:` that was due has not come, so another channel may be taking them."""
        self._status: Status | None = None
        self._overrides: dict[str, int] = {}
        self._overrides_at = self._unsettled_until = -math.inf
        self._reports_without_overrides = 0
        self._speed = ProgrammedSpeed()
        self._is_spindle_on = False
        self._alarm: int | None = None
        self._job = SendersJob(tool)
        self._is_deaf_at_rest = False
        # An earlier connection may have left a step behind.
        self._steps = {knob: _Step() for knob in _FIRST_BYTE}

    @property
    def is_in_doubt(self) -> bool:
        """The speed has changed, and only more reports can tell why."""
        return self._speed.is_in_doubt

    def hear(self, line: bytes, now: float) -> bool:
        """Take a line from the board, and say whether it is a status report."""
        if status := parse_status(line):
            self._hear_status(status, now)
        elif line.startswith(b"Grbl"):
            self.is_hal = line.startswith(b"GrblHAL") or self.is_hal
            self.has_been_reset = self.knows_overrides
            self._steps, self._alarm = {}, None
            self.knows_overrides, self._job = False, SendersJob(self._job.tool)
            self._is_deaf_at_rest = bool(_DEAF_AT_REST.match(line))
        elif line == b"ok" or line.startswith(b"error"):
            self._job.hear_answer(is_error=line != b"ok")
        elif alarm := _ALARM.fullmatch(line):
            self._alarm = int(alarm[1])
        elif _PROGRAM_END.fullmatch(line):  # Some firmwares now reset the overrides.
            self.knows_overrides = False
            self._job.end()
        return status is not None

    def hear_senders_bytes(self, data: bytes) -> None:
        if not _OPERATORS_BYTES.isdisjoint(data):
            self._overrides_at = -math.inf
        if _RESET in data or _HAL_STOP in data:  # Neither need bring a banner.
            self._job.lose_lines()
            self._job.tool.start_afresh()
        elif _JOG_CANCEL in data and self.is_hal:
            self._job.lose_lines()

    def hear_senders_line(self, line: bytes) -> None:
        self._job.hear_line(line)

    def reading(self, now: float) -> Reading:
        status = self._status
        is_overdue = self._reports_without_overrides > _MOST_REPORTS_WITHOUT_OVERRIDES
        # Old grblHAL sends none while it finishes the moves before an M3 or M5.
        if not (status and self.knows_overrides) or (is_overdue and status.state != "Run"):
            raise ControlError("the board reports no overrides; switch Ov: on in its setting $10")
        if status.rpm is None:
            raise ControlError(
                "the board reports no spindle speed; it needs a variable spindle, and FS: on in $10"
            )
        has_encoder = status.measured_rpm is not None
        commanded_rpm = status.rpm if self._is_spindle_on else 0
        return Reading(
            commanded_rpm if status.measured_rpm is None else status.measured_rpm,
            self._speed.rpm,
            self._overrides["spindle"],
            self._overrides["feed"],
            override_allowed=self._allows_overrides,
            tool=self._job.tool.name,
            rpm_is_measured=has_encoder,
            # Grbl shows its limits too, but its reports cannot be told from FluidNC's.
            rpm_shows_limits=bool(self.is_hal),
            feed_rate=status.feed_rate if status.state == "Run" else 0,
            feeds_per_rev=None if has_encoder else False,  # G95 needs the encoder.
            stepping=Stepping(self._is_current(now), may_land=frozenset(self._steps)),
        )

    def step(self, knob: str, pct: int, now: float) -> bytes:
        """The byte that makes the override `pct`; nothing if the last reading no longer holds."""
        self._steps.pop(knob, None)
        shown = self._overrides.get(knob, pct)
        is_one_step = shown != pct and next_step(shown, pct) == pct
        if not (is_one_step and self._allows_overrides and self._is_current(now)):
            return b""
        self._steps[knob] = _Step(pct)
        return bytes(
            [_FIRST_BYTE[knob] + (0 if pct == 100 else 1 + _STEP_SIZES.index(pct - shown))]
        )

    def explain_silence(self) -> str:
        if self._alarm is None:
            return (
                "the board sends no status; unless it is homing, or locked by an alarm until it "
                "is reset, check bridge.baud"
            )
        cause = _ALARM_CAUSES.get(self._alarm, "")
        return f"the board is locked by ALARM:{self._alarm}{cause}; reset it from the sender"

    @property
    def _allows_overrides(self) -> bool:
        state = self._status.state if self._status else None
        if self._job.may_be_threading:
            return state == "Idle" and not self._is_spindle_on
        return state in ("Idle", "Run")

    def _is_current(self, now: float) -> bool:
        is_fresh = self.knows_overrides and now - self._overrides_at <= _FRESH_FOR_S
        is_in_doubt = self._speed.is_in_doubt or self._speed_awaits_a_move
        return is_fresh and now > self._unsettled_until and not is_in_doubt

    @property
    def _speed_awaits_a_move(self) -> bool:
        """Up to 1.1f, Grbl applies an override that came in a dwell only with the next move."""
        is_at_rest = self._status is not None and self._status.state == "Idle"
        return self._is_deaf_at_rest and is_at_rest and not self._speed.obeys_override

    def _hear_status(self, status: Status, now: float) -> None:
        was_on, before = self._is_spindle_on, self._overrides
        if self._status and status.state != self._status.state:
            self._overrides_at = -math.inf  # A stop may hide behind it.
            if status.state == "Hold":
                self._job.tool.hear_hold()
        self._status = status
        self.is_hal = status.is_from_hal or self.is_hal
        if status.state != "Alarm":
            self._alarm = None
        self.shares_reports |= self._reports_without_overrides > _OVERRIDES_DUE_WITHIN_REPORTS
        self._reports_without_overrides += 1
        if status.overrides:
            self._overrides, self._overrides_at = status.overrides, now
            self.knows_overrides, self._reports_without_overrides = True, 0
        # Until its next move, FluidNC keeps the speed of a spindle that it has stopped.
        if status.state == "Run" or not status.rpm:
            self._is_spindle_on = bool(status.rpm)
        elif status.is_spindle_on is not None:
            self._is_spindle_on = status.is_spindle_on
        has_nothing_to_do = status.state == "Idle" and self._job.is_all_answered
        self._job.tool.follow_report(self._is_spindle_on, has_nothing_to_do)
        if self.knows_overrides:
            rpm = status.rpm if status.rpm and self._is_spindle_on else 0
            self._speed.follow(rpm, self._overrides["spindle"], bool(status.overrides))
        has_switched = bool(before) and self._is_spindle_on != was_on
        for knob, step in list(self._steps.items()):
            # Old grblHAL holds the spindle's steps back until a queued M3, M4 or M5 has run.
            if knob == "feed" or self.is_hal is False or has_switched:
                step.free_since = min(step.free_since, now)
            step.reports += now > step.free_since
            has_changed = bool(before) and self._overrides[knob] != before[knob]
            if has_changed and step.pct not in (None, self._overrides[knob]):
                # The operator's step came first, so ours may still be on its way.
                self._unsettled_until = now + _LANDS_WITHIN_S
            if has_changed or self._is_proved_lost(step):
                del self._steps[knob]

    def _is_proved_lost(self, step: _Step) -> bool:
        is_overdue = self._overrides_at - step.free_since > _LANDS_WITHIN_S
        return is_overdue and step.reports > _LANDS_WITHIN_REPORTS
