"""What the monitor and the machine say to each other, under `stillcut/<name>/spindle/`."""

import math
from typing import Annotated

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from models.detection.spindle.expectation import MAX_SAG

REPORT_PERIOD_S = 0.1
"""How often the bridge reports, unless a move is under way."""
MAX_REPORT_AGE_S = 1.0
"""No command is sent, or applied, in view of an older report."""
AT_SPEED = 0.05
"""A spindle within this share of its set speed has arrived. In a cut it may sag further."""
SAME_SPEED = 0.001
"""Programmed speeds within this share of each other are one."""


def is_at_speed(share_of_set_speed: float) -> bool:
    """Whether a spindle that has settled there is in good order."""
    return 1 - MAX_SAG <= share_of_set_speed <= 1 + AT_SPEED


def feed_pct_for(spindle_pct: float, feed_per_spindle: float) -> int:
    """The whole feed override that keeps a chip load, rounded so that the load never rises."""
    return math.floor(round(spindle_pct * feed_per_spindle, 6))  # or 109.999... would give 109


def _is_a_number(value: object) -> object:
    if isinstance(value, bool | str):
        raise ValueError("it should be a number")
    return value


# 110.0 will do for 110, but `true` must not become an override of 1 %.
_Whole = Annotated[int, BeforeValidator(_is_a_number)]
# Many controls give a speed its sign: minus for M4.
_Speed = Annotated[float, Field(ge=-1e6, le=1e6), AfterValidator(abs)]
_Id = Annotated[str, Field(min_length=1, max_length=64, coerce_numbers_to_str=True)]


class _Message(BaseModel):
    # A PLC may add fields of its own, so unknown ones are ignored.
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class MachineReport(_Message):
    """The spindle as the control sees it: `spindle/state`."""

    seq: int
    rpm: _Speed
    programmed_rpm: _Speed
    spindle_override_pct: float = Field(ge=0, le=1000)
    feed_override_pct: float | None = Field(None, ge=0, le=1000)
    override_allowed: bool = True
    tool: int | str | None = None
    operator_spindle_override_pct: float | None = Field(None, ge=0, le=1000)
    operator_feed_override_pct: float | None = Field(None, ge=0, le=1000)
    operator_seq: int | None = None
    busy: bool | None = None
    programmed_feed: float | None = Field(None, ge=0, le=1e6)
    feeds_per_rev: bool | None = None


class Command(_Message):
    """A request for new overrides, made in view of the report `based_on`: `spindle/command`."""

    id: _Id
    based_on: _Whole
    rpm: float
    spindle_override_pct: _Whole
    feed_override_pct: _Whole
    reason: str


class Ack(_Message):
    """The machine's answer to a command: `spindle/ack`."""

    id: _Id
    accepted: bool
    reason: str | None = None
