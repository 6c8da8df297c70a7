from dataclasses import replace

import numpy as np
import pytest

from harness.machines import (
    BENCHMARK_LIMITS_MM,
    BENCHMARK_RPMS,
    SEKAR,
    SEKAR_LIMITS_MM,
    benchmark,
)
from models.stability.floquet import limit_depth_m
from models.stability.zero_order import zero_order_limits_m
from sim_hw.mill.mill import Flaws, Mill
from sim_hw.mill.toolpath import Corner, Toolpath

RIGID = replace(SEKAR, modes=())
LIMITS = [(SEKAR, rpm, limit) for rpm, limit in SEKAR_LIMITS_MM.items()] + [
    (benchmark(*case), rpm, limit)
    for case, limits in BENCHMARK_LIMITS_MM.items()
    for rpm, limit in zip(BENCHMARK_RPMS, limits, strict=True)
    if limit
]


def cut(process, rpm, periods, samples_per_period=200, flaws=Flaws(), toolpath=None):  # noqa: B008
    """Motion over whole tooth periods, sampled in step with the teeth."""
    rate_hz = rpm / 60 * process.tool.teeth * samples_per_period
    mill = Mill(process, toolpath or Toolpath(ramp_s=1e-6), rpm, rate_hz, flaws)
    return mill.advance(np.full(periods * samples_per_period, float(rpm)))


def regenerated_share_of_feed(process, rpm):
    """How much the last tooth period differs from the one before."""
    displacement = cut(process, rpm, 1500, 20).displacement_m
    return np.abs(displacement[-20:] - displacement[-40:-20]).max() / process.cut.feed_per_tooth_m


@pytest.mark.parametrize(("process", "rpm", "limit_mm"), LIMITS)
def test_is_stable_under_each_tabulated_limit_and_chatters_over_it(process, rpm, limit_mm):
    assert regenerated_share_of_feed(process.at_depth(0.95e-3 * limit_mm), rpm) < 0.002
    assert regenerated_share_of_feed(process.at_depth(1.05e-3 * limit_mm), rpm) > 0.02


def test_chatter_stays_bounded_because_teeth_leave_the_cut():
    displacement = cut(SEKAR, 2000, 2000, 20).displacement_m
    earlier, later = displacement[-20_000:-10_000].std(), displacement[-10_000:].std()
    assert later == pytest.approx(earlier, rel=0.1)
    assert later < 10 * SEKAR.cut.feed_per_tooth_m


@pytest.mark.parametrize("process", [RIGID, SEKAR], ids=["rigid", "chattering"])
@pytest.mark.parametrize("helix_rad", [0.0, 0.6])
def test_mean_slot_force_is_the_closed_form(process, helix_rad):
    """Even in chatter: what one tooth misses, a later one has to cut."""
    process = replace(process, tool=replace(process.tool, helix_rad=helix_rad))
    fy = 8 * 1.5e-3 * 2000e6 * 1e-4 / 4
    mean = cut(process, 2000, 800, 50).force_n[-20_000:].mean(axis=0)
    assert mean[:2] == pytest.approx([-0.3 * fy, fy], rel=0.02)


@pytest.mark.parametrize(("direction", "sign"), [("up", -1), ("down", 1)])
def test_mean_feed_force_at_half_immersion_is_the_closed_form(direction, sign):
    process = replace(RIGID, cut=replace(RIGID.cut, direction=direction, radial_depth_m=0.05))
    scale = 8 * 1.5e-3 * 2000e6 * 1e-4 / (2 * np.pi)
    mean = cut(process, 2000, 16).force_n[1600:, 0].mean()
    assert mean == pytest.approx(scale * (sign / 2 - 0.3 * np.pi / 4), rel=0.01)


