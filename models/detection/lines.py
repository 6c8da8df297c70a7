"""Sorting a spectrum's peaks by what could have caused them.

A peak that is not a tooth harmonic, the spindle frequency itself or hum is of one of two kinds. It
is *bound* if it lies on another spindle harmonic, or where a harmonic folds: then it is
run-out, aliasing, or chatter that happens to lie there, as period doubling does. Else it is *free*.
"""

from typing import NamedTuple

import numpy as np

from models.arrays import Bools, Floats
from models.detection.peaks import TINY
from models.detection.spectrum import Spectrum, fold

# Tolerances: so many bins, plus a share of the frequency for the error in the speed. A tooth
# harmonic gets more room, because its skirt is wide while the depth or the speed changes.
_TOOTH_BINS, _TOOTH_SHARE = 0.8, 0.002
_LINE_BINS, _LINE_SHARE, _FOLD_SHARE = 0.25, 0.0007, 0.0002
_SIDEBAND_BINS, _SIDEBAND_SHARE = 0.4, 0.002
# Folded tooth harmonics fade with their order, but slowly when the engagement is brief.
_FOLD_REACH_RATES = 2.5
_FOLD_ORDERS = (12, 120)
# Run-out's fold too. Higher ones are weak, and would leave little room between them.
_RUNOUT_REACH_RATES, _MAX_RUNOUT_ORDER = 1.5, 24
_MAX_FOLDED_HZ = 8000.0  # no sensor passes a tooth harmonic above this with any strength
_STRONG_FOLD_ORDERS = 2  # these are loud in any cut, so they count as tooth harmonics
_LEAST_STANDOUT = 1e-3  # of the loudest peak
_MIN_TONE_HZ = 40.0  # below this are floors and axes, not tools


class Line(NamedTuple):
    """A peak that might be chatter. The first five fields are as in `Peaks`."""

    hz: float
    power: float
    prominence: float
    sharpness: float
    centroid: float
    from_spindle: float
    """The distance to the nearest spindle harmonic, in tolerances."""
    from_fold: float
    """The same, to the nearest folded harmonic."""
    lower_sideband: float
    upper_sideband: float
    """The power one tooth frequency below and above it, over its own."""


class Lines(NamedTuple):
    """The power of the peaks of each kind, and the loudest of the two kinds that are suspect."""

    tooth_power: float
    runout_power: float
    free_power: float
    bound_power: float
    standout: float
    """The most by which a bound peak exceeds what run-out would put there, as a ratio."""
    standout_power: float
    free: Line | None
    bound: Line | None
    is_free: Bools
    """For each of the spectrum's peaks."""


def sort_lines(spectrum: Spectrum, spindle_hz: float, teeth: int, rate_hz: float) -> Lines:
    peaks, bin_hz, tooth_hz = spectrum.peaks, spectrum.bin_hz, spindle_hz * teeth
    hz, power = peaks.hz, peaks.power
    from_tooth_hz = fold(hz, tooth_hz)
    from_spindle = fold(hz, spindle_hz) / (_LINE_BINS * bin_hz + _LINE_SHARE * hz)
    from_fold, is_strong_fold = _near_folds(hz, bin_hz, spindle_hz, teeth, rate_hz)
    tooth = (from_tooth_hz < _TOOTH_BINS * bin_hz + _TOOTH_SHARE * hz) | is_strong_fold
    runout = (abs(hz - spindle_hz) < _TOOTH_BINS * bin_hz) & ~tooth
    other = ~(tooth | runout | peaks.is_hum)
    free = other & (np.minimum(from_spindle, from_fold) >= 1)
    kinds = np.array([tooth, runout, free, other ^ free])
    tooth_power, runout_power, free_power, bound_power = (kinds @ power).tolist()

    def loudest(eligible: Bools) -> Line | None:
        if not (len(hz) and eligible[at := int(eligible.argmax())]):
            return None
        own_hz, own_power = hz.item(at), power.item(at)
        misses_hz = abs(hz - np.array([[abs(own_hz - tooth_hz)], [own_hz + tooth_hz]]))
        is_sideband = misses_hz < _SIDEBAND_BINS * bin_hz + _SIDEBAND_SHARE * tooth_hz
        is_sideband[:, at] = False
        lower, upper = (is_sideband @ power).tolist()
        shape = peaks.prominence.item(at), peaks.sharpness.item(at), peaks.centroid.item(at)
        place = from_spindle.item(at), from_fold.item(at)
        return Line(own_hz, own_power, *shape, *place, lower / own_power, upper / own_power)

    standout = standout_power = 0.0
    if len(on_comb := (other & (from_spindle < 1)).nonzero()[0]):
        # Run-out's harmonics fade with their order, unless the teeth's own beside them do not.
        own_hz, on_teeth = hz[on_comb], power * (from_tooth_hz < _TOOTH_BINS * bin_hz)
        beside = (abs(hz - own_hz[:, None]) < tooth_hz) @ on_teeth
        expected = runout_power * ((spindle_hz / own_hz) ** 2 + beside / (tooth_power + TINY))
        excess = power[on_comb] / (expected + _LEAST_STANDOUT * power.item(0))
        most = excess.argmax()
        standout, standout_power = excess.item(most), power.item(on_comb[most])

    eligible = kinds[2:] & (hz > _MIN_TONE_HZ)
    powers = tooth_power, runout_power, free_power, bound_power, standout, standout_power
    return Lines(*powers, loudest(eligible[0]), loudest(eligible[1]), free)


def _near_folds(
    hz: Floats, bin_hz: float, spindle_hz: float, teeth: int, rate_hz: float
) -> tuple[Floats, Bools | bool]:
    """The distance to the nearest folded harmonic, and whether that is a strong one."""
    tooth_hz = spindle_hz * teeth
    first = int(rate_hz / 2 / tooth_hz) + 1
    last = min(max(int(_FOLD_REACH_RATES * rate_hz / tooth_hz), _FOLD_ORDERS[0]), _FOLD_ORDERS[1])
    if first > last or first * tooth_hz >= _MAX_FOLDED_HZ:
        return np.full(len(hz), np.inf), False
    last_runout = min(int(_RUNOUT_REACH_RATES * rate_hz / spindle_hz), _MAX_RUNOUT_ORDER)
    orders = [
        *range(first * teeth, last * teeth + 1, teeth),
        *range(int(rate_hz / 2 / spindle_hz) + 1, last_runout + 1),
    ]
    source_hz = np.array(orders, np.float64)[:, None] * spindle_hz
    misses = abs(hz - fold(source_hz, rate_hz)) / (_LINE_BINS * bin_hz + _FOLD_SHARE * source_hz)
    strong = _STRONG_FOLD_ORDERS + 1 - first
    return misses.min(axis=0), strong > 0 and misses[:strong].min(axis=0) < 2
