"""The power spectrum of one window, and its peaks."""

import math
from dataclasses import dataclass

import numpy as np

from models.arrays import Bools, Floats

MAX_FREQUENCY_HZ = 10_000.0  # above this lie only drives and bearings, even with small tools
ALIAS_FREE_RATE_HZ = 8000.0  # tool modes reach some kilohertz, so a lower rate may fold one
_FIRST_BIN = 3.5  # below this, a changing mean force leaks through the window
_PADDING = 1.5  # enough for a parabola to place a peak to a hundredth of a bin
_MAX_PEAKS = 40
_FLOOR_SPAN_BINS = 20  # two spindle harmonics or more, so most of a span lies between lines
_FLOOR_QUANTILE = 0.3
_MAX_RANKED_PROMINENCE = 300.0  # a line that is this clear gains no rank by being clearer
_HANN_CURVATURE = 1.29  # of a steady tone's log power, per bin squared
_SIDE_LOBE = 2.2  # only the window's own side lobes are this much sharper than a tone
_HUM_HZ = np.array([50.0, 60.0, 100.0, 120.0, 150.0, 180.0])[:, None]
_HUM_BINS = 0.25
_NEIGHBOURS = np.array([[-1], [0], [1]])
TINY = 1e-30


@dataclass(frozen=True)
class Peaks:
    """The most notable local maxima of a spectrum, loudest first."""

    hz: Floats
    power: Floats
    prominence: Floats
    """Power over the noise floor nearby."""
    sharpness: Floats
    """1 for a steady tone; less for one that is brief or wanders."""
    centroid: Floats
    """Where in the window its energy lies, from -1 (the start) to 1 (the end)."""
    is_hum: Bools
    """Whether it lies on a low harmonic of either mains frequency."""


@dataclass(frozen=True)
class Spectrum:
    """Power summed over the channels, scaled so that a tone's peak is its mean square."""

    power: Floats
    step_hz: float
    """The spacing of `power`."""
    bin_hz: float
    """The resolution: one over the window's length."""
    total: float
    """The mean square of the signal about its mean."""
    centroid: float
    mean: Floats
    peaks: Peaks

    def power_near(self, hz: float) -> float:
        """The most power within about a bin of a frequency."""
        index = round(hz / self.step_hz)
        return max(self.power[max(index - 1, 0) : index + 2].tolist(), default=TINY)


class Analyser:
    """Computes the spectra of windows of one length."""

    def __init__(self, rate_hz: float, length: int) -> None:
        self.length = length
        position = (np.arange(length) + 0.5) * 2 / length - 1
        hann = (1 + np.cos(np.pi * position)) / length
        self._hann = hann
        # A second window, weighted by time, tells whether each line is growing or fading.
        self._windows = math.sqrt(2) * np.stack([hann, hann * position])[:, None]
        self._size = _fast_size(_PADDING * length)
        self._step_hz, self._bin_hz = rate_hz / self._size, rate_hz / length
        self._points_per_bin = self._size / length
        self._first = math.ceil(_FIRST_BIN * self._points_per_bin)
        self._end = min(self._size // 2 + 1, int(MAX_FREQUENCY_HZ / self._step_hz))
        self._span = round(_FLOOR_SPAN_BINS * self._points_per_bin)
        self._span_centres = (np.arange(self._end // self._span) + 0.5) * self._span

    def __call__(self, window: Floats) -> Spectrum:
        """`window` has a row per channel."""
        mean = window @ self._hann
        both = np.fft.rfft((window - mean[:, None]) * self._windows, self._size)[..., : self._end]
        power, moment = (both * both[0].conj()).real.sum(axis=1)
        power += TINY
        in_band = float(power[self._first :].sum())
        return Spectrum(
            power=power,
            step_hz=self._step_hz,
            bin_hz=self._bin_hz,
            total=in_band / (1.5 * self._points_per_bin),  # Hann's noise bandwidth is 1.5 bins
            centroid=float(moment[self._first :].sum()) / in_band,
            mean=mean,
            peaks=self._peaks(power, moment),
        )

    def _peaks(self, power: Floats, moment: Floats) -> Peaks:
        rising = power[self._first :] > power[self._first - 1 : -1]
        index = np.flatnonzero(rising[:-1] > rising[1:]) + self._first
        left, top, right = np.log(power[index + _NEIGHBOURS])
        bend = 2 * top - left - right + TINY
        sharpness = bend * (self._points_per_bin**2 / (2 * _HANN_CURVATURE))
        heights = power[index]
        prominence = heights / np.interp(index, self._span_centres, self._floor(power))
        rank = heights * np.minimum(prominence, _MAX_RANKED_PROMINENCE) * (sharpness < _SIDE_LOBE)
        kept = np.argsort(rank)[-_MAX_PEAKS:]
        kept = kept[rank[kept] > 0]
        kept = kept[np.argsort(-heights[kept])]

        index, bend = index[kept], bend[kept]
        shift = (right - left)[kept] / (2 * bend)
        hz = (index + shift) * self._step_hz
        return Peaks(
            hz=hz,
            power=heights[kept] * np.exp(bend * shift**2 / 2),
            prominence=prominence[kept],
            sharpness=sharpness[kept],
            centroid=moment[index] / heights[kept],
            is_hum=np.abs(hz - _HUM_HZ).min(axis=0) < _HUM_BINS * self._bin_hz,
        )

    def _floor(self, power: Floats) -> Floats:
        spans = power[: len(self._span_centres) * self._span].reshape(-1, self._span)
        rank = int(_FLOOR_QUANTILE * self._span)
        return np.partition(spans, rank, axis=1)[:, rank]


def _fast_size(at_least: float) -> int:
    return int(min(odd * 2 ** math.ceil(math.log2(at_least / odd)) for odd in (1, 3, 5)))
