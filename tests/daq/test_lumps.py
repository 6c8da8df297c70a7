"""Samples that are gathered before they are sent."""

import math

import pytest

from tests.daq.wire import Wire


@pytest.mark.parametrize("numbered", [True, False])
@pytest.mark.parametrize("speed", [math.inf, 5])
@pytest.mark.parametrize("lump_s", [0.35, 0.5, 1, 2])
def test_lumps_are_named_once_and_leave_the_signal_whole(numbered, speed, lump_s):
    wire = Wire(numbered=numbered)
    wire.run(10, speed, lump_s)
    lost = wire.lost
    wire.run(120, speed, lump_s)
    faults = [event for event in wire.events if event.kind not in ("daq_connected", "daq_rate_ok")]
    assert [event.kind for event in faults] == ["daq_lumpy"]
    assert "block size" in faults[0].message
    assert not any(event.healthy for event in wire.events)
    assert wire.lost == lost
    wire.run(8)
    assert wire.is_trusted


@pytest.mark.parametrize("lump_s", [0.25, 0.5])
def test_lumps_that_begin_later_are_one_fault_with_an_end(lump_s):
    wire = Wire(numbered=True)
    wire.run(10)
    wire.run(120, lump_s=lump_s)
    assert wire.story[-1] == "lumpy"
    wire.run(8)
    assert wire.story[-2:] == ["lumpy", "resumed"]
    assert wire.story.count("lumpy") == 1


def test_a_lumpy_daq_that_stops_is_silent():
    wire = Wire(numbered=False)
    wire.run(10, lump_s=0.5)
    wire.run(2, speed=0)
    assert wire.story[-1] == "silent"


@pytest.mark.parametrize("numbered", [True, False])
def test_one_stall_and_repeated_losses_are_no_lumps(numbered):
    wire = Wire(numbered=numbered)
    wire.run(10)
    wire.run(0.5, speed=0)
    for _ in range(5):
        wire.run(1)
        wire.run(0.5, speed=0)
        wire.lose_the_queue()
    assert "lumpy" not in wire.story


def test_short_lumps_are_no_fault():
    wire = Wire(numbered=False)
    wire.run(60, lump_s=0.15)
    assert wire.story == ["connected", "rate_ok"]
    assert wire.is_trusted
