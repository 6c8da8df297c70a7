"""Watching the force revolution by revolution, for an overload and for a broken tooth.

A broken tooth hands its chip to the next one. The mean force stays, and the once-per-revolution
part moves by 2 sin(π/Z) / Z of it, almost whatever the engagement. Run-out has such a part too,
but a steady one, so it is the sudden change that counts.
"""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from models.arrays import Complexes, Floats

_LOST_SHARE = 0.55  # of an even share of the load; run-out may have left the tooth little more
_STEADY = 0.15  # a mean force that changes by more is an entry, an exit or a step
_OVER_SCATTER = 4.0  # times the change seen from one revolution to another before
# In revolutions: those compared with, those in which the break may lie, those that confirm it.
_BEFORE, _BETWEEN, _AFTER = 5, 2, 2


@dataclass(frozen=True)
class Turn:
    """The force in the XY plane over the last two revolutions."""

    mean_n: Floats
    peak_n: float
    once_per_rev_n: Complexes


class TurnMeter:
    """Measures a `Turn` at each revolution, wherever the blocks of samples end."""

    def __init__(self, rate_hz: float, spindle_hz: float) -> None:
        self._rate_hz = rate_hz
        self.spindle_hz = spindle_hz
        self.zero_n: Floats = np.zeros(2)
        self.restart()

    def restart(self) -> None:
        self._pending: list[Floats] = []
        self._rising: Complexes | None = None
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
        self._period = max(self._rate_hz / self.spindle_hz, 2)
        self._wanted = math.ceil(self._period - self._start)

    def _end_revolution(self) -> Turn | None:
        forces_n, self._pending = np.vstack(self._pending) - self.zero_n, []
        angle = (np.arange(len(forces_n)) + self._start) * (2 * np.pi / self._period)
        # A Hann window of two revolutions is blind to every other harmonic. This revolution is
        # the falling half of one such window, and the rising half of the next.
        basis = np.stack([np.ones_like(angle), np.exp(-1j * angle)]) / self._period
        falling = (basis * (0.5 + 0.5 * np.cos(angle / 2))) @ forces_n
        rising, self._rising = self._rising, basis @ forces_n - falling
        self._start += len(forces_n) - self._period
        self._begin_revolution()
        if rising is None:
            return None
        mean_n, once_per_rev_n = rising + falling
        return Turn(mean_n.real, float(np.hypot(*forces_n.T).max()), once_per_rev_n)


class ToothWatch:
    def __init__(self, teeth: int) -> None:
        self._even_share = 2 * math.sin(math.pi / teeth) / teeth if teeth > 1 else math.inf
        self._turns: deque[tuple[float, Complexes]] = deque(maxlen=_BEFORE + _BETWEEN + _AFTER)

    def restart(self) -> None:
        self._turns.clear()

    def has_broken(self, turn: Turn) -> bool:
        """Whether a tooth has just lost its share of the load."""
        mean_n = math.hypot(*turn.mean_n)
        self._turns.append((mean_n, turn.once_per_rev_n))
        if len(self._turns) < _BEFORE + _BETWEEN + _AFTER:
            return False
        means_n, parts_n = zip(*self._turns, strict=True)
        if any(abs(other - mean_n) >= _STEADY * mean_n for other in means_n[:_BEFORE]):
            return False
        parts = np.array(parts_n)
        changes_n = np.linalg.norm(parts - parts[:_BEFORE].mean(axis=0), axis=1)
        scatter_n = max(changes_n[:_BEFORE].max(), np.linalg.norm(parts[-1] - parts[-2]) / 2)
        least_n = max(_LOST_SHARE * self._even_share * mean_n, _OVER_SCATTER * scatter_n)
        return bool(changes_n[-_AFTER:].min() > least_n)
