"""The second part is quiet from its first chip."""

import pytest

from edge.messages.operation import Operation
from edge.monitor.memory import Memory, Record
from tests.operations.shop import DRILL, MILL, OTHER_MILL, Sent, Shop, config, moved
from tests.support.signals import air

QUIET = 108


def remembering(settings=None, tool=MILL):
    memory = Memory([Record(Operation(tool, 3000), quiet_pct=QUIET)])
    return Shop(settings or config(anticipate=True), memory, lambda pct: pct == QUIET)


def test_a_cure_is_set_in_air_on_every_later_part():
    shop = Shop(config(anticipate=True), is_quiet=moved)
    (cure,), chatter_s = shop.part(cut_s=3)
    assert chatter_s > 0
    for _ in range(7):
        assert shop.part(cut_s=0.6) == ([Sent(cure.pct, MILL, in_air=True)], 0)


def test_by_default_it_is_only_the_first_move_once_the_cut_chatters():
    shop = remembering(config())
    shop.start()
    assert (shop.sent, shop.monitor.advice) == ([], None)
    shop.cut(1)
    assert shop.sent == [Sent(QUIET, MILL, in_air=False)]


@pytest.mark.parametrize(("tool", "rpm"), [(OTHER_MILL, 3000), (MILL, 3100), (None, 3000)])
def test_it_is_not_set_for_another_operation(tool, rpm):
    shop = remembering()
    shop.start(tool, rpm)
    assert (shop.sent, shop.monitor.advice) == ([], None)


@pytest.mark.parametrize(("tool", "rpm"), [("T07", 3000), ("7", 3006)])
def test_it_is_set_however_the_control_spells_the_operation(tool, rpm):
    shop = remembering()
    shop.start(tool, rpm)
    assert [each.pct for each in shop.sent] == [QUIET]


def test_a_cure_from_before_the_machine_named_tools_is_a_first_guess_but_is_not_anticipated():
    sent, _ = remembering(tool=None).part()
    assert sent == [Sent(QUIET, MILL, in_air=False)]


def test_a_speed_that_then_chatters_is_dropped():
    shop = remembering()
    shop.is_quiet = lambda pct: pct not in (100, QUIET)
    first, _ = shop.part(cut_s=4)
    second, chatter_s = shop.part()
    assert first[0].pct == QUIET != first[-1].pct
    assert (second, chatter_s) == ([Sent(first[-1].pct, MILL, in_air=True)], 0)


def test_an_operation_of_one_short_pass_is_cured_over_several_parts():
    shop = Shop(config(anticipate=True), is_quiet=moved)
    chatter_s = [shop.part(cut_s=0.6, air_s=0.4)[1] for _ in range(6)]
    assert chatter_s[1:] == [0] * 5
    assert len(shop.told("cured")) == 1


def test_after_a_resonance_the_next_part_begins_at_a_new_speed_and_not_in_the_old_chatter():
    shop = Shop(config(anticipate=True), is_quiet=moved)
    shop.start()
    shop.cut(0.6)
    shop.loudness = 4
    shop.cut(3)
    shop.stop()
    assert len(shop.told("resonance")) == len(shop.sent) == 1
    shop.loudness = 1
    (sent,), chatter_s = shop.part()
    assert (sent.in_air, chatter_s) == (True, 0)
    assert abs(sent.pct - shop.sent[0].pct) > 2


@pytest.mark.parametrize(
    "settings",
    [
        config(anticipate=True, spindle={"max_override_pct": 105}),
        config(anticipate=True, spindle={"override_step_pct": 5}),
        config(anticipate=True, spindle={"max_rpm": 3200.0}),
        config(anticipate=True, tools=[{"number": MILL, "max_rpm": 3200.0}]),
        config(anticipate=True, tools=[{"number": MILL, "control": False}]),
        config(anticipate=True, tools=[{"number": DRILL}]),
    ],
)
def test_a_speed_that_the_configuration_no_longer_allows_is_not_set(settings):
    shop = remembering(settings)
    shop.start()
    assert (shop.sent, shop.monitor.advice) == ([], None)


@pytest.mark.parametrize("obstacle", [{"allows": False}, {"pct": 60}])
def test_it_is_not_set_against_the_control_or_the_operator(obstacle):
    shop = remembering()
    vars(shop).update(obstacle)
    shop.start(approach_s=3)
    assert shop.sent == []


