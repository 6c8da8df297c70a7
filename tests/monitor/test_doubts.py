import numpy as np
import pytest

from tests.monitor.shift import Shift
from tests.support.signals import air, cutting

RPM = 3100


@pytest.mark.parametrize(
    ("kind", "faulty"),
    [
        ("speed_mismatch", cutting(2, 1.2 * RPM)),
        ("channel_clipped", np.minimum(cutting(2, RPM), 250)),
    ],
)
def test_a_fault_of_the_cut_is_news_again_after_sound_cutting_but_not_after_air(kind, faulty):
    shift = Shift()
    shift.run(np.vstack([air(1), faulty, air(12), faulty]))
    assert shift.kinds.count(kind) == 1
    shift.run(np.vstack([air(1), cutting(12, RPM), air(1), faulty]))
    assert shift.kinds.count(kind) == 2
