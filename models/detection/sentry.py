"""A cheap check that nothing has changed, which spares most of the work in air and steady cuts."""

import math
from functools import cached_property

import numpy as np

from models.arrays import Floats
from models.detection.spectrum import Analyser, Spectrum

# A point of the spectrum is news if it exceeds the sum of these multiples of three things.
_OF_ITS_POWER = 2.0
_OF_THE_MEDIAN = 10.0  # noise alone seldom gets there
_OF_THE_TOTAL = 1e-3  # a tenth of the power at which chatter is said to begin
_SAME_POWER = 1.5
_SAME_MEAN = 0.5  # of the vibration's RMS


class Sentry:
    """Compares windows with the one that had this spectrum."""

    def __init__(self, analyser: Analyser, known: Spectrum) -> None:
        self._analyser, self._known = analyser, known

    @cached_property
    def _ceiling(self) -> Floats:
        power = self._known.power[self._analyser.first :]
        noise = _OF_THE_MEDIAN * np.sort(power)[len(power) // 2]
        ceiling: Floats = _OF_ITS_POWER * power + (noise + _OF_THE_TOTAL * self._known.total)
        return ceiling

    @cached_property
    def _in_band(self) -> float:
        return float(self._known.power[self._analyser.first :].sum())

    def sees_news(self, window: Floats) -> bool:
        mean, power = self._analyser.glance(window)
        power, known = power[self._analyser.first :], self._known
        return not (
            (power < self._ceiling).all()
            and 1 / _SAME_POWER < power.sum() / self._in_band < _SAME_POWER
            and math.dist(mean.tolist(), known.mean.tolist()) < _SAME_MEAN * known.total**0.5
        )
