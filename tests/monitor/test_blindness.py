import numpy as np
import pytest

from models.networks.bundle import Bundle
from tests.monitor.shift import Shift, tones, turning
from tests.support.signals import air, cutting

RPM = 3100


def hunting(time_s):
    return RPM * (1 + 0.1 * np.sin(2 * np.pi * time_s))


def told(shift):
    return [notice.message for notice in shift.notices if notice.kind == "cannot_judge"]


def test_a_speed_that_keeps_changing_is_told_once_through_passes_and_again_after_a_recovery():
    shift = Shift()
    shift.run(air(1))
    shift.run(turning(2, hunting), hunting)
    assert told(shift) == []
    for signal in (turning(4, hunting), air(12), turning(6, hunting)):
        shift.run(signal, hunting)
        assert len(told(shift)) == 1
    assert "speed keeps changing" in told(shift)[0]
    shift.run(cutting(12, RPM))
    shift.run(turning(6, hunting), hunting)
    assert len(told(shift)) == 2


def test_gaps_and_flat_channels_are_named():
    gaps, flat = Shift(), Shift()
    gaps.run(cutting(8, RPM), lost=1)
    flat.run(np.vstack([cutting(1, RPM), 0 * air(8)]))
    assert ["going missing" in message for message in told(gaps)] == [True]
    assert ["no channel moves" in message for message in told(flat)] == [True]


def test_a_strange_signal_is_named(monkeypatch):
    monkeypatch.setattr(Bundle, "classify", lambda *_: ([0, 0.5, 0.5], 9.0))
    shift = Shift()
    shift.run(cutting(8, RPM))
    assert ["unlike any" in message for message in told(shift)] == [True]


def test_a_state_that_flickers_counts_too():
    shift = Shift()
    for _ in range(40):
        shift.run(cutting(0.1, RPM)[:200], lost=1)
        shift.run(cutting(0.2, RPM, start_s=0.1))
    assert {"stable", "unknown"} == {each.state for each in shift.verdicts}
    assert len(told(shift)) == 1


def test_one_long_gap_is_not_blindness():
    shift = Shift()
    shift.run(cutting(1, RPM))
    shift.run(cutting(0.05, RPM), lost=20_000)
    shift.run(cutting(2, RPM))
    assert told(shift) == []


def test_a_slow_run_up_in_air_raises_nothing():
    def rpm_at(time_s):
        return 6000 * np.minimum(time_s / 6, 1)

    shift = Shift(6000)
    shift.run(air(1), lambda _: 0)
    states = shift.run(turning(7, rpm_at, ((1, 20), (2, 8), (4, 4)), force=0), rpm_at)
    assert "unknown" in states
    assert shift.kinds == []


@pytest.mark.parametrize("air_s", [0, 1])
@pytest.mark.parametrize("set_rpm", [RPM, 0])
def test_a_cut_at_a_reported_speed_of_0_is_told_once_and_is_not_idle(air_s, set_rpm):
    shift = Shift(mode="auto")
    shift.set_rpm = set_rpm
    shift.run(np.vstack([air(air_s), cutting(2.5, RPM, chatter_hz=550)]), lambda _: 0)
    assert shift.kinds == ["speed_mismatch"]
    assert shift.run(air(12), lambda _: 0)[-1] == "idle"
    assert set(shift.run(cutting(3, RPM, chatter_hz=550), lambda _: 0)[8:]) == {"unknown"}
    assert (shift.kinds, shift.commands) == (["speed_mismatch"], [])


def test_one_report_of_0_does_not_end_an_alarm():
    shift = Shift()
    shift.run(cutting(3, RPM, chatter_hz=550), lambda time_s: RPM * (round(10 * time_s) != 15))
    assert {each.state for each in shift.verdicts if each.time_s > 1} == {"chatter"}


def loading_a_part():
    signal = air(6) + 300
    for start in range(0, len(signal) - 200, 1500):
        signal[start : start + 200] += tones(0.1, 400, 200, {1: 1}) * np.linspace([1], [0], 200)
    return signal


@pytest.mark.parametrize(
    "signal",
    [
        air(6) + tones(6, 48.5, 40, {1: 1, 2: 0.5, 3: 0.3, 6: 1}),
        air(6) + tones(6, 51.2, 40, {1: 1, 2: 0.5, 3: 0.3, 4: 0.2}),
        turning(6, lambda time_s: RPM * np.exp(-time_s / 20), force=0),
        loading_a_part(),
    ],
    ids=["pump", "pump at the set speed", "coasting", "loading"],
)
def test_a_spindle_that_does_stand_is_idle(signal):
    shift = Shift()
    assert set(shift.run(np.vstack([air(1), signal]), lambda _: 0)) == {"idle"}
    assert shift.kinds == []
