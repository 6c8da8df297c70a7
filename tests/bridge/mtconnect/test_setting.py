"""The programmed speed and the override, worked out from an agent that has news once a second."""

from itertools import count, groupby

import pytest

from firmware_bridge.cnc.mtconnect.setting import Setting, Speeds
from models.detection.spindle.expectation import MAX_SAG


class Spindle:
    def __init__(self):
        self._setting, self._polls = Setting((80, 120)), count()

    def shows(self, *rpms, **others):
        """Each speed for a second. Returns the settings that this led to, without repeats."""
        settings = []
        for rpm in rpms:
            for _ in range(5):
                self._setting.follow(Speeds(rpm, **others), next(self._polls) / 5)
                settings.append((self._setting.programmed_rpm, self._setting.override_pct))
        return [setting for setting, _ in groupby(settings)]


@pytest.fixture
def spindle():
    return Spindle()


def test_what_the_agent_gives_is_taken_at_once(spindle):
    given = {"programmed_rpm": 1253, "override_pct": 90}
    assert spindle.shows(0, 12, 400, 1128, 0, **given) == [(0, 90), (1253, 90), (0, 90)]


def test_an_override_of_nothing_is_a_stop(spindle):
    assert spindle.shows(500, 500, override_pct=0) == [(0, 0)]


def test_jitter_and_sag_leave_the_programmed_speed_alone(spindle):
    assert spindle.shows(3100, 7203, 7195, override_pct=90)[-1] == (8000, 90)
    assert spindle.shows(7260, 7140, 6950, 6950, 6950, 7200, override_pct=90) == [(8000, 90)]


def test_a_cut_that_begins_before_the_speed_is_held_does_not_split_the_operation(spindle):
    shown = spindle.shows(1400, 3000, *[2910] * 3, *[3000] * 3, 0, override_pct=100)
    assert shown == [(1400, 100), (3000, 100), (0, 100)]


def test_an_overshoot_at_the_start_is_not_the_programmed_speed(spindle):
    assert spindle.shows(3120, *[3000] * 3, override_pct=100)[-1] == (3000, 100)


def test_any_sag_that_the_monitor_allows_is_no_new_speed(spindle):
    spindle.shows(8000, 8000, override_pct=100)
    assert spindle.shows(*[8000 * (1 - MAX_SAG) + 1] * 3, override_pct=100) == [(8000, 100)]


def test_the_knob_leaves_it_alone_however_late_the_speed_follows(spindle):
    spindle.shows(8000, 8000, override_pct=100)
    assert spindle.shows(*[8000] * 5, *[8700] * 5, override_pct=120) == [(8000, 120)]
    assert spindle.shows(*[9400] * 5, 6400, 6400, override_pct=80) == [(8000, 80)]


def test_the_speed_may_also_come_before_the_knob(spindle):
    spindle.shows(8000, 8000, override_pct=100)
    assert spindle.shows(8800, override_pct=100) == [(8000, 100)]
    assert spindle.shows(8800, 8800, override_pct=110) == [(8000, 110)]


def test_a_new_speed_that_the_knob_does_not_explain_is_the_program_s(spindle):
    spindle.shows(8000, 8000, override_pct=100)
    spindle.shows(9600, override_pct=120)
    assert spindle.shows(9000, 8400, 8400, override_pct=120) == [(8000, 120), (7000, 120)]


def test_the_next_part_gets_the_same_programmed_speed_unless_the_program_has_changed(spindle):
    spindle.shows(8000, 8000, 0, override_pct=100)
    assert spindle.shows(7950, 8040, 7910, 0, override_pct=100) == [(8000, 100), (0, 100)]
    assert spindle.shows(7600, 7600, override_pct=100) == [(7600, 100)]


def test_a_ramp_that_was_taken_for_the_speed_is_put_right(spindle):
    assert spindle.shows(*[5000] * 3, *[8000] * 3, override_pct=100) == [(5000, 100), (8000, 100)]


def test_an_override_that_goes_missing_is_worked_out(spindle):
    spindle.shows(8800, 8800, override_pct=110)
    assert spindle.shows(8800, 8800, 7200, 7200) == [(8000, 110), (8000, 90)]


def test_the_override_follows_from_the_programmed_speed(spindle):
    shown = spindle.shows(4000, 7950, 8040, 8000, 8500, 8960, 8960, programmed_rpm=8000)
    assert shown == [(8000, 100), (8000, 112)]


def test_with_the_speed_alone_a_small_change_is_the_knob_and_a_large_one_the_program(spindle):
    shown = spindle.shows(8000, 8000, 7200, 7200, 3000, 3000, 0, 3300, 3300)
    assert shown == [(8000, 100), (8000, 90), (3000, 100), (0, 100), (3300, 100)]


@pytest.mark.parametrize("commanded_rpm", [8000, 8800])
def test_a_commanded_speed_may_be_before_the_override_or_after(spindle, commanded_rpm):
    shown = spindle.shows(8650, 8650, commanded_rpm=commanded_rpm, override_pct=110)
    assert shown == [(8000, 110)]


def test_a_commanded_speed_before_the_override_tells_the_override(spindle):
    assert spindle.shows(8800, 8800, commanded_rpm=8000)[-1] == (8000, 110)
