"""The stability of a cut whose teeth may be unevenly spaced.

Each tooth then has a delay of its own, which the Floquet solver cannot take. So a small vibration
is run through the linearised cut, in the kernel's steps, until its fastest-growing part is all that
is left. That is power iteration, and the rate of growth is the largest multiplier's magnitude.
"""

import math
from dataclasses import replace

import numba
import numpy as np

from models.arrays import Complexes, Floats, Ints
from models.process import Process
from models.stability.cutting import cutting_stiffness_pa
from models.stability.floquet import limit_depth_m
from sim_hw.mill.mill import gaps_in_steps

# The first half lets the other parts die away. Beats between two that are left then move the
# result by a few parts in a thousand.
_TOOTH_PERIODS = 240
_FEWEST_STEPS = 720  # in a revolution; with fewer, a slow mode comes out 1 % off
_SUBSTEPS = 4  # over which the stiffness is averaged, since it jumps where a tooth enters
_CLIMB, _HALVINGS = 1.3, 5  # these find a limit to within 0.5 %


def growth_per_tooth(process: Process, rpm: float) -> float:
    """The factor by which a small vibration grows in one mean tooth period."""
    gaps, teeth = gaps_in_steps(process, rpm), process.tool.teeth
    gaps *= math.ceil(_FEWEST_STEPS / int(gaps.sum()))
    steps, half = int(gaps.sum()), math.ceil(_TOOTH_PERIODS / teeth / 2)
    step_s = 60 / rpm / steps
    log_growth = _log_growth_by_revolution(
        _stiffness_of_one_tooth(process, steps),
        gaps,
        np.exp(np.array([mode.pole for mode in process.modes]) * step_s),
        np.array([mode.gain for mode in process.modes]) * step_s,
        np.array(["xy".index(mode.axis) for mode in process.modes]),
        2 * half,
    )
    return math.exp(log_growth[half:].mean() / teeth)


def growth_limit_m(process: Process, rpm: float, max_depth_m: float) -> float | None:
    """The depth at which that factor passes 1, or None. A thin island of chatter may be missed."""

    def grows(depth_m: float) -> bool:
        return growth_per_tooth(process.at_depth(depth_m), rpm) > 1

    stable_m = (limit_depth_m(process.with_pitch(()), rpm, max_depth_m) or max_depth_m) / 2
    while grows(stable_m):
        stable_m /= 2
    while not grows(unstable_m := min(stable_m * _CLIMB, max_depth_m)):
        if unstable_m == max_depth_m:
            return None
        stable_m = unstable_m
    for _ in range(_HALVINGS):
        middle_m = (stable_m + unstable_m) / 2
        stable_m, unstable_m = (stable_m, middle_m) if grows(middle_m) else (middle_m, unstable_m)
    return (stable_m + unstable_m) / 2


def _stiffness_of_one_tooth(process: Process, steps: int) -> Floats:
    """A matrix in N/m for each step of a revolution."""
    depth_m = process.cut.axial_depth_m
    single = replace(process, tool=replace(process.tool, teeth=1, pitch=()))
    angles_rad = (np.arange(steps * _SUBSTEPS) + 0.5) * (math.tau / steps / _SUBSTEPS)
    fine = cutting_stiffness_pa(single, process.tool.lag_rad_per_m * depth_m, angles_rad)
    return np.ascontiguousarray(depth_m * fine.reshape(steps, _SUBSTEPS, 2, 2).mean(axis=1))


@numba.njit(cache=True)
def _log_growth_by_revolution(
    stiffness: Floats, gaps: Ints, ring: Complexes, push: Complexes, axis: Ints, revolutions: int
) -> Floats:
    steps = len(stiffness)
    modal = np.ones(len(ring), np.complex128)
    moved = np.zeros((steps, 2))  # in x and y, over the last revolution
    log_growth = np.empty(revolutions)
    for revolution in range(revolutions):
        energy = 0.0
        for step in range(steps):
            x = y = fx = fy = 0.0
            for mode in range(len(modal)):
                modal[mode] *= ring[mode]
                energy += modal[mode].real ** 2 + modal[mode].imag ** 2
                if axis[mode]:
                    y += modal[mode].imag
                else:
                    x += modal[mode].imag
            angle = step  # a negative index wraps round, as the angle does
            for gap in gaps:
                angle -= gap
                dx, dy = x - moved[step - gap, 0], y - moved[step - gap, 1]
                fx += stiffness[angle, 0, 0] * dx + stiffness[angle, 0, 1] * dy
                fy += stiffness[angle, 1, 0] * dx + stiffness[angle, 1, 1] * dy
            moved[step, 0], moved[step, 1] = x, y
            for mode in range(len(modal)):
                modal[mode] += push[mode] * (fy if axis[mode] else fx)
        size = math.sqrt(energy)
        modal /= size
        moved /= size
        log_growth[revolution] = math.log(size)
    return log_growth
