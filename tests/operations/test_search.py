"""The search outlasts the pass and the part."""

import pytest

from models.networks.bundle import Bundle
from tests.operations.shop import MILL, OTHER_MILL, Shop, config, moved


@pytest.mark.parametrize(("parts", "passes"), [(1, 20), (4, 5)])
def test_an_incurable_operation_costs_one_search_and_one_message(parts, passes):
    shop = Shop(config(anticipate=True))
    for _ in range(parts):
        shop.part(passes=passes, cut_s=0.9)
    assert 3 <= len(shop.sent) <= 5
    (message,) = shop.told("no_stable_speed")
    assert "T7 S3000" in message
    assert "cut less deep" in message


def test_once_the_passes_are_known_to_be_short_each_move_waits_for_the_air():
    shop = Shop()
    sent, _ = shop.part(passes=6, cut_s=0.6)
    assert [each.in_air for each in sent[:4]] == [False, True, True, True]
    assert len({each.pct for each in sent[:4]}) == 4


def test_a_move_does_not_wait_for_the_end_of_a_long_pass():
    shop = Shop(is_quiet=lambda pct: True)
    shop.start()
    shop.cut(4)
    shop.air(1.2)
    shop.is_quiet = moved
    shop.cut(1)
    assert [each.in_air for each in shop.sent] == [False]


def test_a_cure_is_proved_over_passes_that_are_each_too_short_for_it():
    shop = Shop(is_quiet=moved)
    sent, _ = shop.part(passes=5, cut_s=0.6)
    assert len(sent) == len(shop.told("cured")) == 1


def test_each_tool_and_speed_has_a_search_of_its_own():
    shop = Shop(config(max_moves=1))
    assert shop.part(cut_s=3)[0]
    assert shop.part(cut_s=1)[0] == []
    assert shop.part(OTHER_MILL, cut_s=3)[0]
    assert shop.part(MILL, cut_s=3, rpm=3300)[0]
    assert len(shop.told("no_stable_speed")) == 3


def given_up():
    shop = Shop(config(max_moves=1))
    shop.part(cut_s=3)
    assert shop.told("no_stable_speed")
    return shop


def test_it_is_tried_again_when_it_chatters_at_another_tone_but_ever_more_reluctantly():
    shop = given_up()
    assert shop.part(cut_s=7)[0] == []
    shop.waves = 3.3
    assert shop.part(cut_s=7)[0]
    shop.waves = 2.65
    assert shop.part(cut_s=7)[0] == []


def at_the_moment_of_giving_up():
    shop = Shop(config(max_moves=1))
    shop.start()
    while not shop.told("no_stable_speed"):
        shop.cut(0.1)
    return shop


def test_a_tone_that_the_chatter_settles_on_after_the_search_is_no_new_evidence():
    shop = at_the_moment_of_giving_up()
    shop.waves = 3.3
    shop.cut(7)
    shop.stop()
    assert shop.part(cut_s=7)[0] == []
    assert len(shop.told("no_stable_speed")) == 1


def test_a_tone_that_changes_later_in_the_same_run_is_new_evidence():
    shop = at_the_moment_of_giving_up()
    shop.cut(3)
    shop.waves, before = 3.3, len(shop.sent)
    shop.cut(6)
    assert len(shop.sent) > before


def test_a_run_in_which_a_second_search_has_failed_gets_no_third():
    shop = given_up()
    shop.start()
    shop.waves = 3.3
    shop.cut(8)
    assert len(shop.told("no_stable_speed")) == 2
    shop.waves, before = 2.65, len(shop.sent)
    shop.cut(10)
    assert len(shop.sent) == before
    shop.stop()
    assert shop.part(cut_s=10)[0]


def test_it_is_tried_again_when_run_after_run_chatters_much_less():
    shop = given_up()
    for loudness in (0.5, 1.0, 0.5, 0.5):
        shop.loudness = loudness
        assert shop.part(cut_s=1)[0] == []
    assert shop.part(cut_s=1)[0]


