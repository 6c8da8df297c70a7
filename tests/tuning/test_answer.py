"""What follows from test cuts, on machines whose lobes the Floquet multiplier gives."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from benchmarks.tune.cuts import as_typed, is_stable
from benchmarks.tune.machines import MAX_DEPTH_M, Machine
from benchmarks.tune.trial import tune
from benchmarks.tune.usual import usual_cuts
from models.process import Cut, Material, Mode, Process, Tool
from models.stability.lobes import stability_limits_m
from models.tuning.answer import answer
from models.tuning.choice import Bounds
from models.tuning.evidence import Trial
from models.tuning.prior import USUAL_MATERIAL, Known

RPMS = np.linspace(7000, 14_000, 71)
MODES = (Mode("x", 800, 0.03, 1.2e7), Mode("y", 800, 0.03, 1.2e7))
PROCESS = Process(Tool(4, 0.016), Material(900e6, 0.3), Cut("down", 0.012, 1e-3, 1e-4), MODES)
UNKNOWN = Known(replace(PROCESS, modes=(), material=USUAL_MATERIAL), has_material=False)
BOUNDS = Bounds(7000, 14_000, MAX_DEPTH_M)


@cache
def machine():
    return Machine(PROCESS, RPMS, stability_limits_m(PROCESS, RPMS, MAX_DEPTH_M))


def cuts(*settings):
    return [as_typed(machine(), rpm, depth_mm / 1e3) for rpm, depth_mm in settings]


def survey():
    trials = cuts((14_000, 0.4), (14_000, 1.8), (8000, 1.8), (10_000, 0.5), (12_000, 2))
    assert [trial.is_stable for trial in trials] == [True, False, False, True, True]
    return trials


def pocket_rpm(depths_m):
    return RPMS[depths_m.argmax()]


def test_each_test_is_cautious_and_eight_find_the_pocket():
    trials = []
    while (found := answer(UNKNOWN, trials, RPMS, BOUNDS)).next and len(trials) < 8:
        rpm, depth_m = found.next.setting
        proved_m = max((trial.depth_m for trial in trials if trial.is_stable), default=0)
        assert depth_m <= 2 * max(proved_m, found.safe_m[rpm == RPMS][0]) * (1 + 1e-9)
        trials.append(as_typed(machine(), rpm, depth_m))
    assert found.best.removal > 0.85 * machine().best_rate
    assert found.production.depth_m <= 0.9 * found.best.depth_m
    for drift in (0.99, 1, 1.01):
        assert is_stable(machine(), drift * found.production.rpm, found.production.depth_m)
    low_m, high_m = found.band_m
    assert ((low_m < machine().limits_m) & (machine().limits_m < high_m)).mean() > 0.8
    assert np.median(high_m / low_m) < 3


def test_the_order_of_the_rows_does_not_matter():
    one, other = (answer(UNKNOWN, survey()[::step], RPMS, BOUNDS) for step in (1, -1))
    assert (one.next, one.limit_m.tolist()) == (other.next, other.limit_m.tolist())
    assert one.doubts == other.doubts[::-1]


@pytest.mark.parametrize("mistake", ["none", "sideband", "alias", "label"])
def test_one_mistake_does_not_move_the_pocket(mistake):
    trials = survey() + cuts((10_000, 1.5), (9500, 2))
    heard = trials[1]
    match mistake:
        case "sideband":
            trials[1] = replace(heard, chatter_hz=heard.chatter_hz + 14_000 * 4 / 60)
        case "alias":
            trials = [
                replace(one, chatter_hz=1300 - one.chatter_hz, rate_hz=1300)
                if one.chatter_hz
                else one
                for one in trials
            ]
        case "label":
            trials.append(Trial(12_000, 0.3e-3, is_stable=False))
    found = answer(UNKNOWN, trials, RPMS, BOUNDS)
    assert pocket_rpm(found.limit_m) == pytest.approx(pocket_rpm(machine().limits_m), rel=0.03)
    assert not found.is_contradicted
    assert (found.doubts[-1] > 0.5) == (mistake == "label")


def test_a_tap_test_is_the_prior_and_the_cuts_can_overrule_it():
    tapped = answer(Known(PROCESS, True), [], RPMS, BOUNDS)
    assert np.median(abs(tapped.limit_m / machine().limits_m - 1)) < 0.2
    assert tapped.next.setting.rpm == pytest.approx(pocket_rpm(machine().limits_m), rel=0.05)
    off = replace(PROCESS, modes=tuple(replace(mode, frequency_hz=880) for mode in MODES))
    found = answer(Known(off, True), survey(), RPMS, BOUNDS)
    assert pocket_rpm(found.limit_m) == pytest.approx(pocket_rpm(machine().limits_m), rel=0.03)


def test_a_stable_cut_that_the_others_belie_counts_only_once_it_is_confirmed():
    mistyped = Trial(13_900, 15e-3, is_stable=True)
    trials = [*survey(), *cuts((13_700, 2.2), (14_000, 2)), mistyped]
    found = answer(UNKNOWN, trials, RPMS, BOUNDS)
    assert found.best == survey()[-1]
    assert found.next.setting.depth_m <= 2 * max(2e-3, found.safe_m.max()) < 15e-3
    assert is_stable(machine(), *found.production)
    assert answer(UNKNOWN, [*trials, mistyped], RPMS, BOUNDS).best == mistyped


def test_a_slow_cut_does_not_vouch_for_a_fast_one():
    slow = Trial(400, 10e-3, is_stable=True)
    first, then = (answer(UNKNOWN, trials, RPMS, BOUNDS).next.setting for trials in ([], [slow]))
    assert then.depth_m < 2 * first.depth_m


def test_a_cut_that_sounds_stable_just_under_one_that_chatters_is_not_recommended():
    under, close, over = cuts((14_000, 1.3), (14_000, 1.6), (14_000, 1.66))
    assert [one.is_stable for one in (under, close, over)] == [True, True, False]
    assert answer(UNKNOWN, [under, close, over], RPMS, BOUNDS).best == close
    heard = [replace(one, is_by_sound=True) for one in (under, close, over)]
    assert answer(UNKNOWN, heard, RPMS, BOUNDS).best == heard[0]


def test_no_test_is_worth_making_once_the_top_speed_takes_the_greatest_depth():
    found = answer(UNKNOWN, cuts((14_000, 0.4)), RPMS, replace(BOUNDS, max_depth_m=0.4e-3))
    assert (found.next, found.best.rpm) == (None, 14_000)


def test_the_benchmark_listens_to_simulated_sound_and_scores_by_the_multiplier(monkeypatch):
    monkeypatch.setattr("benchmarks.tune.trial.TESTS", 3)
    outcome = tune(machine(), "heard", np.random.default_rng(0))
    assert (outcome.tests, outcome.is_best_stable) == (3, True)
    assert 0 < outcome.production_share < outcome.share < 1


def test_the_usual_method_moves_to_where_the_teeth_are_in_step_with_the_tone():
    trials = usual_cuts(machine(), 0.3e-3)
    first = next(index for index, trial in enumerate(trials) if not trial.is_stable)
    assert trials[first + 1].rpm == pytest.approx(60 * trials[first].chatter_hz / 4)
