"""Watching the force revolution by revolution, for an overload and for a broken tooth.

A broken tooth hands its chip to the next one. The mean force stays, and the once-per-revolution
part moves by 2 sin(π/Z) / Z of it, almost whatever the engagement. Run-out has such a part too,
but a steady one, so it is the sudden change that counts.
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from models.arrays import Floats

_LOST_SHARE = 0.55  # of an even share of the load; run-out may have left the tooth little more
_STEADY = 0.15  # a mean force that changes by more is an entry, an exit or a step
_OVER_SCATTER = 4.0  # times the change seen from one revolution to another before
# In revolutions: those compared with, those in which the break may lie, those that confirm it.
_BEFORE, _BETWEEN, _AFTER = 5, 2, 2
_HALF_ORDERS = 2j * np.pi * np.array([[0], [0.5], [1], [1.5]])


class Turn(NamedTuple):
    """The force in the XY plane over the last two revolutions."""

    mean_n: float
    peak_n: float
    once_per_rev_n: list[float]
    """The parts that go with the cosine and the sine of the angle, in x and then in y."""


class TurnMeter:
    """Measures a `Turn` at each revolution, wherever the blocks of samples end."""

    def __init__(self, rate_hz: float, spindle_hz: float) -> None:
        self._rate_hz = rate_hz
        self.spindle_hz = spindle_hz
        self.zero_n: Floats = np.zeros(2)
        self.restart()

    def restart(self) -> None:
        self._pending: list[Floats] = []
        self._rising: list[float] | None = None
        self._start = 0.0  # how far after the revolution's start its first sample lies, in samples
        self._begin_revolution()

    def feed(self, forces_n: Floats) -> list[Turn]:
        turns = []
        while len(forces_n):
            self._pending.append(forces_n[: self._wanted])
            forces_n = forces_n[self._wanted :]
            self._wanted -= len(self._pending[-1])
            if not self._wanted and (turn := self._end_revolution()):
                turns.append(turn)
        return turns

    def _begin_revolution(self) -> None:
        self._period = max(self._rate_hz / self.spindle_hz, 2.0)
        self._wanted = math.ceil(self._period - self._start)

    def _end_revolution(self) -> Turn | None:
        forces_n, self._pending = np.concatenate(self._pending) - self.zero_n, []
        turned = (np.arange(len(forces_n)) + self._start) / self._period
        orders = (np.exp(_HALF_ORDERS * turned) @ forces_n).T.tolist()
        # A Hann window of two revolutions is blind to every other harmonic. This revolution is
        # the falling half of one such window, and the rising half of the next. A half is
        # (1 ± cos(angle / 2)) / 2, which mixes each order with the half orders beside it.
        whole: list[float] = []
        tilt: list[float] = []
        for mean, half, once, one_and_a_half in orders:
            beside = (half + one_and_a_half) / 2
            whole += [mean.real, once.real, once.imag]
            tilt += [half.real, beside.real, beside.imag]
        rising, scale = self._rising, 0.5 / self._period
        self._rising = [(w - t) * scale for w, t in zip(whole, tilt, strict=True)]
        self._start += len(forces_n) - self._period
        self._begin_revolution()
        if rising is None:
            return None
        sums = [r + (w + t) * scale for r, w, t in zip(rising, whole, tilt, strict=True)]
        peak_n = float(np.hypot(forces_n[:, 0], forces_n[:, 1]).max())
        return Turn(math.hypot(sums[0], sums[3]), peak_n, sums[1:3] + sums[4:])


class ToothWatch:
    def __init__(self) -> None:
        self._turns: deque[Turn] = deque(maxlen=_BEFORE + _BETWEEN + _AFTER)

    def restart(self) -> None:
        self._turns.clear()

    def has_broken(self, turn: Turn, teeth: int | None) -> bool:
        """Whether a tooth has just lost its share of the load. With no count, none has."""
        self._turns.append(turn)
        if teeth is None or teeth == 1 or len(self._turns) < _BEFORE + _BETWEEN + _AFTER:
            return False
        means_n, _, parts_n = zip(*self._turns, strict=True)
        usual_n = [sum(values) / _BEFORE for values in zip(*parts_n[:_BEFORE], strict=True)]
        even_share = 2 * math.sin(math.pi / teeth) / teeth
        lost_n = _LOST_SHARE * even_share * turn.mean_n
        if not math.dist(turn.once_per_rev_n, usual_n) > lost_n:  # as good as always
            return False
        if any(abs(mean_n - turn.mean_n) >= _STEADY * turn.mean_n for mean_n in means_n[:_BEFORE]):
            return False
        changes_n = [math.dist(part_n, usual_n) for part_n in parts_n]
        scatter_n = max(*changes_n[:_BEFORE], math.dist(parts_n[-1], parts_n[-2]) / 2)
        least_n = max(lost_n, _OVER_SCATTER * scatter_n)
        return all(change_n > least_n for change_n in changes_n[-_AFTER:])
