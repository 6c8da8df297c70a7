"""What other programs can make the embedded broker keep."""

import asyncio
from contextlib import asynccontextmanager, suppress

import amqtt.broker
import pytest
from amqtt.mqtt.publish import PublishPacket
from amqtt.mqtt.subscribe import SubscribePacket
from amqtt.mqtt.unsubscribe import UnsubscribePacket

from edge.mqtt.broker import MAX_CLIENTS, embedded_broker
from edge.mqtt.broker_gate import MAX_PUBLISH_BYTES
from edge.mqtt.broker_limits import (
    MAX_RETAINED,
    MAX_RETAINED_BYTES,
    MAX_SUBSCRIPTIONS,
    MAX_UNFINISHED,
)
from harness.processes import DEADLINE_S, eventually
from tests.mqtt.linking import Peer


@pytest.fixture
async def broker(monkeypatch):
    """amqtt's own object, with the way to it as `section`."""
    made = []

    class Watched(amqtt.broker.Broker):
        def __init__(self, config):
            super().__init__(config)
            made.append(self)

    monkeypatch.setattr(amqtt.broker, "Broker", Watched)
    async with embedded_broker() as section, asyncio.timeout(DEADLINE_S):
        made[0].section = section
        yield made[0]


def publish(topic, payload, number=None, qos=0, retain=False):
    return PublishPacket.build(topic, payload, number, False, qos, retain).to_bytes()


@asynccontextmanager
async def stranger(broker, name=b"x", keep_alive_s=0):
    """A client that asks for its session to be kept."""
    reader, writer = await asyncio.open_connection(broker.section.host, broker.section.port)
    login = b"\x00\x04MQTT\x04\x00\x00%c\x00%c%b" % (keep_alive_s, len(name), name)
    try:
        writer.write(b"\x10%c%b" % (len(login), login))
        await reader.readexactly(4)
        yield reader, writer
    finally:
        writer.transport.abort()


async def cut_off(reader):
    with suppress(ConnectionError):
        await reader.read()


@pytest.mark.parametrize(
    ("topic", "count", "size"),
    [("other/{}", 40, 50_000), ("other/{}", 500, 1), ("stillcut/other-{}/status", 500, 1)],
)
async def test_retained_messages_are_bounded_and_the_status_stays(broker, topic, count, size):
    async with Peer(broker.section, topics=["status"], announce=True).running() as monitor:
        await eventually(lambda: monitor.messages)
        async with stranger(broker) as (_, writer):
            for number in range(count):
                writer.write(publish(topic.format(number), bytes(size), retain=True))
            await eventually(lambda: topic.format(count - 1) in broker.retained_messages)
        await asyncio.sleep(0)
        kept = broker.retained_messages.values()
        assert len(kept) <= MAX_RETAINED
        assert sum(len(message.data) for message in kept) <= MAX_RETAINED_BYTES
        async with Peer(broker.section, topics=["status"]).running() as latecomer:
            await eventually(lambda: latecomer.payloads)
            assert latecomer.payloads[0] == b'{"online":true}'


EXCESSES = {
    "a long message": publish("a", bytes(2 * MAX_PUBLISH_BYTES))[:100],
    "many subscriptions": b"".join(
        SubscribePacket.build([(f"a/{n}", 0)], n + 1).to_bytes()
        for n in range(MAX_SUBSCRIPTIONS + 10)
    ),
    "many in one request": SubscribePacket.build([(f"{n}", 0) for n in range(5000)], 1).to_bytes(),
    "unfinished messages": b"".join(
        publish("a", b"1", n + 1, qos=2) for n in range(MAX_UNFINISHED + 10)
    ),
    "a forbidden topic": SubscribePacket.build([("a", 1)], 1).to_bytes() + publish("$a", b"1"),
}


@pytest.mark.parametrize("excess", EXCESSES)
async def test_a_client_that_goes_too_far_is_cut_off_alone_and_forgotten(broker, excess):
    async with Peer(broker.section).running() as peer:
        async with stranger(broker) as (reader, writer):
            writer.write(EXCESSES[excess])
            await cut_off(reader)
        await eventually(lambda: "x" not in broker.sessions)
        assert list(broker.subscriptions) == ["stillcut/mill-1/state"]
        peer.link.publish("state", 1)
        await eventually(lambda: peer.messages)
    assert [notice.kind for notice in peer.notices] == ["broker_connected"]


async def test_a_filter_goes_with_its_last_subscriber(broker):
    async with stranger(broker) as (reader, writer):
        writer.write(SubscribePacket.build([("a", 0)], 1).to_bytes())
        await reader.readexactly(5)
        writer.write(UnsubscribePacket.build(["a"], 2).to_bytes())
        await reader.readexactly(4)
        await eventually(lambda: not broker.subscriptions)


async def test_clients_are_counted_and_one_that_leaves_makes_room(broker):
    address = broker.section.host, broker.section.port
    clients = [await asyncio.open_connection(*address) for _ in range(MAX_CLIENTS + 1)]
    await cut_off(clients[-1][0])
    for _, writer in clients:
        writer.close()
    async with Peer(broker.section).running():
        pass


async def test_a_flood_waits_with_its_senders_and_lets_others_through(broker):
    async with Peer(broker.section, "+").running() as peer, asyncio.TaskGroup() as floods:

        async def flood(name):
            async with stranger(broker, name) as (_, writer):
                writer.write(publish("stillcut/other/state", b"0") * 300)
                await eventually(lambda: len(peer.messages) > 3000)

        for number in range(10):
            floods.create_task(flood(b"%d" % number))
        await eventually(lambda: len(peer.messages) > 300)
        before = len(peer.messages)
        async with stranger(broker) as (_, writer):
            writer.write(publish("stillcut/mill-1/state", b"1"))
            await eventually(lambda: b"1" in peer.payloads)
    assert peer.payloads.index(b"1") - before < 150


async def test_a_packet_that_outlasts_the_keep_alive_is_still_whole(broker):
    packet = publish("stillcut/mill-1/state", b"1" * 200)
    async with Peer(broker.section).running() as peer, stranger(broker, keep_alive_s=1) as (_, out):
        out.write(packet[:50])
        await asyncio.sleep(1.2)
        out.write(packet[50:])
        await eventually(lambda: peer.payloads == [b"1" * 200])
