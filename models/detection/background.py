"""What the sensor reads when nothing is cut, taken from the quietest recent window."""

import math
from enum import Enum, auto

import numpy as np

from models.arrays import Floats
from models.detection.spectrum import Spectrum

STEADY_FORCE = 0.1
"""A cut's mean force squared, over the vibration's power, even where the teeth barely touch."""

_FORGET_DB_PER_S = 0.05  # lets a pump that stays on become background, in minutes
_SAME_POWER = 2.0
_MUCH_QUIETER = 4.0
_UNLOADED = 16.0  # a quarter of the cut's force; what remains is amplifier drift
_EXIT_WINDOWS = 8  # they overlap, and so span two
_CLEAR_PROMINENCE = 80.0


class Mean(Enum):
    """What is known of the signal's mean."""

    UNKNOWN = auto()
    FORCE = auto()
    """It is a force, though the amplifier may add an offset."""
    ZEROED_FORCE = auto()


class Background:
    """It goes by loudness and not by verdicts, so that a light cut never becomes the air."""

    def __init__(self, first: Spectrum, mean: Mean) -> None:
        self.spectrum, self.feels_force = first, mean is not Mean.UNKNOWN
        self._quietest = first.total
        self._is_presumed = mean is Mean.FORCE and _is_in_contact(first)
        is_zeroed = mean is Mean.ZEROED_FORCE or self._is_presumed
        self.zero: Floats = np.zeros_like(first.mean) if is_zeroed else first.mean
        self._peak_load, self._windows_of_air = 0.0, 0

    def load(self, spectrum: Spectrum) -> float:
        """The square of the mean signal, counted from the background's: a steady cutting force."""
        return _squared_distance(spectrum.mean, self.zero)

    def observe(self, spectrum: Spectrum, load: float, elapsed_s: float) -> None:
        self._peak_load = max(self._peak_load, load)
        self._quietest *= 10 ** (_FORGET_DB_PER_S * elapsed_s / 10)
        has_moved = _squared_distance(spectrum.mean, self.spectrum.mean) > load / _UNLOADED
        # A full slot with four teeth or more cuts with a constant force, and is as quiet as air.
        is_unloaded = self._is_unloaded(spectrum, load) and (has_moved or not self._is_presumed)
        is_air = is_unloaded and spectrum.total < _SAME_POWER * self._quietest
        self._windows_of_air = self._windows_of_air + 1 if is_air else 0
        if is_air:
            # The first such window may hold the end of the exit, and the zero must follow it out.
            is_leaving = self._windows_of_air <= _EXIT_WINDOWS
            self._take_for_air(spectrum, self._peak_load if is_leaving else 0.0)
        elif spectrum.total * _MUCH_QUIETER < self.spectrum.total:
            if has_moved:
                self._take_for_air(spectrum)
            self.spectrum = spectrum  # if the force has stayed, it is chatter that has ended
        elif self._is_presumed and load > _MUCH_QUIETER * self.load(self.spectrum):
            self._take_for_air(self.spectrum)  # this is the cut, and that was an offset
        self._quietest = min(self._quietest, spectrum.total)

    def _is_unloaded(self, spectrum: Spectrum, load: float) -> bool:
        if load < self._peak_load / _UNLOADED:
            return True
        # Until air has been heard, the quietest window is a cut, whose vibration rivals its force.
        is_lighter_cut = self._is_presumed and _is_in_contact(spectrum)
        return load < _MUCH_QUIETER * self._quietest and not is_lighter_cut

    def hear_rest(self, spectrum: Spectrum) -> None:
        """The spindle stands, so a steady force is a part's weight or an amplifier's reset."""
        if spectrum.total < _MUCH_QUIETER * self._quietest and not self._is_presumed:
            self.zero, self._peak_load = spectrum.mean, 0.0

    def _take_for_air(self, spectrum: Spectrum, peak_load: float = 0.0) -> None:
        self.spectrum, self.zero = spectrum, spectrum.mean
        self._peak_load, self._is_presumed = peak_load, False


def _is_in_contact(force: Spectrum) -> bool:
    """A dynamometer in air feels noise and hum. If it feels other lines, its mean is a load."""
    peaks = force.peaks
    in_lines = peaks.power @ ((peaks.prominence > _CLEAR_PROMINENCE) & ~peaks.is_hum)
    is_loaded = force.mean @ force.mean > STEADY_FORCE * force.total
    return bool(in_lines > force.total / 2 and is_loaded)


def _squared_distance(one: Floats, other: Floats) -> float:
    return math.dist(one.tolist(), other.tolist()) ** 2
