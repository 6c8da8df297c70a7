"""What this sensor has sounded like in air, and in its last cut."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from models.detection.observation import Observation
from models.detection.spectrum import Spectrum
from models.detection.verdict import Verdict

_PROOF_WINDOWS = 2  # a state lags the signal by a window, so its last ones are of what came next
_LOUDER = 2.0  # in power; steady air wavers by less
_FLOOR_POINTS = 256  # enough for a median


@dataclass(frozen=True)
class Air:
    spectrum: Spectrum
    rpm: float
    """The speed that the machine reported for it; 0 at rest, or with no report."""
    floor: float


class Heard:
    """A window is learned only once its state has outlasted it."""

    def __init__(self) -> None:
        self.first: Spectrum | None = None
        self.cut: Observation | None = None
        self.was_cutting = False
        """Whether a plain cut has been heard, and no air since."""
        self._run: deque[tuple[Verdict, float]] = deque()
        self._learned: Observation | None = None
        self._stood_s = -math.inf
        self.forget_air()

    def forget_air(self) -> None:
        self.air: Air | None = None
        self.quietest_air: Air | None = None
        self.highest_floor = 0.0

    def interrupt(self) -> None:
        self._run.clear()

    def take(self, verdict: Verdict, reported_rpm: float) -> None:
        seen, run, is_air = verdict.sighting.observation, self._run, verdict.state == "idle"
        if seen is None or verdict.state == "unknown":
            self.interrupt()
            return
        self.first = self.first or seen.spectrum
        if run and is_air != (run[0][0].state == "idle"):
            self.interrupt()
        self._stood_s = self._stood_s if reported_rpm else verdict.time_s
        has_turned_throughout = verdict.time_s - self._stood_s > verdict.sighting.window_s
        run.append((verdict, reported_rpm * has_turned_throughout))
        proven_s = verdict.time_s - _PROOF_WINDOWS * verdict.sighting.window_s
        # A coasting verdict repeats its observation, which cannot vouch for itself.
        while run[0][0].time_s <= proven_s and run[0][0].sighting.observation is not seen:
            self._learn(*run.popleft())

    def _learn(self, verdict: Verdict, reported_rpm: float) -> None:
        seen = verdict.sighting.observation
        if seen is None or seen is self._learned:
            return
        self._learned = seen
        if verdict.state == "idle":
            self.air = air = Air(seen.spectrum, reported_rpm, floor_of(seen.spectrum))
            self.highest_floor, self.was_cutting = max(self.highest_floor, air.floor), False
            if self.quietest_air is None or air.floor < self.quietest_air.floor:
                self.quietest_air = air
        elif seen.speed.locked:
            # A stream that begins in mid-cut may have had that very cut taken for air.
            air_power = self.air.spectrum.total if self.air else 0.0
            is_unlike_air = seen.spectrum.total > _LOUDER * air_power or seen.has_steady_force
            self.cut, self.was_cutting = seen, self.was_cutting or is_unlike_air


def floor_of(spectrum: Spectrum) -> float:
    """The power of the noise between the lines, for each hertz, so at any length of window."""
    some = np.sort(spectrum.power[:: len(spectrum.power) // _FLOOR_POINTS or 1])
    return float(some[len(some) // 2]) / spectrum.bin_hz
