"""A move between passes raises no chip load in the next."""

import pytest

from edge.messages.spindle import Ack
from tests.bridge.bench import Bench, Controlled
from tests.operations.test_moves_in_air import in_air


def answer_in_air(bench, pct):
    bench.send(bench.command(pct))
    in_air(bench, 8)
    return bench.of(Ack)[-1]


def test_a_drives_limit_is_not_taken_for_an_offset_that_the_spindle_keeps():
    bench = Bench(Controlled("plc", programmed_rpm=10_000, top_rpm=10_700, rpm_per_s=100))
    bench.machine.true.rpm = 9200
    in_air(bench, 1.5)
    # 7 % short of S10000 on its way up, and then 7 % short of 115 % at its limit.
    bench.send(bench.command(115))
    in_air(bench, 0.1)
    bench.machine.true.rpm_per_s = 5000
    in_air(bench, 8)
    assert bench.of(Ack)[-1].accepted
    assert bench.overrides == (115, 100)


def test_a_feed_that_comes_down_only_part_of_the_way_from_its_limit_proves_nothing():
    bench = Bench(Controlled("plc", programmed_feed=550, top_feed=500))
    in_air(bench, 3)
    assert "true feed did not come down" in answer_in_air(bench, 80).reason
    assert max(bench.chip_loads) == 1


@pytest.mark.parametrize("max_rpm", [None, 12_000])
def test_no_feed_is_raised_for_a_measured_speed_that_stays_short(max_rpm):
    bench = Bench(Controlled("plc", top_rpm=11_000), max_rpm=max_rpm)
    in_air(bench, 3)
    answer = answer_in_air(bench, 115)
    assert bench.overrides == (115, 100)
    assert "stays short of its speed" in answer.reason


@pytest.mark.parametrize("control", ["linuxcnc", "plc"])
def test_a_g95_feed_that_rises_with_a_run_up_is_not_taken_for_a_rapid(control):
    machine = Controlled(control, feeds_per_rev=True, top_feed=490, rpm_per_s=300)
    machine.true.programmed_feed, machine.true.rpm = 510, 9200
    bench = Bench(machine, ramp_rpm_per_s=300)
    in_air(bench, 0.3)
    bench.send(bench.command(97))
    in_air(bench, 40)
    assert not bench.of(Ack)[-1].accepted
