"""A shift at a real, headless LinuxCNC. `test_linuxcnc` runs this inside namespaces."""

import os
import shutil
import signal
import socket
import subprocess
import sys
from pathlib import Path

from harness.processes import Process, wait_until
from tests.bridge.serving import ask
from tests.support.brokers import Mosquitto, Recorder

# LinuxCNC refuses root, and keeps a lock file in /tmp. So it gets a /tmp of its own, with its home
# mounted there, where an ordinary user can reach it.
START = """
mount -t tmpfs none /tmp && mkdir /tmp/home && mount --no-canonicalize --bind . /tmp/home &&
cd /tmp/home && exec env -i HOME=/tmp/home PATH=/usr/bin:/usr/sbin \
    setpriv --reuid nobody --regid nogroup --clear-groups linuxcnc -r mill.ini
"""


class LinuxCnc:
    """The control, and its operator, who works through linuxcncrsh and not through our driver."""

    def __init__(self, home):
        self.process = Process(["unshare", "--mount", "sh", "-c", START], cwd=home)
        self.panel = wait_until(self._connect, lambda: self.process.output).makefile("rwb", 0)
        self._say("hello EMC operator 1.0")
        self._say("set echo off")
        self.set("verbose on", "enable EMCTOO", "set_wait done", "estop off", "machine on")
        self.set("mode mdi")

    @staticmethod
    def _connect():
        try:
            return socket.create_connection(("127.0.0.1", 5007), timeout=30)
        except ConnectionRefusedError:
            return None

    def _say(self, line):
        self.panel.write(line.encode() + b"\r\n")
        return wait_until(lambda: self.panel.readline().strip()).decode()

    def set(self, *settings):
        for setting in settings:
            assert self._say(f"set {setting}").endswith(" ACK"), setting

    def overrides(self):
        answers = map(self._say, ["get spindle_override 0", "get feed_override"])
        return tuple(int(answer.split()[-1]) for answer in answers)

    def shut_down(self):
        """Closing its display is what ends LinuxCNC."""
        display = ["pgrep", "--parent", str(self.process.popen.pid), "linuxcncrsh"]
        os.kill(int(subprocess.check_output(display)), signal.SIGTERM)
        self.process.wait()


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
    subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
    home.chmod(0o777)
    shutil.copy(Path(__file__).with_name("mill.ini"), home)
    (home / "tool.tbl").write_text("T1 P1 D10\n")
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


if __name__ == "__main__":
    main(Path(sys.argv[1]))
