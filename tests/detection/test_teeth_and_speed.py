"""The tooth count and the speed are hints, and the signal has the last word."""

import numpy as np
import pytest

from edge import Command, MachineReport, Notice
from tests.support.shop import RATE_HZ, chatter, kinds, microphone, sound, states, teeth, verdicts

RPM = 6100
AIR = (0.5, [])


def report(monitor, seq, rpm=RPM, pct=100, **more):
    return monitor.report(
        MachineReport(seq=seq, rpm=rpm, programmed_rpm=RPM, spindle_override_pct=pct, **more)
    )


def run(monitor, signal, first_seq=0, **reported):
    outputs = []
    for seq, block in enumerate(np.split(signal, len(signal) // (RATE_HZ // 10)), first_seq):
        outputs += report(monitor, seq, **reported) + monitor.feed(block)
    return outputs


def commands(outputs):
    return [each for each in outputs if isinstance(each, Command)]


@pytest.mark.parametrize(
    ("count", "stated"), [(2, 4), (4, 2), (3, 4), (6, 5), (2, None), (3, None), (7, None), (4, 4)]
)
def test_the_teeth_are_counted_whatever_was_stated(count, stated):
    outputs = microphone(count=stated).feed(sound(AIR, (1.5, teeth(RPM, count))))
    assert (states(outputs), verdicts(outputs)[-1].teeth) == (["idle", "stable"], count)
    assert kinds(outputs) == ["teeth_mismatch"] * (stated not in (None, count))


def test_a_wrong_count_leads_to_the_same_advice_as_the_right_one():
    signal = sound(AIR, (0.4, teeth(RPM, 3)), (1.5, teeth(RPM, 3) + chatter(1427, RPM, 3)))
    monitors = [microphone(count=stated) for stated in (3, 5, None)]
    for monitor in monitors:
        monitor.feed(signal)
    right, *others = [monitor.advice.override_pct for monitor in monitors]
    assert others == pytest.approx([right, right], abs=1)


def test_no_speed_is_commanded_on_a_guess():
    runout = [(RPM / 60, 1.0)]
    signal = sound(AIR, (0.5, runout), (2.0, [*runout, (1475.0, 6.0)]))
    outputs = run(microphone(count=None, mode="auto"), signal)
    assert (states(outputs)[-1], verdicts(outputs)[-1].teeth) == ("chatter", None)
    assert (kinds(outputs), commands(outputs)) == (["chatter", "teeth_unknown"], [])


def test_the_count_follows_a_change_of_tool():
    monitor = microphone(count=None)
    told = [
        verdicts(run(monitor, sound(AIR, (1.0, teeth(RPM, count))), 100 * tool, tool=tool))[
            -1
        ].teeth
        for tool, count in enumerate((4, 2, 6))
    ]
    assert told == [4, 2, 6]


@pytest.mark.parametrize(("rpm_between", "count"), [(RPM, 3), (0, 4)])
def test_a_proved_count_outlasts_the_air_but_not_a_stop(rpm_between, count):
    """The second cut is faint, and its few lines hint at four teeth."""
    monitor, faint = microphone(count=3), [(order * RPM / 60, 0.3) for order in (4, 5, 8)]
    run(monitor, sound(AIR), rpm=0, tool=1)
    run(monitor, sound((1.0, []), (1.0, teeth(RPM, 3)), AIR), 10, tool=1)
    run(monitor, sound(AIR), 100, rpm=rpm_between, tool=1)
    outputs = run(monitor, sound((1.0, []), (1.0, faint)), 200, tool=1)
    assert verdicts(outputs)[-1].teeth == count


def test_uneven_pitch_is_stable():
    """Four blows a turn, at 0, 83, 180 and 263 degrees, heard through a resonance at 1500 Hz."""
    orders = np.arange(1, 30)
    blows = abs(np.exp(1j * np.outer(orders, np.radians([0, 83, 180, 263]))).sum(axis=1))
    hz = orders * RPM / 60
    sizes = blows / orders / abs(1 - (hz / 1500) ** 2 + 0.2j * hz / 1500)
    outputs = microphone().feed(sound(AIR, (2.0, list(zip(hz, sizes, strict=True)))))
    assert states(outputs) == ["idle", "stable"]


@pytest.mark.parametrize("tachometer", [False, True])
def test_a_spindle_that_sags_by_six_per_cent_is_measured_and_commanded(tachometer):
    rpm, monitor = 0.94 * RPM, microphone(mode="auto")
    run(monitor, sound(AIR))
    signal = sound((1.0, teeth(rpm)), (1.0, teeth(rpm) + chatter(1427, rpm)))
    outputs = run(monitor, signal, 100, rpm=rpm if tachometer else RPM)
    assert verdicts(outputs)[-1].rpm == pytest.approx(rpm, rel=0.001)
    assert "speed_mismatch" not in kinds(outputs)
    assert len(commands(outputs)) == 1


def test_a_speed_that_is_reported_before_it_is_reached_is_not_tried_until_then():
    monitor = microphone()
    run(monitor, sound(AIR, (0.5, teeth(RPM)), (1.0, teeth(RPM) + chatter(1427, RPM))))
    pct = monitor.advice.override_pct
    time_s = np.arange(RATE_HZ) / RATE_HZ
    # In this second it gets only half of the way, and chatters on.
    turns = RPM / 60 * (time_s + (pct / 100 - 1) * time_s**2 / 4)
    ramp = sum(np.sin(2 * np.pi * 4 * k * turns) / k for k in (1, 2, 3))
    ramp += sound((1.0, [(1427.0, 6.0)]))
    outputs = run(monitor, ramp, 100, rpm=RPM * pct / 100, pct=pct)
    assert not {"advice", "speed_mismatch"} & set(kinds(outputs))


@pytest.mark.parametrize("factor", [0.88, 1.12])
def test_a_speed_that_is_far_off_is_found_and_is_no_chatter(factor):
    outputs = microphone(rpm=factor * RPM).feed(sound(AIR, (1.5, teeth(RPM))))
    last = verdicts(outputs)[-1]
    assert (last.rpm, last.rpm_confirmed) == (pytest.approx(RPM, rel=0.001), True)
    assert (states(outputs), kinds(outputs)) == (["idle", "stable"], ["speed_mismatch"])


@pytest.mark.parametrize(
    ("stated_rpm", "tones"),
    [
        (RPM, []),
        (RPM, [(4 * RPM / 60, 1.0)]),
        (40_000, teeth(RPM)),
        (0.8 * RPM, teeth(RPM)[:5]),
    ],
    ids=["noise", "one line", "far out of range", "five teeth would fit as well"],
)
def test_a_speed_that_the_signal_only_allows_is_not_confirmed(stated_rpm, tones):
    outputs = microphone(rpm=stated_rpm).feed(sound(AIR, (1.0, tones)))
    assert not verdicts(outputs)[-1].rpm_confirmed


def severity_at(size, **options):
    monitor = microphone(mode="auto", **options)
    cut = teeth(RPM)
    outputs = run(monitor, sound(AIR, (0.5, cut), (1.0, cut + chatter(1427, RPM, size=size))))
    return monitor, outputs, verdicts(outputs)[-1].severity


@pytest.mark.parametrize("size", [1.5, 6.0])
def test_severity_is_the_chatters_part_of_the_strength(size):
    rest = np.sqrt(sum(amplitude**2 for _, amplitude in teeth(RPM)))
    _, outputs, severity = severity_at(size)
    assert severity == pytest.approx(10 * size / (size + rest), abs=0.2)
    assert {each.severity for each in verdicts(outputs) if each.state != "chatter"} == {0}


def test_under_the_least_severity_it_tells_but_does_not_act():
    monitor, light, _ = severity_at(2.0, control={"min_severity": 7})
    assert (kinds(light), commands(light)) == (["chatter", "advice"], [])
    assert "min_severity" in monitor.objection
    assert len(commands(severity_at(8.0, control={"min_severity": 7})[1])) == 1


def test_one_knock_does_not_lift_light_chatter_over_the_least_severity():
    cut, light = teeth(RPM), teeth(RPM) + chatter(1427, RPM, size=1.5)
    knock = (0.1, cut + chatter(1427, RPM, size=6))
    signal = sound(AIR, (0.5, cut), (1.0, light), knock, (1.0, light))
    outputs = run(microphone(mode="auto", control={"min_severity": 6}), signal)
    assert (states(outputs)[-1], commands(outputs)) == ("chatter", [])


def test_a_sag_is_allowed_for_once():
    reported_rpm, rpm = 0.93 * RPM, 0.93**2 * RPM
    signal = sound(AIR, (0.5, teeth(rpm)), (1.5, teeth(rpm) + chatter(1427, rpm)))
    outputs = run(microphone(mode="auto"), signal, rpm=reported_rpm)
    assert (states(outputs)[-1], commands(outputs)) == ("chatter", [])


def test_a_spindle_that_sags_after_a_new_speed_is_not_waited_for():
    monitor, rpm = microphone(rpm=2 * RPM), 0.96 * RPM
    run(monitor, sound(AIR))
    outputs = run(monitor, sound((0.8, teeth(rpm) + chatter(1427, rpm))), 100)
    assert states(outputs)[-1] == "chatter"


def test_a_count_is_not_carried_over_a_stop_where_no_tool_is_reported():
    monitor = microphone(count=None, mode="auto")
    assert verdicts(run(monitor, sound(AIR, (1.0, teeth(RPM)))))[-1].teeth == 4
    run(monitor, sound(AIR), 100, rpm=0)
    runout = [(RPM / 60, 1.0)]
    outputs = run(monitor, sound((1.0, []), (0.5, runout), (2.0, [*runout, (1475.0, 6.0)])), 200)
    assert (states(outputs)[-1], commands(outputs)) == ("chatter", [])


def test_chatter_half_way_between_two_harmonics_does_not_confirm_a_speed():
    """A stable cut at half the speed would have the very same lines."""
    cut = teeth(RPM, 3) + chatter(13.5 * RPM / 60, RPM, 3)
    last = verdicts(microphone(count=3).feed(sound(AIR, (0.5, teeth(RPM, 3)), (1.0, cut))))[-1]
    assert (last.state, last.rpm_confirmed) == ("chatter", False)


def runout_comb(rpm):
    """Six teeth, and run-out that resonates at the eleventh harmonic."""
    sizes = {2: 0.8, 6: 1.0, 7: 0.4, 9: 0.5, 10: 0.4, 11: 0.9, 12: 0.5, 18: 0.2}
    return [(order * rpm / 60, size) for order, size in sizes.items()]


def test_a_comb_that_repeats_at_another_speed_is_a_warning_and_no_chatter():
    """At two thirds of the speed, its odd harmonics pass for three teeth's period doubling."""
    outputs = microphone(rpm=3000, count=6).feed(sound(AIR, (3.0, runout_comb(4490)), noise=1.0))
    assert (states(outputs), kinds(outputs)) == (["idle", "stable"], ["speed_mismatch"])
    assert "about 4490 rpm" in next(each.message for each in outputs if isinstance(each, Notice))


@pytest.mark.parametrize("stated", [3, None])
def test_period_doubling_at_a_right_speed_is_still_chatter(stated):
    """With no run-out, all its lines are harmonics of half as much speed again."""
    even = teeth(RPM, 3)[:5]
    signal = sound(AIR, (0.4, even), (1.5, even + chatter(13.5 * RPM / 60, RPM, 3)))
    outputs = microphone(count=stated).feed(signal)
    assert (states(outputs)[-1], "speed_mismatch" in kinds(outputs)) == ("chatter", False)
