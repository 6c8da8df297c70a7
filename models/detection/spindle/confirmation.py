"""Whether the signal proves its speed, or only allows it.

The search for the speed starts from the stated one, and nearly any speed fits a line or two. So an
estimate is no measurement until it has passed all of these checks.
"""

from models.detection.spindle.speed import LOCK, PROOF, Reading
from models.detection.spindle.teeth import Teeth

_MOST_OF_THE_LINES = 0.5  # of their power
_NOTABLE = 0.02


def is_confirmed(reading: Reading, teeth: Teeth, chatters: bool) -> bool:
    speed, lines = reading.speed, reading.lines
    if not speed.is_clear or speed.rival_hz or reading.unprompted_lead <= 0:
        return False
    is_of_a_cut = (
        lines.share_of(lines.is_explained) > _MOST_OF_THE_LINES
        and lines.share_of(lines.of_the_teeth(reading.teeth)) > _NOTABLE
    )
    # At a wrong speed, the harmonics that are left over pass for chatter and its sidebands.
    is_consistent = chatters or speed.chatter_log_odds <= LOCK
    # Lines half way would be harmonics too, of half the speed or of half as much again.
    is_consistent &= lines.share_of(lines.half_way(speed.spindle_hz)) <= _NOTABLE
    return is_of_a_cut and is_consistent and not _may_be_misstated(reading, teeth)


def _may_be_misstated(reading: Reading, teeth: Teeth) -> bool:
    """Tooth harmonics give only the product of the speed and the count."""
    if not reading.speed.fits:
        return not teeth.is_heard or teeth.stated not in (None, reading.teeth)
    is_overruled = teeth.stated not in (None, teeth.count)
    return is_overruled and reading.lines.runout_evidence(reading.teeth) < PROOF
