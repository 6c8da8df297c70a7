"""The signal, its spectrum and the lobes, thinned to what a chart can show."""

import numpy as np

from edge.messages.documents import LobesDocument, SpectrumDocument, TraceDocument
from models.arrays import Floats
from models.control.lobe_prior import Lobes
from models.detection.verdict import Verdict

_TRACE_POINTS = 250
_SPECTRUM_POINTS = 512


class Trace:
    """Collects samples, and hands them over as a lowest and a highest value per step."""

    def __init__(self, channels: list[str], rate_hz: float) -> None:
        self._channels, self._rate_hz = channels, rate_hz
        self._blocks: list[Floats] = []

    def add(self, samples: Floats) -> None:
        self._blocks.append(samples)

    def take(self, time: float) -> TraceDocument:
        samples, self._blocks = np.vstack(self._blocks), []
        group = -(-len(samples) // _TRACE_POINTS)
        starts = np.arange(0, len(samples), group)
        scale = float(np.abs(samples).max()) or 1.0
        digits = 3 - int(np.log10(scale))  # about four significant ones
        low, high = (
            extreme.reduceat(samples, starts).T.round(digits).tolist()
            for extreme in (np.minimum, np.maximum)
        )
        return TraceDocument(time, group / self._rate_hz, self._channels, low, high)


def spectrum_document(
    time: float, verdict: Verdict, stated_teeth: int | None
) -> SpectrumDocument | None:
    if (seen := verdict.sighting.observation) is None:
        return None
    teeth = verdict.teeth or stated_teeth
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
        seen.speed.spindle_hz * teeth if teeth else None,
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
