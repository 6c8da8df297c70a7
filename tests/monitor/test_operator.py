"""What the monitor makes of a PLC's plain reports, and of a bridge's fuller ones."""

import pytest

from edge import Command, MachineReport
from edge.monitor.machine import Machine
from tests.monitor.machine import Bench
from tests.monitor.test_safety import cutting_quietly


def next_cut(bench):
    bench.signal = "air"
    bench.run(2)
    bench.signal = "chatter"
    return bench.run(2)


def test_a_feed_that_we_raised_does_not_become_the_operators_proportion():
    bench = cutting_quietly()
    for _ in range(4):
        [command] = next_cut(bench)
        assert command.feed_override_pct == command.spindle_override_pct
        bench.obey()
        bench.spindle_pct = 100
        bench.run(0.4)
        bench.more = {"tool": len(bench.commands)}


def test_a_spindle_that_the_operator_has_set_outside_the_range_gets_advice_alone():
    bench = Bench()
    bench.spindle_pct = 50
    assert bench.run(3) == []
    assert bench.kinds == ["chatter", "advice"]
    assert "outside the configured range" in bench.monitor.objection


@pytest.mark.parametrize(
    "more", [{}, {"operator_spindle_override_pct": 100, "operator_feed_override_pct": 100}]
)
def test_a_restore_that_a_restarted_monitor_sees_is_not_the_operator(more):
    bench = Bench()
    bench.spindle_pct = bench.feed_pct = 120
    bench.more = more
    for change in [{}, {"programmed_rpm": 3300}, {"feed_pct": 100}, {"spindle_pct": 100}]:
        vars(bench).update(change)
        bench.report()
    [command] = bench.run(2)
    assert command.feed_override_pct == command.spindle_override_pct
    assert "paused" not in bench.kinds


def test_the_bridges_word_on_the_operator_goes_before_a_guess():
    bench = cutting_quietly()
    bench.more = {"operator_spindle_override_pct": 100, "operator_feed_override_pct": 50}
    bench.feed_pct = 90
    [command] = bench.run(2)
    assert command.feed_override_pct == command.spindle_override_pct // 2
    bench.more["operator_seq"] = bench.seq + 1
    bench.run(0.2)
    assert bench.monitor.activity == "paused"


def test_overrides_that_stay_forbidden_in_air_are_told_once():
    bench = Bench()
    bench.signal, bench.override_allowed = "air", False
    bench.run(6)
    assert bench.kinds == ["paused"]


@pytest.mark.parametrize(("more", "within_s"), [({}, 2.6), ({"busy": False}, 0.2)])
def test_a_lost_acknowledgement_does_not_hold_up_a_move_that_is_made(more, within_s):
    bench = cutting_quietly()
    [command] = bench.run(1)
    bench.spindle_pct, bench.feed_pct = command.spindle_override_pct, command.feed_override_pct
    bench.signal, bench.more = "stable", more
    bench.run(within_s)
    assert bench.monitor.activity != "moving"


def test_a_command_that_the_bridge_never_got_is_tried_again():
    bench = cutting_quietly()
    bench.more = {"busy": False}
    assert len(bench.run(5.4)) == 2


def test_a_busy_bridge_gets_no_command_and_all_the_time_that_it_takes():
    bench = cutting_quietly()
    bench.more = {"busy": True}
    assert bench.run(2) == []
    bench.more = {"busy": False}
    assert len(bench.run(0.4)) == 1
    bench.more = {"busy": True}
    bench.run(16)
    assert bench.monitor.activity == "moving"


def test_a_speed_may_have_the_sign_of_m4():
    report = MachineReport(seq=1, rpm=-2990, programmed_rpm=-3000, spindle_override_pct=100)
    assert (report.rpm, report.programmed_rpm) == (2990, 3000)


@pytest.mark.parametrize(
    "feeds", [[80], [100 - 0.4 * n for n in range(51)]], ids=["at once", "slowly"]
)
def test_a_feed_turned_to_what_was_once_asked_for_is_the_operators(feeds):
    machine = Machine()

    def report(seq, now_s, spindle, feed, rpm=3000):
        pcts = {"spindle_override_pct": spindle, "feed_override_pct": feed}
        machine.hear(MachineReport(seq=seq, rpm=rpm, programmed_rpm=rpm, **pcts), now_s)

    report(1, 0, 100, 100)
    pcts = {"spindle_override_pct": 80, "feed_override_pct": 80}
    machine.operator.expect(Command(id="1", based_on=1, rpm=2400, reason="", **pcts))
    report(2, 1, 80, 80)
    report(3, 2, 100, 100, rpm=0)
    report(4, 3, 100, 100)
    for seq, feed in enumerate(feeds, 5):
        report(seq, 600, 100, feed)
    assert machine.operator.feed_for(110) == 88
