"""A move behind a PLC that answers at once, so that only its tachometer tells of the arrival."""

import pytest

from edge.messages.spindle import Ack, Command, MachineReport
from edge.monitor.move import Move


def report(pct, share):
    return MachineReport(seq=0, rpm=30 * pct * share, programmed_rpm=3000, spindle_override_pct=pct)


@pytest.mark.parametrize(
    ("pct", "before", "shares", "is_made"),
    [
        (120, 0.99, [0.94] * 15, True),
        (85, 0.94, [0.98] * 15, True),
        (120, 0.99, [0.938, 0.942] * 8, True),
        (120, 0.99, [0.92 + 0.003 * tick for tick in range(15)], False),
        (120, 0.99, [0.9] * 15, False),
        (120, 1.0, [0.94] * 15, False),
        (105, 0.99, [0.99 / 1.05] * 15, False),
    ],
    ids=["grown", "eased", "jitters", "on its way", "too short", "never sagged", "has not moved"],
)
def test_a_sag_may_change_during_a_move(pct, before, shares, is_made):
    command = Command(
        id="c", based_on=0, rpm=30 * pct, spindle_override_pct=pct, feed_override_pct=pct, reason=""
    )
    move = Move(command, report(100, before), sent_s=0.0, ramp_timeout_s=10.0)
    move.ack = Ack(id="c", accepted=True)
    for tick, share in enumerate(shares, 1):
        move.follow(report(pct, share), tick / 10)
    assert move.is_made(report(pct, shares[-1]), len(shares) / 10) == is_made
