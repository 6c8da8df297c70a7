"""`stillcut run` and `stillcut bridge` see a program through twice. The second part is quiet."""

import sys

import pytest

from harness.machines import SEKAR
from harness.processes import Process, wait_until
from models.stability.floquet import largest_multiplier
from sim_hw.daq.port import ANY_SOCKET, SimulatedPort
from tests.bridge.real_linuxcnc.control import LinuxCnc
from tests.bridge.real_linuxcnc.dynamometer import DRILL, MILL, RATE_HZ, Dynamometer
from tests.support.brokers import Mosquitto, Recorder

# As in part.ngc.
S_WORD, MILLS_F_WORD, DRILLS_F_WORD = 2000, 1600, 300

CONFIG = """
tool_library = "tool.tbl"
tools = [{{ number = 1, teeth = 8 }}, {{ number = 2, teeth = 2 }}]
daq = {{ port = "{port}", protocol = "framed", rate_hz = {rate_hz} }}
spindle = {{ rpm = 2000 }}
control = {{ mode = "auto", anticipate = true }}
bridge = {{ driver = "linuxcnc", ramp_rpm_per_s = 3000 }}
dashboard = {{ enabled = false }}
"""


def machine_a_part(control, daq, recorder):
    """Return the moments in which each tool was in the stock."""

    def cutting(tool):
        return [one for one in daq.moments[start:] if one.is_in_stock and one.tool == tool]

    start = len(daq.moments)
    recorder.heard.clear()
    control.set("mode auto", "open /tmp/home/part.ngc")
    control.begin("run")
    wait_until(lambda: daq.moments[-1].tool == MILL)
    wait_until(lambda: daq.moments[-1].tool == DRILL)
    wait_until(lambda: control.is_idle() and not daq.moments[-1].is_in_stock and cutting(DRILL))
    return cutting(MILL), cutting(DRILL)


def speeds(moments):
    """Both those that were asked of the drive, and the true ones."""
    return {round(60 * rps) for moment in moments for rps in (moment.asked_rps, moment.rps)}


def chatters(rpm):
    return abs(largest_multiplier(SEKAR, rpm)) > 1


def assert_left_alone(drilling):
    assert speeds(drilling) == {S_WORD}
    # Short of the bottom, where it brakes and leaves in a rapid.
    deepest = min(drilling, key=lambda moment: moment.z_mm)
    sinking = [one for one in drilling[: drilling.index(deepest)] if one.z_mm > deepest.z_mm + 1]
    assert {round(60 * moment.feed_mm_per_s) for moment in sinking} == {DRILLS_F_WORD}


def machine_two_parts(control, daq, recorder):
    milling, drilling = machine_a_part(control, daq, recorder)
    [cure] = speeds(milling[-1:])
    assert speeds(milling[:1]) == {S_WORD}
    assert chatters(S_WORD)
    assert not chatters(cure)
    assert recorder.on("event", kind="cured")
    assert recorder.on("spindle/state", tool=MILL, programmed_feed=MILLS_F_WORD)
    assert_left_alone(drilling)
    assert "drill" in recorder.wait_for("event", kind="tool_only_watched")["message"]

    milling, drilling = machine_a_part(control, daq, recorder)
    assert speeds(milling) == {cure}
    assert 60 * milling[0].feed_mm_per_s / cure == pytest.approx(MILLS_F_WORD / S_WORD, rel=0.01)
    assert len(recorder.on("spindle/command")) == 1
    assert_left_alone(drilling)
    assert control.overrides() == (100, 100)


def main(home):
    mosquitto = Mosquitto(home)
    mosquitto.start()
    with SimulatedPort(ANY_SOCKET) as port, Recorder(mosquitto.port) as recorder:
        config = home / "mill.toml"
        config.write_text(CONFIG.format(port=port.url, rate_hz=RATE_HZ) + mosquitto.toml)
        run, bridge = (
            Process([sys.executable, "-m", "edge", command, config])
            for command in ("run", "bridge")
        )
        try:
            control, daq = LinuxCnc(home), Dynamometer(port)
            daq.start()
            recorder.wait_for("spindle/state")
            recorder.wait_for("state", state="idle")
            machine_two_parts(control, daq, recorder)
            assert (run.stop(), bridge.stop()) == (0, 0)
        finally:
            print(run.output, bridge.output, sep="\n")
