"""The example configuration, on a real Mosquitto."""

import shutil
import subprocess

import pytest

from edge.config.loading import load_config
from edge.config.mqtt import PASSWORD_VARIABLE, MqttSection
from edge.errors import UsageError
from harness.processes import eventually, free_port
from tests.mqtt.certificates import self_signed
from tests.mqtt.linking import Peer
from tests.support.brokers import Mosquitto

MAY_PUBLISH = {
    "mill-1-monitor": {"status", "state", "spectrum", "operations", "event", "spindle/command"},
    "mill-1-bridge": {"event", "spindle/state", "spindle/ack"},
    "dashboard": set(),
}
TOPICS = sorted(set().union(*MAY_PUBLISH.values()))


@pytest.fixture(scope="module")
def shop(tmp_path_factory, pytestconfig):
    """The example on loopback, with one more listener that wants a client's certificate."""
    folder = tmp_path_factory.mktemp("shop")
    broker = Mosquitto(folder)
    example = pytestconfig.rootpath / "examples" / "mosquitto"
    shutil.copy(example / "acl", folder)
    certificate, key = self_signed(folder, "broker")
    client_certificate, _ = self_signed(folder, "client")
    (folder / "passwords").touch()
    for user in MAY_PUBLISH:
        (folder / user).write_text(f"secret of {user}\r\n", encoding="utf-16")
        add_user = ["mosquitto_passwd", "-b", folder / "passwords", user, f"secret of {user}"]
        subprocess.run(add_user, check=True)
    broker.folder, broker.strict_port = folder, free_port()
    broker.settings = (
        (example / "mosquitto.conf")
        .read_text()
        .replace("/etc/mosquitto/stillcut", str(folder))
        .replace("listener 8883", f"listener {broker.port} 127.0.0.1")
    ) + (
        f"listener {broker.strict_port} 127.0.0.1\ncertfile {certificate}\nkeyfile {key}\n"
        f"cafile {client_certificate}\nrequire_certificate true"
    )
    broker.start()
    yield broker
    broker.kill()


def login(shop, user="dashboard", **changes):
    settings = {
        "port": shop.port,
        "username": user,
        "password_file": user,
        "ca_file": "broker.crt",
    } | changes
    return MqttSection.model_validate(settings, context={"folder": shop.folder})


async def test_each_user_can_publish_its_own_topics_and_no_others(shop):
    allowed = {(f'"{user}"'.encode(), t) for user, topics in MAY_PUBLISH.items() for t in topics}
    async with Peer(login(shop), topics=TOPICS).running() as watcher:
        for user in reversed(MAY_PUBLISH):
            # Leaving waits until the broker has dealt with each message.
            async with Peer(login(shop, user)).running() as publisher:
                for topic in TOPICS:
                    publisher.link.publish(topic, user, qos=1)
        await eventually(lambda: len(watcher.messages) >= len(allowed))
    assert {(message.payload, message.topic) for message in watcher.messages} == allowed


async def test_a_password_from_the_environment_and_a_client_certificate(shop, monkeypatch):
    monkeypatch.setenv(PASSWORD_VARIABLE, "secret of dashboard")
    files = {"cert_file": "client.crt", "key_file": "client.key", "password_file": None}
    async with Peer(login(shop, port=shop.strict_port, **files)).running() as peer:
        assert peer.notices[0].kind == "broker_connected"


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"password_file": "mill-1-bridge"}, "refused the login"),
        ({"username": None, "password_file": None}, "refused the login"),
        ({"ca_file": "client.crt"}, "not trusted (self"),
        ({"ca_file": None, "tls": True}, "not trusted (self"),
        ({"host": "localhost"}, "not trusted (Hostname mismatch"),
        ({"ca_file": None}, "wants TLS"),
    ],
)
async def test_a_failure_to_connect_is_explained(shop, caplog, monkeypatch, changes, complaint):
    monkeypatch.setattr("edge.mqtt.link._ANSWER_S", 1 if complaint == "wants TLS" else 30)
    caplog.set_level("DEBUG")
    async with Peer(login(shop, **changes)).running(connects=False) as peer:
        assert complaint in peer.notices[0].message
    assert "secret" not in f"{caplog.text}{peer.notices}"


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("password = 'hunter2'", PASSWORD_VARIABLE),
        ("host = 'mqtt://me:hunter2@broker'", "no mqtt://"),
        ("host = ''", "name or address"),
        ("password_file = 'mill.toml'", "needs a username"),
        ("username = 'me'\npassword_file = 'absent'", "cannot read mqtt.password_file"),
        ("ca_file = 'mill.toml'", "cannot use mqtt.ca_file"),
        ("ca_file = 'mill.toml'\ntls = false", "tls is false"),
        ("cert_file = 'absent'", "cannot use mqtt.cert_file"),
    ],
)
def test_wrong_settings_are_refused_before_connecting(tmp_path, line, complaint):
    (tmp_path / "mill.toml").write_text(f"[mqtt]\n{line}\n")
    with pytest.raises(UsageError, match=complaint) as refusal:
        Peer(load_config(tmp_path / "mill.toml").mqtt)
    assert "hunter2" not in str(refusal.value)
