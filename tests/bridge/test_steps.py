"""Overrides that move only in steps: the rules and the Grbl dialogue, at the stand-in board."""

import pytest

from edge.messages.spindle import MachineReport
from firmware_bridge.cnc.driver import ControlError, next_step
from firmware_bridge.cnc.grbl_job import SendersJob
from tests.bridge.bench import Bench, Controlled

FIRMWARES = ["grbl", "grbl 1.1f", "hal", "old hal", "fluidnc"]


def board(firmware, max_rpm=24_000.0, **machine):
    bench = Bench(Controlled(firmware, **machine), ramp_rpm_per_s=5000, max_rpm=max_rpm)
    bench.run(3)
    return bench, bench.machine.control


def speeds_during(bench, seconds):
    seen = set()
    for _ in range(10 * seconds):
        bench.run(0.1)
        seen.add(bench.machine.spindle)
    return seen


def test_steps_reach_any_goal_and_never_pass_it():
    for start in range(10, 201, 3):
        for goal in range(10, 201, 7):
            path = [start]
            while path[-1] != goal:
                path.append(next_step(path[-1], goal))
            assert path == sorted(set(path), reverse=goal < start)


@pytest.mark.parametrize("pct", [115, 85])
@pytest.mark.parametrize("firmware", FIRMWARES)
def test_a_move_is_made_and_given_back_and_the_s_word_stays(firmware, pct):
    bench, control = board(firmware, programmed_rpm=8500)
    assert bench.ask(pct, seconds=9).accepted
    assert bench.overrides == (pct, pct)
    assert {report.programmed_rpm for report in bench.of(MachineReport)} == {8500}
    assert max(bench.chip_loads) <= 1.001
    control.stop()
    bench.run(4)
    assert bench.overrides == (100, 100)
    assert "operator_override" not in bench.kinds


@pytest.mark.parametrize("pct", [115, 85])
def test_a_step_whose_report_another_channel_took_is_not_sent_again(pct):
    bench, control = board("fluidnc")
    control.other_channel = 1
    bench.send(bench.command(pct))
    seen = set()
    for second in range(60):
        control.other_channel = second % 3 < 2
        seen |= speeds_during(bench, 1)
    assert {min(seen), max(seen)} == {100, pct}
    assert len(bench.writes) == len(set(bench.writes))
    assert bench.overrides == (pct, pct)


def test_nothing_more_is_sent_once_the_board_stops_reporting_overrides():
    bench, control = board("hal")
    bench.send(bench.command(115))
    while not bench.writes:
        bench.run(0.1)
    control.board.reports_overrides = False
    bench.run(40)
    control.stop()
    with pytest.raises(ControlError, match=r"\$10"):
        bench.run(1)
    assert bench.writes == [("spindle", 110)]
    assert "spindle_not_following" in bench.kinds


def test_a_step_that_is_held_back_is_sent_once_and_undone_when_it_lands():
    bench, control = board("old hal")
    control.prepare_to_stop()
    assert not bench.ask(113, seconds=30).accepted
    assert bench.writes == [("spindle", 110)]
    control.start(9000)
    assert max(speeds_during(bench, 6)) == 110
    assert bench.overrides == (100, 100)
    assert "operator_override" not in bench.kinds


def test_a_spindle_step_that_is_held_back_does_not_strand_the_feed():
    bench, control = board("old hal")
    control.prepare_to_stop()
    assert not bench.ask(80, seconds=20).accepted
    assert bench.overrides == (100, 100)
    assert bench.writes.count(("spindle", 90)) == 1


def test_after_a_key_that_overtakes_a_step_no_other_is_sent_until_that_has_landed():
    bench, control = board("grbl")
    assert bench.ask(120, seconds=9).accepted
    control.chance.choice = lambda delays: delays[-1]
    control.start(9000)
    while not bench.rules.ledger.claims:
        bench.run(0.1)
    control.press("feed", -1)
    writes = len(bench.writes)
    bench.run(1)
    assert len(bench.writes) == writes


def test_a_step_that_is_proved_lost_is_sent_again():
    bench, control = board("grbl")
    control.loss = 1
    bench.send(bench.command(110))
    while not bench.writes:
        bench.run(0.1)
    control.loss = 0
    assert max(speeds_during(bench, 9)) == 110
    assert bench.writes == [("spindle", 110), ("spindle", 110), ("feed", 110)]


