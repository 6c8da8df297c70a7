"""Opening the source of samples that the configuration names."""

from functools import partial
from pathlib import Path

from edge.config.daq import DaqSection
from firmware_bridge.daq.dataq import dataq_readings
from firmware_bridge.daq.device import Device
from firmware_bridge.daq.link import check_url
from firmware_bridge.daq.pace import Pace
from firmware_bridge.daq.replay import open_for_replay, replay_readings
from firmware_bridge.daq.sound import load_sounddevice, sound_readings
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
    signal = Signal(daq.rate_hz, daq.channels, daq.gain, daq.offset, daq.protocol == "framed")
    pace = Pace()
    return Source(_device(daq, pace), Supervisor(daq.port, signal, tachometer), pace)


def _device(daq: DaqSection, pace: Pace) -> Device:
    match daq.protocol:
        case "framed" | "text":
            check_url(daq.port)
            return partial(stream_readings, daq.port, daq.baud, daq.protocol, daq.columns, pace)
        case "dataq":
            check_url(daq.port)
            return partial(dataq_readings, daq.port, daq.rate_hz, daq.columns, daq.range_v, pace)
        case "sound":
            load_sounddevice()
            return partial(sound_readings, daq.port, daq.rate_hz, daq.columns)
        case "replay":
            recording = open_for_replay(Path(daq.port), daq.channels, daq.rate_hz)
            return partial(replay_readings, recording)
