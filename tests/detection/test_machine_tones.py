"""Chatter needs a cut."""

import numpy as np
import pytest
from scipy.io import wavfile

from models.detection.machine.tones import MachineTones
from models.detection.observer import Observer
from models.detection.spectrum import Analyser
from models.detection.spindle.expectation import Expectation
from tests.support.shop import (
    RATE_HZ,
    chatter,
    kinds,
    microphone,
    sound,
    states,
    teeth,
    verdicts,
    whine,
)
from tests.support.signals import air

RPM = 6100
AIR = (1.0, whine(RPM))
LOADED = whine(RPM, size=2.0, slip=0.02)


def test_whine_is_no_chatter_in_air_or_when_it_grows_and_shifts_under_load():
    outputs = microphone().feed(sound(AIR, (2.0, LOADED + teeth(RPM)), AIR))
    assert (states(outputs)[-3:], kinds(outputs)) == (["idle", "stable", "idle"], [])


@pytest.mark.parametrize("hz", [1427.0, 4190.0], ids=["far from it", "among its lines"])
def test_chatter_beside_whine_is_found_at_its_own_frequency_and_the_true_speed(hz):
    cut = LOADED + teeth(RPM)
    signal = sound(AIR, (0.5, cut), (1.5, cut + chatter(hz, RPM, size=8)))
    outputs = microphone(rpm=6180).feed(signal)
    last = verdicts(outputs)[-1]
    assert (last.state, last.chatter_hz) == ("chatter", pytest.approx(hz, abs=1))
    assert last.rpm == pytest.approx(RPM, rel=0.001)
    assert "speed_mismatch" not in kinds(outputs)


@pytest.mark.parametrize("factor", [0.85, 1.12])
def test_whine_is_followed_to_a_speed_at_which_no_air_was_heard(factor):
    monitor, rpm = microphone(), factor * RPM
    monitor.feed(sound(AIR, (1.0, LOADED + teeth(RPM))))
    monitor.state_speed(rpm)
    outputs = monitor.feed(sound((2.0, whine(rpm, size=2.0, slip=0.02) + teeth(rpm))))
    seen = verdicts(outputs)[-1].sighting.observation
    assert states(outputs)[-1] == "stable"
    assert "chatter" not in states(outputs)
    # What is left is the cut's: half the sum of its squared amplitudes.
    cut_power = sum(size**2 / 2 for _, size in teeth(rpm))
    assert seen.whole.spectrum.total == pytest.approx(cut_power, rel=0.1)


@pytest.mark.parametrize("hz", [530.0, 930.0])
def test_chatter_in_a_light_cut_under_a_far_louder_whine_is_not_learned_as_air(hz):
    loud, cut = whine(RPM, size=30.0), chatter(hz, RPM, size=2)[:2] + teeth(RPM, size=0.4)
    assert states(microphone().feed(sound((1.5, loud), (2.0, loud + cut))))[-1] == "chatter"


@pytest.mark.parametrize(("hz", "is_kept"), [(220, False), (240, True)])
def test_a_tone_of_the_last_speed_may_not_become_the_tooth_frequency_of_the_next(hz, is_kept):
    tones, time_s = MachineTones(2005), np.arange(600) / 2005
    for rpm, tone_hz in [(2000, 187)] * 4 + [(3300, hz)] * 4:
        heard = Analyser(2005, 600)(air(600 / 2005).T + 20 * np.sin(2 * np.pi * tone_hz * time_s))
        found = tones.find(heard, Expectation(rpm / 60), teeth=4, elapsed_s=0.1)
        tones.remove(heard, heard, found, rpm / 60, teeth=4)
        tones.hear_air()
    assert (pytest.approx(hz, abs=1) in tones.proved_hz) == is_kept


def test_a_tone_that_outgrows_what_the_air_had_is_not_excused():
    pump = (1427.0, 0.3)
    signal = sound(
        (1.0, [pump]), (0.5, [pump, *teeth(RPM)]), (1.0, teeth(RPM) + chatter(1427, RPM))
    )
    assert states(microphone().feed(signal))[-1] == "chatter"


