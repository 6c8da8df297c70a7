"""Sources end to end: pyserial, the reader thread and asyncio, on real ports."""

import asyncio
import threading
import time

import numpy as np
import pytest

from edge.config.daq import DaqSection
from edge.live.sources import open_source
from firmware_bridge.block import Block
from firmware_bridge.daq import streaming as streaming_module
from firmware_bridge.daq.device import Reading
from firmware_bridge.daq.framed import FramedEncoder
from firmware_bridge.daq.messages import Arrival
from firmware_bridge.daq.pace import Pace
from firmware_bridge.daq.source import MAX_QUEUED_READINGS, Source
from firmware_bridge.daq.supervisor import Signal, Supervisor
from firmware_bridge.daq.text import TextEncoder
from firmware_bridge.errors import SourceError
from sim_hw.daq.port import ANY_SOCKET, SimulatedPort
from tests.daq.rig import DEADLINE_S, RATE_HZ, Listener, ramp, streaming

ENCODERS = {"framed": FramedEncoder, "text": TextEncoder}


@pytest.mark.parametrize(("protocol", "on_socket"), [("framed", False), ("text", True)])
async def test_a_daq_is_awaited_unplugged_and_plugged_in_again(tmp_path, protocol, on_socket):
    with SimulatedPort(ANY_SOCKET if on_socket else tmp_path / "daq") as port:
        port.unplug()
        daq = DaqSection(port=port.url, protocol=protocol, gain=[1, 2, -4], offset=[0, 1, 0])
        async with open_source(daq) as source:
            heard = Listener(source)
            missing = await heard.event("daq_disconnected")
            assert port.url in missing.message
            assert "plug the DAQ in" in missing.message

            port.plug_in()
            with streaming(port, ENCODERS[protocol]().encode):
                assert not (await heard.event("daq_connected")).healthy
                await heard.healthy()
            assert source.measured_rate_hz == pytest.approx(RATE_HZ, rel=0.05)
            number = heard.samples[:, :1]
            assert np.array_equal(heard.samples, number * [1, 2, -4] + [0, 1.5, -2])

            port.unplug()
            assert not (await heard.event("daq_disconnected")).healthy
            port.plug_in()
            with streaming(port, ENCODERS[protocol]().encode):
                assert (await heard.arrival()).block.lost_before > 0
                await heard.healthy()


async def test_a_stall_is_silence_and_leaves_a_gap():
    with SimulatedPort() as port:
        async with open_source(DaqSection(port=port.url)) as source:
            heard = Listener(source)
            with streaming(port, TextEncoder().encode):
                await heard.arrival()
            assert not (await heard.event("daq_silent")).healthy
            with streaming(port, TextEncoder().encode):
                await heard.until(lambda item: isinstance(item, Arrival) and item.block.lost_before)
                await heard.healthy()
            assert "daq_resumed" in [event.kind for event in heard.events]


@pytest.mark.parametrize(
    ("sent", "configured", "channels", "named"),
    [
        ("text", "text", ["a", "b"], "sends 3 columns where 2 are configured"),
        ("framed", "text", ["a", "b", "c"], 'set daq.protocol = "framed"'),
    ],
)
async def test_the_wrong_stream_is_named(sent, configured, channels, named):
    with SimulatedPort() as port, streaming(port, ENCODERS[sent]().encode):
        daq = DaqSection(port=port.url, protocol=configured, channels=channels)
        async with open_source(daq) as source:
            heard = Listener(source)
            event = await heard.event("daq_garbage")
    assert named in event.message
    assert not event.healthy
    assert not heard.arrivals


async def test_a_tachometer_gives_the_speed_and_is_no_channel():
    def signal(start, stop):
        turns = np.arange(start, stop) / RATE_HZ * 3000 / 60
        return np.column_stack([turns, 5.0 * (turns % 1 < 0.3)])

    with SimulatedPort() as port, streaming(port, FramedEncoder().encode, signal=signal):
        tachometer = {"low": 1, "high": 3}
        daq = DaqSection(port=port.url, protocol="framed", channels=["x"], tachometer=tachometer)
        async with open_source(daq) as source:
            arrival = await Listener(source).until(lambda item: getattr(item, "tach_rpm", None))
    assert arrival.tach_rpm == pytest.approx(3000, rel=0.03)
    assert arrival.block.samples.shape[1] == 1


async def test_a_silent_network_connection_is_dialled_again(monkeypatch):
    monkeypatch.setattr(streaming_module, "_REDIAL_S", 0.1)
    with SimulatedPort(ANY_SOCKET) as port:
        dialled = []
        open_link = streaming_module.open_link
        monkeypatch.setattr(
            streaming_module, "open_link", lambda *how: dialled.append(how) or open_link(*how)
        )
        async with open_source(DaqSection(port=port.url)) as source, asyncio.timeout(DEADLINE_S):
            while len(dialled) < 2:
                port.read()
                await asyncio.sleep(0.02)
            with streaming(port, TextEncoder().encode):
                assert len((await Listener(source).arrival()).block.samples)


async def test_a_port_has_one_reader_and_is_free_after_the_stop():
    with SimulatedPort() as port:
        daq = DaqSection(port=port.url)
        async with open_source(daq) as first:
            await Listener(first).event("daq_connected")
            async with open_source(daq) as second:
                assert "close the other program" in (await anext(second)).message
        async with open_source(daq) as third:
            assert (await anext(third)).kind == "daq_connected"
    assert "daq-reader" not in [thread.name for thread in threading.enumerate()]


def scripted(device):
    return Source(device, Supervisor("script", Signal(RATE_HZ, ["a", "b", "c"])), Pace())


async def test_what_overflows_the_queue_is_counted_exactly():
    total = 10 * (2 * MAX_QUEUED_READINGS + 7)
    done = threading.Event()

    def device():
        for start in range(0, total, 10):
            yield Reading([Block(ramp(start, start + 10))])
        done.set()

    async with scripted(device) as source:
        assert await asyncio.to_thread(done.wait, DEADLINE_S)
        heard = Listener(source)
        await heard.until(lambda _: False)
    assert "daq_overflow" in [event.kind for event in heard.events]
    assert heard.arrivals[0].block.lost_before == total - 70
    assert np.array_equal(heard.samples, ramp(total - 70, total))


async def test_a_cancelled_wait_loses_nothing():
    def device():
        for start in range(20):
            time.sleep(0.003)
            yield Reading([Block(ramp(start, start + 1))])

    numbers = []
    async with scripted(device) as source:
        while len(numbers) < 20:
            try:
                item = await asyncio.wait_for(anext(source), 0.001)
            except TimeoutError:
                continue
            if isinstance(item, Arrival):
                numbers.append(item.block.samples[0, 0])
    assert numbers == list(range(20))


async def test_a_bug_in_the_thread_is_raised_in_the_loop():
    def device():
        yield Reading()
        raise ZeroDivisionError

    async with scripted(device) as source:
        with pytest.raises(ZeroDivisionError):
            await Listener(source).arrival()


@pytest.mark.parametrize("url", ["tcp://127.0.0.1:1", "socket://127.0.0.1", "socket://127.0.0.1:x"])
def test_a_url_that_can_never_open_is_refused_at_once(url):
    with pytest.raises(SourceError, match="socket://HOST:PORT"):
        open_source(DaqSection(port=url))
