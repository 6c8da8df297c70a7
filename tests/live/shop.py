"""A real `stillcut run` behind a real port and Mosquitto, with a DAQ and a PLC to misbehave."""

import threading
import time

from firmware_bridge.daq.framed import FramedEncoder
from harness.processes import free_port, wait_until
from sim_hw.daq.port import SimulatedPort
from tests.support.signals import RATE_HZ, cutting

CONFIG = """
[tool]
teeth = 4
[daq]
port = "{port}"
protocol = "framed"
[spindle]
rpm = 3000
[control]
mode = "auto"
[dashboard]
enabled = false
"""
_FRAME = 40


class Shop:
    """Set its attributes to change what the DAQ and the PLC send. They run on a thread."""

    def __init__(self, folder, mosquitto, recorder):
        self.port = SimulatedPort(f"socket://127.0.0.1:{free_port()}")
        self.port.plug_in()
        self.config = folder / "mill.toml"
        self.config.write_text(CONFIG.format(port=self.port.url) + mosquitto.toml)
        self.recorder = recorder
        self.chatters, self.streams, self.reports, self.pace = False, True, True, 1.0
        self.spoil_samples = self.spoil_bytes = lambda data: data
        self.report = {"rpm": 3000, "programmed_rpm": 3000, "spindle_override_pct": 100}
        self._running = True
        self._thread = threading.Thread(target=self._run)
        self._thread.start()

    def close(self):
        self._running = False
        self._thread.join()
        self.port.unplug()

    def _run(self):
        encoder, frames, due = FramedEncoder("float32"), 0, time.monotonic()
        while self._running:
            due += _FRAME / RATE_HZ / self.pace
            time.sleep(max(due - time.monotonic(), 0))
            chatter_hz, start_s = 630 if self.chatters else None, frames * _FRAME / RATE_HZ
            rpm = self.report["rpm"]
            samples = cutting(_FRAME / RATE_HZ, rpm, chatter_hz=chatter_hz, start_s=start_s)
            data = encoder.encode(self.spoil_samples(samples))
            if self.streams:
                self.port.write(self.spoil_bytes(data))
            frames += 1
            if self.reports and frames % 5 == 0:
                self.recorder.publish("spindle/state", {"seq": frames, **self.report})

    @property
    def commands(self):
        return self.recorder.on("spindle/command")

    def wait_for_states(self, count, **fields):
        """Wait for so many more `state` messages that have these values."""
        wanted = len(self.recorder.on("state", **fields)) + count
        wait_until(
            lambda: time.sleep(0.1) or len(self.recorder.on("state", **fields)) >= wanted,
            lambda: (self.recorder.on("state")[-1:], self.recorder.on("event")),
        )
