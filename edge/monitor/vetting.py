"""From a sighting to the verdict that may be published, and to events when there can be none.

The judge hears only the signal. It is overruled where the speed ramps, where the machine says that
its spindle stands or has only just started, and where the sensor seems to have gone. No blindness
may last in silence.
"""

import math

from edge.messages.events import Notice
from edge.monitor.blindness import Blindness, Cause
from edge.monitor.machine import Machine, set_rpm
from edge.monitor.run_up import RunUp
from edge.monitor.sensor import SensorWatch, Turning
from edge.monitor.standstill import Standstill
from edge.monitor.stated_speed import OUTLIER_S, StatedSpeed
from edge.monitor.touch import Touch
from models.detection.judge import Judge
from models.detection.observation import CUTTING, Lesson, State
from models.detection.observer import Sighting
from models.detection.verdict import Verdict
from models.networks.bundle import Bundle

_SUSPECT = 0.5  # a chance of chatter that would add up to an alarm


class Vetting:
    def __init__(self, bundle: Bundle, machine: Machine, speed: StatedSpeed) -> None:
        self._bundle, self._machine, self._speed = bundle, machine, speed
        self.judge = Judge(bundle)
        self._standstill, self._run_up, self._touch = Standstill(bundle), RunUp(), Touch()
        self._has_only_started = False
        self._sensor, self._blindness = SensorWatch(), Blindness()
        self._state: State = "unknown"
        self._was_cutting, self._turned_s = False, -math.inf

    @property
    def objection(self) -> str | None:
        return self._sensor.symptom

    @property
    def is_sure(self) -> bool:
        return self.judge.is_sure and not self._sensor.symptom

    @property
    def lesson(self) -> Lesson:
        """What the last window surely was. A faulty sensor teaches nothing."""
        if self._sensor.symptom:
            return "unknown"
        return "run_up" if self._has_only_started else self.judge.lesson

    def __call__(
        self, sighting: Sighting, after_move: bool, is_moving: bool
    ) -> tuple[Verdict, list[Notice]]:
        """`is_moving` says that a command is under way, which has a time limit of its own."""
        now_s, seen = sighting.time_s, sighting.observation
        is_at_rest = self._is_at_rest(now_s)
        measured_rpm = seen.speed.spindle_hz * 60 if seen and seen.speed.locked else None
        self._speed.weigh(now_s, sighting.window_s, measured_rpm)
        self._touch.follow(self._machine.steady_rpm(now_s), now_s)
        self._has_only_started = False
        if is_at_rest:
            verdict, notices = self._at_rest(sighting)
        else:
            verdict, notices = self._turning(sighting, after_move), []

        notices += self._sensor.examine(verdict, self._spindle(sighting, is_at_rest))
        if self._sensor.has_gone and not is_at_rest:
            verdict = self.judge.overrule(sighting, "unknown")
        elif self._sensor.is_only_air and verdict.state in CUTTING:
            verdict = self.judge.overrule(sighting, "idle")
        is_blind = verdict.state == "unknown" and not (is_at_rest or is_moving)
        cause = self._cause_of_blindness(sighting) if is_blind else None
        self._state = verdict.state
        if verdict.state != "unknown":
            self._was_cutting = verdict.state in CUTTING
        return verdict, notices + self._blindness.examine(verdict, cause)

    def _is_at_rest(self, now_s: float) -> bool:
        """One report of 0 in mid-cut is an outlier."""
        if not self._machine.is_at_rest(now_s):
            self._turned_s = now_s
            return False
        return self._state not in CUTTING or now_s - self._turned_s > OUTLIER_S

    def _at_rest(self, sighting: Sighting) -> tuple[Verdict, list[Notice]]:
        report = self._machine.report
        if report:  # where the teeth would be, if it turns after all
            self._speed.assume(set_rpm(report), sighting.time_s)
        notices = self._standstill.examine(sighting)
        if sighting.observation is None or self._standstill.hides_a_cut:
            self._run_up.end()
            return self.judge.overrule(sighting, "unknown"), notices
        self._run_up.hear_rest(sighting.observation, sighting.time_s)
        return self.judge.overrule(sighting, "idle"), notices

    def _turning(self, sighting: Sighting, after_move: bool) -> Verdict:
        now_s, seen, is_ramping = sighting.time_s, sighting.observation, self._speed.is_ramping
        self._standstill.turns(now_s)
        if is_touching := seen is not None and self._touch.is_felt(seen):
            self._run_up.end()
        is_air = seen is not None and self._run_up.is_air(seen, now_s, self._speed.rpm, is_ramping)
        if is_ramping:
            return self.judge.overrule(sighting, "unknown")
        verdict, self._has_only_started = self.judge(sighting, after_move, is_touching), is_air
        if seen and (is_air or verdict.state == "idle") and not is_touching:
            self._touch.hear_air(seen, now_s)
        if is_air and (verdict.state != "idle" or verdict.chatter_probability > _SUSPECT):
            return self.judge.overrule(sighting, "idle")
        is_new_alarm = verdict.state == "chatter" and self._state != "chatter"
        if is_new_alarm and (
            self._speed.is_in_doubt or (sighting.is_on_its_way and not after_move)
        ):
            return self.judge.overrule(sighting, "unknown")  # it may be the teeth, at a new speed
        return verdict

    def _spindle(self, sighting: Sighting, is_at_rest: bool) -> Turning:
        reported_rpm = self._speed.rpm if self._machine.is_fresh(sighting.time_s) else None
        teeth = sighting.observation.teeth.count if sighting.observation else 1
        return Turning(self._speed.rpm, teeth, 0.0 if is_at_rest else reported_rpm)

    def _cause_of_blindness(self, sighting: Sighting) -> Cause | None:
        """None if nothing is being cut, or if the sensor has an event of its own."""
        if sighting.observation is None:
            return Cause.FLAT if sighting.health.flat else Cause.GAPS
        is_running_up = self._speed.is_on_its_way(sighting.time_s) and not self._was_cutting
        if self._sensor.symptom or is_running_up:
            return None
        (idle, _, _), _ = self._bundle.classify(sighting.observation.features)
        if idle > 1 / 2:
            return None
        return Cause.SPEED if self._speed.is_ramping else Cause.STRANGE