@pytest.mark.parametrize(("direction", "sign"), [("up", -1), ("down", 1)])
def test_a_corner_widens_half_immersion_to_a_slot_and_turns_the_force(direction, sign):
    process = replace(RIGID, cut=replace(RIGID.cut, direction=direction))
    toolpath = Toolpath(ramp_s=1e-6, corner=Corner(at_s=2.0, lasts_s=3.0, straight_width=0.5))
    force = Mill(process, toolpath, 2000, 10_000).advance(np.full(40_000, 2000.0)).force_n
    before, widest, after = (force[at - 75 : at + 75].mean(axis=0) for at in (2500, 20_000, 37_500))
    slot = 8 * 1.5e-3 * 2000e6 * 1e-4 / 4
    assert before[0] == pytest.approx(slot * (sign / np.pi - 0.3 / 2), rel=0.03)
    assert np.hypot(*widest[:2]) == pytest.approx(slot * np.hypot(1, 0.3), rel=0.02)
    assert after[:2] == pytest.approx([-before[1], before[0]], rel=0.01)


def test_a_tooth_that_misses_the_surface_by_half_a_feed_rubs_with_half_the_force():
    process = replace(benchmark(), modes=()).at_depth(1e-3)
    process = replace(process, material=replace(process.material, kte_n_per_m=20e3))
    flaws = Flaws(tooth_offsets_m=(0, -1.5 * process.cut.feed_per_tooth_m))
    force = cut(process, 5000, 8, flaws=flaws).force_n[800:]
    peaks = np.hypot(force[:, 0], force[:, 1]).reshape(4, 200).max(axis=1)
    assert peaks.min() == pytest.approx(20 / 2, rel=0.01)


def test_a_helix_that_wraps_one_pitch_gives_a_constant_force():
    straight = replace(benchmark(immersion=0.5), modes=()).at_depth(np.pi * 0.01 / 2)
    wrapped = replace(straight, tool=replace(straight.tool, helix_rad=np.pi / 4))
    ripple = [cut(process, 5000, 8).force_n[800:, 1].std() for process in (straight, wrapped)]
    assert ripple[1] < 0.05 * ripple[0]


def test_runout_loads_one_tooth_more_by_twice_the_eccentricity():
    process = replace(benchmark(), modes=())
    force = cut(process, 5000, 8, flaws=Flaws(runout_m=10e-6)).force_n[800:]
    peaks = np.hypot(force[:, 0], force[:, 1]).reshape(4, 200).max(axis=1)
    assert peaks.max() / peaks.min() == pytest.approx(120 / 80, rel=0.01)


@pytest.mark.parametrize("from_side", [False, True])
def test_force_follows_entry_step_and_exit(from_side):
    toolpath = Toolpath(0.1, 0.2, 0.4, from_side, steps=((0.5, 0.5),))
    force = Mill(RIGID, toolpath, 2000, 10_000).advance(np.full(10_000, 2000.0)).force_n[:, 1]
    air, entry, full, half, leaving, after = (
        force[start : start + 300].mean() for start in (500, 1500, 4000, 6000, 7800, 9300)
    )
    assert air == after == 0
    assert (full, half) == pytest.approx((600, 300), rel=0.01)
    assert 0 < entry < full
    assert 0 < leaving < half


@pytest.mark.parametrize("skew", [-0.3, 0.5])
def test_a_skewed_mode_has_one_limit_in_time_in_frequency_and_by_floquet(skew):
    """With 8 teeth in a slot, the zero-order method is exact."""
    process = replace(SEKAR, modes=tuple(replace(mode, skew=skew) for mode in SEKAR.modes))
    (limit_m,) = zero_order_limits_m(process, np.array([2000.0]), 0.01)
    assert limit_m != pytest.approx(SEKAR_LIMITS_MM[2000] / 1e3, rel=0.1)
    assert limit_depth_m(process, 2000, 0.01) == pytest.approx(limit_m, rel=0.005)
    assert regenerated_share_of_feed(process.at_depth(0.95 * limit_m), 2000) < 0.002
    assert regenerated_share_of_feed(process.at_depth(1.05 * limit_m), 2000) > 0.02
