import numpy as np
import pytest
from scipy import signal

from sim_hw.mill.filters import Filter


@pytest.mark.parametrize("shape", [(1000,), (1000, 3)])
def test_block_by_block_it_gives_what_scipy_gives_for_the_whole(shape):
    sections = signal.butter(8, 0.2, output="sos")
    noise, low_pass = np.random.default_rng(0).standard_normal(shape), Filter(sections)
    found = np.concatenate([low_pass(block) for block in np.array_split(noise, 7)])
    assert found == pytest.approx(signal.sosfilt(sections, noise, axis=0), abs=1e-12)
