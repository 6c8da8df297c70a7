"""A microphone or sound card, through PortAudio."""

import time
from typing import Any

import numpy as np

from firmware_bridge.block import Block
from firmware_bridge.daq.device import READ_INTERVAL_S, Reading, Readings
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
        with sounddevice.InputStream(
            device=None if name == "default" else name,
            samplerate=rate_hz,
            channels=columns,
            blocksize=round(rate_hz * READ_INTERVAL_S),
            latency=_BUFFER_S,
        ) as stream:
            yield Reading()
            yield from _stream(stream)
    except (sounddevice.PortAudioError, ValueError) as error:
        # PortAudio lists the devices once, and would never see one that is plugged in later.
        sounddevice._terminate()
        sounddevice._initialize()
        inputs = [repr(d["name"]) for d in sounddevice.query_devices() if d["max_input_channels"]]
        reason = " ".join(str(error).split())
        raise SourceError(
            f"cannot record {columns} channels at {rate_hz:g} Hz from {name!r}: {reason}; "
            f"check daq.port, rate_hz and channels (inputs found: {', '.join(inputs) or 'none'})"
        ) from None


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
