import gc
import sys

import pytest

from edge.live.pauses import short_pauses


def test_the_interpreter_is_changed_for_the_block_alone():
    old, usual_s = [], sys.getswitchinterval()
    with short_pauses():
        assert not any(each is old for each in gc.get_objects())
        assert sys.getswitchinterval() < usual_s
    assert any(each is old for each in gc.get_objects())
    assert sys.getswitchinterval() == pytest.approx(usual_s, abs=2e-6)