@pytest.mark.parametrize(
    "settings",
    [
        config(max_moves=2),
        config(max_moves=1, spindle={"max_override_pct": 130}),
        config(max_moves=1, tools=[{"number": MILL, "teeth": 4, "diameter_mm": 16.0}]),
    ],
)
def test_it_is_tried_again_when_the_configuration_allows_more_or_names_another_cutter(settings):
    memory = given_up().monitor.memory
    assert Shop(config(max_moves=1), memory).part()[0] == []
    assert Shop(settings, memory).part()[0]


def test_an_operation_too_short_to_judge_a_move_is_not_called_incurable():
    shop = Shop(is_quiet=moved)
    for _ in range(8):
        shop.part(cut_s=0.3, air_s=0.4)
    (message,) = shop.told("no_stable_speed")
    assert "control.anticipate" in message
    assert len(shop.sent) <= 5
    assert not shop.monitor.memory.records[0].is_incurable


def test_an_alarm_that_is_not_certain_leaves_no_trace_and_no_move_in_air(monkeypatch):
    classify = Bundle.classify

    def unsure(bundle, features):
        chances, strangeness = classify(bundle, features)
        return [0, 0.1, 0.9] if chances[2] > 0.9 else chances, strangeness

    monkeypatch.setattr(Bundle, "classify", unsure)
    shop = Shop()
    assert shop.part(passes=2)[0] == []
    assert shop.told("advice")
    assert shop.monitor.memory.records == []


@pytest.mark.parametrize(("has_returned", "moves"), [(True, 2), (False, 1)])
def test_after_a_move_a_faint_alarm_is_believed_only_if_it_is_like_the_old_chatter(
    monkeypatch, has_returned, moves
):
    shop = Shop(config(max_moves=2), is_quiet=lambda pct: moved(pct) and not has_returned)
    classify = Bundle.classify

    def unsure_once_moved(bundle, features):
        return ([0, 0.2, 0.8], 0) if shop.sent else classify(bundle, features)

    monkeypatch.setattr(Bundle, "classify", unsure_once_moved)
    shop.start()
    shop.cut(3)
    assert len({each.pct for each in shop.sent} - {100}) == moves


def test_after_a_move_a_faint_alarm_at_another_mode_is_believed_if_its_tone_is_loud(monkeypatch):
    shop, classify = Shop(config(max_moves=2)), Bundle.classify

    def unsure_once_moved(bundle, features):
        return ([0, 0.2, 0.8], 0) if shop.sent else classify(bundle, features)

    monkeypatch.setattr(Bundle, "classify", unsure_once_moved)
    shop.start()
    while not shop.sent:
        shop.cut(0.1)
    shop.waves, shop.loudness = 4.6, 0.3
    shop.air(1)
    shop.cut(2)
    assert len({each.pct for each in shop.sent} - {100}) == 2


def test_speeds_on_the_operators_way_to_the_advice_neither_change_it_nor_end_the_search():
    shop = Shop(config(mode="advise"), is_quiet=lambda pct: abs(pct - 100) > 10)
    shop.start()
    shop.cut(1)
    advised_pct = shop.monitor.advice.override_pct
    for _ in range(6):
        shop.pct += 1 if advised_pct > 100 else -1
        shop.cut(0.8)
    shop.pct = advised_pct
    shop.cut(2)
    assert all(f"to {advised_pct} %" in message for message in shop.told("advice"))
    assert (shop.told("no_stable_speed"), len(shop.told("cured"))) == ([], 1)


@pytest.mark.parametrize("between_parts", [False, True])
def test_advice_that_is_followed_in_vain_ends_the_search(between_parts):
    shop = Shop(config(mode="advise", max_moves=2))
    shop.start()
    shop.cut(1)
    for _ in range(2):
        assert shop.told("no_stable_speed") == []
        advised_pct = shop.monitor.advice.override_pct
        if between_parts:
            shop.stop()
        shop.pct = advised_pct
        shop.start()
        shop.cut(1.5)
    assert shop.monitor.memory.records[0].is_incurable


