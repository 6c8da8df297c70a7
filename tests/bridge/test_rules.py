import pytest

from edge.bridge.watchdog import MonitorWatchdog
from edge.messages.spindle import Ack
from tests.bridge.bench import Bench, Machine


@pytest.mark.parametrize("measured", [True, False])
@pytest.mark.parametrize(
    ("spindle", "feed", "writes"),
    [(110, 88, [("spindle", 110), ("feed", 88)]), (90, 72, [("feed", 72), ("spindle", 90)])],
)
def test_the_chip_load_never_rises_on_a_slow_spindle(spindle, feed, writes, measured):
    bench = Bench(Machine(feed=80, rpm_per_s=110, measured=measured), settle_s=2)
    bench.run(5)  # until no run-up can be under way
    assert bench.ask(spindle, feed, seconds=1.5) is None
    bench.run(1.5)
    assert bench.of(Ack) == [Ack(id="c0", accepted=True)]
    assert bench.writes == writes
    assert max(bench.chip_loads) == pytest.approx(0.8, rel=0.002)


@pytest.mark.parametrize("slip", [0.97, 0.983, 1.017])
@pytest.mark.parametrize("pct", [80, 99, 101, 120])
def test_a_tachometer_that_is_a_little_off_is_no_alarm(slip, pct):
    assert Bench(Machine(slip=slip)).ask(pct).accepted


