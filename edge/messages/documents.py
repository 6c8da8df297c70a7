"""What the monitor publishes under `stillcut/<name>/`."""

from dataclasses import dataclass

from edge.messages.operation import ToolId
from edge.messages.summary import LiveOperation
from models.detection.observation import State


@dataclass(frozen=True)
class StateDocument:
    time: float
    state: State
    chatter_probability: float
    chatter_hz: float | None
    rpm: float
    vibration: float | None
    mode: str
    activity: str
    objection: str | None
    programmed_rpm: float
    spindle_override_pct: int
    advice: str | None
    advice_override_pct: int | None
    advice_rpm: float | None
    sample_rate_hz: float | None
    lost_samples: int
    latency_ms: float | None
    measured_rpm: float | None
    run_id: str
    severity: float
    teeth: int | None
    rpm_confirmed: bool
    tool: ToolId
    operation: str | None


@dataclass(frozen=True)
class EventDocument:
    time: float
    source: str
    kind: str
    message: str


@dataclass(frozen=True)
class SpectrumDocument:
    time: float
    start_hz: float
    step_hz: float
    amplitude: list[float]
    spindle_hz: float
    tooth_hz: float | None
    chatter_hz: float | None


@dataclass(frozen=True)
class TraceDocument:
    time: float
    step_s: float
    channels: list[str]
    low: list[list[float]]
    high: list[list[float]]


@dataclass(frozen=True)
class LobesDocument:
    time: float
    rpm: list[float]
    limit_mm: list[float]
    depth_mm: float


@dataclass(frozen=True)
class OperationsDocument:
    time: float
    operations: list[LiveOperation]
    left_out: int
    anticipate: bool
