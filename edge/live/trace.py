"""The signal, thinned to what a chart can show."""

import numpy as np

from edge.live.documents import TraceDocument
from models.arrays import Floats

_POINTS = 250


class Trace:
    """Collects samples, and hands them over as a lowest and a highest value per step."""

    def __init__(self, channels: list[str], rate_hz: float) -> None:
        self._channels, self._rate_hz = channels, rate_hz
        self._blocks: list[Floats] = []

    def add(self, samples: Floats) -> None:
        self._blocks.append(samples)

    def take(self, time: float) -> TraceDocument:
        samples, self._blocks = np.vstack(self._blocks), []
        group = -(-len(samples) // _POINTS)
        starts = np.arange(0, len(samples), group)
        scale = float(np.abs(samples).max()) or 1.0
        digits = 3 - int(np.log10(scale))  # about four significant ones
        low, high = (
            extreme.reduceat(samples, starts).T.round(digits).tolist()
            for extreme in (np.minimum, np.maximum)
        )
        return TraceDocument(time, group / self._rate_hz, self._channels, low, high)
