"""Samples that are old when they come, and sound streams that must not be taken for them."""

import numpy as np
import pytest

from edge.config.daq import DaqSection
from edge.live.sources import open_source
from firmware_bridge.block import Block
from firmware_bridge.daq.device import Reading
from firmware_bridge.daq.framed import FramedEncoder
from sim_hw.daq.port import SimulatedPort
from tests.daq.rig import Listener, ramp, streaming
from tests.daq.wire import Wire

either_protocol = pytest.mark.parametrize("numbered", [True, False])
any_clock = pytest.mark.parametrize("error", [0, -0.008, 0.005])


def running(seconds=60, **how):
    wire = Wire(**how)
    wire.run(seconds)
    assert wire.story == ["connected", "rate_ok"]
    del wire.events[0]
    return wire


@either_protocol
@any_clock
def test_a_link_that_is_a_little_too_slow_is_late_until_it_has_caught_up(numbered, error):
    wire = running(numbered=numbered, error=error)
    wire.run(150, speed=0.98)
    assert wire.told_age_s == pytest.approx(3, abs=0.15)
    assert "baud rate" in wire.events[-1].message
    wire.run(160, speed=1.02)
    assert wire.story == ["rate_ok", "late", "resumed"]
    assert wire.oldest_trusted_s < 0.4
    assert wire.told_age_s < 0.05


@either_protocol
@any_clock
def test_a_stall_that_drains_slowly_is_not_over_when_samples_come_again(numbered, error):
    wire = running(numbered=numbered, error=error)
    wire.run(3, speed=0)
    wire.run(50, speed=1.02)
    assert wire.told_age_s == pytest.approx(2, abs=0.1)
    wire.run(110, speed=1.02)
    assert wire.story == ["rate_ok", "silent", "late", "resumed"]
    assert wire.oldest_trusted_s < 0.4


@either_protocol
def test_a_delay_that_has_stopped_growing_is_not_forgotten(numbered):
    wire = running(5, numbered=numbered, look_s=0.05)
    wire.run(6, speed=0.5)
    wire.run(900, speed=1)
    assert not wire.is_trusted
    assert wire.told_age_s == pytest.approx(3, abs=0.1)


def test_a_link_that_starts_slow_is_late_once_its_rate_fits():
    wire = Wire(numbered=True)
    wire.run(6, speed=0.5)
    assert wire.story == ["connected", "rate_mismatch"]
    wire.run(10, speed=1.02)
    assert not any(event.healthy for event in wire.events)
    assert "late" in wire.story


@pytest.mark.parametrize("error", [-0.02, -300e-6, 300e-6, 0.02])
def test_a_clock_that_is_off_and_wanders_for_an_hour_is_never_late(error):
    wire = running(numbered=True, error=error, look_s=0.09)
    wire.error -= 300e-6
    wire.run(3600)
    assert wire.story == ["rate_ok"]
    assert wire.told_age_s < 0.05


@pytest.mark.parametrize("spell_s", [4, 4.5, 5, 5.5])
def test_a_spell_at_too_high_a_rate_is_not_held_against_the_daq(spell_s):
    wire = running(20, numbered=True)
    wire.error = 0.2
    wire.run(spell_s)
    wire.error = 0
    wire.run(120)
    assert wire.story == ["rate_ok", "rate_mismatch", "rate_ok"]


@either_protocol
@any_clock
@pytest.mark.parametrize("stall_s", [0.4, 3, 60])
def test_samples_that_were_lost_are_not_late(numbered, error, stall_s):
    wire = running(numbered=numbered, error=error)
    for _ in range(3):
        wire.run(stall_s, speed=0)
        wire.lose_the_queue()
        wire.run(20)
    assert wire.story == ["rate_ok", *["silent", "resumed"] * 3]
    assert wire.told_age_s < 0.05


@pytest.mark.parametrize("error", [-0.02, 0.02])
@pytest.mark.parametrize("first_s", [0.1, 1.5, 3, 6])
def test_a_loss_is_written_off_before_the_daq_s_rate_is_well_known(error, first_s):
    wire = Wire(numbered=False, error=error)
    wire.run(first_s)
    wire.run(3, speed=0)
    wire.lose_the_queue()
    wire.run(60)
    assert wire.is_trusted
    assert "late" not in wire.story


def test_small_uncounted_losses_do_not_add_up():
    wire = running(numbered=False)
    for _ in range(30):
        wire.run(0.1, speed=0)
        wire.lose_the_queue()
        wire.digest(Reading([Block(np.zeros((1, 1)), 1)], wire.now, rejected_bytes=9))
        wire.run(3)
    assert all(event.healthy for event in wire.events)


def test_another_daq_may_be_plugged_in_but_a_slow_link_is_remembered():
    wire = running(numbered=True)
    wire.replug()
    wire.error = -0.01
    wire.run(60)
    assert "late" not in wire.story
    for _ in range(2):
        wire.run(30, speed=0.985)
        assert wire.story[-1] == "late"
        wire.replug()
        wire.run(5, speed=0.985)
        assert wire.is_trusted


async def test_a_framed_daq_that_restarts_is_trusted_again():
    with SimulatedPort() as port:
        async with open_source(DaqSection(port=port.url, protocol="framed")) as source:
            heard = Listener(source)
            for signal in (ramp, lambda start, stop: -ramp(start, stop)):
                with streaming(port, FramedEncoder().encode, signal):
                    await heard.healthy()
                await heard.event("daq_silent")
