"""Choosing a sound input from a list such as Windows gives, through the real sounddevice."""

import ctypes.util

import pytest

from firmware_bridge.daq.sound import load_sounddevice, sound_readings
from firmware_bridge.errors import SourceError

pytestmark = pytest.mark.skipif(
    not ctypes.util.find_library("portaudio"), reason="needs libportaudio2"
)

MME, DIRECT, WASAPI, KS = APIS = ["MME", "Windows DirectSound", "Windows WASAPI", "Windows WDM-KS"]
USB = "Microphone (USB PnP Sound Device)"
LINE_1, LINE_2 = (f"Line In (Focusrite USB Audio Interface {n})" for n in (1, 2))


def windows(*names):
    return [
        ("Microsoft Sound Mapper - Input", MME),
        *((name[:31], MME) for name in names),
        ("Primary Sound Capture Driver", DIRECT),
        *((name, api) for api in (DIRECT, WASAPI) for name in names),
        ("Microphone (USB PnP Sound Device Wave)", KS),
        ("Stereo Mix (Realtek HD Audio Stereo input)", KS),
    ]


@pytest.fixture
def record(monkeypatch):
    """Gives the entry that was started. WASAPI takes 48 kHz only."""
    sounddevice = load_sounddevice()

    def record(entries, name, rate_hz=48_000):
        devices = [
            {"name": name, "hostapi": APIS.index(api), "max_input_channels": 2, "index": index}
            for index, (name, api) in enumerate(entries)
        ]
        started = []

        class Stream:
            def __init__(self, device, samplerate, **_):
                self.entry = entries[sounddevice._get_device_id(device, "input", True)]
                if self.entry[1] == WASAPI and samplerate != 48_000:
                    raise sounddevice.PortAudioError("Invalid sample rate")

            def start(self):
                started.append(self.entry)

            def close(self):
                pass

        monkeypatch.setattr(sounddevice, "query_devices", lambda: devices)
        monkeypatch.setattr(sounddevice, "query_hostapis", lambda index: {"name": APIS[index]})
        monkeypatch.setattr(sounddevice, "InputStream", Stream)
        next(sound_readings(name, rate_hz, 1))
        [entry] = started
        return entry

    return record


@pytest.mark.parametrize(
    ("name", "rate_hz", "chosen"),
    [
        ("usb pnp", 48_000, (USB, WASAPI)),
        ("mic", 48_000, (USB, WASAPI)),
        (USB, 48_000, (USB, WASAPI)),
        ("usb pnp", 44_100, (USB[:31], MME)),
        ("PnP DirectSound", 48_000, (USB, DIRECT)),
        ("Interface 2", 44_100, (LINE_2, DIRECT)),
        ("Stereo Mix", 48_000, ("Stereo Mix (Realtek HD Audio Stereo input)", KS)),
    ],
)
def test_one_device_under_several_host_apis_is_one_match(record, name, rate_hz, chosen):
    assert record(windows(USB, LINE_1, LINE_2), name, rate_hz) == chosen


@pytest.mark.parametrize(
    ("entries", "name"),
    [
        (windows(USB, LINE_1), "USB"),
        (windows(LINE_1, LINE_2), LINE_1[:31]),
        (windows(USB, USB), USB),
        ([("USB left", MME), ("USB right", WASAPI)], "USB"),
    ],
)
def test_two_devices_are_refused_and_listed(record, entries, name):
    with pytest.raises(SourceError, match="several inputs have that name") as refusal:
        record(entries, name)
    assert all(repr(listed) in str(refusal.value) for listed, _ in entries)
