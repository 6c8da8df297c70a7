"""Reading the speed and the count from a list of lines, and fitting the weights for that."""

import numpy as np
import pytest

from models.detection.spindle import weights
from models.detection.spindle.clues import Clues
from models.detection.spindle.expectation import Expectation
from models.detection.spindle.speed import read_speed
from models.detection.spindle.teeth import ToothCounter
from sim_hw.training import comb

SPINDLE_HZ = 62.0


def clues(lines, rate_hz=12_800):
    """Each line is an order of the spindle frequency, and its level in dB. Sampling folds them."""
    orders, decibels = np.transpose(sorted(lines, key=lambda line: -line[1]))
    hz = orders * SPINDLE_HZ
    hz = abs(hz - rate_hz * np.rint(hz / rate_hz))
    errors_hz = np.hypot(0.012 * SPINDLE_HZ, 4e-4 * hz)
    return Clues(hz, 10 ** (decibels / 10), np.ones(len(hz)), errors_hz, rate_hz)


def violent_chatter(order, teeth):
    """Teeth that leave the cut give it multiples, which can pass for the teeth of another speed."""
    multiples = [(k * order, -11 * (k - 1)) for k in (1, 2, 3, 4)]
    return [*multiples, (order + teeth, -22), (2 * order + teeth, -28), (teeth, -30), (1, -26)]


@pytest.mark.parametrize("rate_hz", [2005, 12_800])
@pytest.mark.parametrize(("order", "teeth"), [(5.86, 8), (14.19, 8), (6.31, 7), (2.63, 4)])
def test_violent_chatter_does_not_capture_the_speed(order, teeth, rate_hz):
    counter, lines = ToothCounter(teeth), clues(violent_chatter(order, teeth), rate_hz)
    reading = read_speed(lines, Expectation(1.015 * SPINDLE_HZ), counter.counts, counter.costs)
    assert reading.speed.spindle_hz == pytest.approx(SPINDLE_HZ, rel=0.002)
    assert reading.teeth == teeth
    assert reading.speed.chatter_log_odds > 0


def test_a_wrong_count_is_given_up_before_a_right_speed():
    """Six teeth at a third more speed would strike just as often."""
    counter, lines = ToothCounter(6), clues([(8 * k, -3 * abs(k - 14)) for k in range(10, 20)])
    reading = read_speed(lines, Expectation(SPINDLE_HZ), counter.counts, counter.costs)
    assert (reading.speed.spindle_hz, reading.teeth) == (pytest.approx(SPINDLE_HZ), 8)


@pytest.mark.parametrize(("shows_sag", "ratio"), [(False, 0.94), (True, 1.0)])
def test_a_tachometer_that_shows_the_sag_leaves_no_room_for_another(shows_sag, ratio):
    """The high lines could be the teeth of a slower spindle, or chatter and its double."""
    counter, expected = ToothCounter(4), Expectation(SPINDLE_HZ)
    expected.state(SPINDLE_HZ, shows_sag)
    lines = clues([(1, -8), (3.76, 0), (7.52, -15)])
    reading = read_speed(lines, expected, counter.counts, counter.costs)
    assert reading.speed.ratio == pytest.approx(ratio, abs=0.002)


EXAMPLE = comb.Example(clues(violent_chatter(5.86, 4), 2005), True, SPINDLE_HZ, 4)
SPEEDS_HZ = SPINDLE_HZ * np.array([1, 0.9767, 1.172, 0.837, 1.465, 0.7325])


def test_the_fit_follows_the_true_slope():
    rng, start = np.random.default_rng(0), comb.first_guess()
    _, slopes = comb.loss(EXAMPLE, SPEEDS_HZ, start)
    steps = [rng.normal(0, 1e-6, each.shape) for each in start]
    ahead, behind = (
        comb.loss(EXAMPLE, SPEEDS_HZ, weights.Weights(*map(move, start, steps)))[0]
        for move in (np.add, np.subtract)
    )
    foreseen = sum((slope * step).sum() for slope, step in zip(slopes, steps, strict=True))
    assert (ahead - behind) / 2 == pytest.approx(foreseen, rel=1e-4)


def test_fitting_to_a_simulated_pass_explains_it_better():
    examples = comb.simulate(0)

    def mean_loss(tried):
        ratios = SPEEDS_HZ / SPINDLE_HZ
        return np.mean([comb.loss(each, ratios * each.spindle_hz, tried)[0] for each in examples])

    assert mean_loss(comb.fit(examples, steps=15)) < 0.8 * mean_loss(comb.first_guess())


def test_the_weights_are_saved_as_they_were_loaded(tmp_path, monkeypatch):
    shipped, text = weights.load(), weights.PATH.read_text()
    monkeypatch.setattr(weights, "PATH", tmp_path / "weights.json")
    weights.save(shipped)
    assert weights.PATH.read_text() == text
