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
