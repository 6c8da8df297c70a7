import numpy as np
import pytest

from edge.monitor.stated_speed import StatedSpeed
from tests.monitor.shift import Shift, turning
from tests.support.signals import air, cutting

RPM = 3100
JITTERS = {
    "white": lambda rng: rng.normal(0, 0.012, 200),
    "quantised": lambda rng: 0.025 * (rng.random(200) < 0.3),
    "wander": lambda rng: np.convolve(rng.normal(0, 0.005, 229), 0.9 ** np.arange(30), "valid"),
    "outliers": lambda rng: np.resize([0] * 9 + [0.3] + [0] * 9 + [-0.5], 200),
    "lost pulses": lambda rng: np.resize([0] * 18 + [-0.1, -0.1], 200),
}


def jittery(kind):
    errors = JITTERS[kind](np.random.default_rng(1))
    return lambda time_s: RPM * (1 + errors[round(10 * time_s)])


@pytest.mark.parametrize("source", ["reported", "tachometer"])
@pytest.mark.parametrize("kind", JITTERS)
def test_jitter_does_not_hide_chatter(kind, source):
    shift = Shift()
    states = shift.run(
        np.vstack([air(3), cutting(10, RPM, chatter_hz=550)]), **{source: jittery(kind)}
    )
    assert set(states[len(states) // 3 :]) == {"chatter"}
    assert [kind for kind in shift.kinds if kind != "advice"] == ["chatter"]


@pytest.mark.parametrize("is_announced", [True, False])
@pytest.mark.parametrize("step", [0.97, 1.1])
def test_a_true_step_costs_one_window(step, is_announced):
    shift = Shift()
    shift.run(cutting(2, RPM))
    shift.set_rpm = RPM * step if is_announced else RPM
    states = shift.run(cutting(2, RPM * step), lambda _: RPM * step)
    settled_s = 2 + shift.verdicts[-1].sighting.window_s
    assert {each.state for each in shift.verdicts if each.time_s > settled_s} == {"stable"}
    assert set(states) <= {"stable", "unknown"}
    assert shift.verdicts[-1].rpm == pytest.approx(RPM * step, rel=0.002)


def test_a_step_that_the_signal_cannot_bear_out_is_believed_once_it_lasts():
    shift = Shift()
    shift.run(air(1))
    shift.run(air(0.5), lambda _: 2 * RPM)
    assert shift.verdicts[-1].rpm == pytest.approx(2 * RPM)


@pytest.mark.parametrize("jitter", [0.0, 0.012])
def test_a_true_ramp_is_unknown_and_no_chatter(jitter):
    def rpm_at(time_s):
        return RPM * (1 - 0.18 * np.clip((time_s - 4) / 0.7, 0, 1))

    shift, rng = Shift(), np.random.default_rng(2)
    shift.run(turning(7, rpm_at), lambda time_s: rpm_at(time_s) * rng.normal(1, jitter))
    during = [each.state for each in shift.verdicts if 4.3 < each.time_s < 4.75]
    # Jitter can cancel one report's progress.
    assert during.count("unknown") >= len(during) - bool(jitter)
    assert {each.state for each in shift.verdicts if each.time_s > 5.5} == {"stable"}
    assert shift.kinds == []


@pytest.mark.parametrize(("rpm", "shows_sag"), [(3000, False), (2990, False), (2950, True)])
def test_a_reading_well_under_the_set_speed_shows_a_sag(rpm, shows_sag):
    speed = StatedSpeed(3000)
    speed.aim_at(3000, 0.0)
    speed.hear(rpm, 0.0)
    assert speed.shows_sag == shows_sag