@pytest.mark.parametrize(
    ("limits", "asked", "applied"),
    [
        ({}, 150, 120),
        ({}, -(10**400), 80),
        ({"max_rpm": 2150}, 115, 107),
        ({"override_step_pct": 10}, 118, 110),
        ({"override_step_pct": 5}, 87, 90),
    ],
    ids=["high", "absurd", "speed limit", "steps of 10", "steps of 5"],
)
def test_commands_are_clamped_and_the_feed_with_them(limits, asked, applied):
    bench = Bench(Machine(feed=50), **limits)
    ack = bench.ask(asked, asked // 2)
    assert ack.accepted
    assert f"clamped to spindle {applied} %" in ack.reason
    assert bench.overrides == (applied, applied // 2)


def test_clamping_never_goes_further_than_was_asked():
    bench = Bench(Machine(spindle=50, feed=50))
    assert not bench.ask(55).accepted
    assert bench.writes == []


@pytest.mark.parametrize(
    ("feed", "asked", "applied"), [(100, 200, 110), (100, 0, 110), (190, 209, 200)]
)
def test_the_feed_is_held_in_proportion_and_within_its_limit(feed, asked, applied):
    bench = Bench(Machine(feed=feed))
    bench.ask(110, asked)
    assert bench.overrides == (110, applied)


def test_rounding_the_feed_up_does_not_add_up():
    bench = Bench()
    for pct in [101, 102, 103, 104] * 5:
        bench.ask(pct, int(bench.machine.feed * pct / bench.machine.spindle) + 1, seconds=0.5)
    assert bench.overrides == (104, 104)


@pytest.mark.parametrize("pct", [101, 110, 90])
@pytest.mark.parametrize(
    "fault", [{"rpm_per_s": 0}, {"ignores": ("spindle",)}], ids=["drive", "control"]
)
def test_a_spindle_that_does_not_follow_ends_control_for_the_cut(fault, pct):
    bench = Bench(Machine(**fault), ramp_timeout_s=2)
    assert bench.ask(pct, seconds=1.9) is None
    bench.run(0.4)
    assert not bench.of(Ack)[-1].accepted
    assert bench.kinds.count("spindle_not_following") == 1
    assert max(bench.chip_loads) == 1
    assert "did not follow" in bench.ask(100).reason
    bench.rules.end_cut()
    bench.machine.rpm_per_s = 1000
    bench.run(1)
    assert bench.overrides == (100, 100)
    assert bench.ask(100).accepted


def test_the_spindle_is_not_slowed_if_the_feed_will_not_come_down():
    bench = Bench(Machine(ignores=("feed",)), ramp_timeout_s=2)
    assert not bench.ask(90).accepted
    assert set(bench.writes) == {("feed", 90)}


def test_a_retained_command_is_refused_even_when_fresh():
    bench = Bench()
    bench.send(bench.command(110), retained=True)
    bench.run(1)
    assert "retained" in bench.of(Ack)[-1].reason
    assert bench.writes == []


@pytest.mark.parametrize(("age_s", "accepted"), [(0.9, True), (1.1, False)])
def test_a_command_expires_after_a_second(age_s, accepted):
    bench = Bench()
    command = bench.command(110)
    bench.run(age_s)
    bench.send(command)
    bench.run(1)
    assert bench.of(Ack)[-1].accepted == accepted == bool(bench.writes)


def test_a_command_expires_while_the_control_keeps_the_bridge_waiting():
    bench = Bench()
    bench.send(bench.command(110))
    bench.now += 2
    bench.run(1)
    assert "late" in bench.of(Ack)[-1].reason
    assert bench.writes == []


def test_a_duplicate_gets_the_same_answer_and_no_second_move():
    bench = Bench()
    command = bench.command(110)
    for _ in range(8):
        bench.send(command)
        bench.run(0.1)
    assert bench.writes == [("spindle", 110), ("feed", 110)]
    assert set(bench.of(Ack)) == {Ack(id=command.id, accepted=True)}
    assert "id was used" in bench.ask(90, id=command.id).reason


def test_one_move_at_a_time():
    bench = Bench(Machine(rpm_per_s=100))
    bench.ask(110, seconds=0.5)
    assert "under way" in bench.ask(90).reason
    assert bench.overrides == (110, 110)


@pytest.mark.parametrize("knob", ["spindle", "feed"])
def test_the_operator_wins_in_mid_move_and_for_the_rest_of_the_cut(knob):
    bench = Bench(Machine(rpm_per_s=100))
    bench.ask(110, seconds=0.5)
    setattr(bench.machine, knob, 95)
    bench.run(3)
    assert "operator" in bench.of(Ack)[-1].reason
    assert "operator" in bench.ask(105).reason
    assert bench.writes == [("spindle", 110)]
    assert bench.kinds.count("operator_override") == 1
    bench.rules.end_cut()
    assert bench.ask(105).accepted


def test_a_command_from_before_the_operator_acted_is_void():
    bench = Bench()
    command = bench.command(110)
    bench.machine.feed = 50
    bench.run(0.1)
    bench.rules.end_cut()
    bench.send(command)
    assert not bench.of(Ack)[-1].accepted


@pytest.mark.parametrize("programmed", [0, 3000])
@pytest.mark.parametrize(("spindle", "feed"), [(114, 96), (81, 68)])
def test_the_operators_overrides_return_with_a_stop_or_a_new_speed(programmed, spindle, feed):
    bench = Bench(Machine(spindle=95, feed=80))
    assert bench.ask(spindle, feed) == Ack(id="c0", accepted=True)
    bench.machine.programmed = programmed
    bench.run(3)
    assert bench.overrides == (95, 80)
    assert bench.kinds[-1] == "overrides_restored"
    assert "operator_override" not in bench.kinds


def test_a_knob_that_the_operator_turned_is_not_turned_back():
    bench = Bench()
    bench.ask(110)
    bench.machine.feed = 60
    bench.run(1)
    bench.machine.programmed = 0
    bench.run(1)
    assert bench.overrides == (100, 60)


def test_nothing_is_written_while_tapping_not_even_to_restore():
    bench = Bench()
    bench.ask(110)
    bench.machine.allowed, bench.machine.programmed = False, 500
    bench.run(3)
    assert "allows no override" in bench.ask(100).reason
    assert bench.overrides == (110, 110)
    bench.machine.allowed = True
    bench.run(1)
    assert bench.overrides == (100, 100)


@pytest.mark.parametrize("programmed", [0, 6000])
def test_a_spindle_at_rest_or_on_its_way_up_takes_no_command(programmed):
    bench = Bench()
    bench.machine.programmed = programmed
    bench.run(0.5)
    assert "not at speed" in bench.ask(110).reason


def test_a_lost_control_ends_the_move_but_the_operators_values_are_remembered():
    bench = Bench(Machine(rpm_per_s=100))
    bench.ask(110, seconds=0.5)
    for _ in range(3):
        bench.outputs += bench.rules.lose_control("unplugged")
    assert not bench.of(Ack)[-1].accepted
    assert bench.kinds.count("control_lost") == 1
    bench.machine.programmed = 0
    bench.run(1)
    assert bench.overrides == (100, 100)


def test_the_watchdog_raises_one_alarm_for_each_loss_of_a_monitor_that_it_has_heard():
    watchdog = MonitorWatchdog()
    assert watchdog.check(100) == watchdog.lose("left") == watchdog.hear(100) == []
    assert watchdog.check(102.9) == []
    assert [notice.kind for notice in watchdog.check(103.1)] == ["monitor_lost"]
    assert watchdog.check(104) == watchdog.lose("left") == []
    assert [notice.kind for notice in watchdog.hear(105)] == ["monitor_back"]