@pytest.mark.parametrize(
    ("limit", "pct"),
    [({"top_rpm": 8500}, 110), ({"bottom_rpm": 8500}, 85), ({"locked": {"spindle"}}, 90)],
    ids=["$30", "$31", "M51 P0"],
)
@pytest.mark.parametrize("firmware", ["grbl", "hal"])
def test_a_speed_that_the_board_holds_is_no_new_s_word_and_the_move_is_undone(firmware, limit, pct):
    bench, _ = board(firmware, programmed_rpm=8500, **limit)
    assert "holds the spindle at 8500 rpm" in bench.ask(pct, seconds=14).reason
    assert {report.programmed_rpm for report in bench.of(MachineReport)} == {8500}
    assert bench.overrides == (100, 100)
    assert max(bench.chip_loads) == 1


def test_grbl_1_1f_at_rest_shows_no_new_speed_and_the_feed_is_not_stranded():
    bench, control = board("grbl 1.1f", programmed_rpm=8500)
    control.board.state = "Idle"
    assert not bench.ask(85, seconds=14).accepted
    assert bench.of(MachineReport)[-1].programmed_rpm == 8500
    assert bench.overrides == (100, 100)


def test_fluidnc_gets_no_more_feed_for_a_speed_that_it_may_not_reach():
    bench, _ = board("fluidnc", max_rpm=None, programmed_rpm=24_000, top_rpm=24_000)
    assert "spindle.max_rpm" in bench.ask(115, seconds=9).reason
    assert max(bench.chip_loads) == 1


def test_a_spindle_that_fluidnc_has_stopped_takes_no_step_though_its_speed_still_shows():
    bench, control = board("fluidnc")
    command = bench.command(110)
    control.stop()
    for _ in range(2):  # Another channel takes the news.
        control.board.report()
    bench.send(command)
    bench.run(5)
    assert bench.writes == []
    assert bench.of(MachineReport)[-1].rpm == 0


@pytest.mark.parametrize("delay_s", [0.1 * tenths for tenths in range(12)])
def test_a_programs_end_in_mid_return_is_not_the_operator_and_leaves_nothing_of_ours(delay_s):
    bench, control = board("grbl")
    assert bench.ask(83, seconds=9).accepted
    control.stop()
    bench.run(delay_s)
    control.end_program()
    bench.run(6)
    assert bench.overrides == (100, 100)
    assert "operator_override" not in bench.kinds


@pytest.mark.parametrize(
    ("pct", "knob", "step", "afterwards"),
    [
        (120, "feed", -10, (100, 100)),
        (120, "feed", 10, (100, 108)),
        (80, "spindle", -10, (90, 100)),
        (80, "feed", -10, (100, 70)),
    ],
)
def test_a_key_does_not_make_the_bridges_share_the_operators(pct, knob, step, afterwards):
    bench, control = board("grbl")
    assert bench.ask(pct, seconds=9).accepted
    control.press(knob, step)
    bench.run(3)
    assert "operator_override" in bench.kinds
    control.stop()
    bench.run(6)
    assert bench.overrides == afterwards


def test_overrides_set_while_no_bridge_ran_are_the_operators_as_they_stand():
    bench, control = board("grbl")
    assert bench.ask(120, seconds=9).accepted
    bench.machine.true.overrides.update(spindle=110, feed=130)
    control.start(9000)
    control.connect()
    bench.restart()
    bench.run(6)
    assert bench.overrides == (110, 130)


def test_a_thread_forbids_nothing_while_earlier_lines_are_unanswered():
    job = SendersJob()
    for line in (b"S9500", b"G1 X200", b"M3 S600", b"G33 Z-5 K1", b"G0 Z5"):
        job.hear_line(line)
    seen = []
    for _ in range(5):
        job.hear_answer()
        seen.append(job.may_be_threading)
    assert seen == [False, False, True, True, True]


def test_a_job_with_a_thread_takes_no_command_until_its_end():
    bench, control = board("hal with encoder")
    control.tap()
    bench.run(0.2)
    assert "allows no override" in bench.ask(110).reason
    control.end_program()
    bench.run(3)
    control.start(9000)
    bench.run(3)
    assert bench.ask(110, seconds=9).accepted
