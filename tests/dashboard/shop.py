"""Stand-ins for monitors: documents of the real kinds and sizes, and a shop that sends them."""

import re
import threading
import time
from dataclasses import asdict

import numpy as np
import paho.mqtt.client as paho
from pydantic_core import to_json

from edge.live.charts import Trace
from edge.messages.documents import LobesDocument, SpectrumDocument, StateDocument

_STABLE = StateDocument(
    time=0.0,
    state="stable",
    chatter_probability=0.01,
    chatter_hz=None,
    rpm=2000.3,
    vibration=15.2,
    mode="advise",
    activity="watching",
    objection=None,
    programmed_rpm=2000.0,
    spindle_override_pct=100,
    advice=None,
    advice_override_pct=None,
    advice_rpm=None,
    sample_rate_hz=2005.0,
    lost_samples=0,
    latency_ms=3.0,
    measured_rpm=2000.3,
    run_id="0a1b2c3d",
    severity=0.0,
    teeth=8,
    rpm_confirmed=True,
    tool=None,
    operation="S2000",
)
CHATTER = {"state": "chatter", "chatter_probability": 1.0, "chatter_hz": 692.0, "severity": 7.2}


def state(**fields):
    return asdict(_STABLE) | fields


def event(kind, message):
    return {"time": time.time(), "source": "monitor", "kind": kind, "message": message}


def charts(channels=("fx", "fy", "fz")):
    rng = np.random.default_rng(0)
    trace = Trace(list(channels), 2005.0)
    trace.add(rng.normal(0, 300, (601, len(channels))))
    amplitude = rng.uniform(0.1, 1, 512).round(3).tolist()
    rpm = np.linspace(1500, 2600, 114).round(1)
    return {
        "trace": trace.take(0.0),
        "spectrum": SpectrumDocument(0.0, 0.0, 1.96, amplitude, 33.3, 266.7, None),
        "lobes": LobesDocument(0.0, rpm.tolist(), (2 + np.sin(rpm / 99)).round(4).tolist(), 1.5),
    }


def page_address(process):
    return re.search(r"http://\S+", process.wait_for("the page is at"))[0]


class Shop:
    """Within a `with`, each machine in `states` publishes as often as a real monitor does."""

    def __init__(self, port, names):
        self.states = {name: state() for name in names}
        self.charts = charts()
        self.ticks = 0
        self._client = paho.Client(paho.CallbackAPIVersion.VERSION2)
        self._client.connect("127.0.0.1", port)
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run)

    def __enter__(self):
        self._client.loop_start()
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._stopping.set()
        self._thread.join()
        self._client.disconnect()
        self._client.loop_stop()

    def publish(self, name, topic, document, **options):
        self._client.publish(f"stillcut/{name}/{topic}", to_json(document), **options)

    def _run(self):
        while not self._stopping.wait(0.1 - time.monotonic() % 0.1):
            for index, (name, document) in enumerate(list(self.states.items())):
                self.publish(name, "state", document)
                for topic, every in (("trace", 3), ("spectrum", 3), ("lobes", 20)):
                    if (self.ticks + index) % every == 0:
                        self.publish(name, topic, self.charts[topic])
            self.ticks += 1
