"""Stability lobes: the limit at each of many speeds, and the best speeds among them."""

import math
from collections.abc import Iterable

import numpy as np

from models.arrays import Floats
from models.process import Process
from models.stability.floquet import limit_depth_m


def stability_limits_m(process: Process, rpms: Iterable[float], max_depth_m: float) -> Floats:
    """The first unstable depth at each speed; infinite where stable up to `max_depth_m`."""
    return np.array([limit_depth_m(process, float(rpm), max_depth_m) or math.inf for rpm in rpms])


def best_speeds(limits_m: Floats) -> list[int]:
    """The indices of the peaks between lobes, deepest first, and the faster of two equals first.

    Where a stretch of speeds is stable to the greatest depth, its middle stands for it.
    """
    starts = np.flatnonzero(np.append(True, limits_m[1:] != limits_m[:-1]))
    middles = (starts + np.append(starts[1:], len(limits_m))) // 2
    levels = np.pad(limits_m[starts], 1)
    peaks = middles[(levels[1:-1] > levels[:-2]) & (levels[1:-1] > levels[2:])]
    return sorted(peaks.tolist(), key=lambda index: (limits_m[index], index), reverse=True)
