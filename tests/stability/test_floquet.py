import math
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
from harness.stability import multipliers_outside, random_machine
from models.errors import ModelError
from models.process import Cut, Material, Mode, Process, Tool
from models.stability.floquet import largest_multiplier, limit_depth_m
from models.stability.lobes import best_speeds, stability_limits_m


def test_limits_of_the_papers_machine():
    limits_mm = 1e3 * stability_limits_m(SEKAR, SEKAR_LIMITS_MM, 0.01)
    assert limits_mm == pytest.approx(list(SEKAR_LIMITS_MM.values()), rel=0.005)


@pytest.mark.parametrize("case", BENCHMARK_LIMITS_MM)
def test_limits_of_the_benchmark(case):
    limits_mm = 1e3 * stability_limits_m(benchmark(*case), BENCHMARK_RPMS, 0.01)
    expected = [limit or math.inf for limit in BENCHMARK_LIMITS_MM[case]]
    assert limits_mm == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize(("depth_mm", "magnitude"), [(0.2, 0.81974), (0.5, 1.07398), (1, 1.40647)])
def test_multipliers_of_the_benchmark(depth_mm, magnitude):
    multiplier = largest_multiplier(benchmark().at_depth(depth_mm / 1e3), 5000)
    assert abs(multiplier) == pytest.approx(magnitude, abs=2e-5)


def test_without_a_cut_the_multiplier_is_free_decay():
    phase = math.tau * 922 * 60 / (2 * 9000)
    decay = np.exp(phase * complex(-0.011, math.sqrt(1 - 0.011**2)))
    multiplier = largest_multiplier(benchmark(immersion=0.3).at_depth(0), 9000)
    assert multiplier == pytest.approx(complex(decay.real, abs(decay.imag)), abs=1e-4)


@pytest.mark.parametrize("seed", range(2, 8))
def test_an_independent_solver_agrees_on_random_machines(seed):
    process, rpm = random_machine(np.random.default_rng(seed))
    limit = limit_depth_m(process, rpm, 0.5)
    assert multipliers_outside(process.at_depth(0.995 * limit), rpm) == 0
    assert multipliers_outside(process.at_depth(1.005 * limit), rpm) > 0


def test_a_vibration_that_swells_and_fades_over_sixty_cycles():
    process = Process(
        Tool(2, 0.01),
        Material(2e9, 0.3),
        Cut("down", 0.01, 2.5e-3, 1e-4),
        (Mode("x", 3000, 0.04, 1e7),),
    )
    magnitude = abs(largest_multiplier(process, 1500))
    assert multipliers_outside(process, 1500, radius=1.01 * magnitude) == 0
    assert multipliers_outside(process, 1500, radius=0.99 * magnitude) > 0


def test_a_thin_period_doubling_island_is_not_stepped_over():
    process, rpm = benchmark(immersion=0.05), 18_298
    limit = limit_depth_m(process, rpm, 0.01)
    counts = [multipliers_outside(process.at_depth(limit * f), rpm) for f in (0.98, 1.03, 1.2)]
    assert counts == [0, 1, 0]
    assert largest_multiplier(process.at_depth(limit), rpm) == pytest.approx(-1, abs=1e-3)


def test_the_limit_does_not_depend_on_how_deep_one_looks():
    limit = limit_depth_m(SEKAR, 2000, 0.5)
    assert limit_depth_m(SEKAR, 2000, 1.01 * limit) == pytest.approx(limit, rel=1e-3)
    assert limit_depth_m(SEKAR, 2000, 0.99 * limit) is None


@pytest.mark.parametrize(
    ("process", "rpm", "cause"),
    [
        (replace(SEKAR, modes=()), 2000, "no modes"),
        (replace(SEKAR, modes=(Mode("x", 665, 0, 7e7),)), 2000, "damping"),
        (SEKAR, 0, "0 rpm"),
        (SEKAR, 1, "times per tooth"),
    ],
)
def test_impossible_input_is_named(process, rpm, cause):
    with pytest.raises(ModelError, match=cause):
        limit_depth_m(process, rpm, 0.01)


def test_best_speeds_are_peaks_and_the_middles_of_plateaus():
    limits = np.array([3, 1, 2, 1, math.inf, math.inf, math.inf, 2, 1, 2])
    assert best_speeds(np.arange(1000.0, 2000, 100), limits) == [5, 0, 9, 2]


def test_the_best_speed_keeps_away_from_a_cliff():
    rpms = np.arange(9900.0, 10200, 20)
    limits = np.where(rpms < 10000, 1, 8 - (rpms - 10000) / 100)
    assert rpms[best_speeds(rpms, limits)[0]] == 10040
