"""What the monitor publishes under `stillcut/<name>/`. docs/mqtt.md describes each field."""

from dataclasses import dataclass

import numpy as np

from models.arrays import Floats
from models.control.lobe_prior import Lobes
from models.detection.judge import State, Verdict

_SPECTRUM_POINTS = 512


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
    tooth_hz: float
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


def spectrum_document(time: float, verdict: Verdict, teeth: int) -> SpectrumDocument | None:
    if (seen := verdict.sighting.observation) is None:
        return None
    power, step_hz = seen.spectrum.power, seen.spectrum.step_hz
    # The maximum of each group, because a mean would flatten the narrow peaks that matter.
    group = -(-len(power) // _SPECTRUM_POINTS)
    amplitude = np.sqrt(np.maximum.reduceat(power, np.arange(0, len(power), group)))
    return SpectrumDocument(
        time,
        (group - 1) * step_hz / 2,
        group * step_hz,
        _three_digits(amplitude).tolist(),
        seen.speed.spindle_hz,
        seen.speed.spindle_hz * teeth,
        verdict.chatter_hz,
    )


def _three_digits(values: Floats) -> Floats:
    """Only a power of ten above 1 is exact, and so leaves a number that prints briefly."""
    decimals = 2 - np.floor(np.log10(values, out=np.zeros_like(values), where=values > 0))
    up, down = 10 ** np.maximum(decimals, 0), 10 ** np.maximum(-decimals, 0)
    rounded: Floats = np.rint(values * up / down) * down / up
    return rounded


def lobes_document(time: float, lobes: Lobes) -> LobesDocument:
    limits_mm = (lobes.limits_m * 1e3).round(4).tolist()
    return LobesDocument(time, lobes.rpms.round(1).tolist(), limits_mm, lobes.depth_m * 1e3)
