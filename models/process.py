"""A milling process: tool, material, cut and machine dynamics, in SI units.

X is the feed direction and Z the spindle axis. A tooth's angle is measured clockwise from +Y, so
it cuts somewhere between 0 and π, and a steady chip is feed × sin(angle) thick.
"""

import math
from dataclasses import dataclass, replace
from typing import Literal, Self

from models.errors import ModelError

Axis = Literal["x", "y"]
AXES: tuple[Axis, ...] = ("x", "y")
Direction = Literal["up", "down"]


@dataclass(frozen=True)
class Mode:
    """One vibration mode of the tool tip relative to the workpiece.

    At r times its frequency, its receptance is (1 + i·skew·r) / (k·(1 − r² + 2iζr)).
    """

    axis: Axis
    frequency_hz: float
    damping_ratio: float
    stiffness_n_per_m: float
    skew: float = 0.0
    """How lopsided its peak is, as where the damping is concentrated in a joint."""

    @property
    def pole(self) -> complex:
        """With η' = pole × η + gain × force, the displacement is the imaginary part of η."""
        damping = self.damping_ratio
        return math.tau * self.frequency_hz * complex(-damping, math.sqrt(1 - damping**2))

    @property
    def gain(self) -> complex:
        omega = math.tau * self.frequency_hz
        ringing = omega * (1 - self.skew * self.damping_ratio) / self.pole.imag
        return omega / self.stiffness_n_per_m * complex(ringing, self.skew)


@dataclass(frozen=True)
class Tool:
    """A cylindrical cutter."""

    teeth: int
    diameter_m: float
    helix_rad: float = 0.0
    pitch: tuple[int, ...] = ()
    """The gap ahead of each tooth, in proportion: (87, 93, 87, 93), say. Empty if all are alike."""

    def __post_init__(self) -> None:
        if self.pitch and (len(self.pitch) != self.teeth or min(self.pitch) < 1):
            raise ModelError(f"the pitch is {self.pitch}; give {self.teeth} positive gaps")

    @property
    def is_even(self) -> bool:
        return len(set(self.pitch)) <= 1

    def require_even_pitch(self) -> None:
        """For a model in which one tooth period stands for all."""
        if not self.is_even:
            raise ModelError("this model is for evenly spaced teeth; simulate the cut instead")

    @property
    def lag_rad_per_m(self) -> float:
        """How far a point on a helical edge trails the tip, per metre of height."""
        return 2 * math.tan(self.helix_rad) / self.diameter_m


@dataclass(frozen=True)
class Material:
    """Coefficients of the linear force law in `models.force_law`."""

    kt_pa: float
    kr: float
    ka: float = 0.0
    kte_n_per_m: float = 0.0
    kre_n_per_m: float = 0.0
    kae_n_per_m: float = 0.0


@dataclass(frozen=True)
class Cut:
    """How the tool meets the workpiece."""

    direction: Direction
    radial_depth_m: float
    axial_depth_m: float
    feed_per_tooth_m: float


@dataclass(frozen=True)
class Process:
    """All that decides forces and stability, apart from the spindle speed."""

    tool: Tool
    material: Material
    cut: Cut
    modes: tuple[Mode, ...] = ()

    @property
    def engagement_rad(self) -> tuple[float, float]:
        """The angles at which a tooth enters and leaves the material."""
        arc = math.acos(1 - 2 * self.cut.radial_depth_m / self.tool.diameter_m)
        return (0.0, arc) if self.cut.direction == "up" else (math.pi - arc, math.pi)

    def at_depth(self, axial_depth_m: float) -> Self:
        """The same process at another axial depth."""
        return replace(self, cut=replace(self.cut, axial_depth_m=axial_depth_m))

    def with_pitch(self, pitch: tuple[int, ...]) -> Self:
        """The same process with its teeth spaced otherwise."""
        return replace(self, tool=replace(self.tool, pitch=pitch))
