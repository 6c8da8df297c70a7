"""What is made of scripted verdicts, so that no model has a say."""

from types import SimpleNamespace

import pytest

from edge.desk.recordings.caveats import caveats
from edge.desk.recordings.facts import speed_fact, teeth_fact
from edge.desk.recordings.judgement import Stated
from edge.desk.recordings.tally import Tally
from edge.desk.recordings.tones import Tones

RECORDING = SimpleNamespace(warnings=[], units=("N",), channels=("fx",), rate_hz=48_000)


def tally_of(stated_teeth, *runs):
    """Each run is a count of windows, and their speed, whether it is confirmed, and their teeth."""
    seen = SimpleNamespace(speed=SimpleNamespace(fits=True))
    tally, sighting = Tally(stated_teeth), SimpleNamespace(observation=seen)
    for windows, rpm, is_confirmed, teeth in runs:
        shown = {"rpm": rpm, "rpm_confirmed": is_confirmed, "teeth": teeth}
        for _ in range(windows):
            tally.count(SimpleNamespace(state="stable", time_s=1, sighting=sighting, **shown))
    tally.segments[-1].end_s = 2
    return tally


@pytest.mark.parametrize(
    ("runs", "rpm", "is_confirmed"),
    [
        ([(60, 3000, False), (40, 3040, True)], 3040, True),
        ([(90, 3000, False), (10, 2994, True)], 3000, False),
        ([(10, rpm, True) for rpm in range(2600, 3500, 100)], 3000, False),
        ([(2, 3000, True)], 3000, False),
    ],
)
def test_a_speed_is_confirmed_by_a_fair_share_of_windows_that_agree(runs, rpm, is_confirmed):
    tally = tally_of(None, *((*run, None) for run in runs))
    assert (tally.rpm, tally.is_rpm_confirmed) == (rpm, is_confirmed)
    assert bool(caveats(RECORDING, tally, None)) != is_confirmed
    fact = speed_fact(SimpleNamespace(rpm=rpm, rpm_confirmed=is_confirmed), Stated(3000))
    assert ("measured" in fact, "unconfirmed" in fact) == (is_confirmed, not is_confirmed)


@pytest.mark.parametrize(
    ("counts", "fact", "is_a_warning"),
    [
        ({None: 80, 4: 20}, "4 in the signal (4 stated)", False),
        ({3: 90, 4: 10}, "3 in the signal (4 stated)", True),
        ({3: 50, 4: 50}, "cannot be told (4 stated)", False),
        ({None: 99, 3: 1}, "cannot be told (4 stated)", False),
    ],
)
def test_the_tooth_count_is_that_of_most_windows_that_show_one(counts, fact, is_a_warning):
    tally = tally_of(4, *((windows, 3000, True, teeth) for teeth, windows in counts.items()))
    assert teeth_fact(tally, Stated(3000, 4)) == fact
    assert any("--teeth is 4" in each for each in caveats(RECORDING, tally, None)) == is_a_warning


def test_chatter_with_no_count_asks_for_one():
    [warning] = caveats(RECORDING, tally_of(None, (9, 3000, True, None)), 630)
    assert warning.endswith("no speed is suggested; pass --teeth")


@pytest.mark.parametrize(
    ("runs", "hz"),
    [
        ([(500, 630, 1), (10, 470, 9)], 470),
        ([(500, 630, 1), (3, 470, 99)], 630),  # a knock
        ([(500, 630, 1), (10, 830, 1.3)], 630),  # its sideband, in the loudest moment
    ],
)
def test_the_strongest_tone_must_last(runs, hz):
    tones = Tones()
    for windows, at_hz, power in runs:
        for _ in range(windows):
            tones.add(at_hz, power, None)
    assert tones.strongest_hz() == hz
