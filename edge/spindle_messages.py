"""What the monitor and the machine say to each other, under `stillcut/<name>/spindle/`."""

from pydantic import BaseModel, ConfigDict, Field


class _Message(BaseModel):
    # A PLC may add fields of its own, so unknown ones are ignored.
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class MachineReport(_Message):
    """The spindle as the control sees it: `spindle/state`."""

    seq: int
    rpm: float = Field(ge=0, le=1e6)
    programmed_rpm: float = Field(ge=0, le=1e6)
    spindle_override_pct: float = Field(ge=0, le=1000)
    feed_override_pct: float | None = Field(None, ge=0, le=1000)
    override_allowed: bool = True
    tool: int | str | None = None


class Command(_Message):
    """A request for new overrides, made in view of the report `based_on`: `spindle/command`."""

    id: str = Field(min_length=1, max_length=64, coerce_numbers_to_str=True)
    based_on: int
    rpm: float
    spindle_override_pct: int
    feed_override_pct: int
    reason: str


class Ack(_Message):
    """The machine's answer to a command: `spindle/ack`."""

    id: str = Field(coerce_numbers_to_str=True)
    accepted: bool
    reason: str | None = None
