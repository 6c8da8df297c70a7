"""A drill or a tap at work. It is there to be heard, so its forces are given and not derived.

The thrust ripples with the flutes, and scatters as chips break. Lips that are not quite alike turn
part of the torque into a side force, which goes round with the tool. A squeal is a tone at the
tool's mode that builds up in each peck: like chatter, it needs the cut, and does not repeat.
"""

import math

import numpy as np

from models.arrays import Floats
from sim_hw.mill.filters import Wander, lag, resonance
from sim_hw.mill.mill import Motion
from sim_hw.program.program import Hole, Pass

_RIPPLE, _SCATTER = 0.05, 0.03  # of the thrust
_SCATTER_CORNER_HZ = 1000.0
_LIP_IMBALANCE = 0.1  # of the force that the torque puts on the lips
_SQUEAL_BUILDS_S = 0.1
_SQUEAL_DIRECTION = (0.3, 0.2, 1.0)  # a twisted drill lengthens as it unwinds


class HoleMaking:
    def __init__(self, hole: Hole, rate_hz: float, seed: int) -> None:
        self._hole, self._rate_hz = hole, rate_hz
        self._scatter = Wander(_SCATTER, _SCATTER_CORNER_HZ, rate_hz, np.random.default_rng(seed))
        self._ring = resonance(hole.mode.frequency_hz, hole.mode.damping_ratio, rate_hz)
        self._build_up = lag(_SQUEAL_BUILDS_S, rate_hz)
        self._turns, self._samples = 0.0, 0

    def cut(self, rpm: Floats, one: Pass, along_m: Floats, chip_load: float) -> Motion:
        return self.bear(rpm, one.at(along_m).load * chip_load)

    def end_pass(self, one: Pass) -> float:
        """No time counts as chatter."""
        return 0.0

    def idle(self, rpm: Floats) -> Motion:
        return self.bear(rpm, np.zeros(len(rpm)))

    def bear(self, rpm: Floats, load: Floats) -> Motion:
        """Turn under a load, which is 1 at the hole's thrust and torque."""
        hole, mode, count = self._hole, self._hole.mode, len(rpm)
        turns = self._turns + np.cumsum(rpm) / 60 / self._rate_hz
        time_s = (self._samples + np.arange(count)) / self._rate_hz
        self._turns, self._samples = float(turns[-1] % 1), self._samples + count

        angle, omega = math.tau * turns, math.tau * mode.frequency_hz
        side_n = _LIP_IMBALANCE * hole.torque_n_m / (hole.diameter_m / 2)
        thrust_n = hole.thrust_n * (1 + _RIPPLE * np.sin(hole.flutes * angle))
        steady_n = np.column_stack([side_n * np.cos(angle), side_n * np.sin(angle), thrust_n])
        squeal_n = hole.squeal * hole.thrust_n * self._build_up(load) * np.sin(omega * time_s)
        force_n = load[:, None] * (
            steady_n * (1 + self._scatter(count, 3)) + np.outer(squeal_n, _SQUEAL_DIRECTION)
        )
        peak_m_per_n = 1 / (2 * mode.damping_ratio * mode.stiffness_n_per_m)
        ringing_m = peak_m_per_n * self._ring(force_n[:, :2])
        shaking = -(omega**2) * ringing_m
        return Motion(force_n, ringing_m, shaking, rpm, np.abs(load), np.zeros(count))
