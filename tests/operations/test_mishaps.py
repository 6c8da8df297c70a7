"""Odd programs, odd PLCs and wrong reports."""

from types import SimpleNamespace

import pytest

from edge import Verdict
from edge.live.operations import OperationLog
from tests.operations.shop import DRILL, MILL, Shop, config, moved
from tests.operations.test_anticipation import remembering
from tests.support.signals import plain_config

ANTICIPATING = config(anticipate=True)


def always(pct):
    return True


def never(pct):
    return False


def test_an_operation_of_one_short_pass_gets_all_its_speeds_and_no_more_commands():
    shop = Shop(ANTICIPATING)
    for _ in range(8):
        shop.part(cut_s=0.6, air_s=0.5)
    assert (len(shop.sent), len({each.pct for each in shop.sent})) == (5, 4)
    (message,) = shop.told("no_stable_speed")
    assert "cut less deep" in message


def test_light_passes_that_pass_for_a_cure_buy_no_more_commands():
    shop = Shop()
    shop.start()
    for number in range(18):
        shop.is_quiet = always if number % 8 else never
        shop.cut(4.5 if number % 8 else 2)
        shop.air(1.4)
    assert len(shop.sent) <= 5
    assert len(shop.told("no_stable_speed")) == 1


@pytest.mark.parametrize(("quiet_runs", "has_given_up"), [(0, True), (2, False)])
def test_a_cure_that_fails_gets_a_whole_new_search_only_if_it_had_held(quiet_runs, has_given_up):
    shop = Shop(config(anticipate=True, max_moves=1), is_quiet=moved)
    for _ in range(1 + quiet_runs):
        (cure,), _ = shop.part()
    shop.is_quiet = lambda pct: pct not in (100, cure.pct)
    shop.part()
    assert bool(shop.told("no_stable_speed")) == has_given_up


def test_a_doubtful_alarm_costs_no_cure_even_if_no_move_is_left():
    shop = Shop(config(anticipate=True, max_moves=1), is_quiet=moved)
    (cure,), _ = shop.part()
    shop.start()
    shop.is_quiet = never
    shop.monitor.distrust("test", "the DAQ is at fault")
    shop.cut(1)
    shop.stop()
    assert [record.quiet_pct for record in shop.monitor.memory.records] == [cure.pct]


@pytest.mark.parametrize("cut_s", [0.8, 0.9, 1.0, 1.1, 1.2])
def test_one_tools_chatter_is_not_charged_to_the_next(cut_s):
    shop = Shop(ANTICIPATING)
    shop.start(DRILL)
    shop.cut(cut_s)
    shop.tool = MILL
    shop.air(1.5)
    assert (shop.sent, shop.monitor.memory.records) == ([], [])


def test_speeds_are_judged_although_no_command_is_answered():
    shop = Shop(ANTICIPATING)
    shop.answers = False
    for _ in range(8):
        shop.part(cut_s=1, air_s=0.3)
    assert len(shop.sent) <= 5
    assert len(shop.told("no_stable_speed")) == 1


def test_commands_that_a_plc_ignores_raise_an_alarm_and_cost_no_moves():
    shop = Shop(config(max_moves=1), is_quiet=moved)
    shop.obeys = shop.answers = False
    for _ in range(3):
        shop.part()
    assert len(shop.told("spindle_not_following")) == 3
    shop.obeys = shop.answers = True
    shop.part()
    assert shop.told("cured")


def test_with_no_reports_the_next_cut_may_be_another_tools():
    shop = Shop(plain_config("advise"), is_quiet=moved)
    shop.reports = False
    shop.start()
    shop.cut(1)
    shop.air(2)
    shop.pct = 110
    shop.cut(2)
    assert (len(shop.told("advice")), shop.told("cured")) == (1, [])


def test_once_the_reports_have_stopped_the_next_cut_is_not_charged_to_the_last_tool():
    shop = remembering()
    shop.start()
    shop.cut(2)
    shop.reports = False
    shop.air(2.5)
    shop.is_quiet = never
    shop.cut(3)
    assert (shop.monitor.advice, shop.monitor.has_lost_track) == (None, True)
    assert [record.quiet_pct for record in shop.monitor.memory.records] == [108]
    shop.reports = True
    shop.cut(2)
    assert len(shop.sent) > 1


def test_while_no_report_comes_the_run_is_neither_counted_nor_ended(monkeypatch):
    shop = remembering()
    journal = SimpleNamespace(note=lambda entry: None)
    log, feed = OperationLog(shop.monitor, journal), shop.monitor.feed

    def feed_and_count(samples):
        outputs = feed(samples)
        for verdict in (each for each in outputs if isinstance(each, Verdict)):
            log.follow(verdict)
        return outputs

    monkeypatch.setattr(shop.monitor, "feed", feed_and_count)
    shop.start()
    for shop.reports in (True, False, True):
        shop.air(3)
        shop.cut(2)
    [summary] = log.document().operations
    assert (summary.runs, summary.cut_s) == (1, pytest.approx(4, abs=0.5))


def test_a_cure_that_was_given_back_while_no_report_came_is_set_again():
    shop = remembering()
    shop.also_reported = {"operator_spindle_override_pct": 100, "operator_feed_override_pct": 100}
    shop.start()
    shop.cut(2)
    shop.reports = False
    shop.stop()
    shop.start(approach_s=3)
    shop.reports = True
    shop.air(1)
    assert [(each.pct, each.in_air) for each in shop.sent] == [(108, True)] * 2


def test_a_second_alarm_may_come_before_the_first_is_believed():
    shop = Shop()
    shop.monitor.distrust("test", "the DAQ is at fault")
    shop.start()
    for shop.is_quiet in (never, always, never):
        shop.cut(0.8)
    shop.monitor.distrust("test", None)
    shop.cut(0.3)
    assert len(shop.sent) == 1


def test_a_new_tone_adds_up_over_short_runs():
    shop = Shop(config(max_moves=1))
    shop.part(cut_s=3)
    shop.waves = 3.3
    assert [bool(shop.part(cut_s=1.8)[0]) for _ in range(3)] == [False, False, True]


def test_one_wrong_report_does_not_end_the_operators_pause():
    shop = Shop(is_quiet=moved)
    shop.start()
    shop.cut(1.5)
    shop.pct = shop.feed_pct = 100
    for shop.tool, seconds in [(MILL, 1), (None, 0.1), (MILL, 1.5)]:
        shop.cut(seconds)
    assert len(shop.sent) == 1


def test_one_wrong_report_brings_no_anticipation():
    shop = remembering()
    for shop.tool, seconds in [(DRILL, 1), (MILL, 0.1), (DRILL, 1)]:
        shop.start(shop.tool, approach_s=seconds)
    assert shop.sent == []


def test_a_spindle_that_the_operator_turned_down_beforehand_is_not_sped_up_in_air():
    shop = remembering()
    shop.pct = 80
    shop.air(1)
    shop.start(approach_s=2)
    assert shop.sent == []


def test_a_quiet_speed_outside_the_range_does_not_replace_the_cure():
    shop = remembering(config(mode="advise"))
    shop.start()
    shop.cut(1)
    shop.pct, shop.is_quiet = 70, always
    shop.cut(3)
    assert shop.told("cured")
    assert shop.monitor.memory.records[0].quiet_pct == 108


def test_a_louder_tone_beside_the_old_one_is_no_new_evidence():
    shop = Shop(config(max_moves=1))
    shop.part(cut_s=3)
    shop.other_tone_hz = 663
    assert shop.part(cut_s=6)[0] == []
