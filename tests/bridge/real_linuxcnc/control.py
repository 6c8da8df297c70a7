"""A real, headless LinuxCNC. Only a scenario, inside its namespaces, may start one."""

import os
import shutil
import signal
import socket
import subprocess
from itertools import count
from pathlib import Path

from harness.processes import Process, wait_until

# LinuxCNC refuses root, and keeps a lock file in /tmp. So it gets a /tmp of its own, with its home
# mounted there, where an ordinary user can reach it.
START = """
mount -t tmpfs none /tmp && mkdir /tmp/home && mount --no-canonicalize --bind . /tmp/home &&
cd /tmp/home && exec env -i HOME=/tmp/home PATH=/usr/bin:/usr/sbin \
    setpriv --reuid nobody --regid nogroup --clear-groups linuxcnc -r mill.ini
"""

# Debian 12's build knows the forward limits by the shorter names.
SPINDLE_LIMITS = """
[SPINDLE_0]
MAX_FORWARD_VELOCITY = 10000
MAX_VELOCITY = 10000
MIN_FORWARD_VELOCITY = 1000
MIN_VELOCITY = 1000
MAX_REVERSE_VELOCITY = 5000
MIN_REVERSE_VELOCITY = 500
"""


def halcmd(*words):
    return subprocess.check_output(["halcmd", *words], text=True).strip()


def pin(name):
    """The truth about the machine, by another way than our driver's."""
    return float(halcmd("getp", name))


class LinuxCnc:
    """The control, and its operator, who works through linuxcncrsh and not through our driver."""

    def __init__(self, home, more_ini=""):
        self._home = home
        self._job_numbers = count(1)
        here = Path(__file__).parent
        for name in ("spindle.hal", "witness.hal", "tool.tbl", "thread.ngc", "part.ngc"):
            shutil.copy(here / name, home)
        (home / "mill.ini").write_text((here / "mill.ini").read_text() + more_ini)
        home.chmod(0o777)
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
            assert self._say(f"set {setting}").endswith(" ACK"), (setting, self.process.output)

    def begin(self, setting):
        """Do something without waiting for its end."""
        self.set("set_wait received", setting, "set_wait done")

    def run(self, *lines, overrides=(100, 100)):
        """Stop whatever runs, and return once a program has begun these lines from X0 Y0 Z1."""
        self.abort()
        if self.overrides() != overrides:
            self.set(f"spindle_override 0 {overrides[0]}", f"feed_override {overrides[1]}")
        number = next(self._job_numbers)
        start = ["G17 G21 G90 G94 G97 M48 M5 G0 X0 Y0 Z1", "G4 P0", f"M68 E0 Q{number}"]
        (self._home / "job.ngc").write_text("\n".join([*start, *lines, "M2\n"]))
        self.set("mode auto", "open /tmp/home/job.ngc")
        self.begin("run")
        wait_until(lambda: pin("motion.analog-out-00") == number, lambda: self.process.output)

    def abort(self):
        if not self.is_idle():
            self.set("abort")
            wait_until(lambda: halcmd("getp", "motion.in-position") == "TRUE")

    def is_idle(self):
        return self._say("get program_status").endswith("IDLE")

    def overrides(self):
        answers = map(self._say, ["get spindle_override 0", "get feed_override"])
        return tuple(int(answer.split()[-1]) for answer in answers)

    def shut_down(self):
        """Closing its display is what ends LinuxCNC."""
        display = ["pgrep", "--parent", str(self.process.popen.pid), "linuxcncrsh"]
        os.kill(int(subprocess.check_output(display)), signal.SIGTERM)
        self.process.wait()
