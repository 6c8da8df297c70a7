"""The quick limits and the sampler, against closed forms and the exact methods."""

import math
from dataclasses import replace

import numpy as np
import pytest

from harness.stability import random_machine
from models.process import Cut, Material, Mode, Process, Tool
from models.stability.ensemble import Machines, ensemble_limits
from models.stability.zero_order import zero_order_limits_m
from models.tuning.prior import USUAL_MATERIAL, Known, Prior
from models.tuning.sampler import sample

SLOT = Process(Tool(4, 0.016), Material(800e6, 0.3), Cut("down", 0.016, 1e-3, 1e-4))


def alone(process):
    rows = [(m.frequency_hz, m.damping_ratio, m.stiffness_n_per_m, m.skew) for m in process.modes]
    is_along_x = np.array([[mode.axis == "x" for mode in process.modes]])
    return Machines(*np.array(rows).T[:, None], is_along_x, np.array([process.material.kr]))


def test_one_mode_in_a_slot_has_the_turning_limit_and_tone():
    # Four teeth in a slot push along the feed with a constant Kt × kr for each metre of depth.
    process = replace(SLOT, modes=(Mode("x", 800, 0.03, 2e7),))
    limits = ensemble_limits(process, alone(process), np.arange(4000.0, 12_000, 20))
    lowest = limits.depth_m[0].argmin()
    assert limits.depth_m[0, lowest] == pytest.approx(2 * 2e7 * 0.03 * 1.03 / 240e6, rel=0.01)
    assert limits.chatter_hz[0, lowest] == pytest.approx(800 * math.sqrt(1.06), rel=0.01)


@pytest.mark.parametrize("seed", range(8))
def test_the_quick_limits_are_those_of_the_zero_order_method(seed):
    process, _ = random_machine(np.random.default_rng(seed))
    rpms = np.linspace(4000, 20_000, 60)
    exact_m = zero_order_limits_m(process, rpms, 1.0).clip(max=1)
    quick_m = ensemble_limits(process, alone(process), rpms).depth_m[0].clip(max=1)
    assert np.median(abs(quick_m / exact_m - 1)) < 0.02


def test_the_sampler_finds_both_peaks_of_a_known_posterior():
    def log_chance(points):
        first, second = points.T[:2]
        peaks = np.logaddexp(*(-0.5 * ((first - at) / 0.05) ** 2 for at in (-1, 0.5)))
        return peaks - 0.5 * ((second - 2) / 0.5) ** 2

    points = sample(log_chance, 6, 2000, 36, np.random.default_rng(1))
    left = math.exp(-0.5) / (math.exp(-0.5) + math.exp(-0.125))
    assert (points[:, 0] < 0).mean() == pytest.approx(left, abs=0.05)
    assert (points[:, 1].mean(), points[:, 1].std()) == pytest.approx((1.6, 0.2**0.5), abs=0.05)
    assert points[:, 2:].std() == pytest.approx(1, abs=0.05)


def test_drawing_near_a_tone_leaves_the_prior_as_it_is():
    def share_near_700_hz(heard_hz):
        prior = Prior(Known(replace(SLOT, material=USUAL_MATERIAL), False), heard_hz)
        machines, log_weights = prior.draw(
            np.random.default_rng(0).normal(size=(99_999, prior.size))
        )
        is_near = abs(machines.frequency_hz[:, 0] - 700) < 70
        return is_near.mean(), np.average(is_near, weights=np.exp(log_weights))

    (drawn, weighed), (_, unheard) = share_near_700_hz([720]), share_near_700_hz([])
    assert drawn > 0.4
    assert weighed == pytest.approx(unheard, rel=0.1)
