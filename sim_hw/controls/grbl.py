"""A stand-in for a Grbl 1.1 or grblHAL board, with the quirks that a driver must live with.

It is written from the firmwares' documented behaviour, and knows no G-code but S and the spindle's
and the program's M words.
"""

import re
from dataclasses import dataclass, field

_RESET = 0x18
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


@dataclass
class GrblBoard:
    """`receive` is the serial interrupt, and `loop_once` one pass of the main loop."""

    is_hal: bool = False
    """grblHAL queues override bytes, measures its spindle, and keeps overrides after M30."""
    max_rpm: float = 24_000
    """Setting $30."""
    state: str = "Run"
    programmed_rpm: float = 0
    is_turning: bool = False
    overrides: dict[str, int] = field(default_factory=lambda: {"feed": 100, "spindle": 100})
    lines: list[bytes] = field(default_factory=list)
    """Every line of G-code that it has been sent."""
    _text: bytearray = field(default_factory=bytearray)
    _real_time: list[int] = field(default_factory=list)
    _until_ov: int = _OV_GAP
    _until_wco: int = 0

    def receive(self, data: bytes) -> None:
        for byte in data:
            is_real_time = byte >= 0x80 or byte in (_RESET, *b"?!~")
            (self._real_time if is_real_time else self._text).append(byte)

    def loop_once(self) -> bytes:
        """Act on what has come since the last pass, and return the answers."""
        received, self._real_time = self._real_time, []
        if _RESET in received:
            self._text.clear()
            self._end_program(keep_overrides=False)
            return b"\r\n%s 1.1f ['$' for help]\r\n" % (b"GrblHAL" if self.is_hal else b"Grbl")
        # The report goes out before this pass's overrides are applied.
        answers = self._report() if ord("?") in received else b""
        steps = [byte for byte in received if byte in _OVERRIDE_BYTES]
        for byte in steps[:_HAL_QUEUE] if self.is_hal else sorted(set(steps)):
            knob, step = _OVERRIDE_BYTES[byte]
            self.overrides[knob] = min(max(self.overrides[knob] + step, 10), 200) if step else 100
            self._until_ov = 0
        *lines, self._text = self._text.split(b"\n")
        for line in lines:
            self._execute(bytes(line))
        return answers + b"ok\r\n" * len(lines)

    def _execute(self, line: bytes) -> None:
        self.lines.append(line)
        for letter, number in re.findall(rb"([MS])(\d+)", line):
            match letter, int(number):
                case b"S", rpm:
                    self.programmed_rpm = rpm
                case b"M", (3 | 4 | 5) as code:
                    self.is_turning = code != 5
                case b"M", 2 | 30:
                    self._end_program(keep_overrides=self.is_hal)

    def _end_program(self, *, keep_overrides: bool) -> None:
        self.is_turning = False
        if not keep_overrides:
            self.overrides = {"feed": 100, "spindle": 100}
            # The worst case: `WCO:` is due, and puts `Ov:` off by one report.
            self._until_ov = self._until_wco = 0

    def _report(self) -> bytes:
        rpm = min(self.programmed_rpm * self.overrides["spindle"] / 100, self.max_rpm)
        speeds = f",{rpm * self.is_turning:.0f}" * (2 if self.is_hal else 1)
        fields = [self.state, "MPos:0.000,0.000,0.000", f"FS:500{speeds}"]
        if self._until_wco <= 0:
            fields.append("WCO:0.000,0.000,0.000")
            self._until_wco = _WCO_GAP + 1
        elif self._until_ov <= 0:
            fields.append(f"Ov:{self.overrides['feed']},100,{self.overrides['spindle']}")
            self._until_ov = _OV_GAP + 1
        self._until_wco -= 1
        self._until_ov -= 1
        return f"<{'|'.join(fields)}>\r\n".encode()
