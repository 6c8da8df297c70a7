"""Sorting a spectrum's peaks by what could have caused them."""

from dataclasses import dataclass

import numpy as np

from models.arrays import Bools, Floats
from models.detection.spectrum import Spectrum
from models.detection.speed import fold, offset_from_comb

# Tolerances: so many bins, plus a share of the frequency for the error in the speed. A tooth
# harmonic gets more room, because its skirt is wide while the depth or the speed changes.
_TOOTH_BINS, _TOOTH_SHARE = 0.8, 0.002
_LINE_BINS, _LINE_SHARE, _FOLD_SHARE = 0.25, 0.0007, 0.0002
# Folded tooth harmonics fade with their order, but slowly when the engagement is brief.
_FOLD_REACH_RATES = 2.5
_FOLD_ORDERS = (12, 120)
_MAX_FOLDED_HZ = 8000.0  # no sensor passes a tooth harmonic above this with any strength
_STRONG_FOLD_ORDERS = 2  # these are loud in any cut, so they count as tooth harmonics


@dataclass(frozen=True)
class Lines:
    """For each peak of a spectrum, its possible causes."""

    tooth: Bools
    """A tooth harmonic."""
    runout: Bools
    """The spindle frequency itself: run-out, or unbalance."""
    bound: Bools
    """On another spindle harmonic, or where a tooth harmonic folds: run-out, aliasing, or
    chatter that happens to lie there, as period doubling does."""
    free: Bools
    """Explained by nothing that repeats with the spindle, nor by the mains."""
    from_spindle: Floats
    """The distance to the nearest spindle harmonic, in tolerances."""
    from_fold: Floats
    """The same, to the nearest folded tooth harmonic."""


def sort_lines(spectrum: Spectrum, spindle_hz: float, teeth: int, rate_hz: float) -> Lines:
    hz, bin_hz, tooth_hz = spectrum.peaks.hz, spectrum.bin_hz, spindle_hz * teeth
    tooth = offset_from_comb(hz, tooth_hz) < _TOOTH_BINS * bin_hz + _TOOTH_SHARE * hz
    from_spindle = offset_from_comb(hz, spindle_hz) / (_LINE_BINS * bin_hz + _LINE_SHARE * hz)
    from_fold = np.full_like(hz, np.inf)

    first = int(rate_hz / 2 / tooth_hz) + 1
    last = min(max(int(_FOLD_REACH_RATES * rate_hz / tooth_hz), _FOLD_ORDERS[0]), _FOLD_ORDERS[1])
    if first <= last and first * tooth_hz < _MAX_FOLDED_HZ:
        source_hz = np.arange(first, last + 1, dtype=np.float64)[:, None] * tooth_hz
        tolerance_hz = _LINE_BINS * bin_hz + _FOLD_SHARE * source_hz
        misses = np.abs(hz - fold(source_hz, rate_hz)) / tolerance_hz
        from_fold = misses.min(axis=0)
        if first <= _STRONG_FOLD_ORDERS:
            tooth |= misses[: _STRONG_FOLD_ORDERS + 1 - first].min(axis=0) < 2

    runout = (np.abs(hz - spindle_hz) < _TOOTH_BINS * bin_hz) & ~tooth
    other = ~(tooth | runout | spectrum.peaks.is_hum)
    is_clear = np.minimum(from_spindle, from_fold) >= 1
    return Lines(tooth, runout, other & ~is_clear, other & is_clear, from_spindle, from_fold)
