"""Reasons in the signal to distrust a verdict, and the events that name them."""

import math
from collections.abc import Sequence

from edge.messages.events import Kind, Notice
from edge.monitor.channel_news import channels_are
from models.detection.observation import CUTTING
from models.detection.spindle.expectation import fits
from models.detection.verdict import Verdict

_TOO_CLIPPED = 0.3  # of a window's samples; chatter that only grazes the limits is still clear
_MISFIT_WINDOWS = 2.0  # a passing misfit is a ramp or an entry, and not worth an event
_SAME_MISFIT = 0.005  # chatter that passes for another speed wanders, and a spindle does not
_MENDS_WINDOWS = 2.0  # the next window still holds the fault, and an alarm outlasts it by another
_AXES = ("fx", "fy", "fz", "ax", "ay", "az")
_REPEAT_AFTER_S = 10.0  # a fault must have been gone this long to be news again
_EVIDENCE_FOR, _EVIDENCE_AGAINST = 12.0, 8.0  # in log odds; one clear tooth harmonic gives 3
# Air does not show that these have gone.
_ONLY_IN_A_CUT = (Kind.CHANNEL_CLIPPED, Kind.SPEED_MISMATCH, Kind.TEETH_MISMATCH)


class Doubts:
    def __init__(self, channels: Sequence[str]) -> None:
        self._channels = channels
        self._have_moved: set[int] = set()
        self._sensors = {at for at, name in enumerate(channels) if name.lower() in _AXES}
        self._last_seen_s: dict[str, float] = {}
        self._spoilt: tuple[str, float] | None = None
        self._misfit_rpm = self._misfit_since_s = self._recounted_since_s = math.inf
        self._examined_s = self._cutting_s = 0.0
        self.current: str | None = "no samples have been judged yet"

    def examine(self, verdict: Verdict, stated_rpm: float, is_moving: bool) -> list[Notice]:
        """Set `current`, and return events for what is new. In a move, the speed may lag."""
        health, seen, now_s = verdict.sighting.health, verdict.sighting.observation, verdict.time_s
        if verdict.state in CUTTING:
            self._cutting_s += now_s - self._examined_s
        self._examined_s = now_s
        faults: list[Notice] = []
        self.current = "the state is unknown" if verdict.state == "unknown" else None
        if seen:
            self._have_moved |= set(range(len(self._channels))) - set(health.flat)
        if health.flat:
            advice = "check the sensor and its cable, or leave the channel out"
            subject = channels_are(self._channels, health.flat)
            faults.append(Notice(Kind.CHANNEL_FLAT, f"{subject} flat; {advice}"))
            # A channel that never moved is an input that is not in use.
            if self._have_moved.intersection(health.flat):
                self._spoilt = "a channel is flat", now_s
        if health.clipped:
            advice = "lower the amplifier's gain, or widen the DAQ's range"
            subject = channels_are(self._channels, health.clipped)
            faults.append(Notice(Kind.CHANNEL_CLIPPED, f"{subject} clipped; {advice}"))
            if health.clipped_share > _TOO_CLIPPED:
                self._spoilt = "a channel is clipped", now_s
        self._check_left_out(verdict)
        if self._spoilt and now_s - self._spoilt[1] <= _MENDS_WINDOWS * verdict.sighting.window_s:
            self.current = self._spoilt[0]

        # In air there are only the drive's tones, which prove nothing of the speed.
        if verdict.state != "idle" and verdict.rpm and not fits(verdict.rpm / stated_rpm):
            self.current = self.current or "the speed does not fit the signal"
        faults += self._wrong_speed(verdict, stated_rpm, is_moving) + self._wrong_teeth(verdict)
        return [fault for fault in faults if self._is_news(fault.kind, now_s)]

    def _check_left_out(self, verdict: Verdict) -> None:
        """A sensor that clips hard looks like a tachometer, but is a fault all the same."""
        left_out = set(verdict.sighting.health.left_out)
        if left_out & self._sensors:
            self._spoilt = "a channel is clipped", verdict.time_s
        if verdict.state in CUTTING:
            self._sensors |= self._have_moved - left_out

    def _wrong_speed(self, verdict: Verdict, stated_rpm: float, is_moving: bool) -> list[Notice]:
        sighting, seen = verdict.sighting, verdict.sighting.observation
        rival_hz = seen.speed.rival_hz if seen and verdict.state == "stable" else None
        rpm = 60 * rival_hz if rival_hz else verdict.rpm
        if rpm is None or fits(rpm / stated_rpm) or is_moving or sighting.is_on_its_way:
            self._misfit_since_s = math.inf
        elif rival_hz or (verdict.rpm_confirmed and verdict.state in CUTTING):
            if abs(rpm / self._misfit_rpm - 1) > _SAME_MISFIT:
                self._misfit_rpm, self._misfit_since_s = rpm, math.inf
            self._misfit_since_s = min(self._misfit_since_s, verdict.time_s)
            if verdict.time_s - self._misfit_since_s >= _MISFIT_WINDOWS * sighting.window_s:
                return [_misfit(stated_rpm, rpm)]
        return []

    def _wrong_teeth(self, verdict: Verdict) -> list[Notice]:
        """No doubt of the verdict, which goes by the count that the signal shows."""
        seen = verdict.sighting.observation
        stated, heard = seen.teeth.stated if seen else None, verdict.teeth
        if stated is None or heard is None or heard == stated:
            self._recounted_since_s = math.inf
            return []
        self._recounted_since_s = min(self._recounted_since_s, verdict.time_s)
        if verdict.time_s - self._recounted_since_s < _MISFIT_WINDOWS * verdict.sighting.window_s:
            return []
        message = (
            f"the signal shows a tooth count of {heard}, and not the stated {stated}, so {heard} "
            "is used; check the tool"
        )
        return [Notice(Kind.TEETH_MISMATCH, message)]

    def _is_news(self, kind: str, now_s: float) -> bool:
        if kind in _ONLY_IN_A_CUT:
            now_s = self._cutting_s
        last_s, self._last_seen_s[kind] = self._last_seen_s.get(kind, -math.inf), now_s
        return now_s - last_s > _REPEAT_AFTER_S


def measured_rpm(verdict: Verdict) -> float | None:
    """The verdict's speed, if a feed may be raised or held on the strength of it.

    The search starts from the stated speed, and a chatter tone can pass for a harmonic of that. So
    to agree with the stated speed takes more evidence than to contradict it.
    """
    seen = verdict.sighting.observation
    if seen is None or seen.speed.is_in_dispute or verdict.state not in CUTTING:
        return None
    speed = seen.speed
    needed = _EVIDENCE_FOR if speed.fits else _EVIDENCE_AGAINST
    is_proved = verdict.rpm_confirmed and speed.evidence + speed.sideband_evidence >= needed
    return verdict.rpm if is_proved else None


def _misfit(stated_rpm: float, measured_rpm: float) -> Notice:
    return Notice(
        Kind.SPEED_MISMATCH,
        f"the stated speed of {stated_rpm:.0f} rpm does not fit the signal, which says about "
        f"{measured_rpm:.0f} rpm; check the speed, the override, the teeth and the sample rate",
    )
