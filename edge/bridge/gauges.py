"""What can be told of the true speed and the true feed. An override is only a request.

A spindle that nobody measures is given the time that a slow drive would need, from the least speed
that it may have. That covers a run-up too: after a stop, a new S word, or a time without readings.
"""

import math
from collections import deque
from itertools import pairwise
from statistics import fmean

from edge.bridge.limits import Limits
from edge.bridge.overrides import is_stopped, overrides_of, set_rpm
from edge.messages.held_speed import RESOLUTION, HeldSpeed
from edge.messages.spindle import SAME_SPEED
from firmware_bridge.cnc.driver import Reading

# Of the programmed speed: that of a drive which takes most of a minute to run up.
_CAUTIOUS_PCT_PER_S = 2.0
# The monitor speaks ten times a second.
_HEARD_FOR_S = 0.25
# Outlasts the time for which the monitor must hear a speed, so that its word comes first.
_LEAST_RAMP_S = 1.5
# Longer than the axes take to pass through any one speed in a corner.
_STEADY_FOR_S = 0.15
_STEADY_WITHIN = 0.01
# On short segments the axes reach their feed only for moments, and its peak must do.
_PEAK_OF_S = 1.0
# Most of a sag comes within this long of the load.
_SAGS_FOR_S = 1.0


class _Trend:
    """One witness's speeds of late, since the set speed last changed."""

    def __init__(self) -> None:
        self._rpms: deque[tuple[float, float]] = deque()

    def forget(self) -> None:
        self._rpms.clear()

    def take(self, rpm: float, now: float) -> None:
        self._rpms.append((now, rpm))
        while now - self._rpms[0][0] > _SAGS_FOR_S:
            self._rpms.popleft()

    @property
    def is_falling(self) -> bool:
        return _falls([rpm for _, rpm in self._rpms])

    @property
    def is_rising(self) -> bool:
        return _falls([rpm for _, rpm in reversed(self._rpms)])


def _falls(rpms: list[float]) -> bool:
    """Jitter falls too, but it rises by as much."""
    rise = sum(max(later - earlier, 0) for earlier, later in pairwise(rpms))
    return bool(rpms) and rpms[0] - rpms[-1] > RESOLUTION * rpms[0] + rise


