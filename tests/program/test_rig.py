from dataclasses import replace
from itertools import groupby, pairwise

import numpy as np
import pytest

from harness.machines import SEKAR, SEKAR_LIMITS_MM, benchmark
from models.process import Mode
from models.stability.floquet import largest_multiplier
from sim_hw.mill.growth import growth_per_tooth
from sim_hw.mill.mill import Flaws
from sim_hw.mill.rig import Recorder
from sim_hw.mill.sensor import Pickup
from sim_hw.mill.spindle import Spindle
from sim_hw.program.program import Hole, Operation, Pass, Program, feed_m_per_s
from sim_hw.program.rig import ProgramRig

RATE_HZ, BLOCK = 2000, 100
DRILL = Hole("drill", 2, 0.008, 1.5e-4, 800.0, 3.0, Mode("x", 730.0, 0.03, 1e7))
TAP = replace(DRILL, kind="tap", feed_per_rev_m=1e-3)


def operation(work=SEKAR, rpm=2000, tool=1, seconds=1.0, passes=1, ramp_s=0.1, **keys):
    feed = feed_m_per_s(work, rpm)
    one = Pass(seconds * feed, ramp_s * feed, air_s=0.4, **keys)
    return Operation(tool, rpm, work, (one,) * passes, 0.5, Flaws(runout_m=3e-6))


def rig_of(*operations, **keys):
    recorder = Recorder(Pickup("force", RATE_HZ, anti_alias=True), lambda rows: rows)
    return ProgramRig(Program(operations, 0.4, **keys), Spindle(0, 10_000), recorder)


def machine(rig, parts=1):
    """The signal, and a reading after each block."""
    blocks, readings = [], []
    while rig.parts_done < parts:
        blocks.append(rig.advance(BLOCK))
        readings.append(rig.spindle.reading)
    return np.concatenate(blocks), readings


def changes(values):
    return [value for value, _ in groupby(values)]


def test_the_spindle_stops_for_another_tool_but_not_for_another_speed():
    rig = rig_of(operation(), operation(rpm=2400), operation(DRILL, 3000, tool=5))
    _, readings = machine(rig, parts=2)
    part = [(1, 0), (1, 2000), (1, 2400), (1, 0), (5, 0), (5, 3000), (5, 0)]
    assert changes((r.tool, r.programmed_rpm) for r in readings) == [(None, 0), *part, *part]
    assert all(a.rpm == b.rpm == 0 for a, b in pairwise(readings) if a.tool != b.tool)
    assert changes(r.programmed_feed for r in readings) == [None, *[1600, 1920, 450] * 2]
    assert [(m.part, m.operation) for m in rig.machined] == [divmod(n, 3) for n in range(6)]


def test_the_first_chip_comes_after_the_run_up_and_the_approach():
    rig = rig_of(operation())
    signal, _ = machine(rig)
    assert np.flatnonzero(signal[:, 0])[0] / RATE_HZ == pytest.approx(0.4 + 0.2 + 0.5, abs=0.005)


def test_a_slower_feed_makes_a_pass_longer():
    rig = rig_of(operation(SEKAR.at_depth(1e-3), passes=2))
    rig.spindle.spindle_override_pct = rig.spindle.feed_override_pct = 80
    machine(rig)
    assert rig.machined[0].cut_s == pytest.approx(2 / 0.8, abs=0.002)


def test_the_signal_does_not_depend_on_the_size_of_the_blocks():
    whole, pieces = (rig_of(operation(DRILL), operation(tool=2)) for _ in range(2))
    expected = whole.advance(9000)
    found = np.concatenate([pieces.advance(9) for _ in range(1000)])
    assert found == pytest.approx(expected, abs=1e-3 * np.abs(expected).max())


