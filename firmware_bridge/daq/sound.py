"""A microphone or sound card, through PortAudio."""

import time
from contextlib import ExitStack, closing, suppress
from typing import Any

import numpy as np

from firmware_bridge.block import Block
from firmware_bridge.daq.device import READ_INTERVAL_S, Reading, Readings
from firmware_bridge.daq.sound_inputs import Input, entries_of
from firmware_bridge.errors import SourceError

# How long the reader may be kept waiting before the card's buffer runs over.
_BUFFER_S = 0.1
# Some drivers report an unplugged card by nothing but silence.
_DEAD_S = 2.0


def load_sounddevice() -> Any:
    try:
        import sounddevice
    except ImportError:
        raise SourceError(
            "the sound protocol needs sounddevice; install Stillcut with its 'sound' extra"
        ) from None
    except OSError:
        raise SourceError(
            "the sound protocol needs the PortAudio library; install it, on Debian as libportaudio2"
        ) from None
    return sounddevice


def sound_readings(name: str, rate_hz: float, columns: int) -> Readings:
    """The first `columns` channels, from -1 to 1, of the input whose name contains `name`."""
    sounddevice = load_sounddevice()
    try:
        with closing(_start(sounddevice, name, rate_hz, columns)) as stream:
            yield Reading()
            yield from _stream(stream)
    except (sounddevice.PortAudioError, ValueError) as error:
        # PortAudio lists the devices once, and would never see one that is plugged in later.
        sounddevice._terminate()
        sounddevice._initialize()
        names = ", ".join(dict.fromkeys(repr(entry.name) for entry in _inputs(sounddevice)))
        reason = " ".join(str(error).split())
        raise SourceError(
            f"cannot record {columns} channels at {rate_hz:g} Hz from {name!r}: {reason}; "
            f"check daq.port, rate_hz and channels (inputs found: {names or 'none'})"
        ) from None


def _inputs(sounddevice: Any) -> list[Input]:
    return [
        Input(index, device["name"], sounddevice.query_hostapis(device["hostapi"])["name"])
        for index, device in enumerate(sounddevice.query_devices())
        if device["max_input_channels"]
    ]


def _start(sounddevice: Any, name: str, rate_hz: float, columns: int) -> Any:
    """By the best of the device's host APIs that takes these settings."""

    def start_stream(device: int | None) -> Any:
        stream = sounddevice.InputStream(
            device=device,
            samplerate=rate_hz,
            channels=columns,
            blocksize=round(rate_hz * READ_INTERVAL_S),
            latency=_BUFFER_S,
        )
        with ExitStack() as on_failure:
            on_failure.callback(stream.close)
            stream.start()
            on_failure.pop_all()
        return stream

    if name == "default":
        return start_stream(None)
    *better, last = entries_of(name, _inputs(sounddevice))
    for entry in better:
        with suppress(sounddevice.PortAudioError):
            return start_stream(entry.index)
    return start_stream(last.index)


def _stream(stream: Any) -> Readings:
    heard_at = time.monotonic()
    while True:
        time.sleep(READ_INTERVAL_S)
        if available := stream.read_available:
            samples, overrun = stream.read(available)
            heard_at = time.monotonic()
            yield Reading([Block(samples.astype(np.float64))], heard_at, overrun=overrun)
        elif time.monotonic() - heard_at > _DEAD_S:
            raise SourceError("it has stopped")
        else:
            yield Reading()
