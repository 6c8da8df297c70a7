import numpy as np
import pytest

from edge.messages.spindle import Ack
from tests.monitor.shift import BUZZ, Shift, tones
from tests.support.signals import air, cutting

RPM = 3100
LEFT_BY_A_PULLED_CABLE = {
    "hum": lambda seconds: air(seconds) + tones(seconds, 50, harmonics={1: 1}),
    "buzz": lambda seconds: air(seconds) + tones(seconds, 59.95),
    "faint noise": lambda seconds: air(seconds) / 10,
    "loud noise": lambda seconds: air(seconds) * 10,
}
pulled_cables = pytest.mark.parametrize(
    "left", LEFT_BY_A_PULLED_CABLE.values(), ids=LEFT_BY_A_PULLED_CABLE
)


def in_a_cut(rpm=RPM, teeth=4, force=True, **options):
    shift, cut = Shift(rpm, teeth, **options), cutting(2, rpm, teeth)
    shift.run(np.vstack([air(1.5), cut if force else cut - cut.mean(axis=0)]))
    return shift


@pulled_cables
def test_a_pulled_cable_is_told_once_and_outlasts_a_stop_until_it_is_back(left):
    shift = in_a_cut(mode="auto")
    shift.run(left(2.5))
    assert shift.kinds == ["sensor_suspect"]
    assert shift.monitor.objection.startswith("the signal is")
    shift.run(left(12), lambda _: 0)
    assert set(shift.run(left(3))) == {"unknown"}
    assert (shift.kinds, shift.commands) == (["sensor_suspect"], [])
    shift.run(cutting(2, RPM, chatter_hz=550))
    assert len(shift.commands) == 1


@pulled_cables
def test_a_cable_pulled_during_a_move_is_no_cure(left):
    shift = in_a_cut(mode="auto")
    while not shift.commands:
        shift.run(cutting(0.1, RPM, chatter_hz=550, start_s=shift.monitor.time_s))
    shift.pct = shift.commands[0].spindle_override_pct
    shift.monitor.ack(Ack(id=shift.commands[0].id, accepted=True))
    shift.run(left(5))
    assert shift.kinds == ["chatter", "advice", "command", "sensor_suspect"]


@pulled_cables
def test_the_findings_do_not_depend_on_the_blocks(left):
    def story(pieces):
        shift = in_a_cut(pieces=pieces)
        shift.run(left(3))
        return shift.notices, [(each.time_s, each.state) for each in shift.verdicts]

    assert story(1) == story(7)


@pytest.mark.parametrize(
    ("rpm", "teeth", "mains_hz", "force"),
    [(3000, 4, 50, True), (3000, 4, 50, False), (3600, 3, 60, False), (1500, 2, 50, True)],
)
def test_hum_is_told_even_at_the_spindles_frequency(rpm, teeth, mains_hz, force):
    shift = in_a_cut(rpm, teeth, force)
    assert shift.run(air(4) + tones(4, mains_hz, 80))[-1] == "unknown"
    assert shift.kinds == ["sensor_suspect"]


@pytest.mark.parametrize("name", ["hum", "buzz", "faint noise"])
def test_a_cable_pulled_in_air_is_told(name):
    shift = Shift()
    shift.run(np.vstack([air(2), LEFT_BY_A_PULLED_CABLE[name](3) / 2]))
    assert shift.kinds == ["sensor_suspect"]


@pytest.mark.parametrize("mains_hz", [50, 60])
def test_hum_that_was_always_there_is_air(mains_hz):
    shift = Shift(2000)
    assert set(shift.run(air(5) + tones(5, mains_hz))) == {"idle"}
    assert shift.kinds == []


@pytest.mark.parametrize("force", [True, False])
@pytest.mark.parametrize(("rpm", "teeth"), [(3000, 2), (3000, 4), (3600, 2), (1500, 2), (RPM, 4)])
def test_real_cuts_over_hum_and_in_step_with_the_mains_are_stable(rpm, teeth, force):
    cut = cutting(3, rpm, teeth)
    passes = np.vstack([air(2), cut if force else cut - cut.mean(axis=0)] * 2 + [air(3)])
    shift = Shift(rpm, teeth)
    states = shift.run(passes + tones(13, 60 if rpm == 3600 else 50, 5, BUZZ)[: len(passes)])
    assert {each.state for each in shift.verdicts if 8 < each.time_s < 9.9} == {"stable"}
    assert "unknown" not in states
    assert shift.kinds == []


def test_the_unbalance_of_a_spindle_that_starts_at_3000_rpm_is_no_hum():
    shift = Shift(3000)
    shift.run(air(2), lambda _: 0)
    assert shift.run(air(4) + tones(4, 50, harmonics={1: 1, 2: 0.3}))[-1] == "idle"
    assert shift.kinds == []


def test_the_hush_when_the_spindle_stops_after_a_cut_is_no_fault():
    shift = in_a_cut()
    assert shift.run(air(4) / 30, lambda _: 0)[-1] == "idle"
    assert shift.kinds == []


def test_coolant_that_begins_with_the_cut_is_no_fault():
    shift = Shift()
    shift.run(np.vstack([air(2), np.vstack([cutting(2, RPM), air(4)]) + 6 * air(6, seed=9)]))
    assert shift.kinds == []
