"""Opening the source of samples that the configuration names."""

from functools import partial

from edge.config.daq import DaqSection
from firmware_bridge.daq.device import Device
from firmware_bridge.daq.link import check_url
from firmware_bridge.daq.source import Source
from firmware_bridge.daq.streaming import stream_readings
from firmware_bridge.daq.supervisor import Signal, Supervisor
from firmware_bridge.daq.tachometer import Tachometer


def open_source(daq: DaqSection) -> Source:
    """For `async with open_source(daq) as source`, then `async for item in source`.

    Raises `SourceError` for what waiting cannot cure. A device that is absent is an event.
    """
    tachometer = None
    if tach := daq.tachometer:
        tachometer = Tachometer(daq.rate_hz, tach.pulses_per_rev, tach.low, tach.high)
    signal = Signal(daq.rate_hz, daq.channels, daq.gain, daq.offset)
    return Source(_device(daq), Supervisor(daq.port, signal, tachometer))


def _device(daq: DaqSection) -> Device:
    check_url(daq.port)
    assert daq.protocol in ("framed", "text")
    return partial(stream_readings, daq.port, daq.baud, daq.protocol, daq.columns)
