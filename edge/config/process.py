"""The sections that describe the cut, in a machinist's units, and their SI counterparts."""

import math
from typing import Annotated, Any

from pydantic import Field, model_validator

from edge.config.lengths import LengthUnit
from edge.config.section import Section
from models.process import Axis, Cut, Direction, Material, Mode

MAX_TEETH, MAX_MODES = 64, 40
USUAL_MAX_DEPTH_MM = 20.0
"""How deep lobes are looked for, unless the user says."""
_LEAST_MM, _LEAST_IN = 1e-4, 1e-5

_EdgeCoefficient = Annotated[float, Field(ge=-1e5, le=1e5)]


def _inches(most_mm: float) -> Any:
    """Declare it before its twin in mm, so that a wrong value is told by the key that has it."""
    most = math.floor(100 * LengthUnit.INCH.from_mm(most_mm)) / 100
    return Field(None, ge=_LEAST_IN, le=most, exclude=True)


class _WithLengths(Section):
    """A key in inches fills in its twin in mm, which is all that the rest of the code reads."""

    @model_validator(mode="before")
    @classmethod
    def _convert_inches(cls, table: object) -> object:
        if not isinstance(table, dict):
            return table
        converted = {}
        for key in (key for key in cls.model_fields if key.endswith("_in") and key in table):
            if (twin := key.removesuffix("in") + "mm") in table:
                raise ValueError(f"{twin} and {key} are both given; keep one of them")
            if isinstance(table[key], int | float):
                converted[twin] = LengthUnit.INCH.to_mm(table[key])
        return table | converted

    def unit_of(self, length: str) -> LengthUnit:
        """The unit in which a length, such as "diameter", was given."""
        return LengthUnit.MM if getattr(self, f"{length}_in") is None else LengthUnit.INCH


class ToolSection(_WithLengths):
    teeth: int | None = Field(None, ge=1, le=MAX_TEETH)
    diameter_in: float | None = _inches(2000)
    diameter_mm: float | None = Field(None, ge=_LEAST_MM, le=2000)
    helix_deg: float = Field(0.0, ge=0, le=70)

    @property
    def helix_rad(self) -> float:
        return math.radians(self.helix_deg)

    def fitted(self, cut: "CutSection") -> "CutSection":
        """The cut, checked. A diameter from the library may be a rounding short of a slot."""
        if self.diameter_mm and math.isclose(cut.radial_depth_mm, self.diameter_mm):
            cut = cut.model_copy(update={"radial_depth_mm": self.diameter_mm})
        self.check_cut(cut)
        return cut

    def check_cut(self, cut: "CutSection | None") -> None:
        if cut and self.diameter_mm and cut.radial_depth_mm > self.diameter_mm:
            unit = cut.unit_of("radial_depth")
            raise ValueError(
                f"cut.radial_depth_{unit} is over the tool's diameter_{self.unit_of('diameter')}; "
                f"a full slot is {unit.from_mm(self.diameter_mm):g}"
            )


class CutSection(_WithLengths):
    direction: Direction = "down"
    radial_depth_in: float | None = _inches(2000)
    radial_depth_mm: float = Field(ge=_LEAST_MM)
    axial_depth_in: float | None = _inches(500)
    axial_depth_mm: float = Field(1.0, gt=0, le=500)
    feed_per_tooth_in: float | None = _inches(10)
    feed_per_tooth_mm: float = Field(0.1, gt=0, le=10)

    @property
    def depth_unit(self) -> LengthUnit:
        """The unit in which to speak of depths."""
        has_axial = "axial_depth_mm" in self.model_fields_set
        return self.unit_of("axial_depth" if has_axial else "radial_depth")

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
