import numpy as np
import pytest

from models.errors import ModelError
from models.forces.averaging import average_revolutions
from models.forces.end_milling import Geometry, end_mill
from models.process import Cut, Material, Tool
from tests.forces.support import RATE_HZ, record

MATERIAL = Material(2000e6, 0.3, 0.2)
SLOT = Geometry.of(Tool(2, 0.02), Cut("down", 0.02, 0.002, 1e-4))
ONE_INSERT = Geometry.of(Tool(1, 0.02), Cut("down", 0.02, 0.002, 1e-4))
CONSTANT = Geometry.of(Tool(4, 0.02), Cut("down", 0.02, 0.002, 1e-4))


@pytest.mark.parametrize(
    ("cut", "air", "drift_n", "zero"),
    [
        (SLOT, False, 0, "none"),
        (SLOT, True, 0, "none"),
        (SLOT, True, 150, "air"),
        (CONSTANT, True, 150, "air"),
        (ONE_INSERT, False, 30, "gaps"),
    ],
)
def test_the_mean_survives_air_entry_exit_and_drift(cut, air, drift_n, zero):
    samples = record(cut, MATERIAL, 2130, air=air, drift_n=drift_n)
    found = average_revolutions(samples, RATE_HZ, 2130, cut, zero)
    np.testing.assert_allclose(found.mean_n, end_mill(cut, MATERIAL).mean_n, rtol=0.005, atol=0.5)


def test_a_wrong_speed_and_blank_samples_do_not_smear_the_revolution():
    samples = record(SLOT, MATERIAL, 2130, air=False)
    samples[100:103, 1] = np.nan
    found = average_revolutions(samples, RATE_HZ, 2130 * 1.017, SLOT).revolution
    np.testing.assert_allclose(found.peak_n, end_mill(SLOT, MATERIAL).peak_n, rtol=0.02)


@pytest.mark.parametrize(
    ("length", "rpm", "zero", "message"),
    [
        (None, 2130, "air", "does not come to rest"),
        (None, 2130, "gaps", "no usable gap"),
        (400, 2130, "none", "2 revolutions"),
        (None, 60_000, "none", "5.0 samples a revolution"),
    ],
)
def test_what_cannot_be_averaged_is_refused(length, rpm, zero, message):
    samples = record(SLOT, MATERIAL, 2130, air=False)[:length]
    with pytest.raises(ModelError, match=message):
        average_revolutions(samples, RATE_HZ, rpm, SLOT, zero)
