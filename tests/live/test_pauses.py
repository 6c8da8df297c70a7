import gc

from edge.live.pauses import short_pauses


def test_the_interpreter_is_changed_for_the_block_alone():
    old = []
    with short_pauses():
        assert not any(each is old for each in gc.get_objects())
    assert any(each is old for each in gc.get_objects())
