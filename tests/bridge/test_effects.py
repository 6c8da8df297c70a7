"""A move is judged by the true speed and the true feed."""

import pytest

from edge.bridge.arrival import Arrival, Offsets
from edge.bridge.gauges import Gauges
from edge.bridge.limits import Limits
from edge.config.control import SpindleSection
from edge.messages.spindle import Ack
from firmware_bridge.cnc.driver import Reading
from tests.bridge.bench import Bench, Controlled


def mill(control="linuxcnc", ramp_rpm_per_s=5000, **machine):
    bench = Bench(Controlled(control, **machine), ramp_rpm_per_s=ramp_rpm_per_s)
    bench.run(3)
    return bench


@pytest.mark.parametrize("control", ["linuxcnc", "plc", "hal", "hal with encoder"])
@pytest.mark.parametrize(
    "machine",
    [
        {"programmed_feed": 800, "top_feed": 500},
        {"programmed_feed": 550, "top_feed": 500},
        {"locked": {"feed"}},
    ],
    ids=["at the limit", "just over it", "M50 P0"],
)
def test_the_spindle_is_not_slowed_over_a_feed_that_does_not_come_down(control, machine):
    bench = mill(control, **machine)
    assert "true feed did not come down" in bench.ask(80, seconds=12).reason
    assert bench.overrides == (100, 100)
    assert max(bench.chip_loads) == 1


def test_a_feed_that_meets_its_limit_only_above_the_operators_is_no_obstacle():
    bench = mill(programmed_feed=450, top_feed=500)
    assert bench.ask(120).accepted
    assert bench.ask(80).accepted
    assert max(bench.chip_loads) == pytest.approx(1)


@pytest.mark.parametrize(("top_feed", "accepted"), [(1000, True), (350, False)])
def test_on_short_segments_the_feeds_peak_must_come_down(top_feed, accepted):
    bench = mill(top_feed=top_feed)
    for tick in range(70):
        if tick == 20:
            bench.send(bench.command(80))
        bench.machine.true.programmed_feed = 200 + 100 * (tick % 4)
        bench.run(0.1)
    assert bench.of(Ack)[-1].accepted == accepted


@pytest.mark.parametrize("control", ["linuxcnc", "hal"])
@pytest.mark.parametrize(
    ("at_first", "later", "overrides"),
    [
        (0, {"programmed_feed": 800}, (100, 100)),
        (300, {"programmed_feed": 800}, (100, 100)),
        (300, {"locked": {"feed"}}, (100, 100)),
        (300, {"programmed_feed": 450}, (80, 80)),
    ],
    ids=["from rest to the limit", "on to the limit", "M50 P0", "just faster"],
)
def test_a_faster_feed_under_a_slowed_spindle_is_tried_again(control, at_first, later, overrides):
    bench = mill(control, programmed_feed=at_first, top_feed=500)
    assert bench.ask(80, seconds=6).accepted
    vars(bench.machine.true).update(later)
    bench.run(10)
    assert bench.overrides == overrides
    writes = len(bench.writes)
    bench.run(10)
    assert len(bench.writes) == writes


def test_a_rapid_in_air_is_not_taken_for_a_feed_at_its_limit():
    bench = mill("grbl")
    assert bench.ask(80, seconds=6).accepted
    vars(bench.machine.true).update(programmed_feed=3000, locked={"feed"})
    for _ in range(80):
        bench.rules.end_cut()
        bench.run(0.1)
    assert bench.overrides == (80, 80)


def test_a_spindle_at_its_top_gets_no_more_feed():
    bench = mill(top_rpm=10_000)
    assert "holds the spindle at 10000 rpm" in bench.ask(110).reason
    assert bench.overrides == (100, 100)
    assert "feed" not in dict(bench.writes)