class Gauges:
    def __init__(self, limits: Limits, reading: Reading, now: float) -> None:
        self._limits = limits
        self.reading, self.now = reading, now
        self._heard_rpm, self._heard_at = 0.0, -math.inf
        self._shown_trend, self._heard_trend = _Trend(), _Trend()
        self._heard_hold = HeldSpeed()
        self._feed_rates: deque[tuple[float, float]] = deque()
        self.proved_rate_per_pct = 0.0
        """Of the fastest feed in this operation that was seen to follow its override."""
        self._in_air_at = -math.inf
        # Where nobody measures the spindle, it is somewhere between these.
        self._slowest_pct = self._fastest_pct = reading.spindle_override_pct
        self._settles_at = now
        self._was_in_sight = False

    def take(self, reading: Reading, now: float) -> None:
        last = self.reading
        before, pct = last.spindle_override_pct, reading.spindle_override_pct
        if pct != before:
            self._settles_at = now + (self._limits.settle_s or 0)
        if overrides_of(reading) != overrides_of(last):
            self._feed_rates.clear()
        if set_rpm(reading) != set_rpm(last):
            self._shown_trend.forget()
            self._heard_trend.forget()
            self._heard_hold.forget()
        self._shown_trend.take(reading.rpm, now)
        # Since the last reading, the spindle has been on its way to the override shown then.
        gained = self._pct_per_s * (now - self.now) if now > self.now else 0
        self._slowest_pct = min(self._slowest_pct + gained, before, pct)
        self._fastest_pct = max(self._fastest_pct - gained, before, pct)
        self.reading, self.now = reading, now
        if reading.rpm_is_measured or is_stopped(reading):
            self.end_ramp()
        else:
            self._allow_for_run_up(last)
        self._was_in_sight = True
        if reading.feed_rate is not None:
            self._feed_rates.append((now, reading.feed_rate))
            while len(self._feed_rates) > 1 and now - self._feed_rates[1][0] >= _PEAK_OF_S:
                self._feed_rates.popleft()

    def _allow_for_run_up(self, last: Reading) -> None:
        """One that runs down needs no allowance: it only makes the chips thinner."""
        programmed_rpm, pct = self.reading.programmed_rpm, self.reading.spindle_override_pct
        if is_stopped(last) or not self._was_in_sight:
            self.ramp_from(0)
        elif not math.isclose(programmed_rpm, last.programmed_rpm, rel_tol=SAME_SPEED):
            # The last speed may not have been reached, or not even asked of the drive.
            reached_rpm = min(last.programmed_rpm * self._slowest_pct / 100, last.rpm)
            self._slowest_pct = min(100 * reached_rpm / programmed_rpm, pct)
            self.ramp_from(self._slowest_pct)

    def lose_sight(self) -> None:
        """Before the next reading, the spindle may stop and start unseen."""
        self._was_in_sight = False

    def hear(self, rpm: float, now: float) -> None:
        if now - self._heard_at > _HEARD_FOR_S:
            self._heard_hold.forget()
        self._heard_rpm, self._heard_at = rpm, now
        self._heard_trend.take(rpm, now)
        self._heard_hold.take(rpm, now, counts=not is_stopped(self.reading))
        if self._heard_hold.is_held:  # A run-up has come at least so far.
            self._slowest_pct = max(self._slowest_pct, 100 * rpm / self.reading.programmed_rpm)

    def hear_air(self) -> None:
        self._in_air_at = self.now

    @property
    def is_in_air(self) -> bool:
        return self.now - self._in_air_at <= _PEAK_OF_S

    @property
    def is_between_passes(self) -> bool:
        """Whether the monitor's last word was of air. `is_in_air` also covers the entry."""
        return self.now - self._in_air_at <= _HEARD_FOR_S

    @property
    def heard_rpm(self) -> float | None:
        """The speed that the monitor measures in the signal, while it can."""
        return self._heard_rpm if self.now - self._heard_at <= _HEARD_FOR_S else None

    @property
    def may_be_running_up(self) -> bool:
        """Whether a speed that is seen to be short may yet rise. In air, nothing sags."""
        return self.is_between_passes or self._is_seen_to_rise

    @property
    def feed_may_rise_with_spindle(self) -> bool:
        """Under G95, a run-up changes the true feed, which then says nothing of its override."""
        is_on_its_way = self._is_seen_to_rise or self.ramp_left_s > 0
        return is_on_its_way and self.reading.feeds_per_rev is not False

    @property
    def _is_seen_to_rise(self) -> bool:
        if self.reading.rpm_is_measured:
            return self._shown_trend.is_rising
        return self.heard_rpm is not None and self._heard_trend.is_rising

    @property
    def may_be_sagging(self) -> bool:
        """Whether the load may still be slowing the spindle. The monitor cannot hear it in air."""
        if self.may_be_running_up:  # then its sag is yet to be seen
            return True
        if self.reading.rpm_is_measured:
            return self._shown_trend.is_falling
        if self.heard_rpm is None:
            return self.is_in_air
        is_slow = self.heard_rpm < (1 - RESOLUTION) * self.reading.rpm
        return self._heard_trend.is_falling or (is_slow and self.is_in_air)

    @property
    def cruising_feed_rate(self) -> float | None:
        """The true feed between corners. None until it has been watched for long enough."""
        lately = self._feed_rates_of(_STEADY_FOR_S)
        if lately and max(lately) - min(lately) <= _STEADY_WITHIN * max(lately):
            return fmean(lately)
        return max(self._feed_rates_of(_PEAK_OF_S), default=None)

    def _feed_rates_of(self, seconds: float) -> list[float]:
        """The fewest that span so long; none if there are not enough."""
        rates = []
        for time, rate in reversed(self._feed_rates):
            rates.append(rate)
            if self.now - time >= seconds:
                return rates
        return []

    @property
    def ramp_left_s(self) -> float:
        """How long a spindle that nobody measures may still need to reach its override."""
        pct = self.reading.spindle_override_pct
        gap_pct = max(pct - self._slowest_pct, self._fastest_pct - pct)
        return max(gap_pct / self._pct_per_s, self._settles_at - self.now)

    def ramp_from(self, pct: float) -> None:
        """The spindle may be as far off as this, whatever the time says."""
        self._slowest_pct = min(self._slowest_pct, pct)
        self._fastest_pct = max(self._fastest_pct, pct)
        self._settles_at = self.now + max(self._limits.settle_s or 0, _LEAST_RAMP_S)

    def end_ramp(self) -> None:
        self._slowest_pct = self._fastest_pct = self.reading.spindle_override_pct
        self._settles_at = self.now

    @property
    def _pct_per_s(self) -> float:
        if self._limits.ramp_rpm_per_s:
            return 100 * self._limits.ramp_rpm_per_s / max(self.reading.programmed_rpm, 1)
        if self._limits.settle_s is None:
            return _CAUTIOUS_PCT_PER_S
        # Whoever gives `settle_s` alone has said that it is enough for the widest move.
        spindle, settle_s = self._limits.spindle, self._limits.settle_s
        widest_pct = max(spindle.max_override_pct - spindle.min_override_pct, 1)
        return widest_pct / settle_s if settle_s else math.inf
