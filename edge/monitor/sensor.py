"""Signs that the sensor has gone, although its channels still move.

An open input picks up mains hum, or noise. A sound sensor hears both too, so each counts only where
it is unlike what this sensor has heard before:

- *Hum* and no other line, far louder than it was. At 3000 or 3600 rpm, or wherever the teeth
  strike in step with the mains, the spindle could make such lines. Then the cut's steady force must
  have gone, or the line must be far louder than the run-out that was heard at such a speed.
- A *floor* of noise far below that of any air. Or, straight after a cut, one far above the air's
  and above the cut's own, as that of a coolant jet which began with the cut would not be.

Noise that is about as loud as the air cannot be told from air.
"""

import math
from dataclasses import dataclass

from edge.messages.events import Kind, Notice
from edge.monitor.heard import Heard, floor_of
from edge.monitor.hum import CLEAR_PROMINENCE, Hum, lone_hum
from models.detection.observation import Observation
from models.detection.verdict import Verdict

_UNLIKE = 10.0  # in power; steady air wavers by less than 2
_UNLIKE_IN_MID_AIR = 100.0  # where a fan or the coolant may well be turned off
_ABOVE_THE_CUT = 2.0  # more than a floor wavers
_SIMILAR_SPEED = 0.75  # about the override's reach; a slower spindle is far quieter
_NO_TEETH = 0.1  # of the lines' power; some harmonics of any hum lie on the teeth's
_SURE_S = 1.0  # an exit or a knock has died away by then
_RECOVERY_WINDOWS = 2  # so that one odd window does not clear a dead sensor
_REPEAT_AFTER_S = 10.0  # a loose plug comes and goes

_HUM = "the signal is only mains hum"
_QUIET = "the signal is far quieter than it has been in air"
_NOISE = "the signal is only noise, and louder than it has been in air"


@dataclass(frozen=True)
class Turning:
    """What is said of the spindle."""

    rpm: float
    teeth: int
    reported_rpm: float | None
    """The stated speed if the machine vouches for it, 0 at rest, and None if it is silent."""

    @property
    def hz(self) -> float:
        return self.rpm / 60

    @property
    def tooth_hz(self) -> float:
        return self.hz * self.teeth