@pytest.mark.parametrize("control", ["linuxcnc", "plc", "hal with encoder", "old hal with encoder"])
def test_a_feed_for_each_revolution_is_never_raised(control):
    bench = mill(control, feeds_per_rev=True)
    bench.machine.control.start(10_000)
    for pct in (120, 80, 110):
        assert bench.ask(pct, seconds=15).accepted
        assert bench.machine.spindle == pct
    assert max(bench.chip_loads) == pytest.approx(1)


def test_a_g95_feed_that_has_yet_to_follow_the_operators_key_is_not_taken_for_g94():
    bench = mill("old hal with encoder", feeds_per_rev=True)
    assert bench.ask(120, seconds=9).accepted
    bench.machine.control.press("spindle", -10)
    bench.run(3)
    bench.rules.end_cut()
    assert bench.ask(120, seconds=9).accepted
    assert bench.overrides == (120, 100)


def test_a_board_that_could_be_in_g95_and_is_not_has_its_feed_raised():
    bench = mill("hal with encoder")
    assert bench.ask(120, seconds=9).reason is None
    assert bench.overrides == (120, 120)


def test_under_g95_an_axis_at_its_limit_does_not_slow_down_with_the_spindle():
    bench = mill(feeds_per_rev=True, programmed_feed=800, top_feed=500)
    assert not bench.ask(80, seconds=6).accepted
    assert max(bench.chip_loads) == 1


def test_a_change_of_feed_mode_gives_the_overrides_back():
    bench = mill()
    assert bench.ask(120).accepted
    bench.machine.true.feeds_per_rev = True
    bench.run(1)
    assert bench.overrides == (100, 100)


@pytest.mark.parametrize(
    ("ramp_rpm_per_s", "is_heard", "done_within_s"),
    [(None, False, 10.5), (440, False, 5), (None, True, 6), (5000, True, 6)],
    ids=["by default", "as configured", "as heard", "as heard, against the setting"],
)
def test_the_feed_waits_for_a_slow_drive_that_the_control_does_not_show(
    ramp_rpm_per_s, is_heard, done_within_s
):
    bench = mill(ramp_rpm_per_s=ramp_rpm_per_s, rpm_per_s=2000 / 4.5, slip=0.99)
    bench.run(50)  # until no run-up can be under way
    bench.hears_speed = is_heard
    bench.run(0.1)
    assert bench.ask(120, seconds=done_within_s).accepted
    assert max(bench.chip_loads) == pytest.approx(1)


def test_a_limit_that_only_the_monitor_can_hear_undoes_the_move():
    bench = mill("fluidnc", top_rpm=10_000)
    bench.hears_speed = True
    bench.run(0.1)
    assert not bench.ask(115, seconds=20).accepted
    assert bench.overrides == (100, 100)
    assert max(bench.chip_loads) == 1


@pytest.mark.parametrize(
    ("pct", "share", "has_arrived"),
    [(110, 0.94, True), (110, 0.99, True), (110, 0.9, False), (90, 0.97, True), (97, 0.969, False)],
    ids=["as before", "eased", "short", "eased on the way down", "has not slowed at all"],
)
def test_a_sag_may_ease_during_a_move(pct, share, has_arrived):
    """`share` is of the new set speed; it was 0.94 of the old."""
    gauges = Gauges(Limits(SpindleSection(rpm=3000)), Reading(2820, 3000, 100, 100, True), 0.0)
    arrival = Arrival(gauges, pct, Offsets.of(gauges))
    for tick in range(1, 10):
        gauges.take(Reading(30 * pct * share, 3000, pct, 100, True), tick / 10)
        arrived = arrival.watch()
    assert arrived == has_arrived


def test_the_operators_overrides_come_back_to_a_spindle_that_sags():
    gauges = Gauges(Limits(SpindleSection(rpm=3000)), Reading(2256, 3000, 80, 80, True), 0.0)
    arrival = Arrival(gauges, 100)
    for tick in range(1, 10):
        gauges.take(Reading(2820, 3000, 100, 80, True), tick / 10)
        arrived = arrival.watch()
    assert arrived
