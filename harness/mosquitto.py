"""A real Mosquitto."""

import getpass
import os
import shutil

from edge.config.mqtt import MqttSection
from harness.processes import Process, free_port

PROGRAM = shutil.which("mosquitto", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")


class Mosquitto:
    """A broker on a free loopback port, which it keeps when it is killed and started again."""

    def __init__(self, folder):
        if not PROGRAM:
            raise FileNotFoundError("Mosquitto is not installed")
        self.port = free_port()
        self.section = MqttSection(port=self.port)
        self.toml = f"[mqtt]\nport = {self.port}\n"
        self.settings = (
            f"listener {self.port} 127.0.0.1\nallow_anonymous true\nset_tcp_nodelay true"
        )
        self.process = None
        self._file = folder / "mosquitto.conf"

    def start(self):
        # Started by root, it would become a user who cannot read the test's folder.
        self._file.write_text(f"user {getpass.getuser()}\n{self.settings}\n")
        self.process = Process([PROGRAM, "-c", self._file])
        self.process.wait_for(" running")

    def kill(self):
        if self.process:
            self.process.kill()