class SensorWatch:
    def __init__(self) -> None:
        self._heard = Heard()
        self._since_s, self._last_s, self._told_s = math.inf, -math.inf, -math.inf
        self._humming_since_s = -math.inf  # hum from the very start follows no cut
        self.symptom: str | None = None
        """Why the latest window is not to be believed."""
        self.has_gone = False
        """Whether that has outlasted a window, as the click of an abrupt exit does not."""
        self.is_only_air = False
        """Whether it holds nothing but the hum that the air has too."""

    def examine(self, verdict: Verdict, spindle: Turning) -> list[Notice]:
        """Set the three findings, and return the event once a symptom has lasted."""
        seen, now_s = verdict.sighting.observation, verdict.time_s
        window_s, self.is_only_air = verdict.sighting.window_s, False
        if seen is None:
            self._heard.interrupt()
            return []
        hum = lone_hum(seen.spectrum)
        if symptom := self._symptom_of(seen, hum, spindle):
            self._heard.interrupt()
            self.symptom, self._since_s, self._last_s = symptom, min(self._since_s, now_s), now_s
            self.has_gone = now_s - self._since_s >= window_s
            return self._tell(now_s) if self.has_gone and now_s - self._since_s >= _SURE_S else []
        if self._is_told:
            if now_s - self._last_s < _RECOVERY_WINDOWS * window_s:
                return []
            self._heard.forget_air()  # in case it was the shop that changed
        self.symptom, self.has_gone, self._since_s = None, False, math.inf
        is_humming = hum and not seen.has_steady_force and _lacks_teeth(hum, spindle)
        self._humming_since_s = min(self._humming_since_s, now_s) if is_humming else math.inf
        self.is_only_air = now_s - self._humming_since_s > window_s
        self._heard.take(verdict, spindle.reported_rpm or 0.0)
        return []

    @property
    def _is_told(self) -> bool:
        """Then a stop or a new speed no longer excuses the symptom."""
        return self._told_s >= self._since_s

    def _symptom_of(self, seen: Observation, hum: Hum | None, spindle: Turning) -> str | None:
        if hum and self._is_new(hum, seen, spindle):
            return _HUM
        has_lines = not hum and seen.spectrum.peaks.prominence.max(initial=0) > CLEAR_PROMINENCE
        is_excused = spindle.reported_rpm == 0 and not self._is_told
        if is_excused or (has_lines and seen.speed.locked):
            return None
        floor = floor_of(seen.spectrum)
        if self._is_below_the_air(floor, spindle):
            return _QUIET
        is_bare = not (has_lines or seen.has_steady_force)
        return _NOISE if is_bare and self._is_above_the_cut(floor) else None

    def _tell(self, now_s: float) -> list[Notice]:
        told_s, self._told_s = self._told_s, now_s
        remedy = "so the cut is not watched; check the sensor, its cable and its amplifier"
        is_news = now_s - told_s > _REPEAT_AFTER_S
        return [Notice(Kind.SENSOR_SUSPECT, f"{self.symptom}, {remedy}")] if is_news else []

    def _is_new(self, hum: Hum, seen: Observation, spindle: Turning) -> bool:
        """Whether the hum is neither the shop's usual one nor the spindle's work."""
        air, cut, hz, power = self._heard.air, self._heard.cut, hum.hz.item(0), hum.power.item(0)
        usual = air.spectrum if air else cut.spectrum if cut else self._heard.first
        if usual is None or power < _UNLIKE * usual.power_near(hz):
            return False
        if cut and cut.has_steady_force and not seen.has_steady_force:
            return True
        if not _is_tied(hum, spindle):
            return cut is None or power > _UNLIKE * cut.spectrum.power_near(hz)
        if seen.has_steady_force:
            return False
        if self._is_told or hum.may_be_teeth(spindle.tooth_hz):
            return self._is_told
        if cut and cut.speed.spindle_hz > _SIMILAR_SPEED * spindle.hz:
            runout_hz = round(hz / spindle.hz) * cut.speed.spindle_hz
            return power > _UNLIKE * cut.spectrum.power_near(runout_hz)
        # Unbalance would have been in the air too, if the spindle already turned as fast.
        return bool(air and air.rpm > _SIMILAR_SPEED * spindle.rpm)

    def _is_below_the_air(self, floor: float, spindle: Turning) -> bool:
        quietest, was_cutting = self._heard.quietest_air, self._heard.was_cutting
        if quietest is None:
            return False
        # With no cut just before and no report, the spindle may simply have stopped.
        turns = was_cutting or bool(spindle.reported_rpm)
        turns_as_fast = turns and spindle.rpm > _SIMILAR_SPEED * quietest.rpm
        unlike = _UNLIKE if was_cutting else _UNLIKE_IN_MID_AIR
        return (turns_as_fast or self._is_told) and floor * unlike < quietest.floor

    def _is_above_the_cut(self, floor: float) -> bool:
        heard = self._heard
        if not (heard.air and heard.cut and heard.was_cutting):
            return False
        cut_floor = floor_of(heard.cut.spectrum)
        return floor > max(_UNLIKE * heard.highest_floor, _ABOVE_THE_CUT * cut_floor)


def _is_tied(hum: Hum, spindle: Turning) -> bool:
    return hum.may_be_teeth(spindle.tooth_hz) or hum.may_be_runout(spindle.hz)


def _lacks_teeth(hum: Hum, spindle: Turning) -> bool:
    return not _is_tied(hum, spindle) or hum.tooth_share(spindle.tooth_hz) < _NO_TEETH
