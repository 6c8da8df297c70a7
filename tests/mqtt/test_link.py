import asyncio
import json
import signal
import socket
import sys

import numpy as np
import pytest

from edge.config.mqtt import MqttSection
from edge.errors import UsageError
from edge.mqtt.broker import embedded_broker
from edge.mqtt.link import EVERY_MACHINE, MAX_MESSAGE_BYTES, MAX_UNSENT, Link, Message
from harness.processes import Process, eventually, free_port
from tests.mqtt.linking import Peer

MONITOR = """
import sys
from edge.config.mqtt import MqttSection
from edge.lifecycle import run_until_stopped
from edge.mqtt.link import Link
section = MqttSection(port=int(sys.argv[1]))
run_until_stopped(Link(section, "mill-1", {}, print, announce=True).run())
"""


@pytest.fixture(params=["embedded", "mosquitto"])
async def section(request):
    if request.param == "mosquitto":
        yield request.getfixturevalue("mosquitto").section
    else:
        async with embedded_broker() as embedded:
            yield embedded


async def test_messages_arrive_in_order_as_json_without_nan(section):
    async with Peer(section).running() as peer:
        for index in range(50):
            assert peer.link.publish("state", index, qos=1)
        awkward = {"a": float("nan"), "b": np.float32([1.5, np.inf]), "c": np.float64("nan")}
        peer.link.publish("state", awkward, qos=1)
        await eventually(lambda: len(peer.messages) == 51)
    assert [json.loads(payload) for payload in peer.payloads] == [
        *range(50),
        {"a": None, "b": [1.5, None], "c": None},
    ]


async def test_what_a_full_socket_did_not_take_follows_by_itself(mosquitto, recorder):
    async with Peer(mosquitto.section).running() as peer:
        mosquitto.process.popen.send_signal(signal.SIGSTOP)
        taken = sum(peer.link.publish("trace", "x" * 60_000) for _ in range(4 * MAX_UNSENT))
        mosquitto.process.popen.send_signal(signal.SIGCONT)
        assert MAX_UNSENT <= taken < 4 * MAX_UNSENT
        await eventually(lambda: len(recorder.heard) == taken)


async def test_a_bug_in_a_handler_is_raised(mosquitto, recorder):
    notices = []
    link = Link(mosquitto.section, "mill-1", {"state": lambda _: 1 / 0}, notices.append)
    running = asyncio.create_task(link.run())
    await eventually(lambda: link.online)
    recorder.publish("state", 1)
    with pytest.raises(ZeroDivisionError):
        await running


async def test_status_is_retained_and_turns_false_on_leaving(section):
    watcher = Peer(section, EVERY_MACHINE, ["status"])
    async with Peer(section, "mill 7", ["status"], announce=True).running() as monitor:
        await eventually(lambda: monitor.messages)
        async with watcher.running():
            await eventually(lambda: watcher.messages)
    assert watcher.messages[0] == Message("mill 7", "status", b'{"online":true}', retained=True)
    async with Peer(section, "mill 7", ["status"]).running() as latecomer:
        await eventually(lambda: b'{"online":false}' in latecomer.payloads)


async def test_only_the_subscribed_topics_of_the_named_machine_are_delivered(section):
    async with Peer(section, "other", ["status"], announce=True).running() as other:
        await eventually(lambda: other.messages)
        async with Peer(section, topics=["status", "state"]).running() as peer:
            peer.link.publish("spectrum", 1)
            peer.link.publish("state", 2)
            await eventually(lambda: peer.messages)
    assert peer.messages == [Message("mill-1", "state", b"2", retained=False)]


async def test_an_oversized_message_is_dropped_and_named(section):
    async with Peer(section).running() as peer:
        peer.link.publish("state", "x" * (MAX_MESSAGE_BYTES - 1))
        peer.link.publish("state", "x" * (MAX_MESSAGE_BYTES - 2))
        await eventually(lambda: peer.messages)
    assert [len(payload) for payload in peer.payloads] == [MAX_MESSAGE_BYTES]
    assert peer.notices[-1].kind == "message_oversized"


