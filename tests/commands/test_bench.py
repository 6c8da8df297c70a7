"""A small seeded share of the benchmark, to catch a model that has got worse."""

import pytest

from edge.bench.baselines import TextbookBundle
from edge.bench.control import rescue_cut
from edge.bench.detection import judge_cut
from edge.bench.figures import control_figures, detection_figures, timing_figures, work_figures
from edge.bench.timing import Cost
from edge.bench.work import commands_in_stable_work
from harness.example import closed_loop
from models.networks.bundle import Bundle


def by_name(figures):
    return {(each.measure, each.method): each for each in figures}


def test_whole_cuts_are_judged_right_on_machines_that_training_never_saw():
    bundle = Bundle()
    figures = by_name(detection_figures([judge_cut(bundle, "2005 Hz", 0, n) for n in range(40)]))
    assert figures["Stable cuts with an alarm", "Stillcut"].value == 0
    assert figures["Whole cuts judged right", "Stillcut"].value >= 90


def test_most_chatter_that_has_a_pocket_is_rescued_and_stable_work_is_left_alone():
    bundles = {"Stillcut": Bundle()}
    figures = by_name(control_figures([rescue_cut(bundles, "2005 Hz", 0, n) for n in range(10)]))
    assert figures["Rescued within three moves", "Stillcut"].value >= 60
    assert [commands_in_stable_work(Bundle(), "2005 Hz", 0, n) for n in range(3)] == [0, 0, 0]


def test_the_baseline_is_the_textbook_rule():
    _, command = closed_loop(bundle=TextbookBundle()).run(2.5).commands[0]
    chatter_hz = float(command.reason.split()[2])
    assert command.rpm == pytest.approx(60 * chatter_hz / (8 * 3), abs=15)


def test_the_interval_of_a_share_is_wilsons():
    """By hand: (2np + z² ± z√(z² + 4npq)) / 2(n + z²), with z = 1.96."""
    (figure,) = work_figures([1] * 81 + [0] * 182)
    assert (figure.value, figure.low, figure.high) == (30.8, 25.5, 36.6)


def test_the_interval_of_a_median_is_the_sign_tests():
    """Of 100 values, the 40th and the 61st."""
    median, *_ = timing_figures([Cost(n / 1e3, 1, 1) for n in range(1, 101)])
    assert (median.value, median.low, median.high) == (50.5, 40, 61)
