"""When the reader looks and hands over, on a clock that the test moves."""

import time

import numpy as np
import pytest

from edge.config.daq import DaqSection
from edge.live.sources import open_source
from firmware_bridge.block import Block
from firmware_bridge.daq.device import POLL_S, READ_INTERVAL_S, Reading
from firmware_bridge.daq.framed import FramedEncoder
from firmware_bridge.daq.link import Link
from firmware_bridge.daq.messages import Arrival
from firmware_bridge.daq.pace import LONGEST_HOLD_S, Goal, Pace
from firmware_bridge.daq.rate import RateMeter
from firmware_bridge.daq.source import Source
from firmware_bridge.daq.supervisor import Signal, Supervisor
from firmware_bridge.errors import SourceError
from sim_hw.daq.port import SimulatedPort
from tests.daq.rig import RATE_HZ, Listener, ramp, streaming


def waiting_for(count, at):
    pace = Pace()
    assert pace.is_due(0, 0.0)
    pace.goal = Goal(count, at)
    return pace


def test_without_a_goal_every_look_is_handed_over():
    pace = Pace()
    assert pace.is_due(40, 1.0)
    assert pace.next_look_at(1.0) == 1.0 + READ_INTERVAL_S
    assert pace.is_due(40, 1.02)


def test_the_reader_sleeps_until_the_goal_and_is_eager_until_it_is_met():
    pace = waiting_for(150, 0.075)
    assert pace.next_look_at(0.02) == 0.075
    assert not pace.is_due(149, 0.075)
    assert pace.next_look_at(0.076) <= 0.076
    assert pace.is_due(1, 0.078)
    assert pace.next_look_at(0.078) == 0.078 + READ_INTERVAL_S


def test_a_distant_goal_holds_nothing_for_long():
    pace = waiting_for(1000, 0.5)
    assert pace.next_look_at(0.02) == LONGEST_HOLD_S
    assert pace.is_due(200, LONGEST_HOLD_S)
    assert pace.next_look_at(LONGEST_HOLD_S) == 2 * LONGEST_HOLD_S


def test_a_goal_that_is_overdue_keeps_nobody_busy():
    pace, now = waiting_for(20, 0.01), 0.01 + POLL_S
    assert pace.is_due(0, now)
    assert pace.next_look_at(now) == now + READ_INTERVAL_S


def test_the_forecast_follows_the_device_s_clock_and_not_a_late_read():
    meter = RateMeter(2000)
    for step in range(1, 101):
        assert (meter.time_after(1) is None) == (meter.rate_hz is None)
        meter.add(150, step * 150 / 2040 + 0.01 * (step == 100))
    assert meter.time_after(150) == pytest.approx(101 * 150 / 2040)
    assert meter.span_s < 4.5
    meter.restart()
    assert meter.time_after(150) is None


def test_silence_counts_from_the_last_sample_and_not_from_its_late_read():
    supervisor = Supervisor("COM3", Signal(2000, ["a", "b", "c"]))
    for at in np.linspace(-1, 1, 21):
        supervisor.digest(Reading([Block(ramp(0, 200))], at), at)
    supervisor.digest(Reading([Block(ramp(200, 220))], 1.1), 1.1)
    assert supervisor.digest(Reading(at=1.25), 1.25) == []
    assert [event.kind for event in supervisor.digest(Reading(at=1.27), 1.27)] == ["daq_silent"]


async def test_held_samples_come_as_one_block_and_before_any_trouble():
    now = time.monotonic()
    pace = Pace()
    pace.is_due(0, now)
    pace.goal = Goal(1000, now + 1)

    def device():
        for start, lost in [(0, 0), (10, 0), (25, 5), (35, 0)]:
            yield Reading([Block(ramp(start, start + 10), lost)], now)
        raise SourceError("gone")

    signal = Signal(RATE_HZ, ["a", "b", "c"])
    async with Source(device, Supervisor("script", signal), pace) as source:
        heard = Listener(source)
        await heard.event("daq_disconnected")
    blocks = [arrival.block for arrival in heard.arrivals]
    assert [(block.lost_before, len(block.samples)) for block in blocks] == [
        (0, 20),
        (5, 10),
        (0, 10),
    ]
    assert np.array_equal(heard.samples, np.vstack([ramp(0, 20), ramp(25, 45)]))


async def test_an_expected_stream_is_whole_and_its_silence_is_noticed():
    with SimulatedPort() as port:
        async with open_source(DaqSection(port=port.url, protocol="framed")) as source:
            heard = Listener(source)
            with streaming(port, FramedEncoder().encode):
                await heard.healthy()
                await heard.until(
                    lambda item: (
                        source.expect(160)
                        or (isinstance(item, Arrival) and len(item.block.samples) >= 160)
                    )
                )
            source.expect(10**6)
            await heard.event("daq_silent")
    assert (np.diff(heard.samples[:, 0]) == 1).all()


def test_a_small_buffer_is_emptied_while_the_reader_waits(monkeypatch):
    class Port:
        """Gets 100 kB a second."""

        def __init__(self):
            self.now = self.read_at = 0.0
            self.sizes = []

        def sleep(self, seconds):
            self.now += max(seconds, 1e-6)

        def read(self, _most):
            self.sizes.append(round((self.now - self.read_at) * 1e5))
            self.read_at = self.now
            return bytes(self.sizes[-1])

    port, pace = Port(), waiting_for(0, 0)
    with monkeypatch.context() as patch:
        patch.setattr(time, "monotonic", lambda: port.now)
        patch.setattr(time, "sleep", port.sleep)
        link = Link(port, pace)
        for hop in range(1, 6):
            assert link.read()
            assert pace.is_due(1, port.now)
            pace.goal = Goal(hop + 1, port.now + 0.09)
    assert port.now > 0.35
    assert max(port.sizes) <= 4096 / 2 + 1
