from dataclasses import replace

import numpy as np
import pytest

from edge.live.simulation import build_rig
from harness.example import sekar_config
from harness.machines import SEKAR
from sim_hw.mill.mill import Flaws, Mill, Motion, Sag
from sim_hw.mill.sensor import oversampling
from sim_hw.mill.spikes import Spikes, SpikeSource
from sim_hw.mill.spindle import Spindle
from sim_hw.mill.toolpath import Toolpath
from sim_hw.mill.whine import SpindleTone, Whine, WhineSource
from sim_hw.training.drives import draw_whine
from sim_hw.training.population import Job
from sim_hw.training.takes import record
from tests.mill.test_sensor import amplitude_at

RIGID = replace(SEKAR, modes=())
SIDEBAND = Whine(
    (SpindleTone((1.0,), 4000, supply_order=2),), 6000, loaded_slip=0.02, load_gain_db=6
)


def turning(rate_hz, rpm=6000.0, load=0.0, sag=0.0, seconds=1.0):
    ones = np.ones(round(seconds * rate_hz) * oversampling(rate_hz))
    return Motion(ones, ones, ones, rpm * ones, load * ones, sag * ones)


@pytest.mark.parametrize(("load", "hz", "amplitude"), [(0, 4400.4, 0.501), (1, 4408, 1)])
def test_a_sideband_shifts_with_the_slip_and_grows_under_load(load, hz, amplitude):
    heard = WhineSource(SIDEBAND, 20_000, anti_alias=False)(turning(20_000, load=load))
    assert amplitude_at(heard[:, 0], hz, 20_000) == pytest.approx(amplitude, rel=0.002)


def test_an_open_loop_drive_keeps_its_pitch_while_a_bearing_sags_with_the_rotor():
    tones = (SpindleTone((1.0, 0.0), 4000, 2), SpindleTone((0.0, 1.0), spindle_order=3.6))
    heard = WhineSource(Whine(tones, 6000), 20_000, False)(turning(20_000, 5700, 1, 0.05))
    assert amplitude_at(heard[:, 0], 4400.4, 20_000) == pytest.approx(1, rel=0.002)
    assert amplitude_at(heard[:, 1], 342, 20_000) == pytest.approx(0.95, rel=0.002)


@pytest.mark.parametrize(("anti_alias", "gain"), [(False, 1), (True, (3600 / 4408) ** 8 / 1.02)])
def test_whine_folds_and_is_filtered_at_its_true_frequency(anti_alias, gain):
    heard = WhineSource(SIDEBAND, 8000, anti_alias)(turning(8000, load=1))
    assert amplitude_at(heard[:, 0], 8000 - 4408, 8000) == pytest.approx(gain, rel=0.005)


def test_a_drawn_whine_has_its_rms_in_any_blocks_and_is_silent_at_rest():
    whine = draw_whine(np.random.default_rng(1), 2.0, 3, 6000, sags=False)
    whole, in_halves = (WhineSource(whine, 48_000, False) for _ in range(2))
    heard, half = whole(turning(48_000, load=1)), turning(48_000, load=1, seconds=0.5)
    assert np.sqrt(np.mean(heard**2)) == pytest.approx(2, rel=0.1)
    assert np.allclose(np.vstack([in_halves(half), in_halves(half)]), heard, atol=1e-5)
    assert not whole(turning(48_000, rpm=0)).any()


@pytest.mark.parametrize(("anti_alias", "fifth_passes"), [(False, 1), (True, 0.004)])
def test_spikes_have_a_gaussian_pulses_harmonics_which_fold(anti_alias, fifth_passes):
    heard = SpikeSource(Spikes(360, 200e-6, (1.0,)), 2003, anti_alias)(turning(2003))[:, 0]
    sigma_s = 200e-6 / 2.3548
    first, fifth = (
        2 * 360 * sigma_s * np.sqrt(2 * np.pi) * np.exp(-2 * (np.pi * hz * sigma_s) ** 2)
        for hz in (360, 1800)
    )
    assert amplitude_at(heard, 360, 2003) == pytest.approx(first, rel=0.01)
    assert amplitude_at(heard, 2003 - 1800, 2003) == pytest.approx(fifth * fifth_passes, rel=0.02)


def test_a_spindle_sags_with_its_time_constant_thickens_the_chip_and_recovers():
    toolpath, flaws = Toolpath(0.2, 1e-6, 1.0, repeats=False), Flaws(sag=Sag(0.05, 0.1))
    motion = Mill(RIGID, toolpath, 2000, 10_000, flaws).advance(np.full(25_000, 2000.0))
    expected = [2000, 2000 - 100 * (1 - np.exp(-1)), 1900, 2000]
    assert motion.rpm[[1000, 3000, 11_900, -1]] == pytest.approx(expected, abs=0.2)
    assert motion.force_n[9000:11_900, 1].mean() == pytest.approx(600 / 0.95, rel=0.005)


def test_a_take_runs_up_from_rest_and_cuts_at_the_jobs_speed():
    job, flaws = Job(RIGID, 2000, 2000), Flaws(sag=Sag(0.04, 0.03))
    speeds_at = [(0.01, 0.0), (0.03, 2000.0)]
    take = record(job, Toolpath(0.05, 1e-6, 0.5), flaws, np.random.default_rng(0), speeds_at, 1.0)
    rest, entered, cut, air = (int(s * take.physics_rate_hz) for s in (0.005, 0.09, 0.5, 1.5))
    assert take.rpm[[rest, cut, air]] == pytest.approx([0, 2000, 2000 / 0.96], abs=0.1)
    assert take.set_rpm[[rest, cut, air]] == pytest.approx([0, 2000 / 0.96, 2000 / 0.96])
    assert take.motion.force_n[entered, 1] == pytest.approx(600, rel=0.05)
    assert not take.motion.force_n[int(0.6 * take.physics_rate_hz) :].any()


async def test_a_control_may_report_the_target_while_the_spindle_still_ramps():
    spindle = Spindle(2000, ramp_rpm_per_s=500, reports="target")
    await spindle.set_spindle_override(120)
    assert spindle.advance(200, 1000)[-1] == pytest.approx(2100)
    assert (spindle.reading.rpm, spindle.reading.rpm_is_measured) == (2400, False)


@pytest.mark.parametrize(("reported", "rpm"), [("tachometer", 1920), ("target", 2000)])
def test_only_a_tachometer_shows_the_configured_sag(reported, rpm):
    rig = build_rig(sekar_config(sim={"air_s": 0, "sag_pct": 4, "reported_speed": reported}))
    rig.advance(4000)
    assert rig.spindle.reading.rpm == pytest.approx(rpm)


def test_the_configured_whine_is_4_db_quieter_in_air_than_its_rms():
    quiet = {"noise_n": 0, "hum_n": 0, "anti_alias": False}
    air = build_rig(sekar_config(sim=quiet | {"whine_n": 30, "carrier_hz": 4500})).advance(2005)
    assert air.std() == pytest.approx(30 * 0.631, rel=0.02)
    assert amplitude_at(air[:, 0], 4500 - 2 * 2005) == pytest.approx(
        30 * 0.631 * 0.4**0.5, rel=0.02
    )
