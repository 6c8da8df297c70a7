import numpy as np
import pytest

from edge.live.simulation import build_rig
from harness.example import sekar_config
from sim_hw.mill.mill import Motion
from sim_hw.mill.sensor import Digitiser, Interference, Pickup, Tone
from sim_hw.mill.spindle import Spindle


def amplitude_at(signal, hz, rate_hz=2005):
    return 2 * abs(np.mean(signal * np.exp(-2j * np.pi * hz * np.arange(len(signal)) / rate_hz)))


@pytest.mark.parametrize(("anti_alias", "low", "high"), [(False, 0.99, 1.01), (True, 0, 0.02)])
def test_a_tone_above_half_the_rate_folds_unless_it_is_filtered(anti_alias, low, high):
    pickup = Pickup("force", 2005, anti_alias)
    time_s = np.arange(2005 * pickup.oversampling) / pickup.physics_rate_hz
    force = np.sin(2 * np.pi * 1600 * time_s)[:, None] * np.ones(3)
    signal = pickup(Motion(force, force[:, :2], force[:, :2], *np.zeros((3, len(force)))))
    assert low <= amplitude_at(signal[:, 0], 405) <= high


def test_the_digitiser_adds_noise_drift_and_hum_as_set():
    interference = Interference(noise=2.0, drift_per_s=0.5, tones=(Tone(50, 3.0),))
    signal = Digitiser(interference, 2005, 1000)(np.zeros((40_100, 1)))[:, 0]
    time_s = np.arange(len(signal)) / 2005
    assert np.polyfit(time_s, signal, 1)[0] == pytest.approx(0.5, rel=0.02)
    assert amplitude_at(signal, 50) == pytest.approx(3, rel=0.02)
    assert np.std(signal - 0.5 * time_s) == pytest.approx(np.sqrt(4 + 4.5), rel=0.02)


def test_the_digitiser_clips_and_quantises():
    signal = Digitiser(Interference(), 2005, 128, bits=8)(np.array([[-500, 0.4, 1.6, 500]]))
    assert signal.tolist() == [[-128, 0, 2, 128]]


async def test_the_spindle_ramps_at_its_rate():
    spindle = Spindle(2000, ramp_rpm_per_s=100)
    await spindle.set_spindle_override(110)
    assert spindle.advance(3000, 1000)[[999, 1999, 2999]] == pytest.approx([2100, 2200, 2200])


def test_a_seed_fixes_the_samples_however_they_are_asked_for():
    def samples(seed, sizes):
        rig = build_rig(sekar_config(sim={"seed": seed, "air_s": 0.1}))
        return np.vstack([rig.advance(size) for size in sizes])

    assert np.array_equal(samples(1, [1000]), samples(1, [1, 499, 500]))
    assert not np.array_equal(samples(1, [1000]), samples(2, [1000]))
