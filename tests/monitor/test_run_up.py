"""The whine that starts with the spindle is air, and the cut that follows is still heard."""

import numpy as np
import pytest

from edge import Command, MachineReport
from tests.support.shop import RATE_HZ, chatter, kinds, microphone, sound, states, teeth, whine

RPM = 6100
REST = (1.0, [])
# Lopsided, as a structure's response leaves it, and so just like chatter and its sidebands.
DRIVE = [(hz, size * 2**-index) for index, (hz, size) in enumerate(whine(RPM, 2130, size=4))]


def machine(*spells, rest_s=1.0):
    """What the monitor makes of a spindle that is reported to start after `rest_s`."""
    monitor, outputs = microphone(mode="auto"), []
    signal = sound(*spells)
    for seq, block in enumerate(np.array_split(signal, len(signal) * 10 // RATE_HZ)):
        rpm = RPM * (monitor.time_s >= rest_s - 1e-6)
        report = MachineReport(seq=seq, rpm=rpm, programmed_rpm=rpm, spindle_override_pct=100)
        outputs += monitor.report(report) + monitor.feed(block)
    return outputs


def is_commanded(outputs):
    return any(isinstance(each, Command) for each in outputs)


@pytest.mark.parametrize("late_s", [0.0, 0.3])
@pytest.mark.parametrize("tones", [DRIVE, chatter(2427, RPM), chatter(1427, RPM)])
def test_tones_that_start_with_the_spindle_raise_no_alarm(tones, late_s):
    outputs = machine((1 + late_s, []), (3.0, tones))
    assert states(outputs) == ["idle"]
    assert not is_commanded(outputs)


@pytest.mark.parametrize("hz", [1427, 2427])
def test_they_are_learned_and_so_raise_no_alarm_in_the_cut_either(hz):
    drive = chatter(hz, RPM)
    cut = drive + teeth(RPM)
    outputs = machine(REST, (2.0, drive), (1.5, cut), (1.0, drive), (1.5, cut))
    assert states(outputs) == ["idle", "stable", "idle", "stable"]


def test_the_cut_that_follows_is_judged_and_its_chatter_commanded():
    cut = DRIVE + teeth(RPM)
    outputs = machine(REST, (1.5, DRIVE), (1.0, cut), (1.0, cut + chatter(1427, RPM)))
    assert states(outputs) == ["idle", "stable", "chatter"]
    assert is_commanded(outputs)


def test_a_cut_that_starts_with_the_spindle_has_its_chatter_found():
    cut = teeth(RPM)
    assert "chatter" in kinds(machine(REST, (1.0, cut), (1.0, cut + chatter(1427, RPM))))


def test_chatter_that_was_there_while_the_spindle_was_said_to_stand_is_no_air():
    assert "chatter" in kinds(machine((3.0, teeth(RPM) + chatter(1427, RPM))))
