"""A part program as plain data: what each tool does, and what it meets there."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from models.arrays import Floats
from models.process import Mode, Process
from sim_hw.mill.mill import Flaws
from sim_hw.mill.toolpath import Engagement


@dataclass(frozen=True)
class Pass:
    """One stay in the material: a milling pass, an arc of an adaptive loop, a peck or a thread."""

    length_m: float
    """Along the path, with the entry and the exit."""
    ramp_m: float
    """How long the entry is, and the exit."""
    air_s: float = 1.0
    """After it. Links are mostly rapids, which the feed override does not touch."""
    depth: float = 1.0
    """As a multiple of the process's axial depth."""
    width: float = 1.0
    """As a multiple of its radial depth, up to 1."""
    entry: Literal["ramp", "side", "arc"] = "ramp"
    """Down from above, in through a face at full depth, or on an arc that widens the cut."""

    def at(self, along_m: Floats) -> Engagement:
        entered = np.clip(along_m / self.ramp_m, 0, 1)
        exited = np.clip((along_m - self.length_m) / self.ramp_m + 1, 0, 1)
        whole, none = np.ones_like(along_m), np.zeros_like(along_m)
        depth, width, inside = self.depth * whole, self.width * whole, entered - exited
        if self.entry == "side":
            return Engagement(depth * (inside > 0), entered, exited, width, none)
        if self.entry == "arc":
            return Engagement(depth * (inside > 0), whole, none, width * inside, none)
        return Engagement(depth * inside, whole, none, width, none)


@dataclass(frozen=True)
class Hole:
    """What a drill or a tap does to the machine."""

    kind: Literal["drill", "tap"]
    flutes: int
    diameter_m: float
    feed_per_rev_m: float
    thrust_n: float
    torque_n_m: float
    mode: Mode
    """The tool's own, through which it shakes the spindle."""
    squeal: float = 0.0
    """A tone at that mode, as a share of the thrust. It is the drill's own kind of chatter."""


Work = Process | Hole


def feed_m_per_s(work: Work, rpm: float) -> float:
    """The feed that gives the work its chip at this speed."""
    if isinstance(work, Hole):
        return work.feed_per_rev_m * rpm / 60
    return work.cut.feed_per_tooth_m * work.tool.teeth * rpm / 60


@dataclass(frozen=True)
class Operation:
    """A tool at a programmed speed."""

    tool: int
    rpm: float
    """The S word."""
    work: Work
    passes: tuple[Pass, ...]
    approach_s: float = 2.5
    """In air, from the end of the run-up to the first pass."""
    flaws: Flaws = field(default_factory=Flaws)
    coupling: float = 1.0
    """How much of a milling cutter's acceleration reaches a sensor on the spindle, or the air."""

    @property
    def kind(self) -> Literal["mill", "drill", "tap"]:
        return self.work.kind if isinstance(self.work, Hole) else "mill"

    @property
    def feed_m_per_s(self) -> float:
        return feed_m_per_s(self.work, self.rpm)

    @property
    def feed_mm_per_min(self) -> float:
        """The F word."""
        return round(self.feed_m_per_s * 60e3, 1)


@dataclass(frozen=True)
class Program:
    operations: tuple[Operation, ...]
    tool_change_s: float = 2.0
    """With the spindle at rest. A new part takes as long."""
    tapping_locks_overrides: bool = False
    """Whether the control says that it allows no override while it taps."""
