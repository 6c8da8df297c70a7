"""A cut that is far quieter than the drive is no air, and what else may start is no cut."""

import numpy as np
import pytest

from edge import MachineReport, Monitor
from tests.monitor.test_run_up import DRIVE, REST, RPM, machine
from tests.support.shop import RATE_HZ, microphone, states, teeth, whine
from tests.support.signals import air, plain_config

LIGHT = [(hz, 0.5 * size) for hz, size in teeth(RPM)[:2]]
PUMP = [(k * 47.3, 0.5) for k in (1, 2, 3, 7)]


def reported(monitor, signal, rate_hz, rpm):
    outputs = []
    for seq, block in enumerate(np.array_split(signal, len(signal) * 10 // rate_hz)):
        now = rpm * (monitor.time_s >= 1)
        report = MachineReport(seq=seq, rpm=now, programmed_rpm=now, spindle_override_pct=100)
        outputs += monitor.report(report) + monitor.feed(block)
    return outputs


def test_each_light_pass_under_a_loud_drive_is_a_cut():
    passes = [(1.5, DRIVE + LIGHT), (0.6, DRIVE)] * 3
    assert states(machine(REST, (2.0, DRIVE), *passes)) == ["idle", *["stable", "idle"] * 3]


def test_a_pump_that_starts_after_the_spindle_is_no_cut():
    assert states(machine(REST, (2.0, DRIVE), (3.0, DRIVE + PUMP))) == ["idle"]


def test_a_full_slot_that_hardly_vibrates_is_a_cut():
    signal = air(7)
    runout = 2 * np.sin(2 * np.pi * 40 * np.arange(2 * 2005) / 2005)
    signal[3 * 2005 : 5 * 2005] += np.outer(10 + runout, [1, 0.5, 0])
    outputs = reported(Monitor(plain_config(rpm=2400)), signal, 2005, rpm=2400)
    assert states(outputs) == ["idle", "stable", "idle"]


@pytest.mark.parametrize("ramp_s", [2, 8])
def test_a_run_up_that_the_control_hides_is_no_cut(ramp_s):
    time_s = np.arange((ramp_s + 3) * RATE_HZ) / RATE_HZ
    share = np.clip((time_s - 1) / ramp_s, 0, 1)
    turns = np.cumsum(share) * RPM / 60 / RATE_HZ
    unbalance = sum(0.2 * share * np.sin(2 * np.pi * order * turns) for order in (1, 2, 3))
    drive = sum(size * np.sin(2 * np.pi * hz * time_s) for hz, size in whine(RPM, size=4)[2:3])
    noise = np.random.default_rng(0).normal(0, 0.05, len(time_s))
    outputs = reported(microphone(), unbalance + drive * (time_s > 1) + noise, RATE_HZ, RPM)
    assert states(outputs) == ["idle"]