def cut_a_part_at(shop, pct):
    shop.start()
    shop.pct = shop.feed_pct = pct
    shop.air(1)
    shop.cut(2)
    shop.stop()


@pytest.mark.parametrize("anticipate", [False, True])
@pytest.mark.parametrize("pct", [70, 80, 91])
def test_a_quiet_speed_that_the_operator_sets_between_parts_is_the_cure(anticipate, pct):
    shop = Shop(config(mode="advise", anticipate=anticipate), is_quiet=lambda now: now == pct)
    shop.part()
    cut_a_part_at(shop, pct)
    assert (len(shop.told("cured")), shop.monitor.memory.records[0].quiet_pct) == (1, pct)


@pytest.mark.parametrize(("pct", "sent"), [(87, [87]), (70, [])])
def test_the_operators_cure_for_a_dead_end_is_kept_and_set_only_within_the_limits(pct, sent):
    shop = Shop(config(max_moves=1, anticipate=True), is_quiet=lambda now: now == pct)
    shop.part(cut_s=3)
    cut_a_part_at(shop, pct)
    assert [each.pct for each in shop.part(cut_s=3)[0]] == sent
    assert (len(shop.told("no_stable_speed")), shop.monitor.memory.records[0].quiet_pct) == (1, pct)


def test_a_top_speed_that_leaves_no_override_is_named_and_condemns_nothing():
    shop = Shop(config(tools=[{"number": MILL, "teeth": 4, "max_rpm": 1200}]), is_quiet=moved)
    assert shop.part()[0] == []
    (message,) = shop.told("tool_only_watched")
    assert "S3000 is too far over max_rpm, 1200" in message
    assert shop.monitor.memory.records == []


@pytest.mark.parametrize(("weak_alarms", "is_commanded"), [(0, True), (8, False)])
def test_one_sure_verdict_after_many_weak_alarms_is_chance(monkeypatch, weak_alarms, is_commanded):
    shop, classify, sure = Shop(), Bundle.classify, []

    def seldom_sure(bundle, features):
        chances, strangeness = classify(bundle, features)
        chatter = sure.pop() if sure else 0.9
        return [0, 1 - chatter, chatter] if chances[2] > 0.9 else chances, strangeness

    monkeypatch.setattr(Bundle, "classify", seldom_sure)
    shop.start()
    for _ in range(weak_alarms):
        shop.cut(0.8)
        shop.air(0.6)
    shop.cut(0.8)
    sure += [0.98, 0.98]
    shop.cut(0.5)
    shop.air(1)
    assert bool(shop.sent) == is_commanded


def test_alarms_that_keep_coming_count_although_each_arc_ends_too_soon_for_one():
    sent, _ = Shop().part(passes=12, cut_s=0.1, air_s=0.3)
    assert len({each.pct for each in sent}) >= 2


def test_advice_stands_in_the_air_after_the_pass_for_the_operator_to_follow():
    shop = Shop(config(mode="advise"), is_quiet=moved)
    shop.start()
    for _ in range(2):
        shop.cut(0.9)
        shop.air(2)
    shop.pct = shop.monitor.advice.override_pct
    shop.air(0.5)
    shop.cut(2)
    assert (len(shop.told("advice")), len(shop.told("cured"))) == (1, 1)
    assert shop.monitor.advice is None


def test_an_operator_who_overrules_a_move_is_left_alone_for_the_rest_of_the_operation():
    shop = Shop(is_quiet=moved)
    shop.start()
    shop.cut(1.5)
    shop.pct = shop.feed_pct = 100
    for _ in range(3):
        shop.air(1.5)
        shop.cut(1.5)
    assert len(shop.sent) == 1
    assert [message[-9:] for message in shop.told("paused")] == ["operation"]
    shop.stop()
    assert shop.part()[0]


def test_chatter_heard_while_overrides_were_forbidden_brings_no_move_between_the_holes():
    shop = Shop()
    shop.start()
    for _ in range(3):
        shop.allows = False
        shop.cut(1)
        shop.allows = True
        shop.air(2)
    assert shop.sent == []
