"""What the sensor reads when nothing is cut, taken from the quietest recent window."""

import math

import numpy as np

from models.arrays import Floats
from models.detection.spectrum import Spectrum

_FORGET_DB_PER_S = 0.05  # lets a pump that stays on become background, in minutes
_SAME_POWER = 2.0
_MUCH_QUIETER = 4.0
_UNLOADED = 16.0  # a quarter of the cut's force; what remains is amplifier drift


class Background:
    """Needs no verdicts, so a wrong verdict cannot reinforce itself."""

    def __init__(self, first: Spectrum, zeroed: bool) -> None:
        self.spectrum = first
        self._quietest = first.total
        self.zero: Floats = np.zeros_like(first.mean) if zeroed else first.mean
        self._peak_load = 0.0

    def load(self, spectrum: Spectrum) -> float:
        """The square of the mean signal, counted from the background's: a steady cutting force."""
        return math.dist(spectrum.mean.tolist(), self.zero.tolist()) ** 2

    def observe(self, spectrum: Spectrum, load: float, elapsed_s: float) -> None:
        self._peak_load = max(self._peak_load, load)
        self._quietest *= 10 ** (_FORGET_DB_PER_S * elapsed_s / 10)
        # A full slot with four teeth or more cuts with a constant force, and is as quiet as air.
        unloaded = load < max(_MUCH_QUIETER * self._quietest, self._peak_load / _UNLOADED)
        as_quiet = spectrum.total < _SAME_POWER * self._quietest
        if (as_quiet and unloaded) or spectrum.total * _MUCH_QUIETER < self.spectrum.total:
            self.spectrum, self.zero, self._peak_load = spectrum, spectrum.mean, 0.0
        self._quietest = min(self._quietest, spectrum.total)
