"""A stand-in for a Grbl 1.1, grblHAL or FluidNC board, with the quirks of each.

It follows what the real firmwares do when they run on a PC, and knows no G-code but S, T, and
the M words of the spindle, the tool and the program.
"""

import re
from dataclasses import dataclass, field
from typing import Literal

from sim_hw.controls.machine import TrueMachine

Firmware = Literal["grbl", "grbl 1.1f", "hal", "old hal", "fluidnc"]

_RESET, _HAL_QUERY, _JOG_CANCEL = 0x18, 0x80, 0x85
# For each real-time byte, the override and its step. A step of None means back to 100 %.
_OVERRIDE_BYTES = {
    first + offset: (knob, step)
    for knob, first in (("feed", 0x90), ("spindle", 0x99))
    for offset, step in enumerate((None, 10, -10, 1, -1))
}
_HAL_QUEUE = 15
# Reports between two that hold the field, while the machine moves.
_OV_GAP = 19
_WCO_GAP = 29
_BANNERS = {
    "grbl": b"Grbl 1.1h",
    "grbl 1.1f": b"Grbl 1.1f",
    "hal": b"GrblHAL 1.1f",
    "old hal": b"GrblHAL 1.1f",
    "fluidnc": b"Grbl 4.0 [FluidNC]",
}
_COMMENT = re.compile(rb"\(.*?\)|;.*")
_WAITS_FOR_MOVES = re.compile(rb"S\d|M0*([0-6]|30)(?!\d)")
_TOOL_CHANGE = re.compile(rb"M0*(6|61)(?!\d)")


