"""When the tool is in the material, and how deep."""

import math
from dataclasses import dataclass

import numpy as np

from models.arrays import Floats


@dataclass(frozen=True)
class Engagement:
    """How much of the tool cuts, a value per sample."""

    depth: Floats
    """As a multiple of the process's axial depth."""
    entered: Floats
    """How far the tool's front has passed the near face, in radii, up to 1."""
    exited: Floats
    """The same for the far face."""
    width: Floats
    """As a multiple of the process's radial depth, up to 1."""
    heading_rad: Floats
    """How far the feed has turned."""

    @property
    def load(self) -> Floats:
        """The work of cutting, roughly: 0 in air, and 1 at the process's depth and width."""
        return self.depth * self.width * (self.entered - self.exited)


@dataclass(frozen=True)
class Corner:
    """An inside corner: the cut widens to the process's radial depth as the feed turns by 90°."""

    at_s: float
    """The time into the pass at which it is widest."""
    lasts_s: float
    straight_width: float
    """Before and after it, as a multiple of that depth."""


@dataclass(frozen=True)
class Toolpath:
    """A pass: air, entry, cut, exit."""

    air_s: float = 0.0
    ramp_s: float = 0.1
    """How long the entry takes, and the exit."""
    cut_s: float = 1e9
    from_side: bool = False
    """Whether the tool feeds in through a face at full depth, or ramps down from above."""
    steps: tuple[tuple[float, float], ...] = ()
    """Steps in depth, in order: the time into the pass, and the new multiple of the depth."""
    corner: Corner | None = None
    repeats: bool = True
    """Whether it repeats for ever, or only air follows."""

    @property
    def period_s(self) -> float:
        return self.air_s + 2 * self.ramp_s + self.cut_s

    def at(self, time_s: Floats) -> Engagement:
        into_pass_s = time_s % self.period_s if self.repeats else time_s
        ramps = (into_pass_s - self.air_s) / self.ramp_s
        entered = np.clip(ramps, 0, 1)
        exited = np.clip(ramps - 1 - self.cut_s / self.ramp_s, 0, 1)
        starts_s, depths = zip((-math.inf, 1.0), *self.steps, strict=True)
        depth = np.take(depths, np.searchsorted(starts_s, into_pass_s) - 1)
        whole, none = np.ones_like(depth), np.zeros_like(depth)
        width, heading_rad = whole, none
        if corner := self.corner:
            through = np.clip((into_pass_s - corner.at_s) / corner.lasts_s + 0.5, 0, 1)
            width = 1 - (1 - corner.straight_width) * np.abs(2 * through - 1)
            heading_rad = through * (math.pi / 2)
        if self.from_side:
            return Engagement(depth * (entered > 0), entered, exited, width, heading_rad)
        return Engagement(depth * (entered - exited), whole, none, width, heading_rad)
