"""Make the simulated recording and tap tests in edge/samples again.

    python -m examples.make_samples

The tool, the cut and the speed are those of edge/samples/mill.toml. The modes are here and not
there, because the walk-through in docs/start.md finds them from the tap tests.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
import soundfile

from edge.config.loading import load_config
from edge.config.schema import required
from models.arrays import Floats
from models.modal.response import receptance
from models.process import Axis, Mode, Process
from sim_hw.mill.mill import Flaws, Mill
from sim_hw.mill.sensor import Digitiser, Interference, Pickup, Tone
from sim_hw.mill.toolpath import Toolpath

FOLDER = Path(__file__).parents[1] / "edge" / "samples"
MODES = (Mode("x", 1000.0, 0.030, 9e6), Mode("y", 1040.0, 0.025, 1.1e7))
SHALLOW_M = 1e-3
AIR_S, DEEP_FROM_S, LENGTH_S = 1.5, 4.0, 6.0

_RATE_HZ = 16_000  # well above the chatter, and small enough to ship
_FLAWS = Flaws(runout_m=5e-6, force_scatter=0.03, speed_wobble=0.0005)
_PEAK = 0.7  # of full scale
_SHOP = Interference(noise=0.001, rumble=0.002, tones=(Tone(100.0, 0.001),))
_TAP_HZ = np.arange(200.0, 2501.0, 2.0)
_TAP_NOISE = 0.005  # of the response's peak


def sound(process: Process, rpm: float) -> Floats:
    """What a microphone hears of air, a shallow cut, and then a step to the full depth."""
    steps = ((0.0, SHALLOW_M / process.cut.axial_depth_m), (DEEP_FROM_S, 1.0))
    pickup = Pickup("sound", _RATE_HZ, anti_alias=True)
    mill = Mill(process, Toolpath(AIR_S, steps=steps), rpm, pickup.physics_rate_hz, _FLAWS)
    clean = pickup(mill.advance(np.full(round(LENGTH_S * pickup.physics_rate_hz), rpm)))
    return Digitiser(_SHOP, _RATE_HZ, full_scale=1.0)(clean * _PEAK / np.abs(clean).max())


def tap_test(axis: Axis, rng: np.random.Generator) -> Floats:
    """Rows of the frequency, and the real and the imaginary part of the response."""
    clean = receptance([mode for mode in MODES if mode.axis == axis], _TAP_HZ)
    noise = rng.normal(0, _TAP_NOISE * np.abs(clean).max(), (len(clean), 2))
    return np.column_stack([_TAP_HZ, np.column_stack([clean.real, clean.imag]) + noise])


def make(folder: Path) -> None:
    config = load_config(FOLDER / "mill.toml")
    process, rpm = replace(config.process(), modes=MODES), required(config.spindle, "[spindle]").rpm
    with soundfile.SoundFile(folder / "cut.wav", "w", _RATE_HZ, 1, "PCM_16") as file:
        file.comment = "Simulated by Stillcut; not a real machine"
        file.write(sound(process, rpm))
    rng = np.random.default_rng(0)
    for axis in ("x", "y"):
        header = f"# A simulated tap test along {axis}\nFrequency (Hz),Real (m/N),Imaginary (m/N)"
        path = folder / f"tap-{axis}.csv"
        np.savetxt(path, tap_test(axis, rng), "%g,%.3e,%.3e", header=header, comments="")


if __name__ == "__main__":
    make(FOLDER)
