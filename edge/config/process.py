"""The sections that describe the cut, in a machinist's units, and their SI counterparts."""

import math
from typing import Annotated

from pydantic import Field

from edge.config.section import Section
from models.process import Axis, Cut, Direction, Material, Mode

MAX_TEETH, MAX_MODES = 64, 40
_LEAST_MM = 1e-4

_EdgeCoefficient = Annotated[float, Field(ge=-1e5, le=1e5)]


class ToolSection(Section):
    teeth: int | None = Field(None, ge=1, le=MAX_TEETH)
    diameter_mm: float | None = Field(None, ge=_LEAST_MM, le=2000)
    helix_deg: float = Field(0.0, ge=0, le=70)

    @property
    def helix_rad(self) -> float:
        return math.radians(self.helix_deg)

    def check_cut(self, cut: "CutSection | None") -> None:
        if cut and self.diameter_mm and cut.radial_depth_mm > self.diameter_mm:
            raise ValueError(
                "cut.radial_depth_mm is over the tool's diameter_mm; "
                f"a full slot is {self.diameter_mm:g}"
            )


class CutSection(Section):
    direction: Direction = "down"
    radial_depth_mm: float = Field(ge=_LEAST_MM)
    axial_depth_mm: float = Field(1.0, gt=0, le=500)
    feed_per_tooth_mm: float = Field(0.1, gt=0, le=10)

    def to_si(self) -> Cut:
        return Cut(
            self.direction,
            self.radial_depth_mm / 1e3,
            self.axial_depth_mm / 1e3,
            self.feed_per_tooth_mm / 1e3,
        )


class MaterialSection(Section):
    kt_mpa: float = Field(gt=0, le=100_000)
    kr: float = Field(ge=-1, le=5)
    ka: float = Field(0.0, ge=-5, le=5)
    kte_n_per_mm: _EdgeCoefficient = 0.0
    kre_n_per_mm: _EdgeCoefficient = 0.0
    kae_n_per_mm: _EdgeCoefficient = 0.0

    def to_si(self) -> Material:
        edges = (self.kte_n_per_mm, self.kre_n_per_mm, self.kae_n_per_mm)
        return Material(self.kt_mpa * 1e6, self.kr, self.ka, *(edge * 1e3 for edge in edges))


class ModeSection(Section):
    axis: Axis
    frequency_hz: float = Field(ge=1, le=50_000)
    damping_ratio: float = Field(ge=1e-6, lt=1)
    stiffness_n_per_m: float = Field(ge=1e3)
    skew: float = Field(0.0, ge=-5, le=5)

    def to_si(self) -> Mode:
        return Mode(
            self.axis, self.frequency_hz, self.damping_ratio, self.stiffness_n_per_m, self.skew
        )
