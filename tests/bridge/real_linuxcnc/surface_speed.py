"""Under G96 the driver reads the true speed and forbids overrides, on a spindle without limits."""

import math

import pytest

from tests.bridge.real_linuxcnc.control import LinuxCnc
from tests.bridge.real_linuxcnc.probe import Probe

RPM_AT_X10 = pytest.approx(100_000 / (2 * math.pi * 10), abs=0.1)


def main(home):
    control, probe = LinuxCnc(home), Probe()
    for lines, rpm in [
        (["G0 X10", "G96 S100 M3", "G1 Y900 F600"], RPM_AT_X10),
        (["G0 X10", "G96 D2000 S100 M3", "G1 Y900 F600"], RPM_AT_X10),
        (["G96 S100 M3", "G1 Y900 F600"], 0),  # At X0, LinuxCNC asks for 1e30 rpm.
    ]:
        control.run(*lines)
        reading = probe.wait_for(feed_rate=pytest.approx(10))
        assert (reading.rpm, reading.programmed_rpm) == (rpm, rpm), lines
        assert not reading.override_allowed, lines

    # Until a move starts, the status still shows G97.
    control.run("G0 X10", "G96 S100 M3", "G4 P100")
    probe.wait_for(rpm=RPM_AT_X10, programmed_rpm=RPM_AT_X10, override_allowed=False)
