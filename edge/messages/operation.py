"""The operation: a tool at a programmed speed. It outlives a pass, a part and a process."""

import math
import re
from dataclasses import dataclass
from typing import Self, TypeAlias

from edge.messages.spindle import SAME_SPEED

ToolId: TypeAlias = int | str | None
"""A tool's number, or its name if it has no number. None where the machine names no tool."""

SAME_S_WORD = 0.005
"""Some controls give no S word, so it is worked out anew, and a little differently, in each run."""

_NUMBER = re.compile(r"T?(\d{1,18})", re.IGNORECASE | re.ASCII)
_LONGEST_NAME = 64


def tool_id(reported: ToolId) -> ToolId:
    """One control's 7 is another's "7" or "T07"."""
    if not isinstance(reported, str):
        return reported
    name = reported.strip()[:_LONGEST_NAME]
    return int(number[1]) if (number := _NUMBER.fullmatch(name)) else name or None


def tool_name(tool: ToolId) -> str:
    return f"T{tool}" if isinstance(tool, int) else tool or ""


@dataclass(frozen=True)
class Operation:
    tool: ToolId
    programmed_rpm: float

    @property
    def name(self) -> str:
        """As a program has it: "T7 S8000"."""
        return f"{tool_name(self.tool)} S{self.programmed_rpm:.0f}".lstrip()

    def rpm_at(self, override_pct: float) -> float:
        return self.programmed_rpm * override_pct / 100

    def is_like(self, other: Self, within: float = SAME_SPEED) -> bool:
        rpm, others_rpm = self.programmed_rpm, other.programmed_rpm
        return self.tool == other.tool and math.isclose(rpm, others_rpm, rel_tol=within)
