"""The regenerative milling model of Sekar, Srinivas and Yang (Eqs. 1-12), compiled by numba.

The model steps in equal angles, not equal times, so a tooth always meets the surface exactly
where the last one left it, however the speed changes. Between steps each mode rings freely, and
at each step it takes the force as an impulse. That is second-order accurate with no phase lag;
holding the force over the step instead would shift the stability limits.
"""

import math
from typing import Any, NamedTuple

import numba
import numpy as np

from models import force_law
from models.arrays import Complexes, Floats, Ints

_edge_load: Any = numba.njit(force_law.edge_load)
_to_machine_axes: Any = numba.njit(force_law.to_machine_axes)

FORCE, DISPLACEMENT, ACCELERATION = slice(0, 3), slice(3, 5), slice(5, 7)
_OUTPUTS = 7
# Far over the limit the tool digs in without bound. A real one would break; this one stays finite.
_MAX_CHIP_FEEDS = 30.0


class Plant(NamedTuple):
    """What stays the same throughout a cut."""

    sin: Floats
    cos: Floats
    engaged: Floats  # per angle step, the part of it that lies in the material
    runout_m: Floats  # per tooth
    gap_steps: Ints  # per tooth: how far it trails the one before
    feed_share: Floats  # per tooth: that gap over the mean one
    lag_steps_per_m: float
    cutting_pa: Floats  # tangential, radial, axial
    edge_n_per_m: Floats
    pole: Complexes  # per mode
    gain: Complexes
    axis: Ints


class State(NamedTuple):
    """What changes, in arrays so that the kernel can update it in place."""

    modal: Complexes  # per mode; the imaginary part is its displacement
    surface_m: Floats  # per axial slice and angle step: where the material begins, radially
    outputs: Floats  # as of the last step
    step: Ints
    until_step_s: Floats


class Drive(NamedTuple):
    """The conditions of the cut, a value per output sample."""

    rpm: Floats
    depth_m: Floats
    feed_per_tooth_m: Floats
    min_sin: Floats  # entering a face from the side, only the front of the tool cuts
    max_sin: Floats  # and leaving it, only the flanks
    min_cos: Floats  # a cut that is narrower than the plant's spares the teeth on one side
    max_cos: Floats
    hardness: Floats
    tuning: Floats  # a factor on every natural frequency


def initial_state(plant: Plant, slices: int) -> State:
    return State(
        np.zeros(len(plant.pole), np.complex128),
        np.zeros((slices, len(plant.sin))),
        np.zeros(_OUTPUTS),
        np.zeros(1, np.int64),
        np.zeros(1),
    )


@numba.njit(cache=True, inline="always")
def _cut(
    plant: Plant, state: State, drive: Drive, now: int, x: float, y: float
) -> tuple[float, float, float]:
    """Remove the chips of one step, with the tool displaced by x and y, and return the force."""
    slices, steps = state.surface_m.shape
    teeth = len(plant.runout_m)
    height, feed = drive.depth_m[now] / slices, drive.feed_per_tooth_m[now]
    fx = fy = fz = 0.0
    for layer in range(slices):
        lag = int((layer + 0.5) * height * plant.lag_steps_per_m + 0.5)
        angle = (state.step[0] - lag) % steps
        for tooth in range(teeth):
            angle -= plant.gap_steps[tooth]
            if angle < 0:
                angle += steps
            if plant.engaged[angle] == 0:
                continue
            sin, cos = plant.sin[angle], plant.cos[angle]
            if not (
                height > 0
                and drive.min_sin[now] <= sin <= drive.max_sin[now]
                and drive.min_cos[now] <= cos <= drive.max_cos[now]
            ):
                state.surface_m[layer, angle] = plant.runout_m[tooth]
                continue
            # The feed brings the surface nearer at each pass, and a tooth that misses it leaves
            # it for the next. This is Eq. 8 with no bound on the number of passes.
            surface = state.surface_m[layer, angle] - feed * plant.feed_share[tooth] * sin
            tip = plant.runout_m[tooth] + x * sin + y * cos
            state.surface_m[layer, angle] = max(surface, tip)
            if tip > surface - feed:
                chip = min(max(tip - surface, 0.0), _MAX_CHIP_FEEDS * feed)
                # Rubbing fades as the tooth lifts off. If it ended with the chip, the jump would
                # act as a stiffness where the chip is thin, and make stable cuts chatter.
                length = height * plant.engaged[angle]
                if tip < surface:
                    length *= 1 - (surface - tip) / feed
                along_x, along_y = _to_machine_axes(
                    _edge_load(chip, plant.cutting_pa[0], plant.edge_n_per_m[0]),
                    _edge_load(chip, plant.cutting_pa[1], plant.edge_n_per_m[1]),
                    sin,
                    cos,
                )
                fx += length * along_x
                fy += length * along_y
                fz += length * _edge_load(chip, plant.cutting_pa[2], plant.edge_n_per_m[2])
    return fx * drive.hardness[now], fy * drive.hardness[now], fz * drive.hardness[now]


@numba.njit(cache=True, nogil=True)
def advance(plant: Plant, state: State, drive: Drive, sample_s: float) -> Floats:
    """Run for one sample per entry of `drive`, and return the outputs' means over each."""
    means = np.zeros((len(drive.rpm), _OUTPUTS))
    modal, outputs, steps = state.modal, state.outputs, len(plant.sin)
    rpm, tuning, step_s, ring = math.nan, math.nan, math.nan, np.empty_like(modal)
    for now in range(len(drive.rpm)):
        if drive.rpm[now] != rpm or drive.tuning[now] != tuning:
            rpm, tuning = drive.rpm[now], drive.tuning[now]
            step_s = 60 / (rpm * steps)
            if state.until_step_s[0] > 2 * step_s:  # a step begun at rest would outlast the run-up
                state.until_step_s[0] = step_s
            for mode in range(len(modal)):
                ring[mode] = np.exp(plant.pole[mode] * tuning * step_s)
        left_s = sample_s
        while left_s > 0:
            if state.until_step_s[0] <= 0:
                outputs[:] = 0
                for mode in range(len(modal)):
                    modal[mode] *= ring[mode]
                    outputs[3 + plant.axis[mode]] += modal[mode].imag
                outputs[0], outputs[1], outputs[2] = _cut(
                    plant, state, drive, now, outputs[3], outputs[4]
                )
                for mode in range(len(modal)):
                    pole = plant.pole[mode] * tuning
                    push = outputs[plant.axis[mode]] * plant.gain[mode] / tuning
                    modal[mode] += push * step_s
                    outputs[5 + plant.axis[mode]] += (pole * (push + pole * modal[mode])).imag
                state.step[0] = (state.step[0] + 1) % steps
                state.until_step_s[0] = step_s
            span_s = min(left_s, state.until_step_s[0])
            for output in range(_OUTPUTS):
                means[now, output] += outputs[output] * span_s
            left_s -= span_s
            state.until_step_s[0] -= span_s
    return means / sample_s
