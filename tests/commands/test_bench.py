"""A small seeded share of the benchmark, to catch a model that has got worse."""

import numpy as np
import pytest

from edge.bench.baselines import TextbookBundle
from edge.bench.conditions import CONDITIONS, draw_case
from edge.bench.control import closed_loop as case_loop
from edge.bench.control import rescue_cut
from edge.bench.detection import judge_cut
from edge.bench.figures import (
    condition_figures,
    control_figures,
    detection_figures,
    timing_figures,
    work_figures,
)
from edge.bench.running import Size, run_benchmark
from edge.bench.timing import Cost
from edge.bench.trials import Heard, record_cut
from edge.bench.work import commands_in_stable_work
from edge.errors import UsageError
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
    assert figures["Curable cuts cured within three moves", "Stillcut"].value >= 60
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


def test_the_sensors_take_turns_and_the_wrong_speed_is_off_either_way():
    cases = [draw_case(CONDITIONS["wrong-speed"], "stable", 0, n) for n in range(6)]
    assert [case.sensor.kind for case in cases] == ["force", "acceleration", "sound"] * 2
    errors = [case.config().spindle.rpm / case.job.rpm for case in cases]
    assert errors == pytest.approx([0.88, 1.12] * 3)


def test_the_monitor_is_told_a_wrong_tooth_count_or_none():
    for n in range(6):
        wrong, none = (
            draw_case(CONDITIONS[c], "stable", 0, n) for c in ("wrong-teeth", "no-teeth")
        )
        assert wrong.config().tool.teeth in set(range(1, 9)) - {wrong.job.process.tool.teeth}
        assert none.config().tool.teeth is None


def test_a_stream_that_begins_in_mid_cut_has_the_cutting_force_at_once():
    with_air, without = (record_cut(CONDITIONS[c], False, 0, 0) for c in ("whine", "whine-mid-cut"))
    first_means = [
        np.linalg.norm(each.signal[:400].mean(axis=0)) / each.case.sensor.level
        for each in (with_air, without)
    ]
    assert first_means[0] < 0.05 < 0.5 < first_means[1]


@pytest.mark.parametrize("index", [0, 3], ids=["bridge", "plain PLC"])
def test_a_hidden_ramp_is_reported_as_done_while_the_spindle_is_on_its_way(index):
    case = draw_case(CONDITIONS["hidden-ramp"], "curable", 0, index)
    loop = case_loop(case, Bundle())
    while loop.rig.spindle.spindle_override_pct == 100 and loop.monitor.time_s < 10:
        loop.run(0.05)
    spindle = loop.rig.spindle
    assert case.is_plain_plc == (index == 3)
    assert spindle.reading.rpm == spindle.target_rpm != case.stated_rpm
    assert abs(spindle.rpm - case.stated_rpm) <= 101


def test_a_conditions_figures_count_each_kind_of_error():
    cuts = [
        Heard(False, True, True, False, 0.0, 4, 4),
        Heard(False, False, True, False, 0.0, 4, None),
        Heard(True, True, False, True, 0.0, 4, 2),
        Heard(True, True, False, False, -0.006, 4, 4),
        Heard(True, True, False, False, 0.004, 4, 4),
        Heard(True, False, True, False, None, 4, None),
    ]
    found = {f.measure: f.value for f in condition_figures(CONDITIONS["no-teeth"], cuts, [])}
    assert (found["Stable cuts with an alarm"], found["Chattering cuts missed"]) == (50, 25)
    assert found["Whole cuts misjudged"] == 33.3
    assert found["Chattering cuts with the speed misread"] == 50
    ways = ("read right", "not told", "read wrong")
    told = [found[f"Chattering cuts with the tooth count {how}"] for how in ways]
    assert told == [50, 25, 25]


def test_only_the_named_rows_run():
    size = Size(0, 0, 0, 0, heard=1, cured=0)
    results = run_benchmark(size, 0, None, lambda *_: None, ["spikes"])
    assert {name: found[0].count for name, found in results.items()} == {"spikes": 1}
    with pytest.raises(UsageError, match="no row 'wine'; choose from detection"):
        run_benchmark(size, 0, None, lambda *_: None, ["wine"])
