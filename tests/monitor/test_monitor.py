import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edge import Monitor, Verdict
from models.detection.judge import Judge
from tests.support.signals import RATE_HZ, air, cutting, plain_config

STORY = np.vstack([air(0.6), cutting(0.8), cutting(0.8, chatter_hz=630, start_s=0.8), air(0.8)])


def digest(outputs):
    return [
        (each.time_s, each.state, each.chatter_probability, each.rpm)
        if isinstance(each, Verdict)
        else each
        for each in outputs
    ]


def states(signal, **config):
    outputs = Monitor(plain_config(**config)).feed(signal)
    found = [each.state for each in outputs if isinstance(each, Verdict)]
    return [state for index, state in enumerate(found) if found[index - 1 : index] != [state]]


@settings(max_examples=8)
@given(st.lists(st.integers(0, len(STORY)), max_size=60))
def test_results_do_not_depend_on_how_the_samples_are_cut(cuts):
    whole, monitor = Monitor(plain_config()).feed(STORY), Monitor(plain_config())
    pieces = [out for block in np.split(STORY, sorted(cuts)) for out in monitor.feed(block)]
    assert digest(pieces) == digest(whole)


def test_a_signal_that_was_never_simulated_is_judged():
    assert states(STORY)[:3] == ["idle", "stable", "chatter"]
    assert states(STORY)[-1] == "idle"


@pytest.mark.parametrize("growth_s", [0.05, 3.0])
def test_coasting_spares_most_verdicts_and_delays_no_alarm(monkeypatch, growth_s):
    time_s = np.arange(12 * RATE_HZ)[:, None] / RATE_HZ
    level = np.exp(np.minimum(time_s - 11, 0) * 4 / growth_s)
    signal = np.vstack([air(1), cutting(12) + level * (cutting(12, chatter_hz=630) - cutting(12))])

    def looks_and_alarm_s():
        verdicts = [out for out in Monitor(plain_config()).feed(signal) if isinstance(out, Verdict)]
        looks = len({id(each.sighting.observation) for each in verdicts})
        return looks, next(each.time_s for each in verdicts if each.state == "chatter")

    few, alarm_s = looks_and_alarm_s()
    monkeypatch.setattr(Judge, "is_sure", False)
    all_looks, earliest_s = looks_and_alarm_s()
    assert few < all_looks / 2
    assert alarm_s <= earliest_s + 0.06


def test_hum_and_a_pump_are_not_chatter_in_air_or_in_the_cut():
    time_s = np.arange(3 * RATE_HZ)[:, None] / RATE_HZ
    tones = sum(10 * np.sin(2 * np.pi * hz * time_s) for hz in (60, 120, 437))
    assert states(np.vstack([air(1), cutting(2)]) + tones) == ["idle", "stable"]


def test_lost_samples_count_as_time_and_make_the_state_unknown_for_a_window():
    monitor = Monitor(plain_config())
    monitor.feed(cutting(1))
    verdicts = monitor.feed(cutting(1, start_s=3), lost_before=2 * RATE_HZ)
    assert monitor.time_s == 4
    assert {each.state for each in verdicts if each.time_s < 3.19} == {"unknown"}
    assert verdicts[-1].state == "stable"


@pytest.mark.parametrize("value", [np.nan, np.inf, 1e200])
def test_a_sample_that_is_no_number_is_a_gap(value):
    signal = cutting(2)
    signal[2000, 1] = value
    assert states(signal) == ["stable", "unknown", "stable"]


@pytest.mark.parametrize("lost", [-1, 1.5])
def test_a_loss_that_is_no_count_is_refused(lost):
    with pytest.raises(ValueError, match="a count of samples"):
        Monitor(plain_config()).feed(air(0.1), lost)


def test_samples_of_the_wrong_shape_are_refused():
    with pytest.raises(ValueError, match="a row each, of 3 values"):
        Monitor(plain_config()).feed(np.zeros((3, 100)))