@pytest.mark.parametrize(
    ("section", "stop"),
    [("embedded", signal.SIGKILL), ("mosquitto", signal.SIGKILL), ("mosquitto", signal.SIGTERM)],
    indirect=["section"],
)
async def test_however_a_process_ends_its_status_turns_false(section, stop):
    async with Peer(section, topics=["status"]).running() as watcher:
        monitor = Process([sys.executable, "-c", MONITOR, section.port])
        try:
            await eventually(lambda: watcher.messages, lambda: monitor.output)
            monitor.popen.send_signal(stop)
            await eventually(lambda: watcher.payloads[-1] == b'{"online":false}')
            status = await asyncio.to_thread(monitor.wait)
        finally:
            monitor.kill()
    assert status == (-stop if stop == signal.SIGKILL else 0)
    assert monitor.output.count("\n") <= 1


async def test_nothing_is_carried_across_an_outage(mosquitto):
    async with Peer(mosquitto.section, topics=["state", "status"], announce=True).running() as peer:
        await eventually(lambda: peer.messages)
        mosquitto.process.popen.send_signal(signal.SIGSTOP)
        taken = [peer.link.publish("state", "unconfirmed", qos=1) for _ in range(2 * MAX_UNSENT)]
        assert 0 < sum(taken) <= MAX_UNSENT
        await asyncio.sleep(0.05)
        mosquitto.kill()
        await eventually(lambda: not peer.link.online)
        assert not peer.link.publish("state", "offline", qos=1)
        mosquitto.start()
        await eventually(lambda: peer.link.online)
        peer.link.publish("state", "back", qos=1)
        await eventually(lambda: b'"back"' in peer.payloads)
    assert peer.payloads[:3] == [b'{"online":true}', b'{"online":true}', b'"back"']
    assert "broker_lost" in [notice.kind for notice in peer.notices]


async def test_an_absent_broker_is_named_once_and_found_when_it_comes():
    port = free_port()
    async with Peer(MqttSection(port=port)).running(connects=False) as peer:
        await asyncio.sleep(0.4)
        async with embedded_broker(port):
            await eventually(lambda: peer.link.online)
            assert [notice.kind for notice in peer.notices] == ["broker_lost", "broker_connected"]
        await eventually(lambda: not peer.link.online)
    assert f"127.0.0.1:{port} (Connection refused); start it" in peer.notices[0].message


async def test_stopping_while_it_connects_leaves_no_connection_behind(mosquitto):
    connecting = asyncio.create_task(Peer(mosquitto.section).link.run())
    for _ in range(3):
        await asyncio.sleep(0)
    connecting.cancel()
    await eventually(lambda: " disconnected." in mosquitto.process.output)


async def test_stopping_while_the_broker_hangs_closes_the_socket_quietly(caplog):
    accepted = asyncio.Queue()
    mute = await asyncio.start_server(lambda *ends: accepted.put_nowait(ends), "127.0.0.1", 0)
    async with mute:
        section = MqttSection(port=mute.sockets[0].getsockname()[1])
        connecting = asyncio.create_task(Peer(section).link.run())
        reader, writer = await accepted.get()
        await reader.readexactly(1)
        connecting.cancel()
        await reader.read()
        writer.close()
        await asyncio.wait([connecting])
    assert caplog.messages == []


async def test_the_embedded_broker_cuts_off_a_client_that_stops_reading():
    connect = b"\x10\x0d\x00\x04MQTT\x04\x02\x00\x00\x00\x01x"
    subscribe_to_all = b"\x82\x06\x00\x01\x00\x01#\x00"
    async with embedded_broker() as section, Peer(section).running() as peer:
        reader, writer = await asyncio.open_connection(section.host, section.port)
        writer.write(connect + subscribe_to_all)
        await reader.readexactly(9)

        def flood():
            peer.link.publish("spectrum", "x" * 60_000)
            writer.write(b"\xc0\x00")  # A ping, which fails once the broker has hung up.
            return writer.is_closing()

        await eventually(flood)
        peer.link.publish("state", 1)
        await eventually(lambda: peer.messages)


async def test_the_embedded_broker_names_a_taken_port():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(UsageError, match=rf"127.0.0.1:{port}.*add an \[mqtt\] section"):
            async with embedded_broker(port):
                pass


async def test_the_embedded_broker_is_quiet_and_leaves_nothing_running(caplog):
    async with embedded_broker() as section:
        clients = [await asyncio.open_connection(section.host, section.port) for _ in range(2)]
        clients[0][1].write(b"this is not MQTT\r\n" * 20)
        async with Peer(section).running():
            pass
    for reader, writer in clients:
        assert await reader.read() == b""
        writer.close()
    await eventually(lambda: len(asyncio.all_tasks()) == 1, asyncio.all_tasks)
    assert caplog.messages == []