def test_it_is_not_set_on_a_doubtful_signal_nor_in_a_cut_that_is_still_stable():
    shop = remembering()
    shop.monitor.distrust("test", "the DAQ is at fault")
    shop.start()
    shop.is_quiet = lambda pct: True
    shop.cut(1)
    shop.monitor.distrust("test", None)
    shop.cut(2)
    assert shop.sent == []
    shop.air(1)
    assert shop.sent == [Sent(QUIET, MILL, in_air=True)]


def test_an_operator_who_turns_it_back_is_not_fought():
    shop = remembering()
    shop.start()
    shop.pct = shop.feed_pct = 100
    shop.air(3)
    shop.cut(2)
    assert len(shop.sent) == 1


def test_a_machine_that_refuses_in_air_is_asked_twice_and_then_in_the_cut():
    shop = remembering()
    shop.obeys = False
    shop.start(approach_s=7)
    shop.obeys = True
    shop.cut(2)
    assert [each.in_air for each in shop.sent] == [True, True, False]


def test_in_advise_the_advice_appears_as_the_operation_starts_and_stays_until_it_is_followed():
    shop = remembering(config(anticipate=True, mode="advise"))
    shop.start(approach_s=0.1)
    assert (shop.monitor.advice.override_pct, shop.monitor.advice.rpm) == (QUIET, 3240)
    shop.air(3)
    assert shop.monitor.advice
    shop.pct = QUIET
    shop.air(1.5)
    assert (shop.monitor.advice, shop.sent, len(shop.told("advice"))) == (None, [], 1)


def test_it_is_set_although_the_next_part_has_moved_the_dynamometers_zero():
    shop = remembering()
    shop.part()
    shop.zero_n = 80.0
    shop.air(1)
    assert shop.part() == ([Sent(QUIET, MILL, in_air=True)], 0)


def test_chatter_heard_while_overrides_were_forbidden_brings_no_guess_on_a_later_part():
    """It may be a tap, whose control allows overrides until the cycle begins."""
    shop = Shop(config(anticipate=True))
    for _ in range(4):
        shop.start()
        shop.allows = False
        shop.cut(1.5)
        shop.air(0.5)
        shop.allows = True
        shop.stop()
    assert shop.told("advice")
    assert shop.sent == []


def test_the_tooth_count_that_chatter_showed_is_known_from_the_start_of_the_next_part():
    tools = [{"number": MILL, "teeth": 3}, {"number": OTHER_MILL, "teeth": 3}]
    shop = Shop(config(anticipate=True, tools=tools), is_quiet=moved)
    shop.part(cut_s=3)
    counts = []
    for tool in (OTHER_MILL, MILL):
        shop.start(tool)
        verdict = shop.monitor.feed(air(0.1))[0]
        counts.append(verdict.sighting.observation.teeth.count)
        shop.stop()
    assert counts == [3, 4]


def test_a_cure_for_the_operators_own_speed_is_not_set_while_the_programmed_one_is_quiet():
    shop = Shop(config(anticipate=True), is_quiet=lambda pct: pct != 85)
    shop.pct = shop.feed_pct = 85
    (cure,), _ = shop.part(cut_s=3)
    shop.notices.clear()
    assert (shop.part(), shop.told("advice")) == (([], 0), [])
    shop.is_quiet = lambda pct: pct == cure.pct
    assert shop.part()[0] == [Sent(cure.pct, MILL, in_air=False)]
    assert shop.part() == ([Sent(cure.pct, MILL, in_air=True)], 0)


def test_it_is_set_again_when_a_change_of_feed_mode_has_given_the_overrides_back():
    shop = Shop(config(anticipate=True), is_quiet=moved)
    (cure,), _ = shop.part()
    shop.sent, shop.chatter_s = [], 0
    shop.also_reported = {"operator_spindle_override_pct": 100, "operator_feed_override_pct": 100}
    shop.start()
    for number in range(7):
        shop.cut(1.5)
        shop.also_reported["feeds_per_rev"] = number % 2 == 0
        shop.air(0.2)
        shop.pct = shop.feed_pct = 100
        shop.air(4)
    assert (shop.sent, shop.chatter_s) == ([Sent(cure.pct, MILL, in_air=True)] * 8, 0)


@pytest.mark.parametrize(("operator_seq", "commands"), [(None, 1), (5, 0)])
def test_a_monitor_that_starts_in_mid_run_leaves_an_operator_alone_who_has_had_a_say(
    operator_seq, commands
):
    shop = remembering()
    shop.also_reported = {
        "operator_spindle_override_pct": 100,
        "operator_feed_override_pct": 100,
        "operator_seq": operator_seq,
    }
    assert len(shop.part(passes=2)[0]) == commands
    assert shop.part() == ([Sent(QUIET, MILL, in_air=True)], 0)
