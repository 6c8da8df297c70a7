import weakref
from types import SimpleNamespace

import numpy as np
import pytest

from edge.desk.recordings.overview import Overview, envelope
from firmware_bridge.block import Block
from models.detection.spectrum import Analyser
from models.detection.spindle.speed import Speed

RATE_HZ, WINDOW = 2000, 400


class Seen(SimpleNamespace):
    """An observation that can be referred to weakly."""


def spectrum_of(hz):
    return Analyser(RATE_HZ, WINDOW)(np.sin(2 * np.pi * hz * np.arange(WINDOW) / RATE_HZ)[None])


def test_an_hour_keeps_few_windows_and_still_shows_one_brief_tone():
    overview, usual, brief, alive = Overview(RATE_HZ), spectrum_of(200), spectrum_of(700), []
    for time_s in range(1, 3600):
        seen = Seen(spectrum=brief if time_s == 1000 else usual, tone=None, speed=Speed(50, 1))
        sighting = SimpleNamespace(observation=seen, window_s=WINDOW / RATE_HZ)
        overview.watch(SimpleNamespace(state="stable", time_s=time_s, sighting=sighting))
        alive.append(weakref.ref(seen))
    assert sum(seen() is not None for seen in alive) < 100
    assert overview.typical("stable").time_s == pytest.approx(1800, rel=0.05)

    picture = overview.spectrogram
    assert len(picture.power) <= 1200
    at_700_hz = picture.power[:, 700]
    [column] = np.flatnonzero(at_700_hz > 0.01)
    assert column == 999.9 // picture.step_s
    assert at_700_hz[column] == pytest.approx(0.5, rel=0.1)  # a unit sine's mean square


def test_the_envelope_keeps_a_spike_and_a_gap_in_their_places():
    late = np.zeros((4000, 1))
    late[1000] = 9
    blocks = [Block(np.ones((4000, 1))), Block(late, lost_before=4000)]
    recording = SimpleNamespace(rate_hz=1000, channels=["a"], blocks=lambda: blocks)
    result = envelope(recording, 12)
    assert result.times_s[result.high[:, 0] == 9] == pytest.approx([9.005])
    assert result.times_s[np.isnan(result.low[:, 0])][[0, -1]] == pytest.approx([4.005, 7.995])
