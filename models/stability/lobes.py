"""Stability lobes: the limit at each of many speeds, and the best speeds among them."""

import math
from collections.abc import Iterable

import numpy as np

from models.arrays import Floats
from models.process import Process
from models.stability.floquet import limit_depth_m

# Neither a spindle's speed nor a tap test's frequencies are surer than this share.
_SPEED_MARGIN = 0.005


def stability_limits_m(process: Process, rpms: Iterable[float], max_depth_m: float) -> Floats:
    """The first unstable depth at each speed; infinite where stable up to `max_depth_m`."""
    return np.array([limit_depth_m(process, float(rpm), max_depth_m) or math.inf for rpm in rpms])


def best_speeds(rpms: Floats, limits_m: Floats) -> list[int]:
    """The indices of the peaks between lobes, deepest first, and the faster of two equals first.

    Each of the rising speeds counts for the lowest limit near it, so that none is chosen at the
    edge of a cliff. Of a stretch that is stable to the greatest depth, the middle is chosen.
    """
    lows = np.searchsorted(rpms, rpms * (1 - _SPEED_MARGIN))
    highs = np.searchsorted(rpms, rpms * (1 + _SPEED_MARGIN))
    assured = np.array([limits_m[low:high].min() for low, high in zip(lows, highs, strict=True)])
    starts = np.flatnonzero(np.append(True, assured[1:] != assured[:-1]))
    middles = (starts + np.append(starts[1:], len(assured))) // 2
    levels = np.pad(assured[starts], 1)
    peaks = middles[(levels[1:-1] > levels[:-2]) & (levels[1:-1] > levels[2:])]
    return sorted(peaks.tolist(), key=lambda index: (assured[index], index), reverse=True)