@pytest.mark.parametrize("entry", ["ramp", "side", "arc"])
@pytest.mark.parametrize("rpm", [1000, 1800, 2300])
def test_true_chatter_is_over_the_tabulated_limit_and_ringing_is_not_chatter(rpm, entry):
    under, over = (
        operation(
            SEKAR.at_depth(share * SEKAR_LIMITS_MM[rpm] / 1e3), rpm, 1, 2, 1, 0.01, entry=entry
        )
        for share in (0.9, 1.4)
    )
    rig = rig_of(under, over)
    machine(rig)
    assert rig.machined[0].chatter_s == 0
    assert rig.machined[1].chatter_s > 1.5


def test_a_stable_cuts_loud_answer_to_run_out_is_not_chatter():
    process = benchmark("x", 0.05).at_depth(1.2e-3)
    rpm = 60 * 922 / 3  # a spindle harmonic lies on the mode
    assert abs(largest_multiplier(process, rpm)) < 0.99
    stable = replace(operation(process, rpm), flaws=Flaws(runout_m=20e-6))
    rigid = replace(stable, work=replace(process, modes=(Mode("x", 922.0, 0.011, 1e15),)))
    rigs = rig_of(stable), rig_of(rigid)
    force, rigid_force = (rig.move(5 * RATE_HZ).force_n for rig in rigs)
    assert np.linalg.norm(force - rigid_force) > 0.1 * np.linalg.norm(rigid_force)
    assert rigs[0].machined[0].chatter_s == 0


def test_period_doubling_is_chatter_although_it_repeats_with_the_revolution():
    process = benchmark("x", 0.05).at_depth(5e-3)
    assert largest_multiplier(process, 10_000).real < -1
    rig = rig_of(operation(process, 10_000))
    machine(rig)
    assert rig.machined[0].chatter_s > 0.7


def test_with_uneven_pitch_true_chatter_follows_the_growth_of_a_small_vibration():
    uneven = SEKAR.with_pitch((42, 48) * 4)
    shallow, deep = uneven.at_depth(0.8e-3), uneven.at_depth(4e-3)
    assert growth_per_tooth(shallow, 2000) < 0.97 < 1.03 < growth_per_tooth(deep, 2000)
    rig = rig_of(operation(shallow), operation(deep))
    machine(rig)
    assert rig.machined[0].chatter_s == 0
    assert rig.machined[1].chatter_s > 0.6


def test_chatter_that_a_move_cures_counts_until_the_move():
    rig = rig_of(operation(seconds=3, passes=2))
    rig.advance(round(2.1 * RATE_HZ))  # a second into the cut
    rig.spindle.spindle_override_pct = rig.spindle.feed_override_pct = 115
    machine(rig)
    first, second = rig.machined[0].passes
    assert 0.6 < first.chatter_s < 1.4
    assert second.chatter_s == 0


def test_a_drill_pushes_in_each_peck_and_may_squeal_at_its_mode():
    signal, _ = machine(rig_of(operation(replace(DRILL, squeal=0.3), passes=3)))
    thrust = signal[: len(signal) // BLOCK * BLOCK, 2].reshape(-1, BLOCK).mean(axis=1)
    assert changes(thrust > 400) == [False, True] * 3 + [False]
    peck = signal[round(1.5 * RATE_HZ) : 2 * RATE_HZ, 2]
    assert peck.mean() == pytest.approx(800, rel=0.02)
    assert 2 * np.abs(np.fft.rfft(peck - peck.mean())).argmax() == 730


@pytest.mark.parametrize("locks", [False, True])
def test_a_tap_reverses_twice_under_one_s_word(locks):
    rig = rig_of(operation(TAP, 1000), tapping_locks_overrides=locks)
    readings = []
    while not rig.parts_done:
        rig.advance(10)
        readings.append(rig.spindle.reading)
    tapping = [r for r in readings if r.programmed_rpm]
    assert changes(r.rpm > 500 for r in tapping) == [False, True] * 3
    assert changes(r.override_allowed for r in tapping) == (
        [True, False, True] if locks else [True]
    )
