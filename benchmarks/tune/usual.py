"""The shop's usual method: go deeper until it chatters, then move by the textbook's rule."""

import math

from benchmarks.tune.cuts import as_typed
from benchmarks.tune.machines import MAX_DEPTH_M, Machine
from models.tuning.evidence import Trial

_DEEPER = 1.25
_MOVES_AT_ONE_DEPTH = 3
_SAME_SPEED = 0.003


def usual_cuts(machine: Machine, first_depth_m: float) -> list[Trial]:
    """It starts at the top speed, and ends when the rule cannot cure a depth."""
    rpm, depth_m, moves, trials = float(machine.rpms[-1]), first_depth_m, 0, []
    while True:
        trials.append(trial := as_typed(machine, rpm, depth_m))
        if trial.is_stable:
            if depth_m >= MAX_DEPTH_M:
                return trials
            depth_m, moves = min(_DEEPER * depth_m, MAX_DEPTH_M), 0
        elif not any(one.is_stable for one in trials):
            depth_m /= 2
        else:
            new_rpm, moves = _in_step(machine, trial), moves + 1
            if moves > _MOVES_AT_ONE_DEPTH or math.isclose(new_rpm, rpm, rel_tol=_SAME_SPEED):
                return trials
            rpm = new_rpm


def _in_step(machine: Machine, trial: Trial) -> float:
    """The fastest speed in range with a whole number of waves between two teeth, or else none."""
    one_wave_rpm = 60 * (trial.chatter_hz or 0) / machine.process.tool.teeth
    rpm = one_wave_rpm / max(math.ceil(one_wave_rpm / machine.rpms[-1]), 1)
    return rpm if rpm >= machine.rpms[0] else trial.rpm
