"""The driver reads the speed and the feed that LinuxCNC really gives, not those asked for."""

import pytest

from harness.processes import wait_until
from tests.bridge.real_linuxcnc.control import SPINDLE_LIMITS, LinuxCnc, pin
from tests.bridge.real_linuxcnc.probe import Probe

LONG_CUT = "G1 X900 F600"


def shows_the_spindle_limits(control, probe):
    for start, programmed_rpm, pct, rpm in [
        ("M3 S9500", 9500, 110, 10_000),
        ("M3 S12000", 10_000, 90, 9000),  # LinuxCNC limits the S word before the override too.
        ("M3 S1100", 1100, 80, 1000),
        ("M4 S4800", 4800, 110, 5000),
    ]:
        control.run(start, LONG_CUT)
        probe.wait_for(programmed_rpm=programmed_rpm, feed_rate=pytest.approx(10))
        probe.write(pct, 100)
        reading = probe.wait_for(spindle_override_pct=pct, rpm=rpm, programmed_rpm=programmed_rpm)
        assert reading.rpm_shows_limits


def shows_the_true_feed(control, probe):
    # Spindle and feed override, then the feed that they give in mm/s.
    for move, overrides, feed_rate, feeds_per_rev in [
        (LONG_CUT, (100, 180), 15, False),  # MAX_FEED_OVERRIDE is 1.5.
        ("G2 I200 F600", (110, 80), 8, False),
        ("G93 G1 X900 F1", (110, 120), 18, False),
        ("G95 G1 X900 F0.1", (110, 100), 5.5, True),
    ]:
        # The interpreter has long read the next line, which has the other mode.
        control.run("M3 S3000", move, "G94 G1 X0 F60" if feeds_per_rev else "G95 G1 X1 F1")
        wait_until(lambda: pin("joint.0.pos-cmd") > 0)
        probe.write(*overrides)
        assert probe.wait_for(feed_rate=pytest.approx(feed_rate)).feeds_per_rev is feeds_per_rev, (
            move
        )


def shows_no_feed_in_a_rapid(control, probe):
    control.run("M3 S3000 F600", "G0 X30")
    while not control.is_idle():
        reading = probe.read()
        assert (reading.feed_rate, reading.programmed_feed) == (0, None)
    assert pin("joint.0.pos-cmd") == 30


def shows_the_f_word_of_the_move_under_way(control, probe):
    # With a feed override of 80 %: the true feed in mm/s, and the word.
    for move, feed_rate, word in [
        (LONG_CUT, 8, 600),
        ("G2 I200 F600", 8, 600),
        ("G20\nG1 X30 F37.5", 12.7, 37.5),
        ("G95 G1 X900 F0.1", 4, 0.1),
        ("G81 Z-900 R1 F300", 4, 300),
        ("G93 G1 X900 F1", 12, None),
    ]:
        control.run("M3 S3000", move, "G21 G94 G1 X0 F60", overrides=(100, 80))
        assert probe.wait_for(feed_rate=pytest.approx(feed_rate)).programmed_feed == word, move


def does_not_guess_the_feed_mode_in_mdi(control, probe):
    control.abort()
    control.set("mode mdi", "mdi M3 S3000")
    control.begin("mdi G95 G1 X900 F0.1")
    control.begin("mdi G94")
    reading = probe.wait_for(feed_rate=pytest.approx(5))
    assert (reading.feeds_per_rev, reading.programmed_feed) == (None, None)


def obeys_the_programs_switches(control, probe):
    for switch, rpm in [("M49", 3000), ("M50 P0", 3300), ("M51 P0", 3000)]:
        control.run("M3 S3000", switch, LONG_CUT, "M48", overrides=(110, 100))
        assert not probe.wait_for(rpm=rpm, feed_rate=pytest.approx(10)).override_allowed, switch


def main(home):
    control, probe = LinuxCnc(home, SPINDLE_LIMITS), Probe()
    shows_the_spindle_limits(control, probe)
    shows_the_true_feed(control, probe)
    shows_no_feed_in_a_rapid(control, probe)
    does_not_guess_the_feed_mode_in_mdi(control, probe)
    shows_the_f_word_of_the_move_under_way(control, probe)
    obeys_the_programs_switches(control, probe)
