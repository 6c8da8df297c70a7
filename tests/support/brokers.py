"""A real Mosquitto for tests, and a plain MQTT client that records what it hears."""

import json
import threading

import paho.mqtt.client as paho
import pytest

from harness import mosquitto as real
from harness.processes import wait_until


class Mosquitto(real.Mosquitto):
    def __init__(self, folder):
        if not real.PROGRAM:
            pytest.skip("Mosquitto is not installed")
        super().__init__(folder)


@pytest.fixture
def mosquitto(tmp_path):
    broker = Mosquitto(tmp_path)
    broker.start()
    yield broker
    broker.kill()


class Recorder:
    """Hears all of one machine's topics, on a thread of its own. Use it in a `with`.

    It comes back by itself after an outage; `wait_subscribed` waits for that.
    """

    def __init__(self, port, name="mill-1", *, login=None, ca_file=None):
        self.heard = []
        """Each message so far, as (topic below the machine's name, payload, retain flag)."""
        self._prefix = f"stillcut/{name}/"
        self._subscribed = threading.Event()
        self._client = client = paho.Client(paho.CallbackAPIVersion.VERSION2)
        client.on_connect = lambda *_: client.subscribe(self._prefix + "#", qos=1)
        client.on_subscribe = lambda *_: self._subscribed.set()
        client.on_disconnect = lambda *_: self._subscribed.clear()
        client.on_message = lambda _client, _data, message: self.heard.append(
            (message.topic.removeprefix(self._prefix), message.payload, bool(message.retain))
        )
        client.reconnect_delay_set(0.05, 0.05)
        if login:
            client.username_pw_set(*login)
        if ca_file:
            client.tls_set(str(ca_file))
        client.connect_async("127.0.0.1", port)

    def __enter__(self):
        self._client.loop_start()
        self.wait_subscribed()
        return self

    def __exit__(self, *_):
        self._client.disconnect()
        self._client.loop_stop()

    def wait_subscribed(self):
        wait_until(self._subscribed.is_set)

    def publish(self, topic, document, retain=False):
        """Send bytes as they are, and anything else as JSON."""
        payload = document if isinstance(document, bytes) else json.dumps(document)
        self._client.publish(self._prefix + topic, payload, qos=1, retain=retain)

    def on(self, topic, **fields):
        """The documents heard on `topic` that have these values, oldest first."""
        documents = [json.loads(payload) for at, payload, _ in list(self.heard) if at == topic]
        return [d for d in documents if all(d.get(key) == fields[key] for key in fields)]

    def wait_for(self, topic, **fields):
        """The latest such document, once there is one."""
        return wait_until(lambda: self.on(topic, **fields), lambda: self.heard[-20:])[-1]


@pytest.fixture
def recorder(mosquitto):
    with Recorder(mosquitto.port) as listening:
        yield listening
