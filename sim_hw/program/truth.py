"""What truly happened in a program, which the monitor never sees.

A rigid twin makes every milling pass beside the real tool. The cut is loud where the force that the
twin lacks is over a tenth of the pass's full cutting force. Loud spells are chatter, but for the
ringing of the entry, which dies away by itself, and for that of the exit.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from models.arrays import Floats
from sim_hw.training.takes import ONSET_SHARE

_SPAN_REVOLUTIONS = 2  # over which the forces are averaged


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
    unloaded_rpm: Floats
    is_fully_in: Floats


def chatter_s(trace: Trace, rate_hz: float, has_even_pitch: bool) -> float:
    """For how long a whole pass chattered."""
    turns = np.cumsum(trace.rpm) / 60 / rate_hz
    extra_n = trace.force_n - trace.rigid_force_n
    if not has_even_pitch:  # such teeth feed back even a stable cut's vibration, but that repeats
        before_n = np.column_stack([np.interp(turns - 1, turns, axis) for axis in extra_n.T])
        extra_n = (extra_n - before_n) / math.sqrt(2)

    spans = max(int(turns[-1] / _SPAN_REVOLUTIONS), 1)
    edges = np.searchsorted(turns, np.linspace(0, turns[-1], spans + 1))

    def by_span(values: Floats) -> Floats:
        means: Floats = np.add.reduceat(values, edges[:-1]) / np.diff(edges)
        return means

    extra, cutting = (by_span((force**2).sum(axis=1)) for force in (extra_n, trace.rigid_force_n))
    is_loud = extra > ONSET_SHARE**2 * cutting.max()
    fully_in = np.flatnonzero(by_span(trace.is_fully_in))
    entered, leaving = fully_in[[0, -1]] if len(fully_in) else (spans // 2, spans // 2)
    samples = 0
    for first, end in np.flatnonzero(np.diff(is_loud, prepend=False, append=False)).reshape(-1, 2):
        is_one_speed = np.ptp(trace.unloaded_rpm[: edges[end]]) == 0
        dies_by_itself = first <= entered + 1 and end <= leaving and is_one_speed
        if not dies_by_itself and first <= leaving:
            samples += edges[end] - edges[first]
    return float(samples / rate_hz)
