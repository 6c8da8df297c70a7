"""A shift with `stillcut bridge`, in which LinuxCNC starts late and is restarted."""

import sys

from harness.processes import Process
from tests.bridge.real_linuxcnc.control import LinuxCnc
from tests.bridge.serving import ask
from tests.support.brokers import Mosquitto, Recorder


def work_a_shift(home, recorder):
    def then(topic, **fields):
        found = recorder.wait_for(topic, **fields)
        recorder.heard.clear()
        return found

    then("event", kind="control_lost")
    control = LinuxCnc(home)
    control.set("feed_override 80", "mdi M4 S8000")
    then("spindle/state", rpm=8000, feed_override_pct=80)

    # LinuxCNC itself would take 150 %.
    assert ask(recorder, 150, 120)["accepted"]
    assert control.overrides() == (120, 96)
    control.set("mdi S6000")
    then("event", kind="overrides_restored")
    assert control.overrides() == (100, 80)

    assert ask(recorder, 90, 72)["accepted"]
    control.set("spindle_override 0 105")
    then("event", kind="operator_override")
    assert "operator" in ask(recorder, 90, 72)["reason"]
    control.set("mdi M5")
    then("event", kind="overrides_restored")
    assert control.overrides() == (105, 80)

    for forbid, allow in [("M51 P0", "mdi M51 P1"), ("G33.1 Z-5 K1", "abort")]:
        control.set("mdi M3 S500", "set_wait received")
        then("spindle/state", programmed_rpm=500, override_allowed=True)
        control.set(f"mdi {forbid}")
        then("spindle/state", override_allowed=False)
        assert "allows no override" in ask(recorder, 110, 84)["reason"]
        control.set("set_wait done", allow)
    assert control.overrides() == (105, 80)

    control.shut_down()
    then("event", kind="control_lost")
    control = LinuxCnc(home)
    control.set("mdi M3 S3000")
    then("spindle/state", rpm=3000)
    assert ask(recorder, 110)["accepted"]
    assert control.overrides() == (110, 110)


def main(home):
    mosquitto = Mosquitto(home)
    mosquitto.start()
    config = home / "mill.toml"
    config.write_text(
        f"{mosquitto.toml}[spindle]\nrpm = 8000\n[bridge]\ndriver = 'linuxcnc'\nsettle_s = 0.2\n"
    )
    with Recorder(mosquitto.port) as recorder:
        bridge = Process([sys.executable, "-m", "edge", "bridge", config], env={"HOME": str(home)})
        try:
            work_a_shift(home, recorder)
            assert bridge.stop() == 0
        finally:
            print(bridge.output)
