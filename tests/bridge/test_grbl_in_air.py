"""Moves that are made before the cut, at the stand-in board."""

import pytest

from tests.bridge.test_steps import board


@pytest.mark.parametrize("pct", [115, 85])
def test_a_move_in_a_dwell_of_grbl_1_1f_is_finished_once_the_axes_run(pct):
    bench, control = board("grbl 1.1f", programmed_rpm=8500)
    control.connect()
    control.reset()  # as opening the port does; the banner then tells the version
    bench.run(3)
    control.start(8500)
    control.board.state = "Idle"
    bench.run(3)
    bench.send(bench.command(pct))
    bench.run(4)
    control.board.state = "Run"
    bench.run(4)
    assert bench.overrides == (pct, pct)
    assert "spindle_not_following" not in bench.kinds
    assert max(bench.chip_loads) <= 1.001
