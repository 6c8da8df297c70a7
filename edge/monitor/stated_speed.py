"""The speed that the machine or a tachometer states, rid of its jitter.

Jitter is change that is taken back. So the size of the readings' recent zigzags gives a band, and
readings within it are averaged. A source that does not zigzag has no band, and is not averaged.

A reading far outside the band is a new speed or an outlier. It is believed at once if the spindle
is known to be heading that way. Otherwise it waits until it has lasted, or until the signal bears
it out, and then counts from when it came.
"""

import math
from collections import deque
from statistics import fmean

from edge.config.control import MAX_RPM, MIN_RPM
from edge.messages.spindle import MAX_REPORT_AGE_S, SAME_SPEED

_RAMPING = 0.02  # a change of speed within one window that smears its harmonics
_SAGGING = 0.01  # less is an error of calibration
_AVERAGE_S = 2.0  # twenty reports, which leave under a quarter of their jitter
OUTLIER_S = 0.3  # a lost pulse spoils a tachometer's reading for a little over 0.2 s
_STILL_HEADING_S = 0.5  # jitter hides a ramp's progress for a few readings
_ONE_WAY_S = 1.0  # ten reports in a row
_SIGNAL_MOVED = 0.015  # the speed read from a steady cut wavers by less

_ZIGZAGS, _ZIGZAG_MEMORY_S = 30, 20.0  # about four seconds of white jitter, or a slow wander
_HABIT = 3  # an outlier makes one large zigzag, and a sag under load that recovers makes two
_MARGIN = 3.0  # a wander strays this much further than it zigzags
_WIDEST_BAND = 0.06  # a larger swing is no jitter, and must not hide the next true change


class _Jitter:
    """Measures each turn of the readings by the shorter of its two legs, as a share."""

    def __init__(self) -> None:
        self._zigzags: deque[tuple[float, float]] = deque(maxlen=_ZIGZAGS)
        self.start_afresh()

    def start_afresh(self) -> None:
        """The next change is meant, and so is no leg of a zigzag."""
        self._last_rpm: float | None = None
        self._leg = self._leg_before = 0.0

    def hear(self, rpm: float, now_s: float) -> None:
        change, self._last_rpm = math.log(rpm / (self._last_rpm or rpm)), rpm
        if change * self._leg < 0:
            if (size := min(abs(self._leg), abs(self._leg_before))) < _WIDEST_BAND:
                self._zigzags.append((now_s, size))
            self._leg, self._leg_before = 0.0, self._leg
        self._leg += change

    def band(self, now_s: float) -> float:
        sizes = sorted(size for at_s, size in self._zigzags if now_s - at_s < _ZIGZAG_MEMORY_S)
        return min(_MARGIN * sizes[-_HABIT], _WIDEST_BAND) if len(sizes) >= _HABIT else 0.0


class StatedSpeed:
    def __init__(self, rpm: float) -> None:
        self._jitter = _Jitter()
        self._set_rpm: float | None = None
        self._heading, self._heading_since_s, self._heading_until_s = 0.0, 0.0, -math.inf
        self._stated: deque[tuple[float, float]] = deque()
        self._measured: deque[tuple[float, float]] = deque()
        self._agreeing: deque[tuple[float, float]] = deque()
        self._doubted_since_s = math.inf
        self.rpm = self._latest_rpm = self._reached_rpm = rpm

    def assume(self, set_rpm: float, now_s: float) -> None:
        """For want of readings, take the set speed, or the last that was not 0. That is no ramp."""
        if self._agreeing and now_s - self._agreeing[-1][0] <= MAX_REPORT_AGE_S:
            return
        self.rpm = self._latest_rpm = _within_limits(set_rpm or self._set_rpm or self.rpm)
        self._doubted_since_s = math.inf
        self._agreeing.clear()
        self._stated.clear()

    def aim_at(self, set_rpm: float, now_s: float) -> None:
        """Take the speed that the control is set to."""
        before, self._set_rpm = self._set_rpm, set_rpm
        if before is not None and not math.isclose(set_rpm, before, rel_tol=SAME_SPEED):
            self._heading, self._heading_until_s = set_rpm - before, now_s + MAX_REPORT_AGE_S
            self._reached_rpm, self._heading_since_s = self.rpm, now_s
            self._jitter.start_afresh()

    def hear(self, rpm: float, now_s: float) -> None:
        """Take a reading."""
        self._latest_rpm = rpm = _within_limits(rpm)
        self._jitter.hear(rpm, now_s)
        change = rpm / self.rpm - 1
        if not self._agreeing:
            self._average(now_s)
        elif now_s <= self._heading_until_s and (rpm - self._reached_rpm) * self._heading > 0:
            self._follow(now_s)
        elif abs(change) < self._jitter.band(now_s):
            self._average(now_s)
        elif abs(change) <= _RAMPING:  # too small to do harm, if it is wrong
            self._agreeing.clear()
            self._average(now_s)
        else:
            self._doubted_since_s = min(self._doubted_since_s, now_s)

    def weigh(self, now_s: float, window_s: float, measured_rpm: float | None) -> None:
        """At each window: believe the latest reading if it has lasted, or the signal moved so."""
        said, moved = self._latest_rpm / self.rpm - 1, 0.0
        if measured_rpm:
            _remember(self._measured, now_s, measured_rpm, window_s)
            moved = measured_rpm / self._measured[0][1] - 1
        is_borne_out = abs(moved) > _SIGNAL_MOVED and said / moved > 1 / 2
        if is_borne_out or now_s - self._doubted_since_s > OUTLIER_S:
            self._date_back(now_s)
            self._follow(now_s)
        _remember(self._stated, now_s, self.rpm, window_s)

    @property
    def is_in_doubt(self) -> bool:
        """Whether the latest reading may yet prove to be a new speed."""
        return self._doubted_since_s < math.inf

    @property
    def is_ramping(self) -> bool:
        """Whether the window last weighed holds more than one speed."""
        return any(abs(rpm / self.rpm - 1) > _RAMPING for _, rpm in self._stated)

    @property
    def shows_sag(self) -> bool:
        """Whether it is under the set speed, as only a measured speed or a ramp's can be."""
        return self._set_rpm is not None and self.rpm < (1 - _SAGGING) * self._set_rpm

    def is_on_its_way(self, now_s: float) -> bool:
        """Whether it has gone one way for longer than jitter would."""
        return self._heading_since_s + _ONE_WAY_S < now_s <= self._heading_until_s

    def _date_back(self, now_s: float) -> None:
        since_s = min(self._doubted_since_s, now_s)
        self._stated = deque(entry for entry in self._stated if entry[0] <= since_s)

    def _follow(self, now_s: float) -> None:
        heading = self._latest_rpm - self.rpm
        if heading * self._heading < 0 or now_s > self._heading_until_s:
            self._heading_since_s = now_s
        self._heading, self._reached_rpm = heading, self._latest_rpm
        self._heading_until_s = now_s + _STILL_HEADING_S
        self._agreeing.clear()
        self._average(now_s)

    def _average(self, now_s: float) -> None:
        _remember(self._agreeing, now_s, self._latest_rpm, _AVERAGE_S)
        self.rpm, self._doubted_since_s = fmean(rpm for _, rpm in self._agreeing), math.inf


def _remember(past: deque[tuple[float, float]], now_s: float, rpm: float, for_s: float) -> None:
    past.append((now_s, rpm))
    while past[0][0] < now_s - for_s:
        past.popleft()


def _within_limits(rpm: float) -> float:
    return min(max(rpm, MIN_RPM), MAX_RPM)
