"""No move ends, and no feed is raised, while the spindle still runs up to its programmed speed."""

import pytest

from edge.messages.spindle import Ack
from tests.bridge.bench import TICK_S, Bench, Controlled, Machine

# Each is true of a drive that gains 200 rpm a second, at S2000.
SETTINGS = {"no setting": {}, "ramp": {"ramp_rpm_per_s": 200}, "settle": {"settle_s": 4}}


def unmeasured(programmed, **setting):
    bench = Bench(Machine(programmed=programmed, measured=False, rpm_per_s=200), **setting)
    bench.run(60)
    return bench


def rpm_at_the_end_of_a_move(bench, pct, within_s=70):
    bench.run(TICK_S)
    bench.send(bench.command(pct))
    deadline = bench.now + within_s
    while not bench.of(Ack):
        assert bench.now < deadline
        bench.run(TICK_S)
    assert bench.of(Ack)[0].accepted
    return bench.machine.rpm


@pytest.mark.parametrize("setting", SETTINGS)
@pytest.mark.parametrize("pct", [99, 105])
@pytest.mark.parametrize("before", [0, 500], ids=["from rest", "from a lower S word"])
def test_a_move_outlasts_a_run_up_that_nobody_measures(before, pct, setting):
    bench = unmeasured(before, **SETTINGS[setting])
    bench.machine.programmed = 2000
    assert rpm_at_the_end_of_a_move(bench, pct) == pytest.approx(20 * pct)


@pytest.mark.parametrize("first", [1900, 4000])
def test_a_run_up_goes_on_through_a_second_s_word(first):
    bench = unmeasured(0, ramp_rpm_per_s=200)
    bench.machine.programmed = first
    bench.run(1)
    bench.machine.programmed = 2000
    assert rpm_at_the_end_of_a_move(bench, 105, within_s=10) == pytest.approx(2100)


def test_a_run_up_starts_from_the_speed_that_a_locked_override_left():
    machine = Controlled("linuxcnc", programmed_rpm=5000, rpm_per_s=200, locked={"spindle"})
    machine.control.turn("spindle", 115)
    bench = Bench(machine, ramp_rpm_per_s=200)
    bench.run(60)
    vars(machine.true).update(programmed_rpm=5600, locked=set())
    assert rpm_at_the_end_of_a_move(bench, 120) == pytest.approx(6720)


@pytest.mark.parametrize(
    "look_away",
    [Bench.restart, lambda bench: bench.rules.lose_control("unplugged")],
    ids=["bridge restarted", "control lost"],
)
def test_a_spindle_may_have_started_while_the_bridge_did_not_see_it(look_away):
    bench = unmeasured(2000, ramp_rpm_per_s=200)
    look_away(bench)
    bench.machine.rpm = 0
    assert rpm_at_the_end_of_a_move(bench, 105) == pytest.approx(2100)


@pytest.mark.parametrize("measured", [True, False], ids=["measured", "heard"])
def test_the_last_of_a_run_up_in_the_cut_is_not_taken_for_a_sag(measured):
    bench = Bench(Machine(measured=measured, rpm_per_s=40))
    bench.machine.rpm, bench.hears_speed = 1820, True
    bench.run(1.2)
    assert rpm_at_the_end_of_a_move(bench, 110) > 0.985 * 2200


def test_a_speed_that_was_heard_to_hold_ends_the_wait_for_a_run_up():
    bench = Bench(Machine(measured=False))
    bench.hears_speed = True
    bench.run(1.5)
    bench.hears_speed = False
    assert bench.ask(110, seconds=6).accepted


def test_a_speed_that_was_heard_only_now_and_then_does_not():
    bench = unmeasured(0)
    bench.machine.programmed = 2000
    for _ in range(3):
        bench.run(1)
        bench.rules.hear_speed(2000, bench.now)
    assert rpm_at_the_end_of_a_move(bench, 105) == pytest.approx(2100)


def test_a_run_down_is_not_waited_for():
    bench = unmeasured(8000)
    bench.machine.programmed = 2000
    assert rpm_at_the_end_of_a_move(bench, 105, within_s=3) > 2100
