"""One change of both overrides, in the order that keeps the chip load from rising.

The feed comes down before the spindle does, and goes up only once the spindle is there. Each
procedure is a generator, resumed at each reading while no write is on its way. It yields the
write that it wants, again and again until that shows, or None to wait.
"""

import math
from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import TypeAlias, TypeVar

from edge.bridge.arrival import Arrival, Offsets
from edge.bridge.gauges import Gauges
from edge.bridge.limits import LEAST_FEED_PCT, RefusalError
from edge.bridge.overrides import Knob, Overrides, Write, is_stopped, overrides_of, same_pct

_Result = TypeVar("_Result")
Steps: TypeAlias = Generator[Write | None, None, _Result]

# Time for the axes to get round a corner, and run steadily again.
_FEED_SHOWS_S = 2.0
# A feed rate this near to the expected one, and at least half-way there, is that rate.
_SAME_FEED = 0.01
# A control may show the override a few readings before the speed that it makes of it.
_SPEED_SHOWS_S = 1.0
# Plain to see in the true feed, and too little to mark the work.
_DIP_PCT = 5

_FEED_STAYS = (
    "the true feed did not come down with its override, so a slower spindle would raise the chip "
    "load; an axis may be at its limit, or the program may have locked the feed"
)


class NotFollowingError(RefusalError):
    """The machine does not do as its overrides say, which ends control for that cut."""


def give_back(gauges: Gauges, target: Overrides) -> Steps[None]:
    """Return to the operator's overrides, which need no proof, however long that takes."""
    arrival = Arrival(gauges, target["spindle"])
    yield from _lower_feed(gauges, _feed_meanwhile(gauges, target))
    yield from _set(gauges, "spindle", target["spindle"])
    if not same_pct(gauges.reading.feed_override_pct, target["feed"]):
        while not arrival.watch():
            yield None
        yield from _set(gauges, "feed", target["feed"])


@dataclass(frozen=True)
class Move:
    """A move away from the operator's overrides, each part of which is judged by its effect."""

    gauges: Gauges
    target: Overrides
    operators: Overrides
    offsets: Offsets
    top_speed_is_known: bool

    def steps(self) -> Steps[str | None]:
        """Raises if the move must be undone. Returns why the feed was left low, if it was."""
        gauges, feed, operators_feed = self.gauges, self.target["feed"], self.operators["feed"]
        speed_ratio = self.target["spindle"] / gauges.reading.spindle_override_pct
        lowest = _feed_meanwhile(gauges, self.target)
        if self.target["spindle"] < self.operators["spindle"]:
            if gauges.reading.feeds_per_rev:  # The feed is to stay, so it is lowered only to see.
                share = self.target["spindle"] / self.operators["spindle"]
                lowest = min(lowest, _whole_feed(share * operators_feed))
            yield from self._lower_true_feed(lowest)
        yield from _lower_feed(gauges, lowest)

        rate_before = None
        if feed > operators_feed and gauges.reading.feeds_per_rev is None:
            yield from _lower_feed(gauges, operators_feed)
            yield from _nudge_feed(gauges)
            rate_before = yield from _cruising_feed_rate(gauges)
        is_reached = yield from self._change_speed()

        doubt = None
        if feed > max(operators_feed, gauges.reading.feed_override_pct):
            doubt = yield from self._doubt_about_feed(is_reached, rate_before, speed_ratio)
        if doubt:
            feed = max(operators_feed, gauges.reading.feed_override_pct)
        yield from _set(gauges, "feed", feed)
        return doubt

    def _lower_true_feed(self, feed: float) -> Steps[None]:
        """An axis at its limit, or a program that has locked the feed, ignores the override."""
        gauges = self.gauges
        # Above the operator's feed, a limit does no harm, and would only spoil the comparison.
        yield from _lower_feed(gauges, max(feed, self.operators["feed"]))
        pct_before = gauges.reading.feed_override_pct
        if gauges.reading.feed_rate is None or feed >= pct_before or same_pct(feed, pct_before):
            return
        rate_before = yield from _cruising_feed_rate(gauges)
        yield from _set(gauges, "feed", feed)
        # Axes that stand make no chip, and prove nothing until `try_feed` sees them run.
        if not rate_before:
            return
        if gauges.is_between_passes:  # A feed may give way to a dwell or a rapid.
            followed, stayed = (1 + _SAME_FEED) * feed / pct_before, 1 + _SAME_FEED
            proof = _wait_for_feed(gauges, lambda rate: not followed < rate / rate_before < stayed)
        else:
            proof = _feed_follows(gauges, rate_before, pct_before)
        if not (yield from proof):
            raise RefusalError(_FEED_STAYS)

    def _change_speed(self) -> Steps[bool]:
        """Returns whether the speed is known to be reached."""
        gauges = self.gauges
        arrival = Arrival(gauges, self.target["spindle"], self.offsets)
        yield from _set(gauges, "spindle", self.target["spindle"])
        shows_by = gauges.now + _SPEED_SHOWS_S
        while arrival.is_capped or not arrival.watch():
            if arrival.is_capped and gauges.reading.is_current and gauges.now > shows_by:
                raise NotFollowingError(
                    f"the control holds the spindle at {gauges.reading.rpm:.0f} rpm; put its limit "
                    "in spindle.max_rpm, and check that the program has not locked the speed"
                )
            yield None
        if gauges.reading.rpm_is_measured:  # Then a sag will not do, since a limit looks alike.
            return arrival.is_witnessed
        return arrival.is_witnessed or gauges.reading.rpm_shows_limits or self.top_speed_is_known

    def _doubt_about_feed(
        self, is_reached: bool, rate_before: float | None, speed_ratio: float
    ) -> Steps[str | None]:
        """Why the feed may not go above the operator's, if it may not."""
        gauges = self.gauges
        if not is_reached and gauges.reading.rpm_is_measured:
            return "the spindle stays short of its speed, by a sag or at a limit"
        if not is_reached:
            return "the spindle may be at its top speed unseen; set spindle.max_rpm"
        if gauges.reading.feeds_per_rev is not None:
            return None
        pct = gauges.reading.feed_override_pct
        if rate_before and pct > LEAST_FEED_PCT:
            yield from _nudge_feed(gauges)
            rate = rate_before * gauges.reading.feed_override_pct / pct
            if (yield from _feed_rate_becomes(gauges, rate, rather_than=speed_ratio * rate)):
                return None
        return "the feed may follow the spindle by itself, as under G95"


