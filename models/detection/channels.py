"""A weight for each channel, so that none hides another.

The detector sums power over the channels. That is right for the axes of one sensor, but the
channel with the largest numbers then decides, whatever its unit or its meaning. So once a window:

1. A speed reference is left out.
2. The other channels are grouped into sensors. The axes of one share a noise floor.
3. A sensor is drowned if it is far quieter than another, and has a strong tone that the loud one
   lacks. A weak axis has the same tones as its fellows, and a dead one only noise or hum.
4. A drowned sensor is raised, with all its axes, to the level of the loud one.

Two reviews must agree before a weight changes, and it then stays until two more do. Only the
vibration is weighed: a channel's mean, which may be a force, keeps its unit.
"""

from dataclasses import replace

import numpy as np

from models.arrays import Floats
from models.detection.health import Health
from models.detection.peaks import TINY
from models.detection.references import find_references

_HOPS_PER_REVIEW = 4  # so that no two reviews share a sample
_AT_REST = 0.1  # of a reference's range: the spindle stands
_FAR_QUIETER = 10.0  # in power, as are the next three
_ANOTHER_FLOOR = 10.0
_STRONG_TONE = 0.2  # of its sensor's vibration
_LACKS = 30.0  # times smaller a share of the loud sensor's
_AXES = 3
_FIRST_BIN = 4  # below this, a changing mean leaks through the taper
_HUM_HZ = np.array([50, 60, 100, 120, 150, 180])


class ChannelWeights:
    """Call `weigh` at every hop. The weights depend only on the windows that it has seen."""

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz, self._hops = rate_hz, 0
        self._taper: Floats = np.empty(0)
        self._gains: Floats = np.empty(0)
        self._first_means: Floats = np.empty(0)
        """What a channel that is left out is held at, so that it never passes for a force."""
        self._ranges: dict[int, float] = {}
        """Of the channels that are left out."""
        self._suspects: set[int] = set()
        self._drowned: list[int] = []
        self._raised: tuple[int, ...] = ()

    def weigh(self, window: Floats, health: Health) -> tuple[Floats, Health]:
        """The window and its health as they should be judged. It has a row per channel."""
        if len(window) == 1:
            return window, health
        if len(self._taper) != window.shape[1]:
            hann = np.sin(np.pi * (np.arange(window.shape[1]) + 0.5) / window.shape[1]) ** 2
            self._taper = hann / hann.sum()
        if self._hops % _HOPS_PER_REVIEW == 0:
            self._review(window, health.flat)
        self._hops += 1
        if not (self._ranges or self._raised):
            return window, health
        means = (window @ self._taper)[:, None]
        weighed = means + self._gains[:, None] * (window - means)
        left_out = sorted(self._ranges)
        weighed[left_out] = self._first_means[left_out, None]
        return weighed, replace(health.without(left_out), raised=self._raised)

    def _review(self, window: Floats, flat: tuple[int, ...]) -> None:
        moving, means = set(range(len(window))) - set(flat), window @ self._taper
        self._leave_out_references(window, moving)
        if not self._hops:
            self._gains, self._first_means = np.ones(len(window)), means.copy()
            self._first_means[list(self._ranges)] = 0
        sensed = sorted(moving - self._ranges.keys())
        self._raise_the_drowned(sensed, (window - means[:, None])[sensed])

    def _leave_out_references(self, window: Floats, moving: set[int]) -> None:
        found = find_references(window)
        if not moving - found - self._ranges.keys():
            found &= self._ranges.keys()  # the last channel that moves is the sensor
        lapsed = {
            channel
            for channel in self._ranges.keys() - found
            if np.ptp(window[channel]) > _AT_REST * self._ranges[channel]
        }
        suspects = (found - self._ranges.keys()) | lapsed
        # At the start there is no weight to keep steady, and the background is about to be learned.
        agreed = suspects & self._suspects if self._hops else suspects
        self._suspects = suspects - agreed
        for channel in agreed:
            if channel in lapsed:
                del self._ranges[channel]
            else:
                self._ranges[channel] = float(np.ptp(window[channel]))

    def _raise_the_drowned(self, channels: list[int], vibration: Floats) -> None:
        before, self._drowned = self._drowned, []
        squares = self._gains[channels] ** 2
        levels = (squares * np.einsum("ij,ij->i", vibration, vibration)).tolist()
        if len(channels) < 2 or _FAR_QUIETER * min(levels) > sum(levels):
            return
        power = np.abs(np.fft.rfft(vibration * self._taper)[:, _FIRST_BIN:]) ** 2 + TINY
        if len(groups := _sensors(power)) == 1:
            return
        sensors = [(rows, squares[rows] @ power[rows]) for rows in groups]
        loud = max((spectrum for _, spectrum in sensors), key=np.sum)
        for rows, spectrum in sensors:
            if self._is_drowned(spectrum, loud):
                axes = [channels[row] for row in rows]
                if set(axes) <= set(before):
                    self._gains[axes] *= np.sqrt(loud.sum() / spectrum.sum())
                else:
                    self._drowned += axes
        self._gains[channels] /= self._gains[channels].min()
        self._raised = tuple(np.flatnonzero(self._gains > 1).tolist())

    def _is_drowned(self, quiet: Floats, loud: Floats) -> bool:
        if _FAR_QUIETER * quiet.sum() > loud.sum():
            return False
        own, other = (np.convolve(one / one.sum(), [1, 1, 1], "same") for one in (quiet, loud))
        bin_hz = self._rate_hz / len(self._taper)
        hz = (_FIRST_BIN + np.flatnonzero(own > np.maximum(_STRONG_TONE, _LACKS * other))) * bin_hz
        is_hum = (np.abs(hz[:, None] - _HUM_HZ) < 2 * bin_hz).any(axis=1)
        return not is_hum.all()


def _sensors(power: Floats) -> list[list[int]]:
    """The rows of these spectra, parted wherever there is a gap between their noise floors."""
    middle = power.shape[1] // 2
    floors = np.partition(power, middle)[:, middle].tolist()
    sensors: list[list[int]] = []
    for row in sorted(range(len(floors)), key=floors.__getitem__):
        if not sensors or floors[row] > _ANOTHER_FLOOR * floors[sensors[-1][-1]]:
            sensors.append([])
        sensors[-1].append(row)
    return [part for rows in sensors for part in _without_a_stranger(rows, power)]


def _without_a_stranger(rows: list[int], power: Floats) -> list[list[int]]:
    """Floors can be alike by chance. But what shakes one axis hard shows on the others too."""
    if len(rows) in (1, _AXES):
        return [rows]
    quietest, *others = sorted(rows, key=lambda row: power[row].sum())
    peak = power[quietest].argmax()
    is_stranger = power[quietest, peak] > _LACKS * power[others, peak].sum()
    return [[quietest], others] if is_stranger else [rows]