@dataclass
class GrblBoard:
    """`receive` is the serial interrupt, and `loop_once` one pass of the main loop."""

    machine: TrueMachine
    firmware: Firmware = "grbl"
    has_encoder: bool = False
    reports_overrides: bool = True
    """Setting $10."""
    state: str = "Run"
    is_waiting_to_switch: bool = False
    """An M3, M4 or M5 is queued behind moves. Old grblHAL then holds the spindle's steps back."""
    has_moves_left: bool = False
    """The board reads and answers lines ahead of them, up to the first that must wait for them."""
    pauses_for_tools: bool = True
    """Whether grblHAL waits at M6 for a cycle start, or ignores it: its setting $341."""
    lines: list[bytes] = field(default_factory=list)
    """Every line of G-code that it has been sent."""
    _text: bytearray = field(default_factory=bytearray)
    _real_time: list[int] = field(default_factory=list)
    _held: list[int] = field(default_factory=list)
    _last_rpm: float = 0
    _selected_tool: int = 0
    _tool_to_report: int | None = None
    _was_on: bool = False
    _until_ov: int = _OV_GAP
    _until_wco: int = 0

    @property
    def is_hal(self) -> bool:
        return self.firmware in ("hal", "old hal")

    def receive(self, data: bytes) -> None:
        for byte in data:
            is_real_time = byte >= 0x80 or byte in (_RESET, *b"?!~")
            (self._real_time if is_real_time else self._text).append(byte)

    def loop_once(self) -> bytes:
        """Act on what has come since the last pass, and return the answers."""
        received, self._real_time = self._real_time, []
        if _RESET in received:
            self._text, self._held, self.is_waiting_to_switch = bytearray(), [], False
            self.machine.reset()
            self.state, self._last_rpm, self._until_ov = "Idle", 0, 0
            return b"\r\n%s ['$' for help]\r\n" % _BANNERS[self.firmware]
        # The report goes out before this pass's overrides are applied.
        is_asked = ord("?") in received or (self.is_hal and _HAL_QUERY in received)
        answers = self.report() if is_asked else b""
        self._step([byte for byte in received if byte in _OVERRIDE_BYTES])
        if self.is_hal and _JOG_CANCEL in received:
            self._text.clear()
        if self.state == "Tool" and ord("~") in received:
            self.state, self._tool_to_report = "Idle", self._selected_tool
        while (line := self._next_line()) is not None:
            answers += self._execute(line)
        return answers

    def _next_line(self) -> bytes | None:
        """Grbl 1.1 takes CR LF for two lines, and answers both."""
        end = rb"[\r\n]" if self.firmware.startswith("grbl") else rb"\r?\n"
        line, *rest = re.split(end, bytes(self._text), maxsplit=1)
        must_wait = self.has_moves_left and _WAITS_FOR_MOVES.search(_COMMENT.sub(b"", line))
        if not rest or must_wait or self.state == "Tool":
            return None
        self._text = bytearray(rest[0])
        return line

    def _step(self, steps: list[int]) -> None:
        if self.firmware == "old hal" and self.is_waiting_to_switch:
            held = [byte for byte in steps if _OVERRIDE_BYTES[byte][0] == "spindle"]
            self._held = (self._held + held)[:_HAL_QUEUE]
            steps = [byte for byte in steps if byte not in held]
        else:
            steps, self._held = self._held + steps, []
        if self.firmware.startswith("grbl"):  # Each kind of byte only sets a flag.
            steps = sorted(set(steps))
        overrides = self.machine.overrides
        for byte in steps[:_HAL_QUEUE]:
            knob, step = _OVERRIDE_BYTES[byte]
            pct = min(max(overrides[knob] + step, 10), 200) if step else 100
            if pct != overrides[knob]:
                overrides[knob], self._until_ov = pct, 0
                if knob == "feed":
                    self._plan()

    def _plan(self) -> None:
        """Old grblHAL looks at the spindle for G95 only when it plans a move anew."""
        if self.firmware == "old hal":
            self.machine.planned_rpm = self.machine.commanded_rpm * self.machine.slip

    def _execute(self, line: bytes) -> bytes:
        self.lines.append(line)
        code = _COMMENT.sub(b"", line)
        if self.firmware.startswith("grbl") and _TOOL_CHANGE.search(code):
            return b"error:20\r\n"
        for letter, number in re.findall(rb"([MST])(\d+)", code):
            match letter, int(number):
                case b"T", tool:
                    self._selected_tool = tool
                    if self.is_hal and not self.pauses_for_tools:  # even if it only preselects
                        self._tool_to_report = tool
                case b"M", 6 if self.is_hal and self.pauses_for_tools:
                    self._stop()
                    self.state = "Tool"
                case b"S", rpm:
                    self.machine.programmed_rpm, self.is_waiting_to_switch = rpm, False
                    self._plan()
                case b"M", 5:
                    self._stop()
                case b"M", 2 | 30:
                    self._stop()
                    if not self.is_hal:
                        self.machine.reset()
                    return b"[MSG:Pgm End]\r\nok\r\n"
        return b"ok\r\n"

    def _stop(self) -> None:
        self._last_rpm = self.machine.programmed_rpm or self._last_rpm
        self.machine.programmed_rpm, self.is_waiting_to_switch, self.state = 0, False, "Idle"
        if not self.is_hal:  # The worst case: `WCO:` is due, and puts `Ov:` off by one report.
            self._until_ov = self._until_wco = 0

    def report(self) -> bytes:
        """FluidNC's channels share one countdown, so another's report can take the `Ov:`."""
        machine, is_on = self.machine, self.machine.programmed_rpm > 0
        speeds = [machine.feed_rate if self.state == "Run" else 0, self._shown_rpm()]
        speeds += [machine.rpm] * self.has_encoder
        fields = [
            self.state,
            "MPos:0.000,0.000,0.000",
            f"FS:{','.join(f'{n:.0f}' for n in speeds)}",
        ]
        has_ov = self._until_ov <= 0 < self._until_wco and self.reports_overrides
        if self._until_wco <= 0:
            fields.append("WCO:0.000,0.000,0.000")
            self._until_wco = _WCO_GAP + 1
            if self.firmware == "old hal" and self._until_ov <= 0:  # It forgets what was due.
                self._until_ov = _OV_GAP + 1
        if has_ov:
            fields.append(f"Ov:{machine.overrides['feed']},100,{machine.overrides['spindle']}")
            self._until_ov = _OV_GAP + 1
        if (has_ov and is_on) or (self.is_hal and is_on != self._was_on):
            fields.append("A:S" if is_on else "A:")
        if self._tool_to_report is not None:
            fields.append(f"T:{self._tool_to_report}")
        self._was_on, self._tool_to_report = is_on, None
        self._until_wco -= 1
        self._until_ov -= 1
        return f"<{'|'.join(fields)}>\r\n".encode()

    def _shown_rpm(self) -> float:
        machine, is_idle = self.machine, self.state == "Idle"
        if self.firmware == "fluidnc":  # It shows no limit, nor a stop until the next move.
            unclamped = machine.programmed_rpm * machine.overrides["spindle"] / 100
            return unclamped or self._last_rpm * is_idle
        if not (self.firmware == "grbl 1.1f" and is_idle and self._was_on and machine.rpm):
            self._last_rpm = machine.commanded_rpm
        return self._last_rpm if machine.programmed_rpm else 0
