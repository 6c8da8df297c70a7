import math
from dataclasses import replace

import numpy as np
import pytest

from harness.machines import SEKAR, SEKAR_LIMITS_MM, benchmark
from models.modal.response import Response, receptance
from models.process import Tool
from models.stability.lobes import stability_limits_m
from models.stability.zero_order import zero_order_limits_m

RPMS = np.array(list(SEKAR_LIMITS_MM), dtype=float)


def test_the_papers_machine():
    # With eight teeth in a slot the cutting stiffness is constant, so averaging loses nothing.
    limits_mm = 1e3 * zero_order_limits_m(SEKAR, RPMS, 0.01)
    assert limits_mm == pytest.approx(list(SEKAR_LIMITS_MM.values()), rel=0.005)


def test_the_lowest_limit_of_one_mode_has_a_closed_form():
    limits = zero_order_limits_m(benchmark(), np.arange(5000.0, 8000, 5), 0.01)
    mean_stiffness = 2 * 600e6 / 3 / 4
    assert limits.min() == pytest.approx(2 * 1_340_050 * 0.011 * 1.011 / mean_stiffness, rel=1e-3)


@pytest.mark.parametrize("direction", ["up", "down"])
def test_with_many_teeth_it_meets_the_floquet_method(direction):
    cut = replace(SEKAR.cut, direction=direction, radial_depth_m=0.04)
    process, rpms = replace(SEKAR, tool=Tool(40, 0.1), cut=cut), np.array([500.0, 900, 1300, 4000])
    exact = stability_limits_m(process, rpms, 0.1)
    assert zero_order_limits_m(process, rpms, 0.1) == pytest.approx(exact, rel=0.02)


def test_a_measured_response_replaces_the_modes_of_its_axis():
    frequency = np.arange(1.0, 2000)
    measured = {"x": Response(frequency, receptance(SEKAR.modes[:1], frequency))}
    wrong_x = replace(SEKAR, modes=(replace(SEKAR.modes[0], frequency_hz=300), SEKAR.modes[1]))
    limits_mm = 1e3 * zero_order_limits_m(wrong_x, RPMS, 0.01, measured)
    assert limits_mm == pytest.approx(list(SEKAR_LIMITS_MM.values()), rel=0.005)


def test_stable_to_the_greatest_depth_is_infinite():
    assert zero_order_limits_m(SEKAR, RPMS, 1e-3).tolist() == [math.inf] * len(RPMS)