@pytest.mark.parametrize("pulses_hz", [300.2, 359.8, 100.0])
def test_a_rectifiers_spikes_need_no_air_to_be_known_by(pulses_hz):
    spikes = [(k * pulses_hz, 0.8) for k in range(1, 16)]
    *_, last = Observer(RATE_HZ, 4, 5230).feed(sound((0.3, spikes + teeth(5200)))[:, None])
    cut_power = sum(size**2 / 2 for _, size in teeth(5200))
    assert last.observation.whole.spectrum.total == pytest.approx(cut_power, rel=0.25)
    assert last.observation.speed.spindle_hz * 60 == pytest.approx(5200, rel=0.001)


def test_teeth_that_strike_in_time_with_the_mains_are_no_spikes():
    outputs = microphone(rpm=5400).feed(sound((0.5, []), (1.0, teeth(5400))))
    assert (states(outputs)[-1], verdicts(outputs)[-1].teeth) == ("stable", 4)


def test_a_band_that_is_ignored_raises_no_alarm_and_hides_nothing_else():
    def last_state(hz, **daq):
        signal = sound((0.5, []), (0.5, teeth(RPM)), (1.0, teeth(RPM) + chatter(hz, RPM)))
        return states(microphone(**daq).feed(signal))[-1]

    bands = [[2000, 3300], [5000, 5500]]
    assert last_state(2630) == last_state(1130, ignore_hz=bands) == "chatter"
    assert last_state(2630, ignore_hz=bands) == "stable"


def test_in_a_recording_a_tone_that_outlasts_the_cut_is_the_machines(stillcut, tmp_path):
    gearbox = [(1130.0, 3.0), (1130.0 + 4 * RPM / 60, 1.0)]
    signal = sound((1.5, gearbox + teeth(RPM, size=2)), (2.0, gearbox))
    wavfile.write(tmp_path / "cut.wav", RATE_HZ, signal.astype(np.float32) / 30)
    result = stillcut("analyze", tmp_path / "cut.wav", "--rpm", RPM, "--json").json
    assert result["verdict"] == "stable"


def test_a_faint_tone_of_a_stable_cut_does_not_excuse_the_chatter_that_it_becomes():
    monitor, rpm = microphone(), 0.92 * RPM
    faint, loud = (1130.0, 0.2), chatter(1130, RPM)
    monitor.feed(sound((0.5, []), (1.5, [*teeth(RPM), faint]), (0.6, teeth(RPM) + loud)))
    monitor.state_speed(rpm)
    last = verdicts(monitor.feed(sound((0.25, [*teeth(rpm), (1040.0, 0.9)]))))[-1]
    assert last.sighting.observation.tone.hz == pytest.approx(1040, abs=1)


def test_chatter_does_not_outlast_a_cut_that_goes_on():
    """A faint sideband lies right beside the teeth's loudest line."""
    cut = [(4 * RPM / 60, 5.0), (4 * RPM / 60 - 15, 0.2), *chatter(1427, RPM)]
    knock = [(hz, 8.0) for hz in range(500, 4000, 310)]
    signal = sound((0.5, []), (1.0, cut), (0.05, cut + knock), (2.0, cut))
    assert {each.state for each in verdicts(microphone().feed(signal))[-40:]} == {"chatter"}


def states_over_a_change_of_speed(first_hz, second_hz):
    """The tone comes with the load, so the air cannot give it away."""
    monitor, rpm = microphone(), 1.1 * RPM
    outputs = monitor.feed(sound((0.5, []), (1.0, teeth(RPM) + chatter(first_hz, RPM))))
    monitor.state_speed(rpm)
    return states(outputs + monitor.feed(sound((2.0, teeth(rpm) + chatter(second_hz, rpm)))))


def test_a_tone_that_moves_in_step_with_the_spindle_is_the_machines():
    found = states_over_a_change_of_speed(1455.0, 1.1 * 1455.0)
    assert ("chatter" in found, found[-1]) == (True, "stable")


@pytest.mark.parametrize(
    ("hz", "factor"), [(1455.0, 1.06), (13.5 * RPM / 60, 1.1)], ids=["free", "locked"]
)
def test_chatter_that_follows_the_speed_is_still_chatter(hz, factor):
    assert states_over_a_change_of_speed(hz, factor * hz)[-1] == "chatter"
