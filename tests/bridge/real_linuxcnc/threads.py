"""The driver forbids overrides in every kind of tap and thread, and never in plain milling."""

import math
import time

import pytest

from harness.processes import wait_until
from tests.bridge.real_linuxcnc.control import LinuxCnc, halcmd, pin
from tests.bridge.real_linuxcnc.probe import Probe

# Each starts at Z1, and is threading whenever it is between Z0 and Z-5.
APPROACH = ["M3 S600 F600", "G0 X1"]
TAP = "G33.1 Z-3 K1"
THREAD = "G33 Z-6 K1"
THREADS = [
    [TAP],
    [THREAD],
    ["G33 Z0.5 K1", "Z-6 K1"],
    ["o<thread> call"],
    ["M400"],  # A remap.
    ["G76 P1 Z-6 I-0.1 J0.1 K0.11"],
    ["G84 Z-3 R1 F600 P0.1", "G80"],
]


def is_in_the_hole():
    return -5 < pin("joint.2.pos-cmd") < 0


def readings_in_the_hole(control, probe):
    """From now to the program's end."""
    readings = []
    while not control.is_idle():
        was_in, reading = is_in_the_hole(), probe.read()
        if was_in and is_in_the_hole():
            readings.append(reading)
    return readings


def forbids_them_in_a_program(control, probe, lines):
    def run():
        control.run(*APPROACH, *lines)
        return readings_in_the_hole(control, probe)

    # On a loaded machine, a whole thread can pass between two looks.
    readings = wait_until(run, lambda: f"{lines}\n{control.process.output}")
    assert not any(reading.override_allowed for reading in readings), lines


def writes_nothing_from_the_wait_for_the_index_on(control, probe, line):
    halcmd("setp", "encoder.scale", "0")
    halcmd("setp", "spindle.0.at-speed", "0")
    control.run(*APPROACH, line, "G1 X500 F60")
    # While LinuxCNC waits for the speed, the operator's overrides can still be put back.
    wait_until(lambda: pin("joint.0.pos-cmd") == 1)
    probe.wait_for(override_allowed=True)

    halcmd("setp", "spindle.0.at-speed", "1")
    wait_until(lambda: halcmd("getp", "spindle.0.index-enable") == "TRUE")
    assert not probe.read().override_allowed, line
    halcmd("setp", "spindle.0.at-speed", "0")
    probe.write(110, 110)

    halcmd("setp", "spindle.0.at-speed", "1")
    halcmd("setp", "encoder.scale", "1")
    wait_until(lambda: pin("joint.0.pos-cmd") > 1.1)
    probe.wait_for(override_allowed=True)
    assert control.overrides() == (100, 100), line
    probe.write(110, 120)
    wait_until(lambda: control.overrides() == (110, 120))


def forbids_them_in_the_last_stretch_of_a_tap(control, probe):
    """The tap overshoots on its way out, and only its way back obeys a feed override of 0."""
    control.run(*APPROACH, TAP, overrides=(100, 0))
    wait_until(lambda: pin("joint.2.pos-cmd") > 1.1 and not pin("motion.debug-float-1"))
    assert not probe.read().override_allowed


def allows_them_all_through_plain_milling(control, probe):
    lines = ["M3 S6000", "G64 P0.01 Q0 F6000"]
    for step in range(1000):
        lines.append(f"G1 X{step / 10} Y{math.sin(step / 20):.4f}")
        if step % 300 == 299:
            lines += ["G2 I1", "G4 P0.02", "G0 Z2", "G1 Z1"]

    def is_allowed_throughout():
        control.run(*lines)
        while not control.is_idle():
            if not probe.read().override_allowed:
                return False
            time.sleep(0.002)
        return pin("joint.0.pos-cmd") > 99

    # Without real time, LinuxCNC can stall between two moves, and the driver then cannot tell.
    assert any(is_allowed_throughout() for _ in range(3))


def takes_no_line_number_for_a_g_code(control, probe):
    control.run(*["(skip)"] * 325, "M3 S600", "G1 X900 F600")
    wait_until(lambda: pin("motion.program-line") == 330)
    assert probe.wait_for(feed_rate=pytest.approx(10)).override_allowed


def forbids_them_without_hal(control, probe):
    control.run("M3 S600", "G4 P100")
    probe.wait_for(rpm=600, override_allowed=True, rpm_shows_limits=True)
    probe.kill()
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PATH", "/nowhere")
        probe.wait_for(rpm=600, override_allowed=False, rpm_shows_limits=False)


def leaves_nothing_in_hal(probe):
    components = count_components()
    probe.read()
    assert count_components() == components + 1
    probe.kill()
    wait_until(lambda: count_components() == components)


def count_components():
    return len(halcmd("list", "comp").split())


def main(home):
    control, probe = LinuxCnc(home), Probe()
    leaves_nothing_in_hal(probe)
    for lines in THREADS:
        forbids_them_in_a_program(control, probe, lines)
    for line in (TAP, THREAD):
        writes_nothing_from_the_wait_for_the_index_on(control, probe, line)
    forbids_them_in_the_last_stretch_of_a_tap(control, probe)
    allows_them_all_through_plain_milling(control, probe)
    takes_no_line_number_for_a_g_code(control, probe)
    forbids_them_without_hal(control, probe)
