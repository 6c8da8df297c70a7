"""The documents as a listener reads them.

Programs of other versions share a broker, so only the oldest fields are required.
"""

from pydantic import BaseModel, ConfigDict, Field, ValidationError, computed_field

from edge.messages.operation import ToolId, tool_id, tool_name
from edge.messages.severity import severity_word
from models.detection.observation import State


class _Heard(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class HeardStatus(_Heard):
    online: bool


class HeardEvent(_Heard):
    time: float | None = None
    kind: str = Field(max_length=64)
    message: str
    source: str | None = None


class HeardState(_Heard):
    state: State
    chatter_probability: float
    chatter_hz: float | None
    rpm: float
    vibration: float | None = None
    mode: str | None = None
    activity: str | None = None
    objection: str | None = None
    programmed_rpm: float | None = None
    spindle_override_pct: float | None = None
    advice: str | None = None
    sample_rate_hz: float | None = None
    lost_samples: int | None = None
    latency_ms: float | None = None
    severity: float | None = None
    teeth: int | None = None
    rpm_confirmed: bool | None = None
    tool: ToolId = None
    operation: str | None = Field("", max_length=100)
    """None while the spindle stands, and empty from a monitor that does not say."""

    @computed_field
    def severity_word(self) -> str | None:
        """For the dashboard's page, which so needs no scale of its own."""
        return severity_word(self.severity) if self.severity else None

    @computed_field
    def tool_name(self) -> str:
        return tool_name(tool_id(self.tool))


def first_fault(error: ValidationError) -> str:
    """What is wrong with a message, as in "rpm: Field required"."""
    first = error.errors()[0]
    return ": ".join([*map(str, first["loc"]), first["msg"]])
