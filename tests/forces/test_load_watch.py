"""The load watch where the stated tooth count is missing or wrong."""

from types import SimpleNamespace

import numpy as np
import pytest

from edge.monitor.loads import LoadWatch
from harness.example import sekar_config

RATE_HZ, RPM = 2005, 1000


def slot(start_s, *, is_broken=False):
    """A second of eight teeth, each with a chip that goes with the sine of its angle."""
    angle = 2 * np.pi * RPM / 60 * (start_s + np.arange(RATE_HZ) / RATE_HZ)
    force = np.zeros(RATE_HZ, complex)
    for tooth, chip in enumerate([0, 2, 1, 1, 1, 1, 1, 1] if is_broken else [1] * 8):
        at = angle - tooth * np.pi / 4
        force += 125 * chip * np.maximum(np.sin(at), 0) * np.exp(1j * at)
    return np.column_stack([force.real, force.imag, np.zeros(RATE_HZ)])


def watch(stated, shown, **sections):
    loads = LoadWatch(sekar_config(RPM, 0.6, tool={"teeth": stated}, **sections))
    seen = SimpleNamespace(speed=SimpleNamespace(spindle_hz=RPM / 60), zero=np.zeros(3))
    sighting = SimpleNamespace(observation=seen)
    loads.follow(SimpleNamespace(state="stable", teeth=shown, sighting=sighting))
    return loads


@pytest.mark.parametrize(
    ("stated", "shown", "kinds"),
    [
        (8, None, ["tooth_broken"]),
        (None, 8, ["tooth_broken"]),
        (2, 8, ["tooth_broken"]),
        (None, None, []),
    ],
)
def test_a_broken_tooth_is_weighed_by_the_count_that_is_known(stated, shown, kinds):
    loads = watch(stated, shown)
    assert loads.feed(slot(0)) == []
    assert [notice.kind for notice in loads.feed(slot(1, is_broken=True))] == kinds


def test_the_limit_on_the_peak_holds_for_any_tool():
    loads = watch(None, None, loads={"max_force_n": 200.0})
    assert [notice.kind for notice in loads.feed(slot(0))] == ["overload"]
