"""Random machines to tune, with their true lobes."""

from dataclasses import dataclass

import numpy as np

from edge.bench.cases import POPULATIONS, case_rng
from models.arrays import Floats
from models.process import Process
from models.stability.lobes import stability_limits_m
from sim_hw.training.population import log_uniform

MAX_DEPTH_M = 0.02
_STREAM = 500  # apart from those of `stillcut bench`
_TOP_RPM, _RANGE, _SPEEDS = (6000, 20_000), 2.5, 121
MOST_MODES = 4


@dataclass(frozen=True)
class Machine:
    process: Process
    rpms: Floats
    limits_m: Floats
    """By the Floquet multiplier, and no deeper than `MAX_DEPTH_M`."""

    @property
    def best_rate(self) -> float:
        return float((self.rpms * self.limits_m).max())


def draw_machine(seed: int, index: int) -> Machine:
    """One to four modes in turn. One that hardly chatters within the greatest depth is no test."""
    rng = case_rng(seed, _STREAM, index)
    while True:
        process = POPULATIONS["12.8 kHz"].draw_process(rng)
        if len(process.modes) != 1 + index % MOST_MODES:
            continue
        top_rpm = round(log_uniform(rng, *_TOP_RPM), -3)
        rpms = np.linspace(top_rpm / _RANGE, top_rpm, _SPEEDS)
        if stability_limits_m(process, rpms[::10], MAX_DEPTH_M).min() < MAX_DEPTH_M / 2:
            limits_m = stability_limits_m(process, rpms, MAX_DEPTH_M)
            return Machine(process, rpms, np.minimum(limits_m, MAX_DEPTH_M))
