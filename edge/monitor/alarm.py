"""Whether an alarm is worth a move.

An entry or a change of speed rings the structure, and old chatter rings on after a move. Ringing
fades, and chatter does not. So an alarm stands once its tone has held its power for a window, or
sooner if the window's latest part shows the tone growing, or holding for two hops.

In a short pass that may be only as the tool leaves, so the chatter is described
by its loudest window. In a shorter one still, no alarm lasts long enough, but it keeps coming back.
"""

from collections import deque
from itertools import pairwise
from typing import NamedTuple

from edge.monitor.search import SAME_TONE
from models.control.symptom import Symptom, symptom_of
from models.detection.observation import Observation

_FADING = 0.8  # of its power, over one window
_GROWING, _HOLDING = 1.05, 0.9  # of its power: over one hop, and over each of two
_PATIENCE_WINDOWS = 10
_BURSTS, _BURSTS_KEPT = 3, 12
_DOUBTED_PER_SURE = 4


class _Level(NamedTuple):
    time_s: float
    power: float
    latest_power: float


class Alarm:
    def __init__(self) -> None:
        self._levels: deque[_Level] = deque(maxlen=64)
        self._loudest = 0.0
        self.symptom: Symptom | None = None
        """None while the tooth count would be a guess."""
        self.vibration = 0.0
        self.is_trusted = False

    @property
    def lasted_s(self) -> float:
        return self._levels[-1].time_s - self._levels[0].time_s if self._levels else 0.0

    def stands(self, seen: Observation, hz: float, now_s: float, may_hurry: bool) -> bool:
        """Take the next window of the alarm, whose tone is at `hz`."""
        levels, window_s = self._levels, 1 / seen.spectrum.bin_hz
        power = seen.whole.spectrum.power_near(hz)
        levels.append(_Level(now_s, power, seen.latest.spectrum.power_near(hz)))
        self._describe(seen, power)
        if may_hurry and self._is_holding():
            return True
        earlier = [then.power for then in levels if now_s - then.time_s >= 0.9 * window_s]
        is_patient = self.lasted_s < _PATIENCE_WINDOWS * window_s
        return bool(earlier) and not (is_patient and power < _FADING * earlier[-1])

    def _describe(self, seen: Observation, power: float) -> None:
        symptom = symptom_of(seen)
        is_recounted = symptom and not (self.symptom and self.symptom.teeth == symptom.teeth)
        if power >= _FADING * self._loudest or is_recounted:
            self.symptom, self.vibration = symptom, seen.vibration
        self._loudest = max(self._loudest, power)

    def _is_holding(self) -> bool:
        powers = [level.latest_power for level in self._levels][-3:]
        steps = [now / before for before, now in pairwise(powers)]
        is_growing = bool(steps) and steps[-1] >= _GROWING
        return is_growing or (len(steps) == 2 and min(steps) >= _HOLDING)


class Credit:
    """Among many weak alarms, as the ends of arcs raise, some window will be sure by chance.

    So at one speed, every few alarms that were never trusted cancel one such window.
    """

    def __init__(self) -> None:
        self._sure_windows = self._doubted_alarms = 0

    def earn(self) -> bool:
        """Take a window that leaves no doubt, and say whether it counts."""
        self._sure_windows += 1
        return self._sure_windows > self._doubted_alarms // _DOUBTED_PER_SURE

    def settle(self, alarm: Alarm) -> None:
        self._doubted_alarms += not alarm.is_trusted


class Bursts:
    """The alarms at one speed that ended before they were both trusted and standing."""

    def __init__(self) -> None:
        self._ended: deque[tuple[float, Alarm]] = deque(maxlen=_BURSTS_KEPT)

    def add(self, alarm: Alarm) -> Alarm | None:
        """The loudest at this one's tone, once that has come often, and was trusted once."""
        if alarm.symptom is None:
            return None
        hz = alarm.symptom.chatter_hz
        self._ended.append((hz, alarm))
        alike = [each for its_hz, each in self._ended if abs(its_hz - hz) < SAME_TONE * hz]
        if len(alike) < _BURSTS or not any(each.is_trusted for each in alike):
            return None
        return max(alike, key=lambda each: each.vibration)

    def forget(self) -> None:
        self._ended.clear()
