"""Nothing that the bridge did becomes the operator's wish, and all of it is given back."""

import pytest

from edge.messages.spindle import MachineReport
from tests.bridge.bench import Bench, Machine


@pytest.mark.parametrize("pct", [120, 80])
def test_turning_only_the_spindle_back_after_each_cure_does_not_ratchet_the_feed(pct):
    bench = Bench()
    for _ in range(4):
        assert bench.ask(pct, round(bench.machine.feed * pct / 100)).accepted
        assert bench.overrides == (pct, pct)
        bench.machine.spindle = 100
        bench.run(1)
        assert bench.overrides == (100, min(pct, 100))
        bench.rules.end_cut()
        bench.run(1)
        assert bench.overrides == (100, 100)


def test_the_reports_name_the_operators_values_and_their_last_change():
    bench = Bench(Machine(feed=80))
    bench.ask(110, 88)
    report = bench.of(MachineReport)[-1]
    assert (report.operator_spindle_override_pct, report.operator_feed_override_pct) == (100, 80)
    assert (report.operator_seq, report.busy) == (None, False)
    bench.machine.spindle = 100
    bench.run(1)
    assert bench.of(MachineReport)[-1].operator_seq == report.seq + 1
    bench.machine.per_rev = True
    bench.run(1)
    assert bench.of(MachineReport)[-1].operator_seq == report.seq + 1
    bench.machine.programmed = 2500
    bench.run(1)
    assert bench.of(MachineReport)[-1].operator_seq is None


@pytest.mark.parametrize(("spindle", "asked"), [(50, 91), (150, 110)])
def test_outside_the_configured_range_nothing_is_moved(spindle, asked):
    bench = Bench(Machine(spindle=spindle))
    assert "outside the configured range" in bench.ask(asked, 182).reason
    assert bench.writes == []


def test_a_feed_that_cannot_come_down_in_proportion_holds_the_spindle():
    bench = Bench(Machine(feed=10))
    assert "too low" in bench.ask(80, 8).reason


def test_a_restarted_bridge_holds_the_speed_and_gives_it_back_at_the_stop():
    bench = Bench(Machine(feed=80))
    bench.ask(120, 96)
    bench.restart()
    bench.run(3)
    assert bench.overrides == (120, 96)
    bench.machine.programmed = 0
    bench.run(1)
    assert bench.overrides == (100, 80)


def test_a_restarted_bridge_undoes_a_move_that_was_half_made():
    bench = Bench(Machine(rpm_per_s=100))
    bench.ask(80, seconds=1)
    bench.restart()
    bench.run(3)
    assert bench.overrides == (100, 100)
    assert max(bench.chip_loads) == pytest.approx(1, abs=0.002)


def test_a_return_outlasts_its_timeout():
    bench = Bench(ramp_timeout_s=2)
    bench.ask(83)
    bench.machine.programmed, bench.machine.rpm_per_s = 3000, 100
    bench.run(10)
    assert bench.overrides == (100, 83)
    bench.run(5)
    assert bench.overrides == (100, 100)
    assert bench.kinds.count("spindle_not_following") == 1


@pytest.mark.parametrize(("allowed", "alarms"), [(False, 1), (True, 0)])
def test_a_new_speed_that_our_override_holds_over_the_limit_is_an_alarm(allowed, alarms):
    bench = Bench(max_rpm=2500)
    bench.ask(120)
    bench.machine.programmed, bench.machine.allowed = 2400, allowed
    bench.run(10)
    assert bench.kinds.count("overspeed") == alarms
    bench.machine.allowed = True
    bench.run(1)
    assert bench.overrides == (100, 100)


def test_a_request_that_the_control_clamps_is_still_the_bridges():
    bench = Bench(ramp_timeout_s=2)
    bench.apply = lambda write: bench.machine.write(write.knob, min(write.pct, 110))
    assert not bench.ask(120, seconds=6).accepted
    assert bench.overrides == (100, 100)
    assert "operator_override" not in bench.kinds


def test_nudging_a_raised_feed_down_does_not_ratchet_it_up():
    bench = Bench()
    for rpm in (2100, 2200, 2300, 2400):
        assert bench.ask(120).accepted
        bench.machine.feed -= 1
        bench.run(1)
        bench.machine.programmed = rpm
        bench.run(2)
        assert bench.overrides == (100, 100)


def test_nudging_a_slowed_spindle_does_not_bring_the_whole_feed_back_in_that_operation():
    bench = Bench()
    bench.ask(80)
    bench.machine.spindle = 81
    bench.run(1)
    bench.rules.end_cut()
    bench.run(1)
    assert bench.overrides == (81, 81)
    bench.ask(120, 148)
    assert bench.overrides == (120, 120)


@pytest.mark.parametrize(("feed", "overrides"), [(95, (100, 95)), (60, (80, 60))])
def test_a_feed_turned_up_over_a_slowed_spindle_brings_the_spindle_back(feed, overrides):
    bench = Bench()
    bench.ask(80)
    bench.machine.feed = feed
    bench.run(2)
    assert bench.overrides == overrides


def test_an_override_that_wavers_is_not_the_operator_and_one_that_creeps_is():
    bench = Bench()
    bench.ask(120)
    for pct in (120.01, 119.99) * 5:
        bench.machine.spindle = pct
        bench.run(0.1)
    assert "operator_override" not in bench.kinds
    for _ in range(5):
        bench.machine.spindle -= 0.1
        bench.run(0.1)
    assert "operator_override" in bench.kinds


def test_a_request_that_the_control_rounds_over_the_limit_is_taken_back():
    bench = Bench(max_rpm=2350)
    bench.apply = lambda write: bench.machine.write(write.knob, round(write.pct, -1))
    assert not bench.ask(117, seconds=6).accepted
    assert bench.overrides == (100, 100)
    assert "operator_override" not in bench.kinds


def test_a_control_that_ramps_its_overrides_is_followed():
    bench, asked = Bench(), {}
    bench.apply = lambda write: asked.update({write.knob: write.pct})
    bench.send(bench.command(120))
    for _ in range(120):
        for knob, pct in asked.items():
            bench.machine.write(knob, min(getattr(bench.machine, knob) + 0.5, pct))
        bench.run(0.1)
    assert bench.kinds[1:] == ["command_applied"]


def test_the_operators_override_waits_while_it_would_take_a_new_speed_over_the_limit():
    bench = Bench(Machine(spindle=120, feed=120), max_rpm=2500)
    bench.ask(100)
    bench.machine.programmed = 2400
    bench.run(3)
    assert bench.overrides == (104, 104)
    bench.machine.programmed = 0
    bench.run(1)
    assert bench.overrides == (120, 120)
