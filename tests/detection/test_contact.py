"""Air and cut are told apart after an exit, and in a stream that begins in the work."""

import numpy as np
import pytest

from edge import Monitor
from tests.support.shop import chatter, microphone, sound, states, teeth, verdicts
from tests.support.signals import cutting, plain_config

RPM, NOISE = 6100, 0.5
AIR, CUT = (1.0, []), (1.0, teeth(RPM, size=3))


def test_teeth_that_brush_the_work_after_an_exit_are_no_cut():
    brushing = teeth(RPM, size=0.2)
    assert states(microphone().feed(sound(AIR, CUT, (1.0, brushing), noise=NOISE)))[-1] == "idle"


def test_a_light_cut_after_a_heavy_one_is_still_a_cut():
    signal = sound(AIR, CUT, (1.0, teeth(RPM, size=0.8)), noise=NOISE)
    assert states(microphone().feed(signal)) == ["idle", "stable"]


def test_chatter_is_found_after_teeth_that_only_brushed():
    brushing, loud = teeth(RPM, size=0.2), teeth(RPM) + chatter(1427, RPM)
    signal = sound(AIR, CUT, (1.0, brushing), (0.5, loud), noise=NOISE)
    assert states(microphone().feed(signal))[-1] == "chatter"


def test_a_force_that_shakes_more_than_it_presses_is_a_load_from_the_first_sample():
    force = cutting(1.0, chatter_hz=730)
    force -= force.mean(axis=0) / 2
    load = float(np.sum(force.mean(axis=0) ** 2))
    assert load < force.var(axis=0).sum()
    last = verdicts(Monitor(plain_config()).feed(force))[-1]
    assert (last.state, last.sighting.observation.has_steady_force) == ("chatter", True)


@pytest.mark.parametrize("gains", [[1, 0, 1], [0, 1, 1], [0.6, 0.6, 0.6]])
@pytest.mark.parametrize("first_s", [1.0, 1.01, 1.02, 1.03])
def test_a_lost_channel_or_a_lighter_cut_is_no_air_to_a_stream_that_began_in_the_work(
    gains, first_s
):
    stretches = [(first_s, 1, None), (0.4, gains, None), (1, gains, 630), (1, gains, None)]
    monitor, heard = Monitor(plain_config()), []
    for seconds, gain, hz in [*stretches, (1, 1, None)]:
        heard += monitor.feed(cutting(seconds, chatter_hz=hz, start_s=monitor.time_s) * gain)
    assert states(heard) == ["stable", "chatter", "stable"]
