"""What truly happened in a program, which the monitor never sees.

A rigid twin makes every milling pass beside the real tool. The cut is loud where the force that the
twin lacks is over a tenth of the pass's full cutting force. That alone is not chatter: an entry
rings, and a stable cut's answer to run-out can be as loud. So a loud span counts if the multiplier
is over 1 at its speed, or else if the force has not repeated for longer than an entry rings.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.ndimage import binary_opening

from models.arrays import Floats
from sim_hw.training.takes import ONSET_SHARE

_SPAN_REVOLUTIONS = 2  # over which the forces are averaged
_RINGING_REVOLUTIONS = 30  # with two teeth, a multiplier of 0.97 leaves a sixth after these


class PassTruth(NamedTuple):
    start_s: float
    cut_s: float
    chatter_s: float
    override_pct: int
    """The spindle's, as the pass ended."""


@dataclass
class Machined:
    """One operation on one part. Both count from 0."""

    part: int
    operation: int
    start_s: float
    """When its S word was given. It lasts until the next one's."""
    passes: list[PassTruth] = field(default_factory=list)
    """Those that have ended."""

    @property
    def cut_s(self) -> float:
        return sum(each.cut_s for each in self.passes)

    @property
    def chatter_s(self) -> float:
        """Of milling. A drill's squeal does not count."""
        return sum(each.chatter_s for each in self.passes)


class Trace(NamedTuple):
    """A stretch of a milling pass, a row per sample. Forces are along X and Y."""

    force_n: Floats
    rigid_force_n: Floats
    rpm: Floats


def chatter_s(
    trace: Trace, rate_hz: float, has_even_pitch: bool, is_unstable_at: Callable[[float], bool]
) -> float:
    """For how long a whole pass chattered."""
    turns = np.cumsum(trace.rpm) / 60 / rate_hz
    spans = max(int(turns[-1] / _SPAN_REVOLUTIONS), 1)
    edges = np.searchsorted(turns, np.linspace(0, turns[-1], spans + 1))
    samples = np.diff(edges)

    def power(force_n: Floats) -> Floats:
        means: Floats = np.add.reduceat((force_n**2).sum(axis=1), edges[:-1]) / samples
        return means

    extra_n = trace.force_n - trace.rigid_force_n
    before_n = np.column_stack([np.interp(turns - 1, turns, axis) for axis in extra_n.T])
    threshold = ONSET_SHARE**2 * power(trace.rigid_force_n).max()
    is_restless = power(extra_n - before_n) / 2 > threshold  # a difference doubles what is random
    # Period doubling may repeat with the revolution. But so does the loud answer of uneven teeth.
    is_loud = power(extra_n) > threshold if has_even_pitch else is_restless

    chatters = binary_opening(is_restless, np.ones(_RINGING_REVOLUTIONS // _SPAN_REVOLUTIONS))
    for span in np.flatnonzero(is_loud & ~chatters):
        chatters[span] = is_unstable_at(float(trace.rpm[edges[span] : edges[span + 1]].mean()))
    return float(samples[chatters].sum() / rate_hz)