def try_feed(gauges: Gauges) -> Steps[None]:
    """Under a slowed spindle, dip a feed that runs faster than any that was seen to follow."""
    pct, rate = gauges.reading.feed_override_pct, gauges.cruising_feed_rate or 0
    yield from _set(gauges, "feed", pct - _DIP_PCT)
    has_followed = yield from _feed_follows(gauges, rate, pct)
    # Any other rate belongs to another move, which is tried in its turn.
    has_stayed = math.isclose(gauges.cruising_feed_rate or 0, rate, rel_tol=_SAME_FEED)
    if has_stayed and not (has_followed or gauges.is_in_air):
        raise NotFollowingError(_FEED_STAYS)
    yield from _set(gauges, "feed", pct)


def feed_is_untried(gauges: Gauges) -> bool:
    """In air it may be a rapid, which Grbl does not tell from a feed."""
    pct, rate = gauges.reading.feed_override_pct, gauges.cruising_feed_rate or 0
    is_faster = rate > (1 + 2 * _SAME_FEED) * gauges.proved_rate_per_pct * pct
    return is_faster and pct >= LEAST_FEED_PCT + _DIP_PCT and not gauges.is_in_air


def _feed_follows(gauges: Gauges, rate_before: float, pct_before: float) -> Steps[bool]:
    rate_per_pct = rate_before / pct_before
    expected = rate_per_pct * gauges.reading.feed_override_pct
    has_followed = yield from _feed_rate_becomes(gauges, expected, rather_than=rate_before)
    if has_followed:
        gauges.proved_rate_per_pct = max(gauges.proved_rate_per_pct, rate_per_pct)
    return has_followed


def _cruising_feed_rate(gauges: Gauges) -> Steps[float | None]:
    while gauges.feed_may_rise_with_spindle:
        yield None
    yield from _wait_for_feed(gauges, lambda rate: True)
    return gauges.cruising_feed_rate


def _feed_rate_becomes(gauges: Gauges, expected: float, rather_than: float) -> Steps[bool]:
    tolerance = min(_SAME_FEED * expected, abs(rather_than - expected) / 2)
    return _wait_for_feed(gauges, lambda rate: abs(rate - expected) < tolerance)


def _wait_for_feed(gauges: Gauges, fits: Callable[[float], bool]) -> Steps[bool]:
    give_up_at = gauges.now + _FEED_SHOWS_S
    while (rate := gauges.cruising_feed_rate) is None or not fits(rate):
        if gauges.now > give_up_at:
            return False
        yield None
    return True


def _feed_meanwhile(gauges: Gauges, target: Overrides) -> float:
    """The most that the feed override may be while the spindle changes speed."""
    reading = gauges.reading
    if reading.feeds_per_rev is False or is_stopped(reading):
        return target["feed"]
    # Under G95 the feed slows with the spindle, but on some controls late, and at a limit never.
    in_step = reading.feed_override_pct * target["spindle"] / reading.spindle_override_pct
    return min(target["feed"], _whole_feed(in_step))


def _whole_feed(pct: float) -> int:
    return max(math.floor(pct), LEAST_FEED_PCT)


def _nudge_feed(gauges: Gauges) -> Steps[None]:
    """Old grblHAL shows what the spindle does to a G95 feed only at the next change of feed."""
    return _lower_feed(gauges, _whole_feed(gauges.reading.feed_override_pct - 1))


def _lower_feed(gauges: Gauges, pct: float) -> Steps[None]:
    if pct < gauges.reading.feed_override_pct:
        yield from _set(gauges, "feed", pct)


def _set(gauges: Gauges, knob: Knob, pct: float) -> Steps[None]:
    while not same_pct(overrides_of(gauges.reading)[knob], pct):
        yield Write(knob, round(pct))
