"""The reference sketch, compiled for an Uno and run on a simulated one."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import firmware_bridge
from firmware_bridge.daq.framed import FramedDecoder

SKETCH = Path(firmware_bridge.__file__).parent / "firmware/stillcut_daq/stillcut_daq.ino"
ARDUINO = Path("/usr/share/arduino/hardware/arduino/avr")
SIMAVR = Path("/usr/include/simavr")
CORE_FILES = ["main.cpp", "wiring.c", "HardwareSerial.cpp", "HardwareSerial0.cpp", "Print.cpp"]


@pytest.mark.skipif(
    not (shutil.which("avr-gcc") and shutil.which("cc") and ARDUINO.is_dir() and SIMAVR.is_dir()),
    reason="needs gcc, gcc-avr, arduino-core-avr and libsimavr-dev",
)
def test_the_sketch_sends_its_inputs_at_its_rate(tmp_path):
    def run(*command):
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stderr

    core = ARDUINO / "cores/arduino"
    avr_gcc = ["avr-gcc", "-mmcu=atmega328p", "-DF_CPU=16000000L", "-Os", "-std=gnu++11", "-flto"]
    avr_gcc += [f"-I{core}", f"-I{ARDUINO / 'variants/standard'}", "-fno-exceptions"]
    run(*avr_gcc, "-Wall", "-Wextra", "-Werror", "-c", "-x", "c++", SKETCH, "-o", "sketch.o")
    run(*avr_gcc, "sketch.o", *(core / name for name in CORE_FILES), "-o", "sketch.elf")
    run("cc", f"-I{SIMAVR}", Path(__file__).with_name("run_avr.c"), "-lsimavr", "-o", "run_avr")
    run("./run_avr", "sketch.elf", "uart.bin")

    decoder = FramedDecoder(channels=3)
    [block] = decoder.feed((tmp_path / "uart.bin").read_bytes())
    assert decoder.rejected_bytes == 0
    assert 2005 - 16 <= len(block.samples) <= 2005  # up to two frames are still on their way
    assert np.abs(block.samples - np.array([1, 2, 4]) / 5 * 1024).max() < 2
