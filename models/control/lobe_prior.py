"""What known machine dynamics add to the choice of a speed."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from models.arrays import Floats
from models.process import Mode

# Modes that are all a few per cent higher move the lobes by the same share, so one diagram,
# shifted, stands for every machine that the tap test may have been.
MODE_ERROR = 0.08
_SHIFTS = 1 + np.linspace(-MODE_ERROR, MODE_ERROR, 33)
_SHIFT_PRIOR = np.exp(-0.5 * ((_SHIFTS - 1) / 0.04) ** 2)
_LIMIT_ERROR = 0.12  # in the logarithm: damping and cutting coefficients are known less well
_MAX_LOG_ODDS = 2.0  # the signal can always overrule the lobes
_DEPTH_MARGIN = 0.9


@dataclass(frozen=True)
class Lobes:
    """Stability limits around one programmed speed, capped where they stop mattering."""

    rpms: Floats
    limits_m: Floats
    depth_m: float
    """The configured depth of cut."""
    modes: tuple[Mode, ...] = ()
    """From which they were computed."""

    def covers(self, rpms: Floats) -> bool:
        return bool(self.rpms[0] <= rpms.min() and rpms.max() <= self.rpms[-1])

    def log_odds(self, rpms: Floats, chattered_rpms: Sequence[float]) -> Floats:
        """That each speed is stable, given that the others have chattered."""
        chattered = self._shifted_limits_m(np.array(chattered_rpms))
        # The cut may be deeper than configured: it is at least deep enough to chatter here.
        depth_m = max(self.depth_m, float(chattered.max(axis=1).min()))
        weight = _SHIFT_PRIOR * (1 - _stable(chattered, depth_m)).prod(axis=1)
        chance = weight @ _stable(self._shifted_limits_m(rpms), depth_m) / weight.sum()
        return np.asarray(np.clip(np.log(chance / (1 - chance)), -_MAX_LOG_ODDS, _MAX_LOG_ODDS))

    def safe_depth_m(self, rpm: float) -> float:
        """A depth that is stable at this speed, even if the modes are somewhat off."""
        return _DEPTH_MARGIN * float(self._shifted_limits_m(np.array([rpm])).min())

    def _shifted_limits_m(self, rpms: Floats) -> Floats:
        return np.asarray(np.interp(rpms / _SHIFTS[:, None], self.rpms, self.limits_m))


def _stable(limits_m: Floats, depth_m: float) -> Floats:
    return np.clip(1 / (1 + (depth_m / limits_m) ** (1 / _LIMIT_ERROR)), 0.01, 0.99)


def unfold(seen_hz: float, rate_hz: float, modes: Sequence[Mode]) -> float:
    """Of the frequencies that sampling makes look like `seen_hz`, the one nearest to a mode."""
    options = [(0.0, seen_hz)] if not modes else []
    for mode in modes:
        mirror_hz = rate_hz * round(mode.frequency_hz / rate_hz)
        for hz in (abs(mirror_hz - seen_hz), mirror_hz + seen_hz):
            options.append((abs(np.log(hz / mode.frequency_hz)), hz))
    return min(options)[1]
