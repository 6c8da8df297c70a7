"""How well the harmonics of one spindle speed explain the clear lines of a spectrum.

A speed is scored by how many lines it explains, however loud they are, so chatter counts as one
line among many. Chatter's own sidebands lie a spindle or tooth frequency apart: they count for the
true speed, and not for one that would put a harmonic on the chatter.
"""

import numpy as np

from models.arrays import Floats
from models.detection.spectrum import Spectrum, fold

_MAX_LINES = 14
_CLEAR_PROMINENCE = np.log([10.0, 80.0])  # from "may be noise" to "surely a line"
_PEAK_ERROR_BINS = 0.12
_SPEED_JITTER = 4e-4  # within one window

# The odds that a line is of each kind, against its having nothing to do with the spindle.
_TOOTH_ODDS, _SPINDLE_ODDS, _FOLDED_ODDS = 1.0, 0.5, 0.1
_LIKELY_ORDERS = 8  # beyond this tooth order, some speed within tolerance fits any line
_FOLDED_ORDERS = 4  # tooth harmonics that count as evidence even when sampling has folded them
# Teeth that leave the cut distort chatter, so its multiples have sidebands too.
_MULTIPLES = np.arange(4.0)[:, None, None]
_CHATTER_ODDS = 12.0  # nearly a spindle harmonic's, so that capturing chatter gains nothing
_SIDEBAND_REACH = 2  # tooth frequencies
_FAR_DEVIATIONS = 5.0


class Clues:
    """The clear lines of a spectrum, loudest first."""

    def __init__(self, spectrum: Spectrum, last_hz: float, teeth: int, rate_hz: float) -> None:
        """`last_hz` is the spindle frequency that was believed until now."""
        peaks = spectrum.peaks
        trust = np.interp(np.log(peaks.prominence), _CLEAR_PROMINENCE, (0.0, 1.0))
        is_mains = peaks.is_hum & (fold(peaks.hz, last_hz) > spectrum.bin_hz)
        clear = (trust > is_mains).nonzero()[0][:_MAX_LINES]
        self.hz, self._trust = peaks.hz[clear], trust[clear]
        self._error_hz = np.hypot(_PEAK_ERROR_BINS * spectrum.bin_hz, _SPEED_JITTER * self.hz)
        self._last_hz, self._teeth, self._rate_hz = last_hz, teeth, rate_hz
        self.folded_orders = range(int(rate_hz / 2 / (teeth * last_hz)) + 1, _FOLDED_ORDERS + 1)

    def log_odds(self, candidates_hz: Floats) -> Floats:
        """How much likelier each line is to have a cause than to lie where it does by chance.

        A table of candidates by lines for each of three causes: a tooth harmonic, any harmonic,
        and either that or a sideband of a multiple of the loudest line that might be chatter.
        """
        hz, error_hz, teeth = self.hz, self._error_hz, self._teeth
        suspect = (fold(hz, self._last_hz * teeth) > 3 * error_hz).argmax()
        spindle_hz = candidates_hz[:, None]
        turns = (hz - _MULTIPLES * hz[suspect]) / spindle_hz
        order = np.rint(turns)
        per_tooth, spacing = order / teeth, spindle_hz / error_hz
        fit = _density((turns - order) * spacing) * (spacing * _LIKELY_ORDERS)
        fit /= np.maximum(per_tooth, _LIKELY_ORDERS)
        tooth = fit * (per_tooth == np.rint(per_tooth)) * (_TOOTH_ODDS * teeth)
        odds = tooth + _SPINDLE_ODDS * fit
        odds = np.where(order == 0, np.minimum(odds, _CHATTER_ODDS), odds)
        odds[1:] *= abs(per_tooth[1:]) <= _SIDEBAND_REACH
        if self.folded_orders:
            orders = np.array(self.folded_orders)[:, None, None]
            misses = (hz - fold(orders * teeth * spindle_hz, self._rate_hz)) / (2 * error_hz)
            chance = _FOLDED_ODDS * self._rate_hz / 2 / orders / error_hz
            odds[0] += (chance * _density(misses)).sum(axis=0)
        log_odds: Floats = np.log1p(np.array([tooth[0], odds[0], odds.max(axis=0)])) * self._trust
        return log_odds

    def refine(self, spindle_hz: float, weights: Floats) -> float:
        """The least-squares speed through the lines that lie on its comb."""
        order = np.rint(self.hz / spindle_hz)
        miss_hz = self.hz - order * spindle_hz
        pull = weights * order / self._error_hz**2 * (abs(miss_hz) < 3 * self._error_hz)
        leverage = float(pull @ order)
        return spindle_hz + float(pull @ miss_hz) / leverage if leverage else spindle_hz


def _density(deviations: Floats) -> Floats:
    squares = deviations * deviations
    is_near = squares < _FAR_DEVIATIONS**2
    # Far ones are left out of exp, which is slow where it underflows.
    density: Floats = np.exp(-0.5 * squares * is_near) * (0.4 * is_near)
    return density
