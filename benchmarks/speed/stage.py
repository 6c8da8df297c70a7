"""A real `stillcut run`, with a job played to it through a pseudo-terminal and a broker."""

import json
import socket
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import islice
from pathlib import Path

import paho.mqtt.client as paho

from benchmarks.speed.job import Job
from benchmarks.speed.usage import STILLCUT
from edge.config.mqtt import MqttSection
from firmware_bridge.daq.framed import FramedEncoder
from firmware_bridge.daq.text import TextEncoder
from harness.mosquitto import Mosquitto
from harness.processes import Process
from sim_hw.daq.port import SimulatedPort

_PREFIX = "stillcut/mill-1/"
_FRAME_S = 0.004  # as the Arduino sketch sends


class Stage:
    """Plays the DAQ and the machine, which reports but never obeys. All times are monotonic."""

    def __init__(
        self, job: Job, protocol: str, port: SimulatedPort, client: paho.Client, pid: int
    ) -> None:
        self.pid, self.rows = pid, round(job.rate_hz * _FRAME_S)
        self.written_at: list[float] = []
        """Just before each frame went to the port."""
        self._heard: defaultdict[str, list[tuple[float, bytes]]] = defaultdict(list)
        self._rate_hz, self._frames = job.rate_hz, job.frames(self.rows)
        self._encoder = FramedEncoder("int16") if protocol == "framed" else TextEncoder()
        self._port, self._client, self._began = port, client, time.monotonic()
        client.on_message = lambda _client, _data, message: self._heard[message.topic].append(
            (time.monotonic(), message.payload)
        )
        client.subscribe([(_PREFIX + topic, 1) for topic in ("state", "event", "spindle/command")])

    def play(self, seconds: float) -> None:
        for frame in islice(self._frames, round(seconds * self._rate_hz / self.rows)):
            data = self._encoder.encode(frame.counts)
            time.sleep(max(self._began + frame.end / self._rate_hz - time.monotonic(), 0))
            self.written_at.append(time.monotonic())
            self._port.write(data)
            if frame.report:
                self._client.publish(_PREFIX + "spindle/state", json.dumps(frame.report))

    @property
    def faults(self) -> list[str]:
        """The first few things that the monitor found wrong with the stream."""
        events = [event for _, event in self.heard("event") if event["kind"].startswith("daq_")]
        return [e["message"] for e in events if e["kind"] not in ("daq_rate_ok", "daq_resumed")][:3]

    def heard(self, topic: str) -> list[tuple[float, dict]]:
        """Each document on the topic, and when it came."""
        return [(at, json.loads(payload)) for at, payload in list(self._heard[_PREFIX + topic])]


@contextmanager
def staged(
    folder: Path, job: Job, protocol: str = "framed", *, embedded: bool = False
) -> Iterator[Stage]:
    """The monitor has the port open before the first sample, so both count from the same one."""
    with ExitStack() as stack:
        broker = Mosquitto(folder)
        stack.callback(broker.kill)
        if not embedded:
            broker.start()
        port = stack.enter_context(SimulatedPort())
        config = job.write_config(folder, port.url, protocol, "" if embedded else broker.toml)
        run = Process([*STILLCUT, "run", config])
        stack.callback(run.kill)
        run.wait_for("daq_connected")
        run.wait_for("broker_connected")
        client = paho.Client(paho.CallbackAPIVersion.VERSION2)
        client.connect("127.0.0.1", MqttSection().port if embedded else broker.port)
        client.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        client.loop_start()
        stack.callback(client.loop_stop)
        stack.callback(client.disconnect)
        yield Stage(job, protocol, port, client, run.popen.pid)
