"""The DATAQ driver, against the stand-in on a pseudo-terminal."""

import time
from contextlib import asynccontextmanager

import numpy as np
import pytest

from edge.config.daq import DaqSection
from edge.live.sources import open_source
from firmware_bridge.daq import dataq, supervisor
from sim_hw.daq.dataq import SimulatedDataq
from sim_hw.daq.port import SimulatedPort
from tests.daq.rig import Listener, ticking

VOLTS = np.array([1.25, -0.625, 0.3125, 0, 0, 0, 0, 0])  # each a whole count on every model


class Wire:
    """Joins a unit to a port, keeps the commands, and can lose bytes."""

    def __init__(self, model, **quirks):
        self.unit = SimulatedDataq(model, lambda times: np.tile(VOLTS, (len(times), 1)), **quirks)
        self.commands = b""
        self.lose_bytes = 0

    def pass_on(self, port):
        received = port.read()
        self.commands += received
        if sent := self.unit.exchange(received, time.monotonic()):
            sent, self.lose_bytes = sent[self.lose_bytes :], 0
            port.write(sent)

    @asynccontextmanager
    async def heard(self, **settings):
        with SimulatedPort() as port:
            with ticking(lambda: self.pass_on(port)):
                daq = DaqSection(port=port.url, protocol="dataq", **settings)
                async with open_source(daq) as source:
                    yield Listener(source)
            self.pass_on(port)


@pytest.mark.parametrize(
    ("model", "range_v", "set_up"),
    [
        ("1100", 10, "slist 0 0,slist 1 1,slist 2 2,srate 12000,deca 1,ps 2"),
        ("2108", 10, "slist 0 0,slist 1 1,slist 2 2,srate 12000,dec 1,deca 1,ps 2"),
        ("4108", 2, "slist 0 512,slist 1 513,slist 2 514,srate 12000,dec 1,deca 1,ps 2"),
    ],
)
async def test_each_model_gives_volts_at_the_rate_asked_for(model, range_v, set_up):
    wire = Wire(model)
    async with wire.heard(rate_hz=5000, range_v=range_v) as heard:
        await heard.event("daq_rate_ok")
    assert (heard.samples == VOLTS[:3]).all()
    commands = wire.commands.decode().replace("\r", ",")
    assert f"encode 0,{set_up},start," in commands
    assert commands.endswith("start,stop,")


@pytest.mark.parametrize(("fault", "kind"), [("overflow", "daq_overflow"), ("loss", "daq_garbage")])
async def test_the_unit_is_restarted_without_one_wrong_value(fault, kind):
    wire = Wire("2108")
    async with wire.heard() as heard:
        await heard.arrival()
        if fault == "overflow":
            wire.unit.overflow()
        else:
            wire.lose_bytes = 2
        assert not (await heard.event(kind)).healthy
        assert (await heard.arrival()).block.lost_before > 0
        await heard.healthy()
    assert (heard.samples == VOLTS[:3]).all()


async def test_a_unit_that_shares_its_rate_among_the_inputs_is_caught(monkeypatch):
    monkeypatch.setattr(supervisor, "_CONDEMN_AFTER_S", 0)
    async with Wire("2108", shares_rate=True).heard(rate_hz=6000) as heard:
        await heard.event("daq_rate_mismatch")
        assert heard.source.measured_rate_hz == pytest.approx(2000, rel=0.2)
    assert not any(event.healthy for event in heard.events)


@pytest.mark.parametrize(
    ("model", "settings", "named"),
    [
        ("2008", {}, "use one of DI-1100"),
        ("1100", {"channels": list("abcde")}, "has 4 inputs"),
        ("1100", {"rate_hz": 30_000}, "between 916 and 24000"),
        ("4108", {"range_v": 3}, "10, 5, 2, 1, 0.5, 0.2"),
    ],
)
async def test_what_the_unit_cannot_do_is_named(model, settings, named):
    async with Wire(model).heard(**settings) as heard:
        first = await anext(heard.source)
    assert first.kind == "daq_disconnected"
    assert named in first.message


async def test_a_port_without_a_unit_is_named(monkeypatch):
    monkeypatch.setattr(dataq, "_ANSWER_S", 0.05)
    with SimulatedPort() as port:
        async with open_source(DaqSection(port=port.url, protocol="dataq")) as source:
            assert "CDC mode" in (await anext(source)).message
