"""A status report of Grbl 1.1, grblHAL or FluidNC: `<Run|FS:270,10300|Ov:90,100,103|A:S>`."""

import re
from dataclasses import dataclass

_NUMBER = rb"(\d+(?:\.\d+)?)"
_STATUS = re.compile(rb"<(\w+)[^<>]*>")
_SPEEDS = re.compile(rb"\|FS:%s,%s(?:,%s)?[|>]" % (_NUMBER, _NUMBER, _NUMBER))
_OVERRIDES = re.compile(rb"\|Ov:(\d+),\d+,(\d+)[|>]")
_ACCESSORIES = re.compile(rb"\|A:(\w*)[|>]")


@dataclass(frozen=True)
class Status:
    """What a report leaves out is None."""

    state: str
    feed_rate: float | None
    rpm: float | None
    """Commanded, after the override."""
    measured_rpm: float | None
    overrides: dict[str, int] | None
    is_spindle_on: bool | None
    is_from_hal: bool
    """It holds something that only grblHAL sends."""


def parse_status(line: bytes) -> Status | None:
    if not (status := _STATUS.fullmatch(line)):
        return None
    speeds, percents = _SPEEDS.search(line), _OVERRIDES.search(line)
    feed_rate, rpm, measured_rpm = (
        float(speeds[n]) if speeds and speeds[n] else None for n in (1, 2, 3)
    )
    overrides = {"feed": int(percents[1]), "spindle": int(percents[2])} if percents else None
    # `A:` goes with `Ov:`, and is left out if nothing is on. grblHAL also sends it alone, or empty.
    accessories = _ACCESSORIES.search(line)
    letters = accessories[1] if accessories else b""
    is_spindle_on = (b"S" in letters or b"C" in letters) if accessories or overrides else None
    is_from_hal = measured_rpm is not None or bool(accessories and not (overrides and letters))
    return Status(
        status[1].decode(), feed_rate, rpm, measured_rpm, overrides, is_spindle_on, is_from_hal
    )
