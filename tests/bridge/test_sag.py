"""A move that begins at an entry, while the load is still slowing the spindle."""

import pytest

from edge.bridge.gauges import Gauges
from edge.bridge.limits import Limits
from edge.config.control import SpindleSection
from firmware_bridge.cnc.driver import Reading
from tests.bridge.bench import Bench, Machine


def entering(measured, slip, rpm_per_s=1000, **spindle):
    """The spindle has lost 1 % when the command comes, and will settle at `slip`."""
    bench = Bench(Machine(measured=measured, rpm_per_s=rpm_per_s), **spindle)
    bench.rules.end_cut()
    bench.machine.slip, bench.hears_speed = 0.99, True
    bench.run(0.2)
    bench.machine.slip = slip
    bench.chip_loads.clear()
    return bench


@pytest.mark.parametrize("measured", [True, False], ids=["measured", "heard"])
@pytest.mark.parametrize("pct", [84, 105, 120])
def test_a_sag_that_grows_during_a_move_is_not_waited_out(measured, pct):
    bench = entering(measured, slip=0.94, max_rpm=4000)
    assert bench.ask(pct, seconds=3).accepted
    assert bench.overrides == (pct, min(pct, 100) if measured else pct)
    assert max(bench.chip_loads) <= 1.001


@pytest.mark.parametrize("measured", [True, False], ids=["measured", "heard"])
def test_a_slow_drive_is_not_taken_for_a_sag_on_its_way(measured):
    bench = entering(measured, slip=0.97, rpm_per_s=50)
    assert bench.ask(115, seconds=9).accepted
    assert max(bench.chip_loads) <= 1.001


@pytest.mark.parametrize("measured", [True, False], ids=["measured", "heard"])
def test_a_spindle_that_falls_short_by_more_than_a_sag_fails_the_move(measured):
    bench = entering(measured, slip=0.9)
    assert not bench.ask(120, seconds=25).accepted
    assert max(pct for knob, pct in [("feed", 100), *bench.writes] if knob == "feed") == 100


@pytest.mark.parametrize("measured", [True, False], ids=["measured", "heard"])
def test_a_spindle_that_was_steady_may_not_fall_short(measured):
    bench = entering(measured, slip=0.99)
    bench.run(1.5)
    bench.machine.slip = 0.94
    assert not bench.ask(120, seconds=25).accepted


def test_a_tachometers_jitter_is_no_sag():
    gauges = Gauges(Limits(SpindleSection(rpm=3000)), Reading(3000, 3000, 100, 100, True), 0.0)
    for tick, rpm in enumerate([3020, 2990, 3010, 2985, 3005, 2975], 1):
        gauges.take(Reading(rpm, 3000, 100, 100, True), tick / 10)
    assert not gauges.may_be_sagging
