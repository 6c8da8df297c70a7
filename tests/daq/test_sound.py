"""The sound source, through real PortAudio and an ALSA device that plays a file."""

import ctypes.util
import json
import os
import subprocess
import sys

import numpy as np
import pytest

from edge.config.daq import DaqSection
from edge.live.sources import open_source
from firmware_bridge.errors import SourceError

# ALSA reads its configuration once, so this needs a process of its own.
LISTEN = """
import asyncio, json
from edge.config.daq import DaqSection
from edge.live.sources import open_source
from tests.daq.rig import Listener

def sound(name):
    return open_source(DaqSection(port=name, protocol="sound", rate_hz=48000, channels=["l", "r"]))

async def listen():
    async with sound("absent") as source:
        message = (await anext(source)).message
    async with sound("bench") as source:
        samples = (await Listener(source).arrival()).block.samples
    print(json.dumps([message, samples[:100].tolist()]))

asyncio.run(listen())
"""
ALSA = """
pcm.default {{ type null }}
pcm.bench {{ type file; slave.pcm {{ type null }}; file "/dev/null"; infile "{}"; format raw }}
"""


@pytest.mark.skipif(
    sys.platform != "linux" or not ctypes.util.find_library("portaudio"),
    reason="needs Linux and libportaudio2",
)
def test_a_sound_card_is_found_by_name_and_heard(tmp_path, pytestconfig):
    tones = np.sin(np.arange(48_000)[:, None] * [0.1, 0.3]).astype("<f4")
    tones.tofile(tmp_path / "tones.raw")
    (tmp_path / "alsa.conf").write_text(ALSA.format(tmp_path / "tones.raw"))
    alsa = {"ALSA_CONFIG_PATH": str(tmp_path / "alsa.conf"), "JACK_NO_START_SERVER": "1"}
    printed = subprocess.check_output(
        [sys.executable, "-c", LISTEN], env=os.environ | alsa, cwd=pytestconfig.rootpath
    )
    message, samples = json.loads(printed)
    assert "'absent'" in message
    assert "'bench'" in message
    assert samples == tones[:100].tolist()


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "sounddevice", None)
    with pytest.raises(SourceError, match="'sound' extra"):
        open_source(DaqSection(port="default", protocol="sound"))


def test_a_missing_portaudio_is_named(monkeypatch):
    pytest.importorskip("_sounddevice")
    monkeypatch.delitem(sys.modules, "sounddevice", raising=False)
    monkeypatch.setattr(ctypes.util, "find_library", lambda name: None)
    monkeypatch.setattr("platform.system", lambda: "Linux")
    with pytest.raises(SourceError, match="libportaudio2"):
        open_source(DaqSection(port="default", protocol="sound"))
