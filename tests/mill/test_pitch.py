from dataclasses import replace

import numpy as np
import pytest

from harness.machines import SEKAR, SEKAR_LIMITS_MM, benchmark
from models.errors import ModelError
from models.forces.end_milling import predict_revolution
from models.process import Tool
from models.stability.floquet import largest_multiplier, limit_depth_m
from models.stability.zero_order import zero_order_limits_m
from sim_hw.mill.growth import growth_limit_m, growth_per_tooth
from sim_hw.mill.mill import Flaws, Mill
from sim_hw.mill.toolpath import Toolpath
from sim_hw.training.population import FAST, Job
from sim_hw.training.takes import record

SAMPLES = 360
ALTERNATING = SEKAR.with_pitch((40, 50) * 4)
HELICAL = replace(benchmark(immersion=0.5), tool=Tool(3, 0.02, 0.5, (110, 120, 130)))


def revolutions(process, rpm, count):
    """The motion, sampled at each degree."""
    mill = Mill(process, Toolpath(ramp_s=1e-6), rpm, rpm / 60 * SAMPLES)
    return mill.advance(np.full(count * SAMPLES, float(rpm)))


def change_over_feed(process, rpm):
    last, before = revolutions(process, rpm, 300).displacement_m.reshape(-1, SAMPLES, 2)[[-1, -2]]
    return np.abs(last - before).max() / process.cut.feed_per_tooth_m


@pytest.mark.parametrize("seed", range(12))
def test_growth_at_even_pitch_is_the_floquet_multiplier(seed):
    job = replace(FAST, uneven_share=0).draw_near_limit(np.random.default_rng(seed), (0.3, 2))
    expected = abs(largest_multiplier(job.process, job.rpm))
    assert growth_per_tooth(job.process, job.rpm) == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(("rpm", "limit_mm"), SEKAR_LIMITS_MM.items())
def test_growth_finds_each_tabulated_limit(rpm, limit_mm):
    assert growth_limit_m(SEKAR, rpm, 0.03) == pytest.approx(limit_mm / 1e3, rel=0.02)


@pytest.mark.parametrize(
    ("process", "rpm"), [(ALTERNATING, 2000), (ALTERNATING, 1500), (HELICAL, 5000)]
)
def test_an_uneven_tool_is_quiet_under_its_own_limit_and_chatters_over_it(process, rpm):
    limit_m = growth_limit_m(process, rpm, 0.03)
    assert limit_m != pytest.approx(limit_depth_m(process.with_pitch(()), rpm, 0.03), rel=0.1)
    assert change_over_feed(process.at_depth(0.8 * limit_m), rpm) < 0.002
    assert change_over_feed(process.at_depth(1.1 * limit_m), rpm) > 0.02


def test_teeth_strike_at_their_gaps_with_chips_in_proportion():
    process = replace(benchmark(immersion=0.05), modes=()).with_pitch((160, 200))
    force = np.linalg.norm(revolutions(process, 5000, 3).force_n[-SAMPLES:], axis=1)
    entries = np.flatnonzero((force > 0) & (np.roll(force, 1) == 0))
    first, second = (np.roll(force, -entry)[:90].sum() for entry in entries)
    gap = entries[1] - entries[0]
    assert gap in (160, 200)
    assert second / first == pytest.approx(gap / (360 - gap), rel=0.01)


def test_the_steady_feedback_of_uneven_teeth_is_no_onset():
    stable = Job(ALTERNATING.at_depth(0.8 * growth_limit_m(ALTERNATING, 2000, 0.03)), 2000, 2005)
    quiet, loud = (
        record(job, Toolpath(0.1, 0.1, 2), Flaws(), np.random.default_rng(0))
        for job in (stable, stable.scaled(depth=2.5))
    )
    assert quiet.onset_s is None
    assert 0.1 < loud.onset_s < 1


@pytest.mark.parametrize(
    "model",
    [
        lambda: largest_multiplier(ALTERNATING, 2000),
        lambda: limit_depth_m(ALTERNATING, 2000, 0.01),
        lambda: zero_order_limits_m(ALTERNATING, np.array([2000.0]), 0.01),
        lambda: predict_revolution(ALTERNATING),
    ],
)
def test_a_model_of_even_teeth_refuses_uneven_ones(model):
    with pytest.raises(ModelError, match="evenly spaced"):
        model()


@pytest.mark.parametrize("pitch", [(1, 2, 3), (0, 360)])
def test_a_pitch_needs_a_positive_gap_for_each_tooth(pitch):
    with pytest.raises(ModelError, match="2 positive gaps"):
        Tool(2, 0.01, pitch=pitch)
